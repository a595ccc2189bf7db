"""Soil layers and zones, with the values that no soil can have."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    Tag,
    ValidationInfo,
    field_validator,
    model_validator,
)

from rainslope.config.base import InputPath, Model, Name, Points, by_form, resolve_code_file
from rainslope.config.distributions import (
    Distribution,
    Uncertain,
    UncertainConductivity,
    UncertainPerLength,
    UncertainStress,
    central,
)
from rainslope.config.inputs import VectorFile
from rainslope.config.soil_laws import BUILT_IN_LAWS, SoilLaw, law_keys
from seepage import TEXTURES

Texture = Literal[
    "sand",
    "loamy_sand",
    "sandy_loam",
    "loam",
    "silt",
    "silt_loam",
    "sandy_clay_loam",
    "clay_loam",
    "silty_clay_loam",
    "sandy_clay",
    "silty_clay",
    "clay",
]
HYDRAULIC = (
    "theta_s",
    "theta_r",
    "alpha",
    "n",
    "ks",
    "pore_connectivity",
    "air_entry",
    "specific_storage",
    "anisotropy",
)
STRENGTH = (
    *("unit_weight", "dry_unit_weight", "cohesion", "friction_angle", "phi_b"),
    "cohesion_gradient",
)


@dataclass(frozen=True)
class Possible:
    low: float
    high: float
    cure: str


_WATER_CONTENT = "Give a volume fraction such as 0.43, not a percentage"
_WEIGHT = Possible(1e-6, 35, "Give kN/m3: 1,900 kg/m3 is 18.6")
POSSIBLE = {
    "theta_s": Possible(0.01, 0.99, _WATER_CONTENT),
    "theta_r": Possible(0, 0.9, _WATER_CONTENT),
    "alpha": Possible(1e-3, 1000, "Give 1/m, or add the unit: '0.036 1/cm'"),
    "n": Possible(1.01, 20, "If this is van Genuchten's m, give n = 1 / (1 - m)"),
    "ks": Possible(1e-14, 0.1, "Give m/s, or add the unit: '25 cm/d'"),
    "pore_connectivity": Possible(-2, 20, "Mualem's value is 0.5"),
    "air_entry": Possible(0, 100, "Give the suction in m of water, as a positive number"),
    "specific_storage": Possible(0, 0.1, "Give 1/m; soils have 1e-5 to 1e-2"),
    "anisotropy": Possible(1e-3, 1e3, "Give horizontal Ks over vertical Ks"),
    "unit_weight": _WEIGHT,
    "dry_unit_weight": _WEIGHT,
    "cohesion": Possible(0, 1e5, "Give kPa"),
    "cohesion_gradient": Possible(0, 100, "Give kPa for each m of depth"),
    "friction_angle": Possible(0, 70, "Give degrees"),
    "phi_b": Possible(0, 70, "Give degrees"),
}


def _texture_key(value: Any) -> Any:
    return "_".join(value.lower().replace("-", " ").split()) if isinstance(value, str) else value


Bottom = Annotated[
    Annotated[float, Field(gt=0), Tag("<depth>")] | Annotated[Points, Tag("<line>")],
    by_form(lambda value: "line" if isinstance(value, list | tuple) else "depth"),
]


class PowerCurve(Model):
    """The strength cohesion + a (effective normal stress)^b, in kPa."""

    a: float = Field(gt=0, le=50, description="The factor, for stresses in kPa.")
    b: float = Field(gt=0, le=1, description="The exponent.")


class Soil(Model):
    """One layer, or the soil of a polygon. Its hydraulic values, weights and strengths may be
    distributions."""

    name: Name = Field(description="Shown in the report and used in `probability.correlations`.")
    texture: Annotated[Texture | None, BeforeValidator(_texture_key)] = Field(
        None, description="USDA texture, whose catalogue values fill in the hydraulic keys."
    )
    model: str = Field(
        "van_genuchten",
        description=f"Retention and conductivity law: {', '.join(BUILT_IN_LAWS)}, or your own as "
        "`my_file.py:MyLaw`.",
    )
    parameters: dict[Name, Uncertain] = Field(
        {}, description="Values of the law that have no key of their own here."
    )
    theta_s: Uncertain | None = Field(None, description="Saturated water content.")
    theta_r: Uncertain | None = Field(None, description="Residual water content.")
    alpha: UncertainPerLength | None = Field(None, description="The law's alpha, 1/m.")
    n: Uncertain | None = Field(None, description="Van Genuchten's n (the paper's m).")
    ks: UncertainConductivity | None = Field(
        None, description="Vertical saturated conductivity, m/s."
    )
    pore_connectivity: Uncertain = Field(0.5, description="Mualem's exponent l.")
    air_entry: Uncertain = Field(0.0, description="Suction up to which the soil is saturated, m.")
    specific_storage: Uncertain = Field(0.0, description="Elastic storage, 1/m.")
    anisotropy: Uncertain = Field(1.0, description="Horizontal Ks over vertical Ks.")
    unit_weight: Uncertain | None = Field(None, description="Bulk unit weight, kN/m3.")
    dry_unit_weight: Uncertain | None = Field(
        None, description="In place of `unit_weight`: the water held is added to it. kN/m3."
    )
    cohesion: UncertainStress = Field(description="Effective cohesion, or undrained strength, kPa.")
    friction_angle: Uncertain = Field(
        description="Effective friction angle, degrees. 0 for undrained strength."
    )
    cohesion_gradient: Uncertain | None = Field(
        None, description="The gain in `cohesion` for each m below the datum, kPa/m."
    )
    cohesion_datum: float | None = Field(
        None, description="Its elevation, m. By default the soil's top, before any cut or fill."
    )
    power_curve: PowerCurve | None = Field(
        None, description="A curved envelope, in place of `friction_angle`."
    )
    phi_b: Uncertain | None = Field(
        None, description="Friction angle of suction, for `stability.suction: phi_b`. Degrees."
    )
    bottom: Bottom | None = Field(
        None,
        description="Depth of the layer's base in m, or for profiles a line [[x, z], ...]. "
        "The last soil has none: it reaches bedrock.",
    )

    _finds_its_file = field_validator("model", mode="before")(resolve_code_file)

    @model_validator(mode="before")
    @classmethod
    def _a_curve_needs_no_other_strength(cls, value: Any) -> Any:
        curved = isinstance(value, dict) and value.get("power_curve")
        return {"cohesion": 0, "friction_angle": 0} | value if curved else value

    @field_validator(*POSSIBLE)
    @classmethod
    def _is_possible(cls, value: Any, info: ValidationInfo) -> Any:
        possible = POSSIBLE[info.field_name or ""]
        stated = (
            [value.min, value.central, value.max] if isinstance(value, Distribution) else [value]
        )
        for number in stated:
            if number is not None and not possible.low <= number <= possible.high:
                raise ValueError(
                    f"{number:g} is refused: possible values are {possible.low:g} to "
                    f"{possible.high:g}. {possible.cure}"
                )
        return value

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        self.require_one_of("unit_weight", "dry_unit_weight")
        if self.power_curve and self.friction_angle != 0:
            raise ValueError("a power_curve replaces friction. Remove friction_angle")
        if self.cohesion_datum is not None and self.cohesion_gradient is None:
            raise ValueError("cohesion_datum has no effect. Give cohesion_gradient too")
        taken, needed = law_keys(self.model)
        if hidden := set(self.parameters) & set(type(self).model_fields):
            raise ValueError(f"{min(hidden)} is a key of the soil. Move it out of `parameters`")
        fields = type(self).model_fields
        stated = [key for key in HYDRAULIC if getattr(self, key) != fields[key].default]
        unused = [key for key in (*stated, *self.parameters) if key not in taken]
        unused += ["texture"] if self.texture and self.model != "van_genuchten" else []
        if unused:
            raise ValueError(
                f"this soil's law has no {' or '.join(unused)}. "
                f"Remove it: the law takes {', '.join(taken)}"
            )
        known = self.values()
        if missing := [k for k in dict.fromkeys(["theta_s", "theta_r", *needed]) if k not in known]:
            texture = ", or a texture such as loam" * (self.model == "van_genuchten")
            own = [key for key in missing if key not in fields]
            place = f", with {', '.join(own)} under `parameters`" if own else ""
            raise ValueError(f"the soil lacks {', '.join(missing)}. Add them{texture}{place}")
        return self

    def stated(self) -> dict[str, Any]:
        """Every number or distribution that the config has, by its key."""
        return {
            key: getattr(self, key) for key in self.given(*HYDRAULIC, *STRENGTH)
        } | self.parameters

    def values(self) -> dict[str, float]:
        """Every number of this soil: the catalogue's where none is given, a distribution's mean."""
        return self.catalogue() | {key: central(value) for key, value in self.stated().items()}

    def law(self) -> SoilLaw:
        values = self.values()
        taken = {key: values[key] for key in law_keys(self.model)[0] if key in values}
        return SoilLaw(model=self.model, values=taken)

    def catalogue(self) -> dict[str, float]:
        if self.texture is None:
            return {}
        entry = TEXTURES[self.texture]
        return {key: getattr(entry, key) for key in ("theta_s", "theta_r", "alpha", "n", "ks")}


def _layers_are_in_order(soils: list[Soil]) -> list[Soil]:
    for soil in soils[:-1]:
        if soil.bottom is None:
            raise ValueError(f"'{soil.name}' has no bottom. Give one to every soil but the last")
    if soils[-1].bottom is not None:
        raise ValueError(
            f"the last soil, '{soils[-1].name}', reaches bedrock. "
            "Remove its bottom, and set the depth of the cover under `bedrock`"
        )
    depths = [soil.bottom for soil in soils if isinstance(soil.bottom, float)]
    if depths != sorted(set(depths)):
        raise ValueError(
            "the bottoms do not deepen. List soils top down; bottom is a depth, not a thickness"
        )
    return soils


Layers = Annotated[
    list[Soil], Field(min_length=1, max_length=30), AfterValidator(_layers_are_in_order)
]


class Zones(VectorFile):
    """Zones in which other soils replace `soils`. `field` names each polygon's zone."""

    file: InputPath = Field(description="A raster of whole numbers, or polygons.")
    soils: dict[Name, Layers | None] = Field(
        description="The layers of each zone in the file; null for a zone that keeps `soils`."
    )
