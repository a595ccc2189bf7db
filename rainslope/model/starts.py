"""The water with which a scenario starts: that of an earlier one, or of a stored state."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

import seepage
from rainslope.arrays import Array
from rainslope.config.designs import BASE
from rainslope.errors import SectionError
from rainslope.model.flow import Flow
from rainslope.model.flow_run import FlowRun
from rainslope.model.section import height
from rainslope.model.storms import Storm
from rainslope.store.states import read_state

_SAME_GROUND = 0.05  # m


@dataclass
class LeadUp:
    """The `earlier` storms, from the first, and the `stored` state that came before them."""

    earlier: Sequence[Storm] = ()
    stored: Path | None = None
    design: str = BASE
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, inputs: Mapping[str, list[Path]], owners: Mapping[str, str]) -> "LeadUp":
        """From a job's inputs, and the designs whose files it reads."""
        earlier = list(map(Storm.read, inputs.get("earlier_storms", ())))
        stored = next(iter(inputs.get("stored_state", ())), None)
        return cls(earlier, stored, owners.get("solve_seepage", BASE))

    def heads(self, flow: Flow) -> Array | None:
        """On the edges; None for the study's initial state."""
        heads = self._stored_heads(flow, self.stored) if self.stored else None
        for storm in self.earlier:
            run = FlowRun(flow, storm, flow.config.output_every, heads)
            heads = deque(run.until(storm.ends), maxlen=1)[0].pressure_head
        return heads

    def _stored_heads(self, flow: Flow, file: Path) -> Array:
        profile, name, mesh = flow.section.profile, flow.section.name, flow.mesh
        state, self.warnings = read_state(file, self.design, name), []
        if state is None and (state := read_state(file, BASE, name)):
            self.warnings += [f"{file.name} lacks this design, so it starts from that of {BASE}"]
        if state is None:
            raise SectionError(f"{file.name} has no state of this section")
        for old, new in ((state.ground, profile.ground), (state.bedrock, profile.bedrock)):
            x = np.union1d(old[:, 0], new[:, 0])
            gaps = np.append(height(old, x) - height(new, x), old[[0, -1]] - new[[0, -1]])
            if np.abs(gaps).max() > _SAME_GROUND:
                raise SectionError(
                    f"{file.name} is of another ground or bedrock. Run its scenario again on these"
                )
        if np.array_equal(state.triangles, mesh.triangles) and np.allclose(
            state.points, mesh.points, rtol=0, atol=1e-6
        ):
            return state.heads.astype(float)
        self.warnings += [f"{file.name} has another mesh, so its heads are interpolated"]
        stored = seepage.Mesh(state.points, state.triangles, state.regions, {})
        return stored.interpolator(mesh.midpoints)(state.heads)
