"""What columns are usually called, in English and Italian, and the units that headers state."""

import re
import unicodedata

LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "us_ft": 1200 / 3937, "in": 0.0254}
_LENGTH_WORDS = {
    "m": "m metre metres meter meters metri mbgl",
    "cm": "cm centimetres centimeters centimetri",
    "mm": "mm millimetres millimeters millimetri",
    "ft": "ft foot feet",
    "us_ft": "usft ftus ussurveyfoot ussurveyfeet",
    "in": "in inch inches",
}
_UNIT_OF = {word: unit for unit, words in _LENGTH_WORDS.items() for word in words.split()}
_PER = {"h": "h", "hr": "h", "hour": "h", "ora": "h", "d": "d", "day": "d", "giorno": "d"}
_PER |= {"min": "min", "s": "s"}
_FILLERS = {
    "to",
    "of",
    "the",
    "del",
    "della",
    "di",
    "al",
    "dal",
    "e",
    "and",
    "kpa",
    "bgl",
    "pc",
    "utc",
}

# For each role, groups of names. A name of an earlier group wins over one of a later group.
_NAMES = {
    "x": (
        "x easting east est e coordx xcoord utmx utme xutm coordinatax coordinataest pointx",
        "lon long longitude longitudine lng",
    ),
    "y": (
        "y northing north nord n coordy ycoord utmy utmn yutm coordinatay coordinatanord pointy",
        "lat latitude latitudine",
    ),
    "depth": (
        "rockhead rockheaddepth depthrockhead depthbedrock bedrockdepth depthrock rockdepth "
        "soildepth soilthickness cover profonditasubstrato profonditaroccia profonditabedrock "
        "spessorecoltre spessorecopertura spessoresuolo",
        "depth thickness profondita prof spessore bedrock substrato",
    ),
    "name": ("name id hole holeid borehole boreholeid bh site point nome sondaggio codice sigla",),
    "reached_rock": (
        "reachedrock rockreached hitrock reachedbedrock substratoraggiunto rocciaraggiunta",
    ),
    "landslide": ("landslide landslides slide failed frana frane",),
    "time": (
        "finerilevazione end endtime fine",
        "datetime timestamp dataora dataorario tempo",
        "date data giorno day",
        "time ora orario hour",
    ),
    "clock": ("time ora orario hour ore",),
    "rain": (
        "rain rainfall precipitation precip prcp pioggia precipitazione precipitazioni prec "
        "raindepth intensity intensita rainintensity rainfallintensity rainrate intensitapioggia "
        "cumulative cumulativerain cumulativerainfall cumulata pioggiacumulata raintotal totalrain",
        "value valore depth total amount p",
    ),
    "level": (
        "head pressurehead pressure porepressure level waterlevel waterdepth depthwater "
        "livello soggiacenza quotafalda livellofalda pressione",
        "value valore depth profondita",
    ),
    "station": ("station stazione siteno site gauge name",),
    "valid": ("valido valid",),
}
ROLES = {role: [set(group.split()) for group in groups] for role, groups in _NAMES.items()}
KNOWN = {name for groups in ROLES.values() for group in groups for name in group}


def words(text: str) -> list[str]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", plain.casefold())


def plain_name(header: str) -> str:
    """A header without its case, accents, punctuation and unit."""
    named = words(re.sub(r"[(\[].*?[)\]]", " ", header)) or words(header)
    unit = next((n for n, word in enumerate(named) if n and word in _UNIT_OF), len(named))
    return "".join(named[:1] + [word for word in named[1:unit] if word not in _FILLERS])


def length_unit(text: str) -> str | None:
    return _UNIT_OF.get("".join(words(text)))


def stated_unit(header: str) -> str | None:
    """The unit in a header such as 'depth_cm', 'Rain [mm/h]' or 'rain in mm'."""
    named = words(header)
    if "kpa" in named:
        return "kpa"
    for position in reversed(range(len(named))):
        rest = [word for word in named[position + 1 :] if word != "per"]
        if (unit := _UNIT_OF.get(named[position])) and rest and rest[0] in _PER:
            return f"{unit}/{_PER[rest[0]]}"
        if unit and (unit != "in" or not rest):
            return unit
    return None
