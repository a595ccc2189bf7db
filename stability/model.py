"""The slope: its geometry, materials, water and loads. Units are m, s, kPa, kN/m3 and degrees."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from stability.checks import Array, as_polyline, check_number, check_positive
from stability.supports import Pile, Support

SUCTION_MODELS = ("effective_saturation", "phi_b", "none")
MOST_SUPPORTS = 1000


@dataclass(frozen=True)
class Material:
    """A Mohr-Coulomb soil, with the shear strength c' + (sigma - u) tan(phi').

    Give either `unit_weight` or `dry_unit_weight`. `Slope.suction` says what suction adds.

    Parameters
    ----------
    unit_weight
        The total unit weight in kN/m3, the same wet and dry.
    cohesion
        c' in kPa.
    friction_angle
        phi' in degrees.
    dry_unit_weight
        In kN/m3. The water that the `PressureField` holds is added to it.
    phi_b
        The angle in degrees at which strength rises with suction (Fredlund et al. 1978).
    cohesion_gradient
        The gain in cohesion, or undrained strength, for each metre below the datum, in kPa/m.
    cohesion_datum
        An elevation in m, or a line of (x, z). By default the top of the layer.
    power_curve
        (a, b) of the curved envelope c' + a (sigma - u)^b in kPa, in place of friction. It is
        never steeper than 55 degrees.
    """

    unit_weight: float | None = None
    cohesion: float = 0.0
    friction_angle: float = 0.0
    dry_unit_weight: float | None = None
    phi_b: float | None = None
    cohesion_gradient: float = 0.0
    cohesion_datum: float | tuple[tuple[float, float], ...] | None = None
    power_curve: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if (self.unit_weight is None) == (self.dry_unit_weight is None):
            raise ValueError("a material needs either unit_weight or dry_unit_weight")
        check_positive("unit_weight", self.unit_weight)
        check_positive("dry_unit_weight", self.dry_unit_weight)
        check_number("cohesion", self.cohesion, 0)
        check_number("friction_angle", self.friction_angle, 0, 90)
        check_number("phi_b", self.phi_b, 0, 90)
        check_number("cohesion_gradient", self.cohesion_gradient, 0)
        if self.cohesion_datum is None or isinstance(self.cohesion_datum, float | int):
            check_number("cohesion_datum", self.cohesion_datum)
        else:
            line = as_polyline("cohesion_datum", self.cohesion_datum).tolist()
            object.__setattr__(self, "cohesion_datum", tuple(map(tuple, line)))
        if self.power_curve is not None:
            a, b = self.power_curve
            if not (0 < a < np.inf and 0 < b <= 1) or self.friction_angle:
                raise ValueError("a power_curve needs a > 0, 0 < b <= 1 and no friction_angle")
            object.__setattr__(self, "power_curve", (a, b))


@dataclass(frozen=True, eq=False)
class PressureField:
    """Pressure head through time, in vertical columns.

    Between columns it is read at the same fraction of the same layer. Where water perches, put a
    point on each side of the contact, within 0.05 mm of it.

    Parameters
    ----------
    times
        (nt,) in s, rising.
    x
        (nx,) in m, rising.
    z
        (nx, nz) in m, falling from the ground to bedrock in each column.
    pressure_head
        (nt, nx, nz) in m, negative for suction.
    effective_saturation
        (nt, nx, nz), from 0 to 1. The suction model of that name needs it.
    water_content
        (nt, nx, nz) in m3/m3. A material with `dry_unit_weight` needs it.
    """

    times: Array
    x: Array
    z: Array
    pressure_head: Array
    effective_saturation: Array | None = None
    water_content: Array | None = None

    def __post_init__(self) -> None:
        for name in ("times", "x", "z"):
            object.__setattr__(self, name, np.asarray(getattr(self, name), dtype=float))
        for name, least in (("times", 1), ("x", 2)):
            values = getattr(self, name)
            if values.ndim != 1 or len(values) < least or not np.isfinite(values).all():
                raise ValueError(f"the field's {name} must be {least} or more finite numbers")
            if (np.diff(values) <= 0).any():
                raise ValueError(f"the field's {name} must rise")
        if self.z.ndim != 2 or len(self.z) != len(self.x) or self.z.shape[1] < 2:
            raise ValueError("the field's z must have the shape (nx, nz), with nz of 2 or more")
        if not np.isfinite(self.z).all() or (np.diff(self.z, axis=1) > 1e-9).any():
            raise ValueError("the field's z must fall from the ground to bedrock in each column")
        self._check_values("pressure_head", fraction=False)
        for name in ("effective_saturation", "water_content"):
            if getattr(self, name) is not None:
                self._check_values(name, fraction=True)

    def _check_values(self, name: str, fraction: bool) -> None:
        values = np.asarray(getattr(self, name))
        object.__setattr__(self, name, values)
        shape = (len(self.times), *self.z.shape)
        if values.shape != shape:
            raise ValueError(f"the field's {name} has the shape {values.shape}, not {shape}")
        low, high = values.min(), values.max()
        if not np.isfinite([low, high]).all():
            raise ValueError(f"the field's {name} has values that are not finite")
        if fraction and (low < -0.01 or high > 1.01):
            raise ValueError(f"the field's {name} must lie between 0 and 1")


@dataclass(frozen=True, eq=False)
class PiezometricLine:
    """A line under which pore pressure is hydrostatic: u = gamma_w (z_line - z).

    Parameters
    ----------
    points
        (n, 2) of x and z in m. Beyond its ends the line is level.
    """

    points: Array

    def __post_init__(self) -> None:
        object.__setattr__(self, "points", as_polyline("the piezometric line", self.points))


@dataclass(frozen=True)
class Ru:
    """The pore pressure ratio of Bishop and Morgenstern (1960): u = ru gamma h.

    Parameters
    ----------
    value
        ru, the pore pressure as a fraction of the weight of the soil above.
    """

    value: float

    def __post_init__(self) -> None:
        check_number("ru", self.value, 0, 1)


@dataclass(frozen=True)
class Surcharge:
    """A vertical strip load on the ground.

    Parameters
    ----------
    start, end
        Its edges, as x in m.
    pressure
        In kPa, on the horizontal area.
    """

    start: float
    end: float
    pressure: float

    def __post_init__(self) -> None:
        check_number("a surcharge's start", self.start)
        check_positive("a surcharge's width (end - start)", self.end - self.start)
        check_number("a surcharge's pressure", self.pressure, 0)


@dataclass(frozen=True)
class LineLoad:
    """A load on the ground at one x.

    Parameters
    ----------
    x
        In m.
    vertical, horizontal
        In kN/m, downwards and towards rising x.
    """

    x: float
    vertical: float = 0.0
    horizontal: float = 0.0

    def __post_init__(self) -> None:
        check_number("a line load's x", self.x)
        check_number("a line load's vertical", self.vertical, 0)
        check_number("a line load's horizontal", self.horizontal)


@dataclass(frozen=True)
class TensionCrack:
    """A vertical crack at the head of every surface. Its water pushes with gamma_w d^2 / 2.

    Parameters
    ----------
    depth
        Below the ground, in m.
    water_depth
        d, the height of the water above the crack's foot, in m.
    """

    depth: float
    water_depth: float = 0.0

    def __post_init__(self) -> None:
        check_number("the crack's depth", self.depth, 0)
        check_number("the crack's water_depth", self.water_depth, 0)
        if self.water_depth > self.depth:
            raise ValueError("the crack's water_depth must not exceed its depth")


@dataclass(frozen=True)
class Roots:
    """Root reinforcement, as an added cohesion (Wu et al. 1979).

    Parameters
    ----------
    cohesion
        In kPa.
    depth
        The vertical depth that the roots reach, in m.
    """

    cohesion: float
    depth: float

    def __post_init__(self) -> None:
        check_number("the roots' cohesion", self.cohesion, 0)
        check_number("the roots' depth", self.depth, 0)


@dataclass(frozen=True, eq=False)
class Slope:
    """A section with its soils, water and loads. Lines are (n, 2) points of x and z in m.

    Parameters
    ----------
    ground, bedrock
        No slip surface enters the bedrock.
    materials
        From the top down.
    layer_bottoms
        One line for each material but the last.
    water
        The source of pore pressure, or None for a dry slope.
    suction
        The strength that a suction s adds: Se s tan(phi') for "effective_saturation" (Vanapalli
        et al. 1996), s tan(phi_b) for "phi_b" (Fredlund et al. 1978), or "none".
    suction_cap
        The most Se s, or s, that counts, in kPa.
    kh
        The horizontal seismic coefficient, as a fraction of gravity.
    surcharges, tension_crack, roots, line_loads, supports
        See their classes.
    standing_water
        The level of open water in m, or (left, right) levels of which one may be None.
    water_unit_weight
        In kN/m3.
    restraint
        A passive horizontal force on every surface, in kN/m, spread evenly over the height through
        which its base falls. It stands for supports that are yet to be designed.
    """

    ground: Array
    bedrock: Array
    materials: Sequence[Material]
    layer_bottoms: Sequence[Array] = ()
    water: PressureField | PiezometricLine | Ru | None = None
    suction: str = "effective_saturation"
    suction_cap: float | None = None
    kh: float = 0.0
    surcharges: Sequence[Surcharge] = ()
    tension_crack: TensionCrack | None = None
    roots: Roots | None = None
    standing_water: float | tuple[float | None, float | None] | None = None
    water_unit_weight: float = 9.81
    line_loads: Sequence[LineLoad] = ()
    supports: Sequence[Support | Pile] = ()
    restraint: float = 0.0

    def __post_init__(self) -> None:
        bottoms = tuple(as_polyline("a layer bottom", line) for line in self.layer_bottoms)
        object.__setattr__(self, "ground", as_polyline("the ground", self.ground))
        object.__setattr__(self, "bedrock", as_polyline("the bedrock", self.bedrock))
        object.__setattr__(self, "layer_bottoms", bottoms)
        for name in ("materials", "surcharges", "line_loads", "supports"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        if len(self.materials) != len(bottoms) + 1:
            raise ValueError(
                "every material but the last needs a layer bottom: there are "
                f"{len(self.materials)} materials and {len(bottoms)} layer_bottoms"
            )
        check_number("suction_cap", self.suction_cap, 0)
        check_number("kh", self.kh, 0, 1)
        check_positive("water_unit_weight", self.water_unit_weight)
        check_number("restraint", self.restraint, 0)
        self._check_places()
        self._check_water()

    @property
    def times(self) -> Array:
        """The field's times, or a single 0."""
        return self.water.times if isinstance(self.water, PressureField) else np.zeros(1)

    @property
    def features(self) -> set[str]:
        """What it has of the things that a method must say it `handles`."""
        used = {
            "supports": self.supports or self.restraint,
            "line_loads": self.line_loads,
            "cohesion_gradient": any(m.cohesion_gradient for m in self.materials),
            "power_curve": any(m.power_curve for m in self.materials),
        }
        return {name for name, present in used.items() if present}

    def at_times(self, indices: Sequence[int]) -> "Slope":
        """The same slope at only some of its times, by their rising indices."""
        if not isinstance(field := self.water, PressureField):
            return self
        names = ("times", "pressure_head", "effective_saturation", "water_content")
        kept = {n: v[list(indices)] for n in names if (v := getattr(field, n)) is not None}
        return replace(self, water=replace(field, **kept))

    def _check_places(self) -> None:
        left, right = self.ground[[0, -1], 0]
        if len(self.supports) > MOST_SUPPORTS:
            raise ValueError(f"there are more than {MOST_SUPPORTS} supports")
        places = [("a line load", load.x) for load in self.line_loads]
        for name, x in places + [("a support's head", s.head[0]) for s in self.supports]:
            if not left <= x <= right:
                raise ValueError(
                    f"{name} at x = {x:g} m lies outside the section, "
                    f"which runs from {left:g} to {right:g} m"
                )
        for load in self.surcharges:
            if load.end <= left or load.start >= right:
                raise ValueError(
                    f"the surcharge from x = {load.start:g} to {load.end:g} m lies outside "
                    f"the section, which runs from {left:g} to {right:g} m"
                )

    def _check_water(self) -> None:
        if not isinstance(self.water, PressureField | PiezometricLine | Ru | None):
            raise ValueError("water must be a PressureField, a PiezometricLine, Ru or None")
        if self.suction not in SUCTION_MODELS:
            raise ValueError(f"suction must be one of {', '.join(SUCTION_MODELS)}")
        if self.suction == "phi_b" and any(m.phi_b is None for m in self.materials):
            raise ValueError("with suction 'phi_b', every material needs phi_b")
        if np.shape(self.standing_water) not in ((), (2,)):  # type: ignore[arg-type]
            raise ValueError("standing_water must be a level, or (left level, right level)")
        for level in np.atleast_1d(np.array(self.standing_water, dtype=object)):
            check_number("standing_water", level)
        field = self.water if isinstance(self.water, PressureField) else None
        follows_water = any(m.dry_unit_weight is not None for m in self.materials)
        if follows_water and (field is None or field.water_content is None):
            raise ValueError(
                "dry_unit_weight needs a PressureField with water_content; otherwise give "
                "unit_weight"
            )
        if field is not None:
            self._check_field(field)

    def _check_field(self, field: PressureField) -> None:
        needs_saturation = self.suction == "effective_saturation"
        if needs_saturation and field.effective_saturation is None:  # noqa: SIM102
            if field.pressure_head.min() < 0:
                raise ValueError(
                    "suction 'effective_saturation' needs the field's effective_saturation; "
                    "give it, or choose suction 'phi_b' or 'none'"
                )
        left, right = self.ground[[0, -1], 0]
        reach = np.diff(field.x)[[0, -1]]
        if field.x[0] - reach[0] > left or field.x[-1] + reach[1] < right:
            raise ValueError(
                f"the field covers x = {field.x[0]:g} to {field.x[-1]:g} m, "
                f"but the ground runs from {left:g} to {right:g} m"
            )
