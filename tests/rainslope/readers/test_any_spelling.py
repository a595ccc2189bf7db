"""One storm and one set of holes, written in random layouts, units, languages and clocks.

A file that says all that is needed is read right. One that leaves something out is refused with the
key for it, and is read right once that key is set.
"""

import itertools
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from rainslope.config.inputs import BoreholeFile, RainFile, Terrain
from rainslope.errors import InputError
from rainslope.readers.boreholes import read_boreholes
from rainslope.readers.rain import read_rain
from rainslope.readers.raster import open_dtm
from tests.rainslope.studies import NORTH, WEST, write_hillside

STORM = np.array([0, 0.2, 1.4, 0, 6.2, 18.6, 31, 12.4, 0.6, 0, 0, 2.8, 0])  # mm in each step
ROME = ZoneInfo("Europe/Rome")
# The storm passes midnight, and in the last two the clock changes too.
STARTS = [datetime(2024, *at, 22, tzinfo=UTC) for at in ((11, 20), (10, 26), (3, 30))]
RAIN_WORDS = {
    "en": "date,time,from,to,year,month,day,hour,minute,Rainfall,Intensity,Cumulative rain",
    "it": "Data,Ora,Inizio,Fine,Anno,Mese,Giorno,Ora,Minuto,Pioggia,Intensità,Pioggia cumulata",
    "es": "Fecha,Hora,Desde,Hasta,Año,Mes,Día,Hora,Minuto,Precipitación,Intensidad,"
    "Lluvia acumulada",
    "fr": "Date,Heure,Début,Fin,Année,Mois,Jour,Heure,Minute,Pluie,Intensité,Pluie cumulée",
    "de": "Datum,Uhrzeit,Beginn,Ende,Jahr,Monat,Tag,Stunde,Minute,Niederschlagshöhe,"
    "Regenintensität,Niederschlag kumuliert",
    "pt": "Data,Hora,Início,Fim,Ano,Mês,Dia,Hora,Minuto,Chuva,Intensidade,Precipitação acumulada",
}
DEPTH_UNITS = {"mm": 1, "cm": 10, "m": 1000, "in": 25.4, "0.1 mm": 0.1, "1/10 mm": 0.1}
DEPTH_UNITS |= {"kg m-2": 1, "kg/m**2": 1, "l/m²": 1, "hundredths of an inch": 0.254}
RATE_UNITS = {"mm/h": 1, "mm h-1": 1, "in/hr": 25.4, "mm/day": 1 / 24, "mm/min": 60}
RATE_UNITS |= {"kg m-2 s-1": 3600, "m s-1": 3.6e6, "0.1 mm/h": 0.1}
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%b-%Y", "%Y%m%d"]
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p", "%H%M"]
DIALECTS = [(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), ("|", ".")]
TITLES = [[], [["Synthetic record"]], [["Site", "Prà 2"], ["Altitude", "120"], []], [["# a note"]]]


def one_of(options):
    return st.sampled_from(list(options))


def write(draw, path, header, rows, unit_of):
    """`unit_of` has the units by column, which go beside the names or in a row below them."""
    (separator, decimal), brackets = draw(one_of(DIALECTS)), draw(one_of(["({})", "[{}]", None]))
    units = [unit_of.get(column, "") for column in range(len(header))]
    top = [header, units]
    if brackets or not unit_of:
        top = [
            [f"{h} {brackets.format(u)}" if u else h for h, u in zip(header, units, strict=True)]
        ]
    if draw(st.booleans()):
        top[0] = [name.upper() for name in top[0]]
    rows = rows[::-1] if draw(st.booleans()) else rows
    lines = [
        separator.join(c if isinstance(c, str) else f"{c:.10g}".replace(".", decimal) for c in row)
        for row in [*draw(one_of(TITLES)), *top, *rows]
    ]
    text = draw(one_of(["\n", "\r\n"])).join(lines)
    path.write_bytes(text.encode(draw(one_of(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))))


def answered(read, keys, answers):
    """Each answer is asked for, and nothing else is."""
    while answers:
        with pytest.raises(InputError) as refusal:
            read(**keys)
        asked = [key for key in answers if f"`{key}`" in refusal.value.cure]
        assert asked, str(refusal.value)
        keys |= {key: answers.pop(key) for key in asked}
    return read(**keys)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("spellings")


