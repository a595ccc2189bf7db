"""Writes the example's synthetic data beside this file.

The site is invented, in the manner of Ville San Pietro in Liguria: a clay slope with 8 boreholes
near its centre and 30 penetrometer tests over a wider area.
"""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import rasterio
from scipy.ndimage import gaussian_filter

HERE = Path(__file__).parent
WEST, SOUTH, WIDTH, HEIGHT, CELL = 416_000.0, 4_871_000.0, 400, 320, 2.0


def bump(
    x: np.ndarray, y: np.ndarray, at: tuple[float, float], size: tuple[float, float]
) -> np.ndarray:
    return np.exp(-(((x - at[0]) / size[0]) ** 2) - ((y - at[1]) / size[1]) ** 2)


def ground(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """A hillside that falls to the east, with a hollow, an old scarp and a bench below it."""
    hillside = 500 + 46 * np.cos(np.pi * np.clip((x - 20) / 360, 0, 1)) + 0.02 * (y - 160)
    scarp = -2.5 * np.tanh((x - 140) / 11) * bump(x, y, (140, 165), (90, 70))
    return (
        hillside
        + scarp
        - 4 * bump(x, y, (200, 165), (110, 55))
        + 3 * bump(x, y, (265, 165), (35, 60))
    )


def cover(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    thick = 3.5 * bump(x, y, (205, 165), (65, 60)) + 1.5 * bump(x, y, (120, 260), (70, 50))
    return 2.8 + thick - 1.3 * bump(x, y, (290, 130), (40, 110))


def write_holes(name: str, prefix: str, xy: np.ndarray, errors: np.ndarray) -> None:
    rows = [
        f"{prefix}{n},{WEST + x:.1f},{SOUTH + y:.1f},{depth:.1f}\n"
        for n, ((x, y), depth) in enumerate(zip(xy, cover(*xy.T) + errors, strict=True), 1)
    ]
    (HERE / name).write_text(
        f"Synthetic {Path(name).stem}\nname,easting,northing,depth_m\n{''.join(rows)}"
    )


def write_raster(name: str, values: np.ndarray, title: str, **options: int) -> None:
    transform = rasterio.Affine(CELL, 0, WEST, 0, -CELL, SOUTH + HEIGHT)
    with rasterio.open(
        HERE / name, "w", "GTiff", *values.shape[::-1], 1, "EPSG:32632", transform, values.dtype,
        compress="deflate", **options,
    ) as raster:  # fmt: skip
        raster.write(values, 1)
        raster.update_tags(TIFFTAG_IMAGEDESCRIPTION=title)


def main() -> None:
    random = np.random.default_rng(2024)
    x, y = np.meshgrid(np.arange(CELL / 2, WIDTH, CELL), np.arange(HEIGHT - CELL / 2, 0, -CELL))
    z = ground(x, y) + 7 * gaussian_filter(random.normal(size=x.shape), 7)
    write_raster("dtm.tif", z.astype("float32"), "Synthetic terrain", predictor=3)
    wooded = bump(x, y, (190, 50), (130, 55)) > 0.5
    write_raster("land_cover.tif", (1 + wooded).astype("uint8"), "Synthetic land cover")
    scars = [(142, 170), (150, 135), (136, 205), (205, 235), (300, 160), (215, 115)]
    rows = [f"{WEST + east:.0f},{SOUTH + north:.0f}\n" for east, north in scars]
    (HERE / "landslides.csv").write_text(f"Synthetic landslides\neasting,northing\n{''.join(rows)}")

    write_holes(
        "boreholes.csv",
        "S",
        random.uniform((140, 120), (280, 210), (8, 2)),
        random.normal(0, 0.1, 8),
    )
    spread = (np.indices((6, 5)).reshape(2, -1).T + random.uniform(0.1, 0.9, (30, 2))) * (
        60,
        58,
    ) + (20, 15)
    write_holes("penetrometers.csv", "P", spread, random.normal(0, 0.2, 30))

    hours = np.arange(49)
    shape = 0.25 + np.exp(-(((hours - 13) / 5) ** 2)) + 2.2 * np.exp(-(((hours - 33) / 5) ** 2))
    rain = shape * random.gamma(6, 1, len(hours)) * (hours > 0)
    rows = [
        f"{datetime(2024, 11, 20) + timedelta(hours=int(hour)):%Y-%m-%d %H:%M},{depth:.1f}\n"
        for hour, depth in zip(hours, 290 * rain / rain.sum(), strict=True)
    ]
    (HERE / "rain.csv").write_text(f"Synthetic storm\ntime,rain_mm\n{''.join(rows)}")


if __name__ == "__main__":
    main()
