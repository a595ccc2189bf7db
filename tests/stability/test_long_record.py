"""A long record, searched at a few times, beside a search at every time."""

from dataclasses import replace

import numpy as np
import pytest

from stability import Circle, Material, PressureField, Search, Slope, analyse
from tests.stability.cases import plane, plane_field

COUNT, BURST = 240, 133
GROUND = np.array([[0, 14], [6, 14], [22, 5], [30, 4], [36, 0], [42, 0.0]])


def season(times=slice(None)):
    """A water table that rises and falls, and one wetting front on the lower bank for one hour."""
    x, depth, hours = np.linspace(0, 42, 43), np.linspace(0, 3, 25), np.arange(COUNT)
    table = 2.4 + 0.7 * np.sin(hours / 9)[:, None] + 0.5 * np.sin(hours[:, None] / 23 + x / 9)
    heads = depth - table[..., None]
    heads[BURST, 30:37][:, depth < 1.3] = 0.5 * depth[depth < 1.3]
    z = np.interp(x, *GROUND.T)[:, None] - depth
    field = PressureField(3600.0 * hours[times], x, z, heads[times], 0.6 + 0 * heads[times])
    return Slope(GROUND, GROUND - [0, 3], [Material(19, 1.5, 33)], water=field)


@pytest.mark.parametrize("method", ["bishop", "ordinary"])
def test_every_time_has_the_fs_of_its_own_search(method):
    whole = analyse(season(), method)
    parts = [analyse(season(slice(n, n + 60)), method) for n in range(0, COUNT, 60)]
    fs, along = (np.concatenate([getattr(p, key) for p in parts]) for key in ("fs", "fs_along"))
    assert whole.fs == pytest.approx(fs, rel=0.01)
    assert whole.fs.argmin() == fs.argmin() == BURST
    assert whole.fs.min() <= 1.001 * fs.min()
    mapped = along.min(axis=0) < 2
    assert (whole.fs_along.min(axis=0) / along.min(axis=0))[mapped].max() < 1.02
    assert whole.surfaces[BURST][:, 0].min() > 25


def test_a_given_surface_counts_at_every_time():
    given = Search(surfaces=[Circle(20, 22, 16.5)], min_length=38)
    alone = analyse(season(), search=replace(given, shapes=()))
    assert (analyse(season(), search=given).fs <= alone.fs).all()


def test_level_ground_cannot_slide_at_any_time():
    field = plane_field(lambda depth: depth - np.linspace(0, 1, 100)[:, None], gradient=0)
    assert np.isinf(analyse(plane(Material(19, 1, 30), gradient=0, water=field)).fs).all()
