"""A soil law of your own: Brooks and Corey's, with Burdine's conductivity."""

from dataclasses import dataclass

import numpy as np

import seepage


@dataclass(frozen=True, kw_only=True)
class BrooksCorey(seepage.Soil):
    theta_s: float
    theta_r: float
    ks: float
    air_entry: float
    pore_size_index: float

    def effective_saturation(self, psi):
        suction = np.maximum(-np.asarray(psi), self.air_entry)
        return (self.air_entry / suction) ** self.pore_size_index

    def relative_conductivity(self, psi):
        return self.effective_saturation(psi) ** (3 + 2 / self.pore_size_index)
