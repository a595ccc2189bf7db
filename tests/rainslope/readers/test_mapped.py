"""Rasters, boreholes and lines."""

import sqlite3
from contextlib import closing

import geopandas
import numpy as np
import pytest
import rasterio
import shapely
from pyproj import CRS, Geod, Transformer

from rainslope.config.inputs import BoreholeFile, Terrain, VectorFile
from rainslope.errors import InputError
from rainslope.readers.boreholes import read_boreholes
from rainslope.readers.raster import open_depth, open_dtm
from rainslope.readers.vectors import read_lines, read_polygons
from tests.rainslope.studies import NORTH, SHARED, WEST, needs_shared, write_hillside

X, Y, DEPTH = (
    [WEST + 10.5, WEST + 50, WEST + 90],
    [NORTH - 20, NORTH - 70.25, NORTH - 30],
    [1.25, 0, 3.5],
)
TO_DEGREES = Transformer.from_crs(32632, 4326, always_xy=True)


@pytest.fixture
def dtm(tmp_path):
    return open_dtm(Terrain(dtm=write_hillside(tmp_path / "dtm.tif")))


def raster(path, values, west=WEST, north=NORTH, cell=2.0, crs="EPSG:32632", driver="GTiff"):
    values = np.array(values, "float32", ndmin=3)
    transform = rasterio.Affine(cell, 0, west, 0, -cell, north)
    with rasterio.open(path, "w", driver, *values.shape[::-1], crs, transform, "float32") as file:
        file.write(values)
    return path


def ramp(size=40, step=1.0):
    return np.tile(500 + step * np.arange(size), (size, 1))


@pytest.mark.parametrize(("crs", "cell"), [(4326, 1e-4), (3857, 10.0), (2286, 6.0), (32610, 2.0)])
def test_gradients_are_those_on_the_ground_in_any_crs(tmp_path, crs, cell):
    there = Transformer.from_crs(4326, crs, always_xy=True)
    west, north = there.transform(-121.85, 46.5)
    feet = 1200 / 3937 if crs == 2286 else 1
    path = raster(tmp_path / "a.tif", ramp() / feet, west, north, cell, f"EPSG:{crs}")
    dtm = open_dtm(Terrain(dtm=path, z_unit="us_ft" if crs == 2286 else None))
    ends = np.array([[west + 5 * cell, north - 20 * cell], [west + 35 * cell, north - 20 * cell]])
    working = dtm.to_working(ends)
    length = Geod(ellps="WGS84").line_length(*there.transform(*ends.T, direction="INVERSE"))
    assert np.hypot(*np.ptp(working, axis=0)) == pytest.approx(length, rel=1e-3)
    assert dtm.sample(*working.T) == pytest.approx([504.5, 534.5], abs=1e-3)
    assert Transformer.from_crs(dtm.crs, crs, always_xy=True).transform(
        *working[0]
    ) == pytest.approx(ends[0])


def test_tiles_and_ascii_grids_read_like_one_geotiff(tmp_path):
    halves = [
        raster(tmp_path / f"{n} & b.tif", ramp()[:, 20 * n : 20 * n + 20], WEST + 40 * n)
        for n in (1, 0)
    ]
    x = WEST + np.array([3, 39.5, 40, 41, 77])
    for files in (halves, raster(tmp_path / "a.asc", ramp(), driver="AAIGrid")):
        dtm = open_dtm(Terrain(dtm=files))
        assert dtm.sample(x, NORTH - 10) == pytest.approx(499.5 + (x - WEST) / 2)
        assert dtm.read(cell_size=8).values[3] == pytest.approx(501.5 + 4 * np.arange(10), abs=0.51)
    assert np.isnan(dtm.sample([WEST - 1], [NORTH - 10])[0])


@pytest.mark.parametrize("void", [-9999, -32768, -3.4e38, 0, 65535])
def test_undeclared_nodata_is_no_cliff(tmp_path, void):
    values = ramp()
    values[10:15, 10:15] = void
    dtm = open_dtm(Terrain(dtm=raster(tmp_path / "a.tif", values)))
    assert np.isnan(dtm.sample([WEST + 25], [NORTH - 25])[0])
    assert "taken as no data" in dtm.warnings[0]


