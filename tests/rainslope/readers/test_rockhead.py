"""Synthetic logs and tables of holes."""

import pytest

from rainslope.config.inputs import BoreholeFile, Terrain
from rainslope.errors import InputError
from rainslope.readers.boreholes import read_boreholes
from rainslope.readers.raster import open_dtm
from tests.rainslope.studies import NORTH, WEST, write_hillside

CLAY, ROCK = "Firm brown CLAY", "Strong grey SANDSTONE"
# The hillside is 100 m high at x = 60 m.
PLACES = [f"{WEST + 60},{NORTH - south}" for south in (20, 50, 80)]


@pytest.fixture(scope="module")
def dtm(tmp_path_factory):
    return open_dtm(Terrain(dtm=write_hillside(tmp_path_factory.mktemp("dtm") / "dtm.tif")))


@pytest.fixture
def read(tmp_path, dtm):
    def holes(text, name="holes.csv", **keys):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read_boreholes([BoreholeFile(file=tmp_path / name, **keys)], dtm)

    return holes


def found(holes):
    pairs = zip(holes.depth, holes.lower_bound, strict=True)
    return [f"{'>' * bool(bound)}{depth:.3g}" for depth, bound in pairs]


def ags4(*strata):
    """Hole A has these (base, description), and hole B has rock at 1 m."""
    tops = [0, *(base for base, _ in strata)]
    lines = ['"GROUP","LOCA"', '"HEADING","LOCA_ID","LOCA_NATE","LOCA_NATN"']
    lines += [f'"DATA","{name}","{WEST + 60}","{NORTH - y}"' for name, y in (("A", 20), ("B", 50))]
    lines += ['"GROUP","GEOL"', '"HEADING","LOCA_ID","GEOL_TOP","GEOL_BASE","GEOL_DESC"']
    lines += [
        f'"DATA","A","{top}","{base}","{text}"'
        for top, (base, text) in zip(tops, strata, strict=False)
    ]
    return "\n".join([*lines, f'"DATA","B","0","1","{CLAY}"', f'"DATA","B","1","2","{ROCK}"', ""])


@pytest.mark.parametrize(
    ("description", "rockhead"),
    [
        ("Weak MUDSTONE, recovered as angular GRAVEL. Joints with clay fill", "2"),
        ("Grey sandy mudstone with clay bands (driller's description)", "2"),
        ("Weathered GRANODIORITE", "2"),
        ("Arenaria fratturata", "2"),
        ("SANDSTONE boulder", ">4"),
        ("Boulder of strong grey GRANITE", ">4"),
        ("Angular LIMESTONE gravel", ">4"),
        ("Grey MUDSTONE fragments, placed as fill", ">4"),
        ("Made ground: crushed LIMESTONE", ">4"),
        ("Strong GRANITE (GLACIAL TILL)", ">4"),
        ("Topsoil over BASALT", ">4"),
        ("Open hole to rock head", ">4"),
        ("Stiff clay (MERCIA MUDSTONE GROUP)", ">4"),
        ("No recovery", ">4"),
        ("Possible ROCK", ">2"),
        ("Boulder or bedrock", ">2"),
        ("SANDSTONE. Possibly a boulder", ">2"),
    ],
)
def test_only_rock_in_place_ends_the_soil(read, description, rockhead):
    assert found(read(ags4((2, CLAY), (4, description)), "a.ags")) == [rockhead, "1"]


@pytest.mark.parametrize(
    ("strata", "keys", "rockhead", "warns"),
    [
        ([(2, CLAY), (5, ROCK), (9, CLAY)], {}, ">9", False),
        ([(2, CLAY), (5, ROCK), (9, CLAY)], {"rock_thickness": 3}, "2", True),
        ([(2, CLAY), (8, ROCK), (8.1, CLAY), (12, ROCK)], {}, "2", True),
        ([(2, CLAY), (3, ROCK), (4, "No recovery"), (5, ROCK)], {}, "2", False),
        ([(7, ROCK), (9, "MADE GROUND: ash"), (12, ROCK)], {}, "9", False),
        ([(2, CLAY), (4, "Structureless CHALK")], {}, "2", True),
        ([(2, "CLAY with gravel of chalk"), (4, "Chalk")], {"rock": "chalk"}, "2", False),
    ],
)
def test_rock_must_go_on(read, strata, keys, rockhead, warns):
    keys = keys | ({"rock": [keys["rock"], "sandstone"]} if "rock" in keys else {})
    holes = read(ags4(*strata), "a.ags", **keys)
    assert found(holes)[0] == rockhead
    assert any("may be too shallow" in warning for warning in holes.warnings) == warns


