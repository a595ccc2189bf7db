"""The mesh of one section."""

from rainslope.config.geometry import Mesh
from rainslope.model.section import Section, Strata
from rainslope.terrain.meshing import MeshSettings, SectionMesh, mesh_section


def mesh_of(section: Section, strata: Strata, sizes: Mesh) -> SectionMesh:
    profile, bottoms = section.profile, tuple(section.layers(strata).bottoms)
    return mesh_section(profile.ground, profile.bedrock, bottoms, MeshSettings(**dict(sizes)))