@pytest.mark.parametrize(
    ("made", "words"),
    [
        ({"west": 8, "north": 44, "cell": 1e-4, "crs": None}, "look like degrees"),
        ({"crs": "EPSG:4326"}, "is in degrees"),
        ({"west": 1.3e6, "north": 5e5, "crs": "EPSG:2286"}, "terrain.z_unit"),
        ({"values": [ramp(), ramp()]}, "terrain.band"),
        ({"values": 100 * ramp()}, "impossible values"),
    ],
)
def test_an_unclear_dtm_is_refused_with_the_key(tmp_path, made, words):
    with pytest.raises(InputError, match=words):
        open_dtm(Terrain(dtm=raster(tmp_path / "a.tif", **{"values": ramp()} | made)))


def test_a_raster_of_elevations_is_no_depth(tmp_path, dtm):
    with pytest.raises(InputError, match="not the bedrock's elevation"):
        open_depth(raster(tmp_path / "rock.tif", ramp()), dtm)


def holes_table(header="x,y,depth", row="{},{},{}", columns=(X, Y, DEPTH)):
    return "\n".join([header, *(row.format(*values) for values in zip(*columns, strict=True))])


def holes(tmp_path, dtm, text, name="holes.csv", **keys):
    if text is not None:
        (tmp_path / name).write_text(text, encoding="utf-8")
    return read_boreholes([BoreholeFile(file=tmp_path / name, **keys)], dtm)


@pytest.mark.parametrize(
    "text",
    [
        holes_table("Est;Nord;Profondità (m)", "{};{};{}").replace(".", ","),
        holes_table("EASTING\tNORTHING\tDepth to bedrock", "{:,}\t{:,}\t{}"),
        holes_table(row="{},{},{} m"),
        holes_table("x,y,depth_cm", columns=(X, Y, [125, 0, 350])),
        holes_table("lon,lat,rockhead,depth", "{},{},{},9", (*TO_DEGREES.transform(X, Y), DEPTH)),
        "Site A,,\n\n" + holes_table() + f"\n{WEST + 1},{NORTH - 1},n/a\n,,\n0,0,2",
    ],
    ids=[
        "italian",
        "thousands marks",
        "units in cells",
        "centimetres",
        "degrees",
        "title and unusable rows",
    ],
)
def test_ordinary_borehole_tables(tmp_path, dtm, text):
    read = holes(tmp_path, dtm, text)
    assert np.array([read.x, read.y, read.depth]) == pytest.approx(
        np.array([X, Y, DEPTH]), abs=1e-4
    )
    assert len(read.warnings) == (2 if "n/a" in text else 0)


@pytest.mark.parametrize("name", ["holes.gpkg", "holes.shp"])
def test_boreholes_in_a_vector_file_are_reprojected(tmp_path, dtm, name):
    points = geopandas.GeoDataFrame({"Depth": DEPTH}, geometry=shapely.points(X, Y), crs=32632)
    points.to_crs(3857).to_file(tmp_path / name)
    read = holes(tmp_path, dtm, None, name)
    assert np.array([read.x, read.depth]) == pytest.approx(np.array([X, DEPTH]), abs=1e-4)


def test_a_hole_that_stopped_above_rock_is_a_lower_bound(tmp_path, dtm):
    text = holes_table(
        "x,y,depth,reached rock", "{},{},{},{}", (X, Y, [1, ">2.5", 3], ["yes", "Sì", "no"])
    )
    read = holes(tmp_path, dtm, text)
    assert (read.depth.tolist(), read.lower_bound.tolist()) == ([1, 2.5, 3], [False, True, True])


