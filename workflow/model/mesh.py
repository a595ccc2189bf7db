"""The mesh of one section."""

from workflow.model.section import Section
from workflow.store.records import Settings
from workflow.terrain.meshing import MeshSettings, SectionMesh, mesh_section


def mesh_of(section: Section, settings: Settings) -> SectionMesh:
    """`settings` has the keys mesh and strata."""
    profile, layers = section.profile, section.layers(settings["strata"])
    sizes = MeshSettings(**settings["mesh"])
    return mesh_section(profile.ground, profile.bedrock, tuple(layers.bottoms), sizes)
