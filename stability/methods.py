"""The methods of slices. Their kernels are imported, and compiled, only when they are used."""

from dataclasses import dataclass

import numpy as np

from stability import layout as at
from stability.checks import Array
from stability.interface import Answer, Slices


def _decoded(coded: Array) -> tuple[Array, dict[str, Array]]:
    fs = np.where(coded >= 0, coded, np.where(coded == at.NO_DRIVE, np.inf, np.nan))
    return fs, {at.CAUSES[code]: coded == code for code in (at.M_ALPHA, at.UNCONVERGED)}


def _columns(s: Slices) -> Array:
    """In the order of the fields."""
    geometry = (s.x, s.z, s.width, s.tan_alpha, s.height)
    loads = (s.weight, s.thrust, s.thrust_moment, s.pore_pressure)
    passive = (s.material, s.passive_weight, s.passive_thrust, s.passive_moment)
    supported = bool(s.passive_weight.any() or s.passive_thrust.any())
    return np.array([*geometry, *loads, s.cohesion, s.tan_phi, *passive * supported], dtype=float)


def _simplified(slices: Slices, moments: bool) -> tuple[Array, dict[str, Array]]:
    from stability.simplified import solve_table

    surfaces, count = slices.x.shape
    coded = np.empty(surfaces)
    solve_table(_columns(slices), moments, at.new_scratch(count), coded)
    return _decoded(coded)


@dataclass(frozen=True)
class Bishop:
    """Bishop's (1955) simplified method: moments about the centre, no shear between slices.

    On a circle, FS = sum((c b + (W - u b) tan(phi)) / m_alpha) / sum(W sin(alpha)), with
    m_alpha = cos(alpha) + sin(alpha) tan(phi) / FS.
    """

    def factor_of_safety(self, slices: Slices) -> Answer:
        return _simplified(slices, moments=True)


@dataclass(frozen=True)
class Janbu:
    """Janbu's (1954) simplified method: horizontal forces, no shear between slices."""

    def factor_of_safety(self, slices: Slices) -> Answer:
        return _simplified(slices, moments=False)


@dataclass(frozen=True)
class JanbuCorrected:
    """Janbu's simplified method times f0 = 1 + b1 (d/L - 1.4 (d/L)^2), for a sag d and chord L."""

    def factor_of_safety(self, slices: Slices) -> Answer:
        fs, causes = _simplified(slices, moments=False)
        x = np.cumsum(slices.width, axis=1)
        drop = np.cumsum(slices.width * slices.tan_alpha, axis=1)
        run, fall = x[:, -1:], drop[:, -1:]
        sag = ((drop * run - x * fall) / (run**2 + fall**2)).max(axis=1)
        sag = np.minimum(sag, 1 / 2.8)  # where the fitted curve peaks
        frictional, cohesive = slices.tan_phi.any(axis=1), slices.cohesion.any(axis=1)
        b1 = np.where(frictional, np.where(cohesive, 0.5, 0.31), 0.69)
        return fs * (1 + b1 * (sag - 1.4 * sag**2)), causes


@dataclass(frozen=True)
class Ordinary:
    """The ordinary method of slices (Fellenius 1936): no forces between slices."""

    def factor_of_safety(self, slices: Slices) -> Answer:
        s = slices
        normal = s.weight * s.cos_alpha - s.thrust * s.sin_alpha - s.pore_pressure * s.length
        strength = s.cohesion * s.length + np.maximum(normal, 0) * s.tan_phi
        # The distance from the centre to the line of the base: R on a circle. Rough bedrock can
        # turn that line past the centre, where the strength would count as a load.
        arm = np.maximum(-s.z * s.cos_alpha - s.x * s.sin_alpha, 0.5 * np.hypot(s.x, s.z))
        shear = s.weight * s.sin_alpha + s.thrust * s.cos_alpha
        drive = (arm * shear - s.thrust_moment).sum(axis=1)
        driven = drive > at.LEAST_DRIVE * (arm * s.weight).sum(axis=1)
        resistance = (arm * strength).sum(axis=1)
        # Passive forces are divided by FS, so FS^2 drive = FS (resistance + hold) + friction.
        along = s.passive_weight * s.sin_alpha + s.passive_thrust * s.cos_alpha
        across = s.passive_weight * s.cos_alpha - s.passive_thrust * s.sin_alpha
        resistance -= (arm * along - s.passive_moment).sum(axis=1)
        friction = (arm * across * s.tan_phi * (normal > 0)).sum(axis=1)
        root = np.sqrt(np.maximum(resistance**2 + 4 * drive * friction, 0))
        half = np.maximum(resistance + root, 0) / 2
        return np.divide(half, drive, out=np.full(len(drive), np.inf), where=driven)


@dataclass(frozen=True)
class MorgensternPrice:
    """Morgenstern and Price (1965): forces and moments, with X = lambda f(x) E between slices."""

    function: str = "half_sine"

    def __post_init__(self) -> None:
        if self.function not in ("half_sine", "constant"):
            raise ValueError(f"function must be half_sine or constant, not {self.function!r}")

    def factor_of_safety(self, slices: Slices) -> Answer:
        from stability.rigorous import solve_table

        surfaces, count = slices.x.shape
        coded, room = np.empty(surfaces), at.new_scratch(count)
        solve_table(_columns(slices), self.function == "half_sine", room, coded)
        return _decoded(coded)


@dataclass(frozen=True)
class Spencer:
    """Spencer (1967): forces and moments, with parallel forces between slices."""

    def factor_of_safety(self, slices: Slices) -> Answer:
        return MorgensternPrice("constant").factor_of_safety(slices)