@seed(1)
@settings(max_examples=150, deadline=None, database=None)
@given(st.data())
def test_a_storm_is_read_right_or_asked_about(folder, data):
    draw, keys, answers = data.draw, {}, {}
    date, time, start, end, *calendar, rain, rate, total = draw(one_of(RAIN_WORDS.values())).split(
        ","
    )
    step, kind = draw(one_of([15, 30, 60, 180])), draw(one_of([rain, rate, total]))
    layouts = ["stamp", "apart", "split", "both", "elapsed", *["start"] * (kind != total)]
    layout, clock = draw(one_of(layouts)), draw(one_of(["plain", "zone", "offset"]))
    first, zone = draw(one_of(STARTS)), UTC if clock == "plain" else ROME
    day, hour = draw(one_of(DATES)), draw(one_of(CLOCKS))

    def stamp(n):
        moment = (first + timedelta(minutes=step * n)).astimezone(zone)
        return moment.isoformat() if clock == "offset" else f"{moment:{day} {hour}}"

    def parts(n, *forms):
        return [f"{(first + timedelta(minutes=step * n)).astimezone(zone):{f}}" for f in forms]

    header, cells = {
        "stamp": ([date], lambda n: [stamp(n)]),
        "start": ([start], lambda n: [stamp(n - 1)]),
        "both": ([start, end], lambda n: [stamp(n - 1), stamp(n)]),
        "apart": ([date, time], lambda n: parts(n, day, hour)),
        "split": (calendar, lambda n: parts(n, "%Y", "%m", "%d", "%H", "%M")),
        "elapsed": (["t"], lambda n: [step * n / 60]),
    }[layout]
    has_offsets = clock == "offset" and layout in ("stamp", "start", "both")
    if zone is ROME and layout != "elapsed" and not has_offsets:
        keys["timezone"] = "Europe/Rome"
    units = RATE_UNITS if kind == rate else DEPTH_UNITS
    unit = draw(one_of(units))
    values = {rain: STORM, rate: STORM * 60 / step, total: STORM.cumsum()}[kind] / units[unit]
    unit_of = {len(header) + 1: unit} | ({0: "h"} if layout == "elapsed" else {})
    if draw(st.integers(0, 4)) == 0:
        answers["unit"] = unit_of.pop(len(header) + 1)
    if layout == "elapsed" and draw(st.integers(0, 2)) == 0:
        answers["time_unit"] = unit_of.pop(0)
    rows = [[*cells(n), 11.5 + n, value] for n, value in enumerate(values)]
    write(draw, folder / "rain.csv", [*header, "Temp", kind], rows, unit_of)

    record = answered(lambda **k: read_rain(RainFile(file=folder / "rain.csv", **k)), keys, answers)
    origin = 0.0
    if layout != "elapsed":
        ahead = timezone(first.astimezone(zone).utcoffset())
        origin = (record.start.replace(tzinfo=ahead) - first).total_seconds()
    fallen = np.append(0, np.cumsum(1000 * record.rates * np.diff(record.times)))
    at_steps = np.interp(60 * step * np.arange(len(STORM)), origin + record.times, fallen)
    assert at_steps == pytest.approx(STORM.cumsum(), abs=1e-5)
    assert f"{len(STORM)} read = {len(STORM)} used" in record.summary[2]


ROCKHEAD, REACHED = np.array([0.9, 2.35, 1.8, 4.1]), [True, False, True, True]
GROUND = np.array([131.2, 104.75, 88.4, 70.3])
PLACES = [(WEST + 20.5 * n, NORTH - 15 * n) for n in range(1, 5)]
HOLE_WORDS = [
    "Hole,Easting,Northing,Depth,Top of rock,Total depth,Bedrock reached,yes,no,"
    "Ground level,Rockhead level,OD",
    "Sondaggio,Est,Nord,Profondità,Profondità del substrato,Profondità totale,Substrato raggiunto,"
    "sì,no,Quota terreno,Quota substrato,s.l.m.",
    "Sondeo,Este,Norte,Profundidad,Profundidad de la roca,Profundidad total,Roca alcanzada,sí,no,"
    "Cota del terreno,Cota de la roca,s.n.m.",
    "Forage,X,Y,Profondeur,Toit du substratum,Profondeur totale,Rocher atteint,oui,non,"
    "Cote du terrain,Cote du rocher,NGF",
    "Bohrung,Rechtswert,Hochwert,Tiefe,Felstiefe,Endteufe,Fels erreicht,ja,nein,"
    "Geländehöhe,Felsoberkante,ü. NN",
    "Furo,Leste,Norte,Profundidade,Topo da rocha,Profundidade total,Rocha atingida,sim,não,"
    "Cota do terreno,Cota da rocha,a.s.l.",
]
LENGTHS = {"m": 1, "cm": 0.01, "ft": 0.3048, "dm": 0.1, "0.1 m": 0.1}


