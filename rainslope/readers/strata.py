"""Rockhead from a hole's log of strata."""

import re
from dataclasses import dataclass
from itertools import groupby

from rainslope.readers.headers import folded, unaccented

DEFAULT_THICKNESS = 5.0
_ROCKS = (
    r"\w*(mud|silt|sand|clay|lime|grit|iron|whin|dolo|marl)stone|\w*rock|dolomite|chalk|shale|slate|"
    r"marl|conglomerate|breccia|greywacke|coal|"
    r"\w*granite|\w*diorite|gabbro|dolerite|basalt|andesite|"
    r"rhyolite|trachyte|tuff|agglomerate|ignimbrite|gneiss|schist|phyllite|\w*pelite|psammite|"
    r"quartzite|amphibolite|hornfels|marble|serpentinite|flysch|calcarenite|"
    r"roccia|substrato|arenaria|calcare|marna|argillite|scisto|granito|roca|arenisca|caliza|lutita|"
    r"esquisto|roche|rocher|substratum|gres|calcaire|schiste|fels|\w*(sand|kalk|ton)stein|granit|"
    r"schiefer|gneis|rocha|arenito|calcario|basalto|gnaisse"
)
_PIECES = (
    r"fragment|boulder|cobble|gravel|block|bloc|blocch?|bloque|pebble|rubble|debri|scree|clast"
)
_SOILS = (
    r"clay|silt|sand|gravel|cobble|boulder|peat|top ?soil|soil|argilla|limo|sabbia|ghiaia|detrito|"
    r"trovant[ei]|arcilla|arena|grava|bolo|argile|limon|sable|gravier|ton|lehm|schluff|kies|argila|"
    r"silte|areia|solo|matacao"
)
_ROCK = re.compile(rf"\b(?:{_ROCKS})s?\b", re.IGNORECASE)
_SOIL = re.compile(rf"\b(?:{_SOILS})s?\b", re.IGNORECASE)
_FILL = re.compile(
    r"\bmade ?ground|\b(rock|back) ?fill\b|(^|[(:] ?|\b(as|rock|stone|possible|probable) )fill\b|"
    r"\b(placed|tipped|ballast|hardcore|blockwork|masonry|"
    r"riporto|relleno|remblai|auffullung|aterro)\b"
)
_DRIFT = re.compile(
    r"\b(till|alluvium|colluvium|head|landslip|landslide|slipped|talus|scree|reworked)\b"
)
_LOOSE_BEFORE = re.compile(
    rf"\b(({_PIECES})[sieo]?|bands?|lens(es)?|layers?|pieces?|lumps?|nodules?) "
    r"(is|are|of|di|de)( (?!over\b|on\b)\w+){0,6} $"
)
_LOOSE_AFTER = re.compile(rf" ?\(?(possible |probable )?(({_PIECES})[sieo]?|fill|obstruction)\b")
_CALLED_FILL = re.compile(r"\b(FILL|MADE GROUND)\b|\([Ff]ill\)")
_OR_BOULDER = re.compile(r"boulders? ?(or|/)|(or|/) ?(possible )?boulders?")
_POSSIBLE = re.compile(
    rf"\b(possibl[ey]|presumed|assumed|boulders? ?(or|/)) ?(\w+ )?({_ROCKS})\b"
    rf"|\b({_ROCKS})( ?\?| ?(or|/) ?(possible )?boulder)"
)
_MAY_BE_BOULDER = re.compile(r"obstruction|(\b(possibl|probabl|presumabl)[ey]( an?)? |\()boulder")
_AS_ADJECTIVE = re.compile(r"[- ](siz|grade|grained|rich|bound|infill|smear)")
_GEOLOGICAL_UNIT = re.compile(r"(?<=.)\([^()]*(?:FORMATION|GROUP|MEMBER|BEDS)")
_UNSEEN = re.compile(r"^\W*$|\bno (core )?recovery|\bcore loss|\bazcl\b|\bvoid\b|\bopen ?hol")
_SOIL_LIKE = re.compile(
    r"structureless|completely (weathered|decomposed)|residual soil|"
    r"\bas\b[^.]*\b(clay|silt)\b(?! s)"
)


@dataclass(frozen=True)
class LoggedStratum:
    """`codes` are its geological unit and legend, where the log has them."""

    top: float
    base: float
    description: str
    codes: str = ""


@dataclass(frozen=True)
class Rockhead:
    """`depth` is a lower bound unless `reached`. A `doubt` is why it may be too shallow."""

    depth: float
    reached: bool
    reason: str
    doubt: str = ""


