"""What the numbers rest on, in words, from the study's own config."""

from typing import Any

_SUCTION = {
    "effective_saturation": "Suction adds to strength in proportion to effective saturation",
    "phi_b": "Suction adds to strength through the angle phi_b",
    "none": "Suction adds nothing to strength",
}


def assumptions(config: dict[str, Any]) -> list[str]:
    seepage, stability = config["seepage"], config["stability"]
    sides = [
        f"{side}: {_worded(seepage[side])}"
        for side in ("base", "upslope", "downslope", "left", "right")
        if seepage[side]
    ]
    cap = "" if stability["suction_cap"] is None else f", up to {stability['suction_cap']:g} kPa"
    shapes = " and ".join(f"{shape}s" for shape in stability["shapes"])
    said = [
        "Each section is a vertical plane. No water enters it from the sides, so hollows, which "
        "gather water, are wetter than computed.",
        "Rain that the soil cannot take runs off at once, and does not soak in further down.",
        f"Boundaries of the flow: {'; '.join(sides)}.",
        f"{_SUCTION[stability['suction']]}{cap}.",
        f"The search tries {shapes}, cut off by bedrock, from {stability['min_depth']:g} m deep."
        if shapes
        else "Only the given surfaces are assessed; there is no search.",
        "The factor of safety (FS) tells whether a slip starts, not how far it runs.",
    ]
    if stability["water"] != "computed":
        said += [f"Stability uses not the computed water but: {_worded(stability['water']):.200}."]
    for key in (
        "kh",
        "standing_water",
        "roots",
        "tension_crack",
        "surcharges",
        "max_depth",
        "min_length",
        "max_length",
        "entry",
        "exit",
    ):
        if stability[key]:
            said += [f"stability.{key} is {_worded(stability[key]):.300}."]
    return said


def _worded(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{_worded(k)} {_worded(v)}" for k, v in value.items() if v is not None)
    if isinstance(value, list):
        return f"[{'; '.join(map(_worded, value))}]"
    return str(value).replace("_", " ")