@pytest.fixture(scope="module")
def dtm(folder):
    return open_dtm(Terrain(dtm=write_hillside(folder / "dtm.tif")))


def write_ags(path, version, unit, above):
    holes, strata = [], []
    for n, (place, depth, reached) in enumerate(zip(PLACES, ROCKHEAD, REACHED, strict=True)):
        holes.append([f"B{n}", *place])
        bounds = np.array([0, 0.3 * depth, 0.6 * depth, depth, depth + 2]) / LENGTHS[unit]
        texts = ["Firm CLAY", above, "Dense GRAVEL of sandstone", *["Weak MUDSTONE"] * reached]
        strata += [
            [f"B{n}", *b, t] for b, t in zip(itertools.pairwise(bounds), texts, strict=False)
        ]
    key = "HOLE" if version == 3 else "LOCA"
    groups = {
        key: ([f"{key}_ID", f"{key}_NATE", f"{key}_NATN"], ["m", "m"], holes),
        "GEOL": (
            [f"{key}_ID", "GEOL_TOP", "GEOL_BASE", "GEOL_DESC"],
            [unit, unit, ""],
            strata[::-1],
        ),
    }
    rows = []
    for name, (header, units, data) in groups.items():
        if version == 3:
            rows += [[f"**{name}"], [f"*{h}" for h in header], ["<UNITS>", *units], *data]
        else:
            rows += [["GROUP", name], ["HEADING", *header], ["UNIT", "", *units]]
            rows += [["DATA", *row] for row in data]
    path.write_text("\n".join(",".join(f'"{cell}"' for cell in row) for row in rows))


@seed(1)
@settings(max_examples=100, deadline=None, database=None)
@given(st.data())
def test_holes_are_read_right_or_asked_about(folder, dtm, data):
    draw, answers, path = data.draw, {}, folder / "holes.csv"
    *place, depth, rock, total, reached, yes, no, ground, level, datum = draw(
        one_of(HOLE_WORDS)
    ).split(",")
    unit = draw(one_of(LENGTHS))
    depths, grounds = ROCKHEAD / LENGTHS[unit], GROUND / LENGTHS[unit]
    flags = [yes if hit else no for hit in REACHED]
    layouts = {
        "flag": {depth: depths, reached: flags},
        "total": {
            total: np.where(REACHED, 3 * depths, depths),
            rock: [d if hit else "" for d, hit in zip(depths, REACHED, strict=True)],
        },
        "level": {ground: grounds, level: grounds - depths, reached: flags},
        "unknown ground": {"Q1": grounds, level: grounds - depths, reached: flags},
        "unknown depth": {"Q1": depths, reached: flags},
    }
    layout = draw(one_of([*layouts, 3, 4]))
    if layout in (3, 4):
        above = draw(one_of(["Strong LIMESTONE", "GRANITE boulder", "Soft CLAY,\nwith roots"]))
        write_ags(path := folder / "holes.ags", layout, unit, above)
    else:
        columns = dict(
            zip(place, [["B0", "B1", "B2", "B3"], *zip(*PLACES, strict=True)], strict=True)
        )
        columns |= layouts[layout]
        header = draw(st.permutations(list(columns)))
        levelled = f"{unit} {datum}" if level in columns else unit
        unit_of = {n: levelled for n, name in enumerate(header) if name not in (*place, reached)}
        write(
            draw, path, header, list(zip(*(columns[name] for name in header), strict=True)), unit_of
        )
        answers = {layout.removeprefix("unknown "): "Q1"} if "Q1" in columns else {}

    holes = answered(lambda **k: read_boreholes([BoreholeFile(file=path, **k)], dtm), {}, answers)
    order = np.argsort(holes.names)
    assert holes.depth[order] == pytest.approx(ROCKHEAD, abs=1e-6)
    assert (~holes.lower_bound[order]).tolist() == REACHED
    assert np.column_stack([holes.x, holes.y])[order] == pytest.approx(np.array(PLACES), abs=1e-6)
