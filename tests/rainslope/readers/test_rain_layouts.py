"""Synthetic rain in the layouts of agencies, loggers and design storms."""

from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

from rainslope.config.inputs import RainFile
from rainslope.errors import InputError
from rainslope.readers import cells, rain_series
from rainslope.readers.rain import read_rain
from rainslope.readers.rain_units import RainUnit, parse_rain_unit
from tests.rainslope.studies import (
    SHARED,
    check,
    needs_shared,
    run_steps,
    small_study,
    write_study,
)

DAY = datetime(2024, 11, 20)
STORM = [0, 4, 12, 8, 1, 0]


def rows(header, row="{t:%Y-%m-%d %H:%M},{v}", values=STORM, minutes=None, step=60):
    """`t` is a row's time, `b` that of a step before, and `h` the hours since the first."""
    lines = [header] if header else []
    for at, v in zip(minutes or range(0, step * len(values), step), values, strict=True):
        t = DAY + timedelta(minutes=at)
        lines.append(row.format(t=t, b=t - timedelta(minutes=step), h=at / 60, v=v))
    return "\n".join(lines) + "\n"


def read(tmp_path, text, **keys):
    (tmp_path / "rain.csv").write_text(text, encoding="utf-8")
    return read_rain(RainFile(file=tmp_path / "rain.csv", **keys))


def fallen_by(record, hours):
    """In mm, at hours from the start of DAY."""
    total = np.append(0, np.cumsum(1000 * record.rates * np.diff(record.times)))
    origin = (record.start - (DAY if record.dated else datetime(1970, 1, 1))).total_seconds()
    return np.interp(3600 * np.array(hours), origin + record.times, total).tolist()


