"""OpenGeoSys on the artificial slope: RICHARDS_FLOW, Picard, CG, lumped mass, 400 steps.

The rain is ten times Ks, so the ground is held at zero pressure. Its time is that of the whole
`ogs` process, less that of `ogs --version`.
"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import meshio
import numpy as np

from benchmarks import problems
from benchmarks.harness import Result, mebibytes, serve

DRY = -20 * 9810.0


def constants(**values: object) -> str:
    return "".join(
        f"<property><name>{name}</name><type>Constant</type><value>{value}</value></property>"
        for name, value in values.items()
    )


def fixed(mesh: str, parameter: str) -> str:
    held = f"<mesh>{mesh}</mesh><type>Dirichlet</type><parameter>{parameter}</parameter>"
    return f"<boundary_condition>{held}</boundary_condition>"


SATURATIONS = f"""<residual_liquid_saturation>0.1</residual_liquid_saturation>
<residual_gas_saturation>0</residual_gas_saturation><exponent>{1 / 3}</exponent>"""
PROJECT = f"""<?xml version="1.0"?><OpenGeoSysProject>
<meshes><mesh>soil.vtu</mesh><mesh>ground.vtu</mesh><mesh>base.vtu</mesh></meshes>
<processes><process><name>flow</name><type>RICHARDS_FLOW</type>
 <integration_order>2</integration_order><specific_body_force>0 -9.81</specific_body_force>
 <mass_lumping>true</mass_lumping>
 <process_variables><process_variable>pressure</process_variable></process_variables>
</process></processes>
<media><medium id="0"><phases><phase><type>AqueousLiquid</type>
 <properties>{constants(density=1000, viscosity=1e-3)}</properties></phase></phases><properties>
 {constants(permeability=1e-9 / 9810, porosity=0.4, storage=0, reference_temperature=293)}
 <property><name>saturation</name><type>SaturationVanGenuchten</type>{SATURATIONS}
  <p_b>{9810 / 0.2}</p_b></property>
 <property><name>relative_permeability</name><type>RelativePermeabilityVanGenuchten</type>
  {SATURATIONS}<minimum_relative_permeability_liquid>1e-12</minimum_relative_permeability_liquid>
 </property></properties></medium></media>
<time_loop><processes><process ref="flow"><nonlinear_solver>picard</nonlinear_solver>
 <convergence_criterion><type>DeltaX</type><norm_type>NORM2</norm_type><reltol>1e-4</reltol>
 </convergence_criterion><time_discretization><type>BackwardEuler</type></time_discretization>
 <time_stepping><type>FixedTimeStepping</type><t_initial>0</t_initial>
  <t_end>{problems.ARTIFICIAL_END}</t_end><timesteps><pair><repeat>400</repeat>
  <delta_t>{problems.ARTIFICIAL_END / 400}</delta_t></pair></timesteps></time_stepping>
 </process></processes><output><type>VTK</type><prefix>out</prefix><suffix>_{{:timestep}}</suffix>
 <timesteps><pair><repeat>1</repeat><each_steps>400</each_steps></pair></timesteps>
 <data_mode>Ascii</data_mode><variables><variable>pressure</variable></variables></output></time_loop>
<parameters><parameter><name>dry</name><type>Constant</type><value>{DRY}</value></parameter>
 <parameter><name>wet</name><type>Constant</type><value>0</value></parameter></parameters>
<process_variables><process_variable><name>pressure</name><components>1</components>
 <order>1</order><initial_condition>dry</initial_condition><boundary_conditions>
 {fixed("ground", "wet")}{fixed("base", "dry")}</boundary_conditions></process_variable>
</process_variables>
<nonlinear_solvers><nonlinear_solver><name>picard</name><type>Picard</type><max_iter>100</max_iter>
 <linear_solver>cg</linear_solver></nonlinear_solver></nonlinear_solvers>
<linear_solvers><linear_solver><name>cg</name><eigen><solver_type>CG</solver_type>
 <precon_type>DIAGONAL</precon_type><max_iteration_step>10000</max_iteration_step>
 <error_tolerance>1e-10</error_tolerance></eigen></linear_solver></linear_solvers>
</OpenGeoSysProject>"""


def water_content(pascals: np.ndarray) -> np.ndarray:
    return 0.04 + 0.36 * (1 + (0.2 * np.maximum(-pascals, 0) / 9810) ** 1.5) ** (-1 / 3)


def ogs_seconds(folder: Path, *arguments: str) -> float:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    command = [Path(sys.executable).with_name("ogs"), *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(" ".join((done.stdout + done.stderr).split())[-400:])
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def artificial(mesh_file: str) -> Result:
    mesh = np.load(mesh_file)
    points, triangles = np.pad(mesh["points"], ((0, 0), (0, 1))), mesh["triangles"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        meshio.Mesh(points, [("triangle", triangles)]).write(folder / "soil.vtu", binary=False)
        for side in ("ground", "base"):
            nodes, lines = np.unique(mesh[f"boundary_{side}"], return_inverse=True)
            numbers = {"bulk_node_ids": nodes.astype(np.uint64)}
            outline = meshio.Mesh(points[nodes], [("line", lines.reshape(-1, 2))], numbers)
            outline.write(folder / f"{side}.vtu", binary=False)
        (folder / "slope.prj").write_text(PROJECT)
        seconds = ogs_seconds(folder, "-l", "error", "slope.prj") - ogs_seconds(folder, "--version")
        output = (folder / "out_400.vtu").read_text()
    values = output.split('Name="pressure"')[1].split(">", 1)[1].split("<")[0]
    gain = water_content(np.array(values.split(), float)) - water_content(np.array(DRY))
    first, second, third = points[triangles.T]
    areas = np.abs(np.cross(second - first, third - first)[:, 2]) / 2
    stored = float(areas @ gain[triangles].mean(axis=1))
    memory = mebibytes(resource.getrusage(resource.RUSAGE_CHILDREN))
    how = f"{len(triangles)} cells, 400 steps"
    return problems.artificial(seconds, stored, how) | {"mebibytes": memory}


if __name__ == "__main__":
    serve({"artificial": artificial})
