"""The mesh of one section."""

from collections.abc import Sequence

from rainslope.config.base import on_section
from rainslope.config.geometry import Mesh
from rainslope.model.mesh_outlines import Outlines
from rainslope.model.section import Section, Strata
from rainslope.terrain.meshing import MeshSettings, SectionMesh, mesh_section


def mesh_of(
    section: Section, strata: Strata, sizes: Mesh, works: Sequence[Outlines] = ()
) -> SectionMesh:
    profile, own = section.profile, on_section(section.name, works)
    return mesh_section(
        profile.ground,
        profile.bedrock,
        section.layers(strata).bottoms,
        MeshSettings(**dict(sizes)),
        [work.line for work in own if work.line],
        [x for work in own for x in work.stations],
    )
