from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

from rainslope.config.inputs import RainFile
from rainslope.errors import InputError
from rainslope.readers import cells
from rainslope.readers.rain import read_rain
from tests.rainslope.studies import SHARED, needs_shared

START = datetime(2024, 11, 20, 21)
DEPTHS = [0, 1.5, 12.25, 0.4, 0, 3]


def record(
    header="time,rain", row="{t:%Y-%m-%d %H:%M},{v}", values=DEPTHS, start=START, hours=None
):
    stamps = [start + timedelta(hours=h) for h in hours or range(len(values))]
    return (
        "\n".join([header, *(row.format(t=t, v=v) for t, v in zip(stamps, values, strict=True))])
        + "\n"
    )


def read(tmp_path, content, name="rain.csv", **keys):
    if content is not None:
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_rain(RainFile(file=tmp_path / name, **{"unit": "mm"} | keys))


def millimetres(rain):
    return (1000 * rain.rates * np.diff(rain.times)).tolist()


ITALIAN = (
    record("Data;Pioggia (mm)", "{t:%d/%m/%Y %H.%M};{v}")
    .replace(".25", ",25")
    .replace("1.5", "1,5")
    .replace(";0.4", ";,4")
)
SAME = {
    "bom": record().encode("utf-8-sig"),
    "utf16": record().encode("utf-16"),
    "utf16 unmarked": record().encode("utf-16-le"),
    "latin1 title": ("Località Prà, novembre\n\n" + record()).encode("cp1252"),
    "old line ends": record().replace("\n", "\r"),
    "tabs": record().replace(",", "\t"),
    "spaces": record().replace(",", "   "),
    "sep line": "sep=;\n" + record().replace(",", ";"),
    "italian": ITALIAN,
    "quoted decimal commas": record(row='{t:%Y-%m-%d %H:%M},"{v}"').replace(".", ","),
    "capitals and padding": record(" TIME , RAIN ", " {t:%Y-%m-%dT%H:%M:%S} , {v} "),
    "empty rows and a total": record().replace("\n", "\n,\n") + "Total,17.15\n",
    "units row": record("time,rain\n,mm"),
    "units row of dashes": record("time,rain\n,-"),
    "no header": record().partition("\n")[2],
    "month first": record(row="{t:%m/%d/%y %I:%M %p},{v}"),
    "month names": record(row="{t:%d-%b-%Y %H:%M},{v}"),
    "compact": record(row="{t:%Y%m%d%H%M},{v}"),
    "date and time apart": record("date,time,rain", "{t:%Y-%m-%d},{t:%H:%M},{v}"),
    "midnight as 24:00": record().replace("2024-11-21 00:00", "2024-11-20 24:00"),
    "offsets": record(row="{t:%Y-%m-%dT%H:%M}+01:00,{v}"),
    "newest first": record(values=DEPTHS[::-1], hours=[5, 4, 3, 2, 1, 0]),
    "a row twice": record(values=[0, 1.5, 12.25, 12.25, 0.4, 0, 3], hours=[0, 1, 2, 2, 3, 4, 5]),
    "intensity": record("time,intensity [mm/h]"),
    "running total": record("time,cumulative", values=np.cumsum(DEPTHS)),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_an_ordinary_file_reads_like_a_clean_one(tmp_path, content):
    rain = read(tmp_path, content)
    assert (rain.start, rain.times.tolist()) == (START, [3600 * hour for hour in range(6)])
    assert millimetres(rain) == pytest.approx(DEPTHS[1:])


def test_a_spreadsheet_reads_like_text(tmp_path):
    book = openpyxl.Workbook()
    for row in [
        ["Gauge 1"],
        [],
        ["Data ora", "Pioggia"],
        *([START + timedelta(hours=h), v] for h, v in enumerate(DEPTHS)),
    ]:
        book.active.append(row)
    book.save(tmp_path / "rain.xlsx")
    assert millimetres(read(tmp_path, None, "rain.xlsx")) == pytest.approx(DEPTHS[1:])


def arpal_block(station, values, valid="Sì"):
    rows = [
        f'"20/11/2024 0{h}:00","20/11/2024 0{h + 1}:00","{v}","Tutti i dati",'
        f'"{valid if h == 1 else "Sì"}"'
        for h, v in enumerate(values)
    ]
    head = '"Inizio rilevazione","Fine rilevazione","Valore","Dataset","Valido"'
    lines = [
        f'"Stazione",{station}',
        '"Parametro",PRECIPITAZIONE - PRECIPITAZIONE CUMULATA (mm)',
        "",
        head,
        *rows,
        '"Dati letti",4',
        "",
    ]
    return "\r\n".join(lines).encode("latin-1")


def test_arpals_layout(tmp_path):
    both = arpal_block("IMPERIA", ["9", "9", "9", "9"]) + arpal_block(
        "BORGOMARO", [".2", "80", "", "4.4"], "No"
    )
    with pytest.raises(InputError, match="several stations"):
        read(tmp_path, both)
    rain = read(tmp_path, both, station="Borgomaro", unit=None)
    assert (rain.start, millimetres(rain)) == (
        datetime(2024, 11, 20),
        pytest.approx([0.2, 0, 0, 4.4]),
    )
    assert "2 h in all" in rain.warnings[0]


@pytest.mark.parametrize("mark", ["", "-999", "NA", "n.d.", "-9999.0", None])
def test_a_gap_is_never_dry_in_silence(tmp_path, mark):
    content = record(values=[0, 2, 2, mark, 2, 2]).replace("2024-11-21 00:00,None\n", "")
    rain = read(tmp_path, content)
    assert millimetres(rain) == pytest.approx([2, 2, 0, 2, 2])
    assert "1 h from 2024-11-20 23:00), taken as dry" in rain.warnings[0]
    assert sum(millimetres(read(tmp_path, content, gaps="interpolate"))) == pytest.approx(10)
    with pytest.raises(InputError, match="gap"):
        read(tmp_path, content, gaps="refuse")


def test_rain_in_the_first_row_and_in_uneven_steps_is_kept(tmp_path):
    hours = [*range(8), *(7 + n / 6 for n in range(1, 13))]
    rain = read(tmp_path, record(values=[1, 0] * 10, hours=hours), unit="in")
    assert sum(millimetres(rain)) == pytest.approx(254)
    assert not rain.warnings


@pytest.mark.parametrize("zone", [None, "Europe/Rome"])
def test_the_hour_that_comes_twice_keeps_its_rain(tmp_path, zone):
    content = record(
        values=[0, 5, 4, 4, 1, 2], hours=[0, 1, 2, 2, 3, 4], start=datetime(2024, 10, 27)
    )
    assert millimetres(read(tmp_path, content, timezone=zone)) == pytest.approx([5, 4, 4, 1, 2])


def test_a_counter_that_resets_and_a_log_of_tips(tmp_path):
    assert millimetres(
        read(tmp_path, record(values=[0, 5, 30, 2, 6]), kind="cumulative")
    ) == pytest.approx([5, 25, 2, 4])
    tips = read(tmp_path, record(values=[0.2] * 6, hours=[0, 0.05, 0.05, 0.1, 0.15, 30]))
    assert sum(millimetres(tips)) == pytest.approx(1.2)
    assert "log of tips" in tips.summary[0]


def test_a_window_cuts_the_record_and_says_what_a_date_leaves_out(tmp_path):
    rain = read(tmp_path, record(), start="2024-11-20 21:30", end="2024-11-21")
    assert millimetres(rain) == pytest.approx([0.75, 12.25, 0.4])
    assert "another 3.0 mm" in rain.warnings[0]


@pytest.mark.parametrize(
    ("content", "keys", "words"),
    [
        (record(), {"unit": None}, "Set `unit`"),
        (record("time,rain_in"), {}, "header 'rain_in' says in"),
        (record("time,intensity"), {}, "`kind` and `unit`"),
        (record(values=[0, 1, 3, 3, 7, 9]), {}, "Set `kind`"),
        (record("time,temperature"), {}, "`value`"),
        (record(values=[0, 1, 2, 1], hours=[0, 1, 1, 2]), {}, "row 4: its time is repeated"),
        (
            record(
                row="{t:%d/%m/%Y},{v}",
                values=[1, 0, 2],
                hours=[0, 96, 168],
                start=datetime(2024, 2, 1),
            ),
            {},
            "day_first",
        ),
        (record(values=[0, "1,5", 2]), {}, "row 3: it has 3 cells"),
        (record(values=[0, "heavy", 2]), {}, "row 3, column 'rain'"),
        (record().replace("11-21 01", "11-41 01"), {}, "row 6, column 'time'"),
        (record(values=[0, 40, 2]), {"unit": "in"}, "more than has ever fallen"),
        (record(), {"start": "2023-01-01", "end": "2023-01-02"}, "nothing between"),
        (b"\x89PNG\x00\x01\x02" * 99, {}, "not a text file"),
        ("", {}, "empty"),
    ],
)
def test_an_unclear_file_is_refused_with_the_cure(tmp_path, content, keys, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, content, **keys)


def test_too_many_rows_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(cells, "MAX_ROWS", 4)
    with pytest.raises(InputError, match="over 4 rows"):
        read(tmp_path, record())


@needs_shared
@pytest.mark.parametrize(
    ("name", "unit", "total"),
    [
        ("usgs_nwis_05408480_15min_2016-09.csv", "in", 12.93 * 25.4),
        ("usgs_rainmaker_tip_log.csv", "in", 174.36 * 25.4),
        ("meteotrentino_tonale_15min_2021-10.csv", "mm", 73.4),
    ],
)
def test_real_gauges_read_to_their_totals(name, unit, total):
    assert sum(millimetres(read(SHARED / "data/rain", None, name, unit=unit))) == pytest.approx(
        total
    )
