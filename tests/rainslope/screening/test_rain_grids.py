"""Radar and forecast grids, as files have them. All are synthetic."""

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray
from pyproj import CRS, Transformer

from rainslope.errors import InputError
from tests.rainslope.screening.regions import GRAVEL, plane, region, screen, write_grid
from tests.rainslope.studies import NORTH, WEST, check, downhill, write_study

TIMES = pd.date_range("2024-11-20 01:00", periods=4, freq="h")
# mm in each hour, on pixels of 100 m. The DTM lies under the middle two of the middle row.
HOURLY = np.zeros((4, 3, 4))
HOURLY[:, 1, 1], HOURLY[:, 1, 2], HOURLY[:, ::2] = [5, 20, 10, 0], [30, 60, 0, 10], 77
X, Y = WEST - 50 + 100 * np.arange(4), NORTH + 75 - 100 * np.arange(3)


def netcdf(folder, values=HOURLY, units="mm", times=TIMES, change=lambda dataset: dataset):
    rain = (("time", "y", "x"), values, {"units": units, "grid_mapping": "crs"})
    dataset = xarray.Dataset(
        {"rain": rain, "crs": ((), 0, CRS.from_epsg(32632).to_cf())},
        {"time": times, "y": Y, "x": X},
    )
    change(dataset).to_netcdf(folder / "rain.nc")
    return {"grid": str(folder / "rain.nc")}


def in_degrees(dataset):
    east, north = Transformer.from_crs(32632, 4326, always_xy=True).transform(*np.meshgrid(X, Y))
    del dataset.rain.attrs["grid_mapping"]
    places = {"lon": (("y", "x"), east), "lat": (("y", "x"), north)}
    return dataset.drop_vars(["x", "y", "crs"]).assign_coords(places)


def in_kilometres(dataset):
    return dataset.assign_coords({k: (k, dataset[k].values / 1000, {"units": "km"}) for k in "xy"})


def stamped_at_the_middle(dataset):
    edges = np.column_stack([TIMES - pd.Timedelta("1h"), TIMES])
    dataset = dataset.assign_coords(time=TIMES - pd.Timedelta("30min"))
    dataset["time_bounds"], dataset.time.attrs["bounds"] = (("time", "side"), edges), "time_bounds"
    dataset.time.encoding["units"] = "minutes since 2024-11-20"
    return dataset


def forecast(folder):
    totals = np.concatenate([0 * HOURLY[:1], HOURLY.cumsum(axis=0)]) / 1000
    times = TIMES.insert(0, TIMES[0] - pd.Timedelta("1h"))
    return netcdf(folder, totals, "m", times) | {"kind": "cumulative"}


def geotiffs(folder):
    for time, values in zip(TIMES, HOURLY, strict=True):
        name = f"radar/rain_{time:%Y%m%dT%H%M}.tif"
        write_grid(folder / name, values, 100, WEST - 100, NORTH + 125)
    return {"grid": str(folder / "radar"), "unit": "mm"}


def bands(folder):
    file = write_grid(folder / "rain.tif", (10 * HOURLY).astype("i2"), 100, WEST - 100, NORTH + 125)
    with rasterio.open(file, "r+") as raster:
        raster.scales, raster.units = [0.1] * 4, ["mm/h"] * 4
    return {"file": file, "times": [str(time) for time in TIMES]}


def storm_of(folder, rain):
    study = region(folder, plane(), scenarios={"storm": {"rain": rain}})
    return check(write_study(folder, study)).storms["storm"]


@pytest.mark.parametrize(
    "write",
    [
        netcdf,
        lambda folder: netcdf(folder, HOURLY / 3600, "kg m-2 s-1"),
        lambda folder: netcdf(folder, change=in_degrees),
        lambda folder: netcdf(folder, change=in_kilometres),
        lambda folder: netcdf(folder, change=stamped_at_the_middle),
        lambda folder: netcdf(folder, change=lambda d: d.transpose().isel(time=[3, 2, 1, 0])),
        lambda folder: netcdf(folder, times=TIMES - pd.Timedelta("1h")) | {"stamps": "start"},
        forecast,
        geotiffs,
        bands,
    ],
)
def test_each_form_gives_each_pixel_its_own_rain(tmp_path, write):
    storm = storm_of(tmp_path, write(tmp_path))
    assert (storm.start, storm.rain_ends) == ("2024-11-20 00:00:00", 4 * 3600)
    for column in (1, 2):
        gauge = min(storm.gauges, key=lambda g: np.hypot(g.at[0] - X[column], g.at[1] - Y[1]))
        rates = np.array(gauge.rates)[
            np.searchsorted(gauge.times, 3600 * np.arange(4), "right") - 1
        ]
        assert 3.6e6 * rates == pytest.approx(HOURLY[:, 1, column], abs=1e-6)


def with_a_hole(values=HOURLY):
    values = values.copy()
    values[1, 1, 2] = np.nan
    return values


@pytest.mark.parametrize(
    ("write", "said"),
    [
        (lambda f: netcdf(f, with_a_hole()), "missing, from 2024-11-20 01:00"),
        (lambda f: netcdf(f, change=lambda d: d.isel(time=[0, 2, 3])), "missing, from .* 01:00"),
        (lambda f: netcdf(f, HOURLY.cumsum(axis=0)), "may be a running total"),
        (lambda f: netcdf(f, HOURLY.cumsum(axis=0)) | {"kind": "cumulative"}, "first total"),
        (lambda f: netcdf(f, units="dBZ"), "no unit of rain"),
        (lambda f: netcdf(f, units="m"), "more than has ever fallen"),
        (lambda f: netcdf(f) | {"unit": "in"}, "but the file says mm"),
        (lambda f: netcdf(f, change=lambda d: d.isel(x=[0, 1])), "no values over .* of the DTM"),
        (lambda f: netcdf(f, change=lambda d: d.assign(snow=d.rain)), "Name it with `variable`"),
        (
            lambda f: netcdf(f, change=lambda d: d.assign(rain=d.rain.expand_dims(member=2))),
            "member",
        ),
        (lambda f: bands(f) | {"times": None}, "its time is unknown"),
        (lambda f: netcdf(f) | {"end": "2024-11-21"}, "runs only from"),
    ],
)
def test_rain_that_could_be_lost_or_misread_is_refused(tmp_path, write, said):
    with pytest.raises(InputError, match=said):
        storm_of(tmp_path, write(tmp_path))


def test_cells_and_sections_take_the_rain_of_their_own_pixel(tmp_path):
    run = screen(
        tmp_path,
        plane(),
        screening={"lateral_flow": False},
        soils=[GRAVEL | {"alpha": 100, "ks": 1e-3}],
        scenarios={"storm": {"rain": netcdf(tmp_path)["grid"], "after": "1 d"}},
        seepage={"initial": {"saturated_fraction": 0.2}},
        sections={"lines": {"east": downhill(25, 130, 170)}},
        stability={"method": "infinite_slope"},
    )
    assert run.storm["water_mm"]["rain"] == pytest.approx((35 + 100) / 2)
    rise = run["water_table_storm"][2] - 0.3
    assert rise == pytest.approx(np.repeat([0.035, 0.1], 10) / 0.3, abs=0.04)
    assert rise[10] > rise[9] + 0.1
    assert next(run.sections[0].rows())["rain_m2"] == pytest.approx(40 * 0.1)