TENTHS = [-1, 40, 120, 80, 10, 0]
HOURLY = {
    "KNMI": rows(
        "SOURCE: a synthetic station, with commas, in its title\n\n"
        "DR = Precipitation duration (in 0.1 hour)\n"
        "RH = Uursom van de neerslag (in 0.1 mm) (-1 voor <0.05 mm) / Hourly rain (in 0.1 mm)\n"
        "P  = Air pressure (in 0.1 hPa)\n\n# STN,YYYYMMDD,   HH,   DD,   DR,   RH,    P\n#",
        "  260,{t:%Y%m%d},{t.hour:5},  200,   10,{v:5},10215",
        TENTHS,
    ),
    "DWD": rows(
        "STATIONS_ID;MESS_DATUM;QN_8;  R1;RS_IND;WRTR;eor",
        "   10381;{t:%Y%m%d%H};    3;{v:6.1f};   1;-999;eor",
    ),
    "MeteoSwiss": rows(
        "station_abbr;reference_timestamp;tre200h0;rre150h0", "LUG;{t:%d.%m.%Y %H:%M};8.5;{v}"
    ),
    "Open-Meteo": rows(
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
        "44.0,7.75,120.0,0,GMT,GMT\n\ntime,precipitation_probability (%),precipitation (mm)",
        "{t:%Y-%m-%dT%H:%M},80,{v}",
    ),
    "ERA5": rows(
        "valid_time,tp,latitude,longitude",
        "{t},{v},44.0,7.75",
        [-4e-9, 0.004, 0.012, 0.008, 0.001, 0],
    ),
    "INMET": rows(
        "UF:;RJ\nLATITUDE:;-22,4\nDATA DE FUNDACAO:;07/05/00\n"
        "Data;Hora UTC;PRECIPITAÇÃO TOTAL, HORÁRIO (mm);PRESSAO (mB);",
        "{t:%Y/%m/%d;%H%M} UTC;{v};887,7;",
    ),
    "USGS": rows(
        "# Synthetic\n#\nagency_cd\tsite_no\tdatetime\ttz_cd\train_mm\n5s\t15s\t20d\t6s\t14n",
        "USGS\t05408480\t{t:%Y-%m-%d %H:%M}\tCST\t{v}",
    ),
    "unit in the metadata": rows(
        "Station;Prà\nAltitude;120\nUnit;0.1 mm\n\ndate;value", "{t};{v}", [0, *TENTHS[1:]]
    ),
    "unit in the title": rows("Rainfall (mm) at the slope\ntime,value"),
    "unit in a column": rows("time,value,unit", "{t},{v},mm"),
    "unit in the cells": rows("time,rain", "{t},{v} mm"),
    "long table": rows("time,parameter,value (mm)", "{t},temperature,9\n{t},precipitation,{v}"),
    "depth beside its total": rows("time,cumulative (mm),rain (mm)", "{t},99,{v}"),
    "from and to": rows(
        "von;bis;Niederschlagshöhe [l/m²]", "{b:%d.%m.%Y %H:%M};{t:%d.%m.%Y %H:%M};{v}"
    ),
    "from and to by the clock": rows(
        "fecha,desde,hasta,lluvia (mm)", "{b:%d/%m/%Y,%H:%M},{t:%H:%M},{v}"
    ),
    "from and to with dates apart": rows(
        "start date,start time,end date,end time,rain_mm",
        "{b:%Y-%m-%d,%H:%M},{t:%Y-%m-%d,%H:%M},{v}",
    ),
    "to the last minute": rows("from,to,rain_mm", "{b},{b:%Y-%m-%d %H}:59:00,{v}"),
    "a range of hours": rows("date,heure,pluie (mm)", "{b:%Y-%m-%d,%H:%M}-{t:%H:%M},{v}"),
    "start and duration": rows("start,duration (min),rain (mm)", "{b},60,{v}"),
    "start said in the metadata": rows(
        "# Times mark the beginning of each interval\ntime,rain_mm", "{b},{v}"
    ),
    "day of the year": rows("year,doy,hhmm,rain_mm", "{t:%Y,%j},{t.hour}00,{v}"),
    "YY MM DD hh mm": rows("YY MM DD hh mm rain_mm", "{t:%Y %m %d %H %M} {v}"),
    "minute of the day": rows(
        "year,month,day,minute,rain_mm",
        "{t:%Y,%m,%d},{v[0]},{v[1]}",
        [(60 * n, v) for n, v in enumerate(STORM)],
    ),
    "Unix time": rows(
        "timestamp,rain_mm",
        "{v[0]},{v[1]}",
        [(1732060800 + 3600 * n, v) for n, v in enumerate(STORM)],
    ),
    "CF time": rows("time (hours since 2024-11-20 00:00),rain (kg m-2)", "{h},{v}"),
    "a date and a time in spaces": rows("Date Time Rain_mm Temp", "{t} {v} 11.5"),
    "the hour ahead": rows("time,rain in the following hour (mm)", "{b},{v}"),
    "a total that is reset": rows(
        "time,cumulative (mm)",
        values=[30, 30, 34, 46, 0, 8, 9, 9],
        minutes=[-60, 0, 60, 120, 121, 180, 240, 300],
    ),
    "humidity beside the hour": rows("fecha,hora,HR,min,lluvia (mm)", "{t:%Y-%m-%d,%H},20,7,{v}"),
    "French months": rows("date;précipitations (mm)", "20 nov. 2024 {t:%Hh%M};{v}"),
    "elapsed": rows("t [h],i [mm/h] rain", "{h},{v}"),
    "elapsed from the first block": rows(
        "minutes,rain (mm)", "{v[0]},{v[1]}", [(60 * n, v) for n, v in enumerate(STORM)][1:]
    ),
    "elapsed starts": rows("time (h),intensity (mm/h)", "{h},{v}", STORM[1:]),
    "elapsed from and to": rows(
        "from (h),to (h),rain (mm)", "{h},{v[0]},{v[1]}", list(enumerate(STORM))[1:]
    ),
    "durations": "duration (h),intensity (mm/h)\n1,4\n1,12\n1,8\n1,1\n",
    "a day's total among the hours": rows("from,to,rain_mm", "{b},{t},{v}")
    + "2024-11-20 00:00,2024-11-20 05:00,25\n",
    "an hour known from the total": rows("from,to,rain_mm", "{b},{t},{v}", [0, 4, "", 8, 1, 0])
    + "2024-11-20 00:00,2024-11-20 05:00,25\n",
    "an accumulation for each step": rows("data,precipitazione cumulata (mm)"),
    "a total with a dropout": rows(
        "time,accumulated rain (mm)",
        values=[300, 304, 0, 316, 324, 325],
        minutes=[0, 60, 61, 120, 180, 240],
    ),
    "a bucket that is emptied": rows(
        "time,total (mm)",
        values=[380, 384, 396, 250, 258, 259],
        minutes=[0, 60, 120, 121, 180, 240],
    ),
}
KEYS = {
    "a bucket that is emptied": {"kind": "cumulative"},
    "a total with a dropout": {"kind": "cumulative"},
}


