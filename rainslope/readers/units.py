"""Units as files and headers write them. UDUNITS does the algebra, on known words only."""

import math
import re
from dataclasses import dataclass
from functools import cache

from rainslope.config.units import DAY, HOUR
from rainslope.readers.headers import LENGTH_OF, folded, uncamelled


def _spelt(spellings: dict[str, str]) -> dict[str, str]:
    return {word: name for name, words in spellings.items() for word in words.split()}


_TIMES = _spelt(
    {
        "s": "s sec secs second seconds secondi segundos secondes sekunden",
        "min": "min mins mn minute minutes minuto minuti minutos minuten",
        "h": "h hr hrs hour hours ora ore hora horas heure heures std stunde stunden",
        "d": "d day days giorno giorni dia dias j jour jours tag tage",
        "yr": "y yr year",
    }
)
SECONDS_IN = {
    word: {"s": 1.0, "min": 60.0, "h": HOUR, "d": DAY}[name]
    for word, name in _TIMES.items()
    if name != "yr"
}
_AMOUNTS = {word: unit.replace("us_ft", "US_survey_foot") for word, unit in LENGTH_OF.items()}
_AMOUNTS |= _spelt({"dm": "dm", "um": "um μm", "yd": "yd", "kg": "kg", "g": "g"})
_AMOUNTS |= _spelt({"L": "l litre litres liter liters litri litros", "kPa": "kpa", "hPa": "hpa"})
_AMOUNTS |= {"pa": "Pa", "mpa": "MPa", "mbar": "mbar", "bar": "bar", "psi": "psi"}
# These are other words too often, unless they stand alone in brackets or are divided by an area.
_WEAK = {"g", "l", "um", "pa", "bar", "kg"}
_FRACTIONS = {
    "0.1": "tenths?|10ths?|decim[io]s?|decimas|dixiemes?|zehntel|tiende",
    "0.01": "hundredths?|100ths?|centesim[ioa]s?|centiemes?|hundertstel",
    "0.001": "thousandths?",
}
_PERIODS = {
    HOUR: r"hourly|orari[ao]|horari[ao]|horaires?|stundlich|stunden(summe|wert)",
    DAY: r"daily|giornalier[ao]|diari[ao]|journalieres?|quotidienne|taglich|tages(summe|wert)",
}
_NUMBER = r"\d*\.?\d+(?:e[-+]?\d+)?"
_TIME = "|".join(sorted(_TIMES, key=len, reverse=True))
_AMOUNT = "|".join(sorted(_AMOUNTS, key=len, reverse=True))
_POWER = r"(?:\^?-?[123](?![\d.]))?"
_SCALE = rf"(?:1/10+|10\^?-\d|{_NUMBER})"
_FURTHER = rf"(?: ?[/.*] ?| )\(?(?:(?:{_NUMBER} ?)?(?:{_TIME})|[cd]?m)(?![a-z]){_POWER}"
_UNIT = re.compile(
    rf"(?:(?<![\w.])(?P<scale>{_SCALE}) ?\*? ?|(?<![a-z]))(?P<amount>{_AMOUNT})(?![a-z])"
    rf"(?P<power>{_POWER})(?P<further>(?:{_FURTHER})*)(?P<part>/10+(?!\d))?"
)
_FACTOR = re.compile(rf"([/.* ]+)(\(?)({_NUMBER})? ?([a-z]+)\^?(-?\d)?")
_STRAY_SCALE = re.compile(
    r"(?<![a-z])[x*/] ?\d|\d ?[x*](?![a-z])|(?<![\d.])0?\.\d|\de-?\d|10\^|scaled|factor"
)
_PERIOD = re.compile(
    rf"(?:\b(?:in|last|past) |/ ?)?(?<![\d.^])(?<!\bm)(?<!\bm-)(?<!\^-)"
    rf"([1-9]\d*|0[1-9]) ?-?({'|'.join(SECONDS_IN)})(?![a-z\d]|\^?-\d)"
)
_DATUM = re.compile(
    r"(?<![a-z])(m?a\.? ?o\.? ?d|m?o\.?d|m?a\.?m?\.?s\.?l|m?msl|s\.? ?l\.? ?m|m?s\.?n\.?m|m?ngf|"
    r"m?nap|m?nh?n|u\.? ?m|m?ahd|navd ?\d*|ngvd ?\d*|sea level|datum)(?![a-z])\.?"
)


@dataclass(frozen=True)
class Measure:
    """`si` is m, m/s or Pa per unit. A mass per area counts as its depth of water."""

    text: str
    dimension: str
    si: float

    def agrees(self, other: "Measure") -> bool:
        return self.dimension == other.dimension and math.isclose(self.si, other.si, rel_tol=1e-5)


@dataclass(frozen=True)
class Stated:
    """What a header says of its values. It is `unclear` if it has a unit that is not read whole."""

    measure: Measure | None = None
    unclear: bool = False
    period: float | None = None


def _normal(text: str) -> str:
    text = folded(text).replace("us_ft", "usft").translate(str.maketrans("_−–·×⁄", " --.*/"))
    text = re.sub(r"(?<=\d),(?=\d)", ".", text.replace("**", "^"))
    text = re.sub(r"\b(of )?(water equivalent|water|h2o|w\.?e\.?)(?![a-z])|(?<=m)h2o", " ", text)
    text = re.sub(r"[{}]|\bus survey (?=f)", lambda m: "ussurvey" * (len(m[0]) > 1), text)
    for scale, spellings in _FRACTIONS.items():
        text = re.sub(rf"\b({spellings}) ?(of an? |of |d[eio] |d')?", f"{scale} ", text)
    text = re.sub(r"\b(square met(re|er)|sq ?m|mq|qm)\b", "m2", text)
    text = re.sub(r"\b(mm|in|kg)p?(h|hr|d|day|m(?=\^?-2))\b", r"\1 \2", text)
    text = re.sub(r"\b(per|pro|par|por)\b", "/", text)
    return re.sub(r" ?/ ?", "/", " ".join(text.split()))


