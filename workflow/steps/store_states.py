"""Stores the heads at the end of each scenario, for a later run to start from."""

from collections.abc import Iterator

from rainslope.pipeline.step import run_step
from rainslope.results.stored import StoredRun
from rainslope.stages.exports import StoreStates
from rainslope.store import layout
from rainslope.store.meshes import read_mesh
from rainslope.store.series import read_series
from rainslope.store.states import SectionState, write_states


def store_states(stage: StoreStates) -> None:
    run = StoredRun()
    for scenario in stage.scenarios:
        storm, path = run.storm(scenario), layout.stored_state(scenario)
        write_states(path, storm.end, storm.ends - storm.rain_ends, _states(run, scenario))


def _states(run: StoredRun, scenario: str) -> Iterator[tuple[str, str, SectionState]]:
    for result in run.sections(design=None):
        if result.section and result.is_solved(scenario):
            profile, mesh = result.section.profile, read_mesh(result.files.mesh)
            (heads,) = read_series(result.files.scenario(scenario).pressure, "final_pressure_head")
            cells = mesh["points"], mesh["triangles"], mesh["regions"]
            state = SectionState(profile.ground, profile.bedrock, *cells, heads)
            yield result.design, result.name, state


if __name__ == "__main__":
    run_step(store_states)