@pytest.mark.parametrize("name", HOURLY)
def test_each_hour_gets_its_rain(tmp_path, name):
    record = read(tmp_path, HOURLY[name], **KEYS.get(name, {}))
    assert fallen_by(record, [0, 1, 2, 3, 4, 9]) == pytest.approx([0, 4, 16, 24, 25, 25])
    assert "no gaps" in record.summary[1]


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (rows("", "STA01 {t:%Y %m %d %H %M} {v}"), {}),
        (rows("a,b,c,d,rain", "{t:%Y,%m,%d,%H},{v}"), {"time": ["a", "b", "c", "d"]}),
        (rows("station_id,name,time,rain", "1,Alto,{t},{v}\n2,Basso,{t},9"), {"station": "Alto"}),
        (rows("", "{h} {v}"), {"time_unit": "h"}),
        (rows("", values=["NA", *STORM[1:]]), {}),
        (rows("", "{b},{t},{v}"), {}),
        (rows("time,tips", values=[2 * v for v in STORM]), {"tip": 0.5}),
        (
            rows(
                "time,3 h rain", values=[0, 0, 0, 4, 16, 24, 21, 9, 1], minutes=range(-120, 420, 60)
            ),
            {"interval": "3 h"},
        ),
    ],
    ids=[
        "split",
        "named",
        "station",
        "elapsed",
        "first missing",
        "from and to",
        "counts",
        "moving sum",
    ],
)
def test_keys_settle_what_a_file_leaves_open(tmp_path, text, keys):
    record = read(tmp_path, text, unit="mm", **keys)
    assert fallen_by(record, [0, 1, 2, 3, 4, 9]) == pytest.approx([0, 4, 16, 24, 25, 25])


@pytest.mark.parametrize(
    ("header", "row", "begins"),
    [
        ("date,rain_mm", "{t:%Y-%m-%d},{v}", 0),
        ("Jahr;Monat;Tag;Regen (mm)", "{t:%Y;%m;%d};{v}", 0),
        ("date,sunrise,daily rain (mm)", "{t:%d %b %Y},07:12,{v}", 0),
        ("date,min,max,HR,rain_mm", "{t:%Y-%m-%d},4,11,20,{v}", 0),
        ("from,to,rain_mm", "{t:%Y-%m-%d},{t:%Y-%m-%d},{v}", 0),
        ("reference_timestamp;rre150d0", "{t:%d.%m.%Y %H:%M};{v}", 6),
        (
            "RD = rain in mm from 08.00 preceding day - 08.00 UTC\nYYYYMMDD,RD",
            "{t:%Y%m%d},{v}",
            -16,
        ),
        ('"TIMESTAMP","Rain_Tot"\n"TS","mm"\n"","Tot"', '"{t}",{v}', -24),
    ],
)
def test_a_days_rain_falls_in_the_hours_that_its_source_means(tmp_path, header, row, begins):
    record = read(tmp_path, rows(header, row, [5, 140, 15], step=1440))
    assert fallen_by(record, begins + np.array([0, 24, 48, 72])) == pytest.approx([0, 5, 145, 160])


