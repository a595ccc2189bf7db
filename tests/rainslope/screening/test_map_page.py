"""The map in a browser."""

import shutil

import pytest

from rainslope.report import map_pyramid
from tests.rainslope.screening.regions import Screened, plane, region, textbook_fs
from tests.rainslope.studies import NORTH, WEST, browser_page, downhill

NAME = "</script><b>west</b>"


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """600 cells wide: steep in the west, gentle in the east, with one steep cell there."""
    folder, ground = tmp_path_factory.mktemp("map"), plane(200, 600, 0.2, 2)
    ground[:, :300] += plane(200, 300, 0.4, 2) - 100
    ground[100, 451] -= 6
    (folder / "slides.csv").write_text(f"x,y\n{WEST + 201},{NORTH - 101}\n")
    study = region(
        folder,
        ground,
        2.0,
        screening={"lateral_flow": False},
        scenarios={NAME: {}},
        seepage={"initial": {"saturated_fraction": 0.5}},
        sections={"lines": {NAME: downhill(300, 200, 240)}},
        stability={"method": "infinite_slope"},
        inventory=str(folder / "slides.csv"),
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(map_pyramid, "_VALUES_IN_PAGE", 100_000)
        return Screened(study, folder / "results", report=True).out


class MapView:
    def __init__(self, page):
        self.page, self.canvas = page, page.locator("#map canvas")
        self.panel = page.locator("#map aside")
        self.wait()
        box = self.canvas.bounding_box()
        self.centre, self.scale = (box["width"] / 2, box["height"] / 2), 0.98 * box["width"] / 600

    def wait(self):
        self.page.wait_for_selector("#map[data-ready=yes]")

    def place(self, column, row):
        """On the whole map."""
        x, y = (column + 0.5 - 300) * self.scale, (row + 0.5 - 100) * self.scale
        return {"x": self.centre[0] + x, "y": self.centre[1] + y}

    def click(self, position):
        self.canvas.click(position=position)
        self.panel.wait_for()
        return self.panel.inner_text()

    def colour(self, position):
        self.wait()
        read = """(canvas, at) => {
            const pen = new OffscreenCanvas(1, 1).getContext("2d");
            pen.drawImage(canvas, -Math.round(at.x), -Math.round(at.y));
            return [...pen.getImageData(0, 0, 1, 1).data];
        }"""
        return self.canvas.evaluate(read, position)[:3]


def test_the_map_shows_layers_cells_and_sections_and_moves(out):
    with browser_page(out / "report.html") as page:
        view = MapView(page)
        assert view.canvas.bounding_box()["y"] < 400
        west, east = view.place(100, 20), view.place(350, 150)
        (red, _, blue), (not_red, _, much_blue) = view.colour(west), view.colour(east)
        assert red > blue and much_blue > not_red

        text = view.click(west)
        assert f"Lowest FS\t{int(100 * textbook_fs(0.6, 1.5, 0.75)) / 100:.2f}" in text
        assert NAME in text and "Slope\t31 degrees" in text and "does not fail" in text

        page.select_option("#map select", label="Depth to bedrock")
        assert "Depth to bedrock (m)" in page.inner_text("#map .legend")
        red, green, blue = view.colour(west)
        assert red > green > 1.5 * blue

        assert f"Section {NAME}" in view.click(view.place(110, 149.5))
        assert page.locator("#map .picked img").is_visible()
        assert page.locator(view.panel.locator("a").get_attribute("href")).is_visible()

        # Zooming keeps the place under the pointer, and a drag moves it along.
        page.evaluate("scrollTo(0, 0)")
        view.canvas.hover(position=east)
        for _ in range(3):
            page.mouse.wheel(0, -200)
        before = view.click(east).split("\n")[1]
        assert abs(int(before.split()[1].rstrip(",")) - (WEST + 701)) <= 4
        box = view.canvas.bounding_box()
        page.mouse.down()
        page.mouse.move(box["x"] + east["x"] - 200, box["y"] + east["y"], steps=3)
        page.mouse.up()
        assert view.click(east | {"x": east["x"] - 200}).split("\n")[1] == before

        assert "AUC of 0.75" in page.inner_text("body")
        assert all("/screening/map/" in request for request in page.requests) and page.requests
        assert page.complaints == []


def test_without_its_folder_the_page_shows_the_worst_of_several_cells(out, tmp_path):
    with browser_page(shutil.copy(out / "report.html", tmp_path)) as page:
        view = MapView(page)
        text = view.click(view.place(450, 101.5))
        assert "The worst of 4 × 4 cells" in text and "unstable before the rain" in text