AGS = f""""GROUP","LOCA"
"HEADING","LOCA_ID","LOCA_NATE","LOCA_NATN"
"UNIT","","m","m"
"DATA","A","{X[0]}","{Y[0]}"
"DATA","B","{X[1]}","{Y[1]}"

"GROUP","GEOL"
"HEADING","LOCA_ID","GEOL_TOP","GEOL_BASE","GEOL_DESC"
"UNIT","","m","m",""
"DATA","A","4.0","6.0","Weak red MUDSTONE"
"DATA","A","0.0","4.0","Firm CLAY with gravel of SANDSTONE"
"DATA","B","0.0","2.0","Soft CLAY"
"DATA","B","2.0","3.0","Very stiff till"
"""


def test_ags4_follows_the_rule_for_rock(tmp_path, dtm):
    read = holes(tmp_path, dtm, AGS, "a.ags")
    assert (read.depth.tolist(), read.lower_bound.tolist()) == ([4, 3], [False, True])
    assert holes(tmp_path, dtm, AGS, "a.ags", rock=["mudstone", "till"]).depth.tolist() == [4, 2]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (holes_table(columns=(Y, X, DEPTH)), "x and y are swapped"),
        (holes_table(columns=(np.add(X, 1e6), Y, DEPTH)), "Set `crs`"),
        (holes_table(columns=(X, Y, [1, -2, 3])), "row 3, column 'depth'"),
        (holes_table(columns=(X, Y, [120, 80, 95])), "may be in cm"),
        (holes_table("x;y;depth", "{:.0f};{:.0f};{}", (X, Y, ["1,250"] * 3)), "Set `decimal`"),
        (holes_table("x,y,z"), "Name the column with `depth`"),
        (holes_table("x,y,depth,depth", "{},{},{},1"), "all fit"),
        (holes_table(row="{},{},>{}"), "no hole reaches rock"),
    ],
)
def test_unclear_boreholes_are_refused_with_the_cure(tmp_path, dtm, text, words):
    with pytest.raises(InputError, match=words):
        holes(tmp_path, dtm, text)


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson"])
def test_lines_come_from_any_format_and_crs(tmp_path, dtm, name):
    line = shapely.MultiLineString([np.column_stack([X, Y])])
    geopandas.GeoDataFrame({"Nome": ["Località"]}, geometry=[line], crs=32632).to_crs(4326).to_file(
        tmp_path / name
    )
    lines = read_lines(VectorFile(file=tmp_path / name), dtm).lines
    assert lines["Località"] == pytest.approx(np.column_stack([X, Y]), abs=0.02)


@needs_shared
def test_real_dtms():
    folder = SHARED / "data/dtm"
    metres = open_dtm(Terrain(dtm=folder / "oso_2014_metres_6ft.tif"))
    feet = open_dtm(Terrain(dtm=folder / "oso_2014_usfeet_6ft.tif", z_unit="us_ft"))
    x, y = np.linspace((400_000, 328_800), (400_400, 328_300), 200).T
    assert np.abs(feet.sample(x, y) - metres.sample(x, y)).mean() < 0.05
    assert "no CRS" in open_dtm(Terrain(dtm=folder / "cascades_no_crs.asc")).warnings[0]
    with pytest.raises(InputError, match="degrees"):
        open_dtm(Terrain(dtm=folder / "front_range_srtm3_degrees.asc"))
    degrees = open_dtm(Terrain(dtm=folder / "front_range_srtm3_degrees.asc", crs="EPSG:4326"))
    assert degrees.cell_size == pytest.approx(71, abs=1)


@needs_shared
def test_real_ags_files(tmp_path):
    britain = raster(tmp_path / "gb.tif", ramp(), 280_000, 390_000, 3000, "EPSG:27700")
    dtm, folder = open_dtm(Terrain(dtm=britain)), SHARED / "data/boreholes"
    dutton = holes(folder, dtm, None, "dutton_emergency_works.ags")
    rock = dutton.depth[~dutton.lower_bound]
    assert (len(rock), rock.min(), rock.max()) == (5, 2.8, 14.2)
    assert len(holes(folder, dtm, None, "dolcorsllwyn.ags").depth) > 10
    kent = raster(tmp_path / "kent.tif", ramp(), 609_000, 139_000, 30, "EPSG:27700")
    ags3 = holes(folder, open_dtm(Terrain(dtm=kent)), None, "ags3_19684.ags", rock="CLAYSD")
    assert (ags3.names, ags3.x.tolist(), ags3.depth.tolist()) == (["BH01"], [609349], [3.55])