def find_rockhead(
    strata: list[LoggedStratum], words: list[str] | None, thickness: float
) -> Rockhead:
    """The top of the first rock that goes on to the end of the hole, or for `thickness`."""
    strata = sorted(strata, key=lambda stratum: (stratum.top, stratum.base))
    end = max(stratum.base for stratum in strata)
    kinds = [material(stratum, words) for stratum in strata]
    # Whatever lies on fill was put there too.
    placed = max((n for n, kind in enumerate(kinds) if kind == "fill"), default=-1)
    passed = [s for s, kind in zip(strata[: placed + 1], kinds, strict=False) if kind == "rock"]
    bound = end
    for is_soil, group in groupby(range(placed + 1, len(strata)), lambda n: kinds[n] == "soil"):
        if is_soil:
            continue
        run = list(group)
        rock, to_end = [strata[n] for n in run if kinds[n] == "rock"], run[-1] == len(strata) - 1
        if rock and (to_end or rock[-1].base - rock[0].top >= thickness - 1e-9):
            doubt = "" if to_end else f"has soil below it, from {strata[run[-1] + 1].top:g} m"
            if not words and _SOIL_LIKE.search(rock[0].description.casefold()):
                doubt = "is described like a soil"
            reason = f"rock from {rock[0].top:g} m: {_quoted(rock[0])}{_passed_over(passed)}"
            return Rockhead(rock[0].top, True, reason, doubt)
        passed += rock
        if to_end:
            bound = next((strata[n].top for n in run if kinds[n] == "possible rock"), end)
    last = next(s for s in strata[::-1] if s.top <= bound)
    reason = f"no rock down to {bound:g} m: {_quoted(last)}{_passed_over(passed)}"
    return Rockhead(bound, False, reason)


def _quoted(stratum: LoggedStratum) -> str:
    text = " ".join((stratum.description or stratum.codes).split())
    return f"'{text:.90}{'...' if len(text) > 90 else ''}'"


def _passed_over(rock: list[LoggedStratum]) -> str:
    return f"; the rock at {rock[0].top:g} m has soil or fill below it" if rock else ""


def material(stratum: LoggedStratum, words: list[str] | None) -> str:
    """'rock', 'possible rock', 'soil', 'fill', or 'unseen' where nothing was recovered."""
    text = " ".join(unaccented(stratum.description).split())
    plain, codes = text.lower(), folded(stratum.codes)
    if _FILL.search(plain.partition(". ")[0]) or _FILL.search(codes) or _CALLED_FILL.search(text):
        return "fill"
    otherwise = "unseen" if _UNSEEN.search(plain) and not _SOIL.search(plain) else "soil"
    if words:
        named = re.compile(rf"(?<!\w)({'|'.join(re.escape(folded(w)) for w in words)})(?!\w)")
        is_rock = named.search(codes) or any(_is_whole(plain, m) for m in named.finditer(plain))
        return "rock" if is_rock else otherwise
    rock, doubt = _main_rock(text), _POSSIBLE.search(plain.partition(". ")[0])
    is_main = doubt and (rock is None or doubt.start() <= rock.start())
    if is_main and not _SOIL.search(_OR_BOULDER.sub("", plain)):
        return "possible rock"
    if rock is None:
        return otherwise
    origin = " ".join([codes, plain[: rock.start()], *re.findall(r"[(\[](.*?)[)\]]", plain)])
    if is_main or not _is_whole(plain, rock) or _DRIFT.search(origin):
        return "soil"
    return "possible rock" if _MAY_BE_BOULDER.search(plain) else "rock"


def _main_rock(text: str) -> re.Match[str] | None:
    """BS 5930 writes the main material in capitals. Without them, the first clause names it."""
    text = _GEOLOGICAL_UNIT.split(text)[0]
    rocks, soils = list(_ROCK.finditer(text)), list(_SOIL.finditer(text))
    if capitals := [match for match in rocks + soils if match[0].isupper()]:
        first = min(capitals, key=lambda match: match.start())
        # In 'Topsoil over BASALT', only the base of the stratum is rock.
        covered = any(
            not _AS_ADJECTIVE.match(text, s.end()) for s in soils if s.end() < first.start()
        )
        return first if first in rocks and not covered else None
    stop = len(re.split(r"(?i)\b(?:with|recovered|con|avec|mit|com)\b|[.;]", text)[0])
    if not rocks or rocks[0].start() >= stop or any(soil.start() < stop for soil in soils):
        return None
    # 'Open hole to rockhead' tells of what lies above the rock.
    is_below = re.search(r"(?i)\b(to|onto|on|above|over\w*|no|not) $", text[: rocks[0].start()])
    return None if is_below else rocks[0]


def _is_whole(plain: str, rock: re.Match[str]) -> bool:
    """Not 'gravel of sandstone', nor 'sandstone boulder'."""
    before = plain[: rock.start()].rpartition(".")[2].replace("-", " ").replace(",", "")
    return not (_LOOSE_BEFORE.search(before) or _LOOSE_AFTER.match(plain, rock.end()))