def test_a_spreadsheets_dates_are_days(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Datum", "Regen (mm)"], [DAY, 140], [DAY + timedelta(1), 15]]:
        book.active.append(row)
    book.save(tmp_path / "rain.xlsx")
    record = read_rain(RainFile(file=tmp_path / "rain.xlsx", start="2024-11-20"))
    assert fallen_by(record, [24, 48]) == pytest.approx([140, 155])


def test_a_total_that_starts_again_each_day_keeps_its_first_hour(tmp_path):
    depths = np.tile([3, 0, 1, 2, 0, 0], 4).astype(float)
    depths[12] = 20  # more than all of the day before, so that the total does not fall
    totals = depths.reshape(4, 6).cumsum(axis=1).ravel()
    text = rows("valid_time,rain (mm)", values=[0, *totals], step=240)
    with pytest.raises(InputError, match="Set `kind`"):
        read(tmp_path, text)
    record = read(tmp_path, text, kind="cumulative")
    assert fallen_by(record, 4 * np.arange(1, 25)) == pytest.approx(depths.cumsum())


REPORTS = [
    ("0:53", "FM-15", 0),
    ("1:15", "FM-16", 2),
    ("1:53", "FM-15", "5s"),
    ("2:00", "FM-12", 4),
]
REPORTS += [
    ("2:20", "FM-16", ""),
    ("2:53", "FM-15", "T"),
    ("3:53", "FM-15", 3),
    ("23:59", "SOD", 8),
]


def test_special_reports_and_summaries_are_not_added_to_the_hourly_ones(tmp_path):
    lines = [f"2024-11-20 {time},{kind},{value}" for time, kind, value in REPORTS]
    record = read(tmp_path, "\n".join(["DATE,REPORT_TYPE,HourlyPrecipitation", *lines]), unit="mm")
    assert fallen_by(record, [1.25, 113 / 60, 3, 24]) == pytest.approx([2, 5, 5.35, 8])
    assert record.summary[2].startswith("rows: 8 read = 4 used + 1 merged + 3 left out")
    assert record.summary[3].startswith("rain: 22.0 mm read = 8.0 used + 2.0 merged + 12.0 left")


def test_every_row_and_millimetre_is_accounted_for(tmp_path):
    text = rows(
        "station,time,rain_mm,valid",
        "A,{t},{v[0]},{v[1]}",
        [(7, "yes"), (4, "yes"), (4, "yes"), ("", "yes"), (50, "no"), (2, "yes"), (6, "yes")],
        [0, 60, 60, 120, 180, 240, 300],
    )
    text += "#A,2024-11-20 06:00,9,yes\nB,2024-11-20 01:00,30,yes\nTotal,,73\n"
    record = read(tmp_path, text, station="A", start="2024-11-20 00:00", end="2024-11-20 04:30")
    assert record.summary[2].startswith("rows: 10 read = 3 used + 1 merged + 6 left out")
    assert record.summary[3].startswith("rain: 73.0 mm read = 9.0 used + 4.0 merged + 60.0 left")
    assert "50.0 mm left out: marked as not valid" in record.summary[3]
    assert "3.0 mm left out: after `end`" in record.summary[3]
    assert "(9) hold values but start with #" in record.warnings[0]
    assert any("7.0 mm of its first row fell before `start`" in w for w in record.warnings)


SPECIALS = {"values": [0, 1, 2, 3, 1, 2, 3], "minutes": [53, 75, 95, 113, 135, 155, 173]}
BLOCKS = {"values": [0, 72, 20, 45, 20, 48], "minutes": [0, 1440, 1500, 1560, 1620, 2340]}
ONE_LONG = {"values": [0, 2, 2, 2, 2], "minutes": [0, 60, 120, 300, 360]}
EQUAL = {"values": [0, 1, 1, 2, 0, 3], "minutes": [0, 7, 7, 17, 25, 34]}


@pytest.mark.parametrize(
    ("text", "keys", "question", "answer", "total"),
    [
        (rows("time,rain_mm", **SPECIALS), {}, "kind", "reports", 6),
        (rows("time,rain_mm", **BLOCKS), {}, "steps", "uneven", 205),
        (rows("time,rain (mm/h)", **ONE_LONG), {}, "steps", "uneven", 12),
        (rows("time,rain (mm/h)", **ONE_LONG), {}, "steps", "regular", 8),
        (rows("time,rain_mm", **EQUAL), {}, "repeats", "sum", 7),
        (rows("time,rain (mm*10)"), {}, "unit", "0.1 mm", 2.5),
        (rows("time,rain_mm_x10"), {}, "unit", "0.1 mm", 2.5),
        (rows("time,rain (mm/fortnight)"), {}, "unit", "mm/(336 h)", 25 / 336),
        (rows("time,rain 24 h (mm)"), {}, "kind", "depth", 25),
        (rows("time,rain (mm/10min)"), {}, "unit", "mm/10min", 150),
        (rows("time,precipitation (mm),rain (mm)", "{t},{v},0"), {}, "value", "precipitation", 25),
        (rows("time,cumulative (mm)", values=[0, 2, 6, 14, 0, 0]), {}, "kind", "depth", 22),
        (rows("time,cumulata (mm)", values=[0, 1, 1, 3, 3, 6, 6, 2]), {}, "kind", "depth", 22),
        (rows("time,rain_mm", values=[200, 200, 201.5, 201.4, 204]), {}, "kind", "cumulative", 4),
        (rows("time,rain_mm", step=1440), {"start": "2024-11-21"}, "stamps", "start", 25),
        (rows("time,rain_mm", "{h},{v}"), {}, "time_unit", "h", 25),
    ],
)
def test_two_readings_are_asked_about(tmp_path, text, keys, question, answer, total):
    with pytest.raises(InputError, match=f"`{question}`"):
        read(tmp_path, text, **keys)
    record = read(tmp_path, text, **keys | {question: answer})
    assert fallen_by(record, [999]) == pytest.approx([total])


@pytest.mark.parametrize("header", ["rain_mm", "rain (mm/h)"])
def test_a_steady_record_that_lacks_a_row_has_a_gap(tmp_path, header):
    minutes = [at for at in range(0, 360, 15) if at != 120]
    record = read(
        tmp_path, rows(f"time,{header}", values=[0, *[2] * 12, *[6] * 9, 0], minutes=minutes)
    )
    assert fallen_by(record, [9]) == pytest.approx([78 / (4 if "/h" in header else 1)])
    assert "1 gap(s) of 0.25 h" in record.warnings[0]


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        (rows("time,rain (0.1 mm)"), {"unit": "mm"}, "says 0.1 mm"),
        (HOURLY["ERA5"], {"unit": "mm"}, "description of 'tp' says m"),
        (rows("time,rain (hPa)"), {"unit": "mm"}, "not a unit of rain"),
        (rows("start,rain_mm"), {"stamps": "end"}, "mark the start"),
        (rows("time,rain_mm"), {"time_unit": "h"}, "the file has dates"),
        (rows("time,rain_mm", values=[0, 0.2, 0.4]), {"tip": 0.2}, "Remove `tip`"),
        (HOURLY["from and to"], {"steps": "uneven"}, "steps: it does not apply"),
        (rows("time,rain_mm") + "time,rain_sum (mm)\n2024-11-20,25\n", {}, "row 8: another table"),
        ("duration (h),intensity (mm/h)\n1,60\n3,30\n6,20\n", {}, "duration and frequency"),
        ("time rain_mm temp\n2024-11-20 0 9\n2024-11-21   9\n", {}, "row 3: a cell is empty"),
        ("time,rain_mm\n22:00,0\n23:00,4\n00:00,2\n", {}, "there is no date"),
    ],
)
def test_a_contradiction_is_refused(tmp_path, text, keys, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text, **keys)


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("m", RainUnit(False, 1)),
        ("KG/M**2", RainUnit(False, 1e-3)),
        ("1/10 mm", RainUnit(False, 1e-4)),
        ("hundredths of an inch", RainUnit(False, 0.000254)),
        ("m of water equivalent", RainUnit(False, 1)),
        ("kg m**-2 s**-1", RainUnit(True, 1e-3)),
        ("mm h⁻¹", RainUnit(True, pytest.approx(1e-3 / 3600))),
        ("mm/10min", RainUnit(True, pytest.approx(1e-3 / 600))),
        *((text, None) for text in ("", "kg", "m3/s", "kPa", "0 mm", "mm 24", "s/m", "mm/h/h")),
    ],
)
def test_a_unit_is_read_whole_or_not_at_all(text, unit):
    assert parse_rain_unit(text) == unit