def drawing(*entities):
    """Each is a layer, its points, and whether they close."""
    codes = ["0", "SECTION", "2", "ENTITIES", "0", "TEXT", "8", "NOTES", "10", WEST, "20", NORTH]
    for layer, points, closed in entities:
        codes += ["0", "LWPOLYLINE", "8", layer, "90", len(points), "70", int(closed)]
        codes += [code for x, y in points for code in ("10", x, "20", y)]
    return "\n".join(map(str, [*codes, "0", "ENDSEC", "0", "EOF", ""]))


def test_a_cad_layer_is_chosen(tmp_path, dtm):
    points = list(zip(X, Y, strict=True))
    (path := tmp_path / "a.dxf").write_text(drawing(("CUT", points[:2], 0), ("ZONE", points, 1)))
    (line,) = read_lines(VectorFile(file=path, layer="cut"), dtm).lines.values()
    assert line.tolist() == [list(point) for point in points[:2]]
    (area,) = read_polygons(VectorFile(file=path, layer="ZONE"), dtm).shapes
    assert area.equals(shapely.Polygon(points))
    assert (
        "all its layers are used (CUT, ZONE)" in read_lines(VectorFile(file=path), dtm).warnings[0]
    )
    with pytest.raises(InputError, match="no LineString on a layer 'NOTES'"):
        read_lines(VectorFile(file=path, layer="NOTES"), dtm)


def test_of_a_kmls_folders_the_one_with_lines_is_read(tmp_path, dtm):
    line = " ".join(f"{x},{y}" for x, y in zip(*TO_DEGREES.transform(X, Y), strict=True))
    pin = f"<Point><coordinates>{line.split()[0]}</coordinates></Point>"
    (tmp_path / "a.kml").write_text(
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>'
        f"<Folder><name>pins</name><Placemark><name>BH1</name>{pin}</Placemark></Folder>"
        '<Folder><name>cuts</name><Placemark id="0F3A"><name>A</name><MultiGeometry>'
        f"{pin}<LineString><coordinates>{line}</coordinates></LineString>"
        "</MultiGeometry></Placemark></Folder></Document></kml>"
    )
    lines = read_lines(VectorFile(file=tmp_path / "a.kml"), dtm).lines
    assert lines["A"] == pytest.approx(np.column_stack([X, Y]), abs=0.01)


@pytest.mark.parametrize("srs_id", [-1, 0])
def test_a_geopackage_with_an_undefined_crs_has_the_dtms(tmp_path, dtm, srs_id):
    line = shapely.LineString(np.column_stack([X, Y]))
    geopandas.GeoDataFrame(geometry=[line], crs=32632).to_file(path := tmp_path / "a.gpkg")
    with closing(sqlite3.connect(path)) as package, package:
        for table in ("gpkg_contents", "gpkg_geometry_columns"):
            package.execute(f"UPDATE {table} SET srs_id = {srs_id}")
    assert (
        read_lines(VectorFile(file=path), dtm).lines["1"].tolist()
        == np.column_stack([X, Y]).tolist()
    )


# Genoa lies 3.52 degrees west of Rome, and Nice 5.48 grads east of Paris.
@pytest.mark.parametrize(("crs", "west", "north"), [(4806, -3.52, 44.4), (4807, 5.48, 48.55)])
def test_longitudes_from_another_meridian_find_their_utm_zone(tmp_path, crs, west, north):
    path = raster(tmp_path / "a.tif", ramp(), west, north, 1e-4, f"EPSG:{crs}")
    assert CRS(open_dtm(Terrain(dtm=path)).crs).to_epsg() == 32632
