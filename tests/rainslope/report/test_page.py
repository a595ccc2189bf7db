import numpy as np
import pytest

from rainslope.model.storms import Hyetograph
from rainslope.report.analysis_figures import greatest_intensities
from rainslope.store.series import read_series
from tests.rainslope.studies import BANK, browser_page, run_steps, small_study, table, write_study

NAME = "</script><img src=x onerror=alert(1)> $a_b^$"


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    hours = [f"2024-11-20 {hour:02d}:00" for hour in range(7)]
    (folder / "rain.csv").write_text(
        "time,rain_mm\n" + "".join(f"{t},{10 * (t > hours[0])}\n" for t in hours)
    )
    (folder / "well.csv").write_text(f"time,water depth (cm)\n{hours[0]},150\n")
    well = {"file": "well.csv", "kind": "water_depth", "section": NAME, "distance": 10, "depth": 1}
    study = small_study(
        title=NAME,
        output={},
        sections={"profiles": {NAME: BANK}},
        scenarios={"storm": {"rain": "rain.csv"}},
        seepage={"initial": {"water_table_depth": 1.3}},
        piezometers={"P1": well},
    )
    run_steps(write_study(folder, study), report=True)
    return folder / "results"


@pytest.fixture(scope="module")
def page(out):
    with browser_page(out / "report.html") as page:
        yield page


def test_the_slider_moves_the_section_through_the_storm(page, out):
    history = table(next(out.glob("sections/*/storm/fs_bishop.csv")))
    pictures = set()
    for frame in (0, 3, len(history) - 1):
        page.locator("input[type=range]").fill(str(frame))
        hours, fs = page.locator("output").inner_text().split(" h, FS ")
        assert float(hours) == pytest.approx(float(history[frame]["time_h"]), abs=0.01)
        assert float(fs) == pytest.approx(float(history[frame]["fs"]), abs=0.011)
        pictures.add(page.evaluate("document.querySelector('canvas').toDataURL()"))
    assert len(pictures) == 3
    assert page.complaints + page.requests == []


def test_the_page_opens_with_the_answer_and_names_stay_text(page, out):
    fs_min = float(table(out / "summary.csv")[0]["fs_min"])
    assert 0 <= fs_min - float(page.locator(".figure").inner_text().split()[-1]) < 0.01
    assert page.locator("h1").inner_text() == page.title() == NAME
    assert NAME in page.locator(".answer").inner_text()
    assert page.complaints + page.requests == []


def test_no_table_is_cut_off_in_print(page):
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 672, "height": 1000})  # A4 within its margins
    widths = page.evaluate("[...document.querySelectorAll('table')].map(t => t.offsetWidth)")
    page.emulate_media(media="screen")
    assert max(widths) <= 672


def test_a_measured_depth_to_water_is_compared_in_its_own_unit(out):
    # The study starts with its water table at 1.3 m, and the well reads 1.5 m.
    assert "computed less measured is -20 cm" in (out / "report.html").read_text(encoding="utf-8")
    assert {path.name.split(".")[0] for path in (out / "figures").iterdir()} == {
        "section",
        "drawing",
        "piezometer",
    }
    assert read_series(next(out.glob("sections/*/storm/pressure.nc")), "rain")[0][
        -1
    ] == pytest.approx(1.2)


def test_a_storm_is_drawn_as_its_greatest_mean_intensities():
    gauge = Hyetograph(
        name="", times=[0, 3600, 5400, 14400], rates=list(np.array([2, 40, 4]) / 3.6e6)
    )
    assert greatest_intensities(gauge, np.array([0.25, 1, 8])) == pytest.approx([40, 22, 4])