def _measure(match: re.Match[str], text: str) -> Measure | None:
    scale = re.sub(r"^10\^?-", "1e-", match["scale"] or "1")
    if not re.search("[1-9]", scale.partition("e")[0]):
        return None
    amount = _AMOUNTS[match["amount"]]
    expression = f"({scale}) {amount}{match['power']}"
    for joint, _, count, word, power in _FACTOR.findall(match["further"]):
        # As in 'mm_h' and 'kg_m2', whatever follows the amount divides it.
        if ("/" if power.startswith("-") else "*") in joint or float(count or 1) == 0:
            return None
        expression += f" / ({count or 1} {_TIMES.get(word, word)}{power.lstrip('-')})"
    return _evaluated(expression + (match["part"] or ""), text)


@cache
def _evaluated(expression: str, text: str) -> Measure | None:
    from cf_units import Unit

    try:
        unit = Unit(expression)
    except ValueError:
        return None
    bases = [("m", "length", 1), ("m/s", "rate", 1), ("Pa", "pressure", 1)]
    bases += [("kg/m2", "length", 1000), ("kg/m2/s", "rate", 1000)]
    for base, dimension, density in bases:
        # UDUNITS also converts a unit to its reciprocal, so the quotient is tested.
        if (unit / Unit(base)).is_dimensionless():
            si = float(f"{unit.convert(1.0, base) / density:.15g}")
            return Measure(text, dimension, si) if 0 < si < math.inf else None
    return None


def parse_unit(text: str) -> Measure | None:
    """None unless all of the text is one unit."""
    normal = _normal(text).strip("[] ")
    match = _UNIT.fullmatch(normal.removesuffix(")") if "(" in normal else normal)
    return match and _measure(match, text.strip())


def stated_in(header: str) -> Stated:
    """The unit in a header such as 'depth_cm', 'Rain [0.1 mm]' or 'rain_10min in mm'."""
    text = _DATUM.sub(lambda m: "m" * m[0].startswith("m"), _normal(uncamelled(header)))
    periods = {int(count) * SECONDS_IN[word] for count, word in _PERIOD.findall(text)}
    periods |= {s for s, names in _PERIODS.items() if re.search(rf"\b({names})\b", text)}
    text = re.sub(r"\b(in|en|em) (?=[\d.]|(?:" + _AMOUNT + r")\b)", "", _PERIOD.sub(";", text))
    found = [match for match in _UNIT.finditer(text) if _is_unit(match, text)]
    rest = text
    for match in found:
        rest = rest.replace(match[0], ";", 1)
    once = re.findall(rf"(?:/|\blast |\bletzte )({'|'.join(SECONDS_IN)})\b", rest)
    periods |= {SECONDS_IN[word] for word in once}
    period = periods.pop() if len(periods) == 1 else None
    if not found:
        return Stated(None, bool(_STRAY_SCALE.search(rest)), period)
    chosen = max(found, key=lambda match: (_is_bracketed(match, text), match.start()))
    if not _is_bracketed(chosen, text) and re.fullmatch(r"\d+", chosen["scale"] or ""):
        # 'gauge 2 mm' has a label, while 'rain_10_mm' and 'rain_01mm' may have a scale.
        if re.fullmatch(r"10+|0+1", chosen["scale"]):
            return Stated(None, True, period)
        chosen = _UNIT.search(text, chosen.start("amount")) or chosen
    measure = _measure(chosen, chosen[0])
    others = [_measure(m, m[0]) for m in found if m.end() != chosen.end() and _may_rival(m)]
    rivals = [m for m in others if m and measure and m.dimension == measure.dimension]
    if not measure or _STRAY_SCALE.search(rest) or not all(map(measure.agrees, rivals)):
        return Stated(None, True, period)
    if re.match(r"/(?!" + _TIME + r"|step|interval|timestep)| 10+\b|-\d|\^", text[chosen.end() :]):
        return Stated(None, True, period)
    return Stated(measure, False, period)


def has_datum(header: str) -> bool:
    """As 'Rockhead (m OD)' and 'Quota (m s.l.m.)' have."""
    text = _normal(uncamelled(header))
    return bool(_DATUM.search(text)) and "below" not in text


def _is_bracketed(match: re.Match[str], text: str) -> bool:
    return bool(re.search(r"[(\[][^)\]]*$", text[: match.start()]))


def _is_unit(match: re.Match[str], text: str) -> bool:
    after = text[match.end() :]
    if match["amount"] == "in":
        return bool(match["further"]) or not re.match(r" ?(?!tot\b)[a-z]", after)
    alone = text[: match.start()].endswith(("(", "[")) and after.lstrip()[:1] in ")],"
    return match["amount"] not in _WEAK or bool(match["further"]) or alone or not after


def _may_rival(match: re.Match[str]) -> bool:
    """'2 m' beside the unit is the height of a sensor."""
    return not match["scale"] or (match["scale"].startswith("0.") and match["amount"] != "m")
