"""The built-in methods, by the names that a config gives them."""

from dataclasses import dataclass

from stability.methods import Bishop, Janbu, JanbuCorrected, MorgensternPrice, Ordinary, Spencer
from stability.model import Slope
from stability.result import Result
from stability.surfaces import Search


@dataclass(frozen=True)
class InfiniteSlope:
    """At each place, the worst plane parallel to the ground there."""

    handles = frozenset({"cohesion_gradient", "power_curve"})

    def analyse(self, slope: Slope, search: Search) -> Result:
        from stability.infinite import analyse_columns

        return analyse_columns(slope, search)


BUILT_IN = {
    "bishop": Bishop,
    "ordinary": Ordinary,
    "janbu": Janbu,
    "janbu_corrected": JanbuCorrected,
    "spencer": Spencer,
    "morgenstern_price": MorgensternPrice,
    "infinite_slope": InfiniteSlope,
}
METHODS = tuple(BUILT_IN)