def test_the_flaws_of_real_ags4_files_are_borne(read):
    text = ags4((2, 'CLAY with 2" stones,\nand roots\n'), (4, ROCK))
    text += '"DATA","Z","0","1","A hole that is not listed"\n"GROUP","SAMP"\n"DATA","no heading"\n'
    holes = read(text.replace('"GROUP","GEOL"', ',,\n"GROUP","GEOL",,'), "site.txt")
    assert found(holes) == ["2", "1"]
    assert holes.summary[3].startswith("GEOL rows: 5 read = 4 used + 0 merged + 1 left out")
    assert "no known hole" in holes.warnings[0]


def test_ags3_with_continued_lines(read):
    text = f""""**HOLE"
"*HOLE_ID","*HOLE_NATE",
"*HOLE_NATN"
"<UNITS>","m","m"
"A","{WEST + 60}","{NORTH - 20}"

"**GEOL"
"*HOLE_ID","*GEOL_TOP","*GEOL_BASE","*GEOL_DESC"
"<UNITS>","ft","ft",""
"A","0","10","{CLAY}"
"A","10","20","Strong grey SAND"
"<CONT>","","","STONE with joints"
"""
    assert found(read(text, "a.ags")) == ["3.05"]


def table(header, *rows):
    lines = (
        f"B{n},{place},{row}" for n, (place, row) in enumerate(zip(PLACES, rows, strict=False))
    )
    return "\n".join([f"hole,x,y,{header}", *lines])


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (table("final depth,rockhead", "9,1", "2,", "9,3"), {}),
        (table("depth,depth to bedrock (dm)", "90,10", "20,not reached", "90,30"), {}),
        (table("depth,Bedrock", "1,1", "2,0", "3,1"), {}),
        (table("depth,Rock not reached", "1,no", "2,yes", "3,no"), {}),
        (table("total depth,Refusal", "1,Y", "2,N", "3,Y"), {}),
        (table("depth,remarks", "1,", "2,Bedrock not encountered", "3,dry"), {}),
        (table("ground level,rock level", "100,99", "100,<98", "101,98"), {}),
        (table("z,Rockhead (mAOD),Rockhead (mbgl)", "0,9,1", "0,9,>2", "0,9,3"), {}),
        (table("Rockhead (m OD)", "99", "<98", "97"), {"ground": "dtm"}),
        (table("a,b", "100,99", "100,<98", "101,98"), {"level": "b", "ground": "a"}),
        (table("DepthToRock,stop reason", "100 cm,rock", "200 cm,Boulder", "300 cm,rock"), {}),
        (table("thickness of rock (m),depth to rock", "5,1", "0,>2", "5,3"), {}),
        (table("depth", "1", ">2", "3").replace("B", "#"), {}),
    ],
)
def test_a_headers_other_words_count(read, text, keys):
    assert found(read(text, **keys)) == ["1", ">2", "3"]


def test_a_table_of_strata_is_a_log(read):
    strata = [("A", 0, 0, 1, "clay"), ("A", 0, 1, 1.2, "sandstone"), ("A", 0, 1.2, 3, "clay")]
    strata += [("A", 0, 3, 5, "sandstone"), ("B", 1, 0, 2, "clay")]
    lines = [f"{name},{PLACES[at]},{top},{base},{text}" for name, at, top, base, text in strata]
    holes = read("\n".join(["hole,x,y,from (m),to (m),lithology", *lines]))
    assert (holes.names, found(holes)) == (["A", "B"], ["3", ">2"])
    assert holes.summary[2].startswith("rows: 5 read = 2 used + 3 merged + 0 left out")


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        (table("Rockhead (m OD)", "99", "98"), {}, "Set `ground`"),
        (table("Rockhead (m OD)", "99", "98"), {"depth": "Rockhead"}, "Set `ground`"),
        (table("Rockhead (m)", "99", "98"), {}, "with `depth` or `level`"),
        (table("GL,Rockhead (m)", "12,11", "15,13"), {}, "with `depth` or `level`"),
        (table("GL,Rockhead (m OD)", "12,11", "15,16"), {}, "1.00 m above the ground"),
        (table("total depth", "9", "8"), {}, "Name the column with `depth`"),
        (table("depth (cm x 10)", "9", "8"), {}, "Set `unit`"),
        (table("depth,rock", "1.5,2", "2.5,3"), {}, "all fit `depth`"),
        (table("depth,top of rock", "5,", "6,"), {}, "no hole reaches rock"),
        ("#GEFID= 1, 1, 0\n#XYID= 31000, 1, 2\n#EOH=\n0.02 1.5\n", {}, "GEF file of one cone"),
    ],
)
def test_unclear_holes_are_refused_with_the_key(read, text, keys, words):
    with pytest.raises(InputError, match=words):
        read(text, **keys)