@pytest.mark.parametrize("name", ["KNMI", "DWD", "INMET", "USGS", "YY MM DD hh mm"])
def test_a_long_file_is_split_into_the_same_cells_as_a_short_one(tmp_path, monkeypatch, name):
    (path := tmp_path / "rain.csv").write_text(HOURLY[name], encoding="utf-8")
    short = cells.read_cells(path, None)
    monkeypatch.setattr(cells, "_MANY_ROWS", 0)
    monkeypatch.delattr(cells, "_gathered")
    long = cells.read_cells(path, None)
    assert long.lines.tolist() == short.lines.tolist()
    assert all(long.row(n) == short.row(n) for n in range(len(short.lines)))


def test_a_run_reads_a_file_once_and_again_when_it_changes(tmp_path, monkeypatch):
    reads, read_rows = [], rain_series.read_rows
    monkeypatch.setattr(rain_series, "read_rows", lambda spec: reads.append(1) or read_rows(spec))
    (tmp_path / "rain.csv").write_text(rows("time,rain_mm"))
    whole, part = {"file": "rain.csv"}, {"file": "rain.csv", "end": "2024-11-20 02:00"}
    both = small_study(scenarios={"whole": {"rain": whole}, "part": {"rain": part}})
    assert check(write_study(tmp_path, both)).storms["part"].rain_ends == 7200
    assert len(reads) == 1

    config = write_study(tmp_path, small_study(scenarios={"whole": {"rain": whole}}))
    run_steps(config)
    assert len(reads) == 2
    (tmp_path / "rain.csv").write_text(rows("time,rain_mm", values=[0, 5, 12, 8, 1, 0]))
    run_steps(config)
    assert len(reads) == 3
    assert "26.0 mm in all" in (tmp_path / "results/inputs_read.json").read_text()
    assert len(list((tmp_path / "results/.rainslope/rain").iterdir())) == 1


@needs_shared
def test_a_real_loggers_file():
    record = read_rain(RainFile(file=SHARED / "data/monitoring/sanlorenzo_t5minute.dat"))
    assert 1000 * record.rates @ np.diff(record.times) == pytest.approx(1470, abs=0.5)
    assert "252 merged" in record.summary[2]
