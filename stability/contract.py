"""The test that every method, built in or not, should pass."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from stability.analysis import AnyMethod, analyse
from stability.checks import Array
from stability.model import Material, PressureField, Slope
from stability.plugins import as_loaded
from stability.supports import Support


def _hillside(cohesion: float = 4.0, friction_angle: float = 30.0, flip: int = 1) -> Slope:
    """A synthetic 2:1 slope with 1.5 m of soil, dry at first and then half full of water."""
    ground = np.array([[0, 0], [10, 0], [70, 30], [80, 30]]) * (flip, 1.0)
    ground = ground[::flip]
    depth = np.linspace(0, 1.5, 7)
    head = np.stack([np.zeros((4, 7)), np.tile(0.8 * (depth - 0.75), (4, 1))])
    field = PressureField(np.array([0, 3600]), ground[:, 0], ground[:, 1:] - depth, head)
    soil = Material(19, cohesion, friction_angle)
    return Slope(ground, ground - (0, 1.5), [soil], water=field, suction="none")


def _check_supports(fs: Callable[[Slope], float], expect: Callable[[bool, str], None]) -> None:
    ground, bedrock = np.array([[0, 0], [5, 0], [10, 5], [25, 5]]), np.array([[0, -1], [25, -1]])
    bare = Slope(ground, bedrock, [Material(19, 8, 28)])
    passive, active = (
        fs(replace(bare, supports=[Support((5 + z, z), (20, z), 8, active=on) for z in (1, 2, 3)]))
        for on in (False, True)
    )
    expect(passive > 1.01 * fs(bare), "passive supports do not raise FS")
    expect(active > 1.01 * fs(bare), "active supports do not raise FS")
    expect(passive <= active, "passive forces are not divided by FS")


def check_plugin(method: AnyMethod) -> None:
    """Run a method on small slopes. Raise PluginError with the first expectation that it breaks."""
    loaded = as_loaded(method)

    def fs(slope: Slope) -> Array:
        return analyse(slope, loaded).fs

    def expect(holds: bool | np.bool_, complaint: str) -> None:
        if not holds:
            raise loaded.fault(f"fails the contract: {complaint}")

    slope = _hillside()
    dry, wet = usual = fs(slope)
    expect(np.isfinite(usual).all(), "it finds nothing that can slide on a 2:1 slope")
    plane, exact = fs(_hillside(cohesion=0))[0], np.tan(np.radians(30)) / 0.5
    expect(
        abs(plane / exact - 1) < 0.05,
        f"a dry cohesionless slope gives {plane:.3f}, not tan(phi) / tan(beta) = {exact:.3f}",
    )
    expect(np.array_equal(fs(slope), usual), "two runs on one slope differ")
    expect(wet < 0.99 * dry, f"pore pressure does not lower FS ({dry:.3f} to {wet:.3f})")
    expect((fs(_hillside(cohesion=6)) > usual).all(), "more cohesion does not raise FS")
    expect((fs(_hillside(friction_angle=34)) > usual).all(), "more friction does not raise FS")
    mirrored = fs(_hillside(flip=-1))
    expect(np.allclose(mirrored, usual, rtol=0.01), "a slope that faces the other way differs")
    expect((fs(replace(slope, kh=0.1)) < 0.99 * usual).all(), "kh does not lower FS")
    if not loaded.unhandled({"supports"}):
        _check_supports(lambda slope: fs(slope)[0], expect)
    level = np.array([[0.0, 0.0], [20.0, 0.0]])
    flat = fs(Slope(level, level - (0, 2), slope.materials))
    expect(np.isinf(flat).all(), f"flat ground gives {flat[0]:.3g}, not inf")
