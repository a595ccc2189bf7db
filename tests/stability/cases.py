"""Slopes and an independent solver that several test files share."""

import numpy as np
from scipy.optimize import fsolve

from stability import Material, PressureField, Search, Slope, analyse

ACADS_GROUND = [[0, 25], [30, 25], [50, 35], [90, 35]]


def level(z, start=0, end=90):
    return [[start, z], [end, z]]


def acads(**changes):
    """ACADS 1(a), unless changed."""
    usual = {"ground": ACADS_GROUND, "bedrock": level(20), "materials": [Material(20, 3, 19.6)]}
    return Slope(**usual | changes)


def plane(material, gradient=0.5, cover=1.0, length=400.0, **rest):
    ground = np.array([[0, 0], [length, gradient * length]])
    return Slope(ground, ground - [0, cover], [material], **rest)


def plane_field(head, gradient=0.5, cover=1.0, length=400.0, saturation=1.0, content=0.4):
    """head(depth) gives a profile, or one for each hour."""
    x, depth = np.array([0, length]), np.linspace(0, cover, 41)
    heads = np.atleast_2d(head(depth))[:, None, :] * np.ones((1, 2, 1))
    z = gradient * x[:, None] - depth
    times = 3600.0 * np.arange(len(heads))
    return PressureField(times, x, z, heads, saturation + 0 * heads, content + 0 * heads)


def fs_on(slope, surface, method="bishop", slices=40):
    return analyse(slope, method, Search(shapes=(), surfaces=[surface], slices=slices)).fs[0]


def equilibrium_fs(slope, surface, shape, count=1500):
    """Morgenstern-Price on a dry slope that rises to the right, by solving each slice's two
    force equations for the normal force on its base and the thrust on its side."""
    x = np.union1d(np.linspace(*surface[[0, -1], 0], count), surface[:, 0])[::-1]
    z = np.interp(x, *surface.T)
    xm, zm, b = (x[1:] + x[:-1]) / 2, (z[1:] + z[:-1]) / 2, -np.diff(x)
    alpha = np.arctan2(-np.diff(z), b)
    tops = np.minimum.accumulate(
        [np.interp(xm, *line.T) for line in (slope.ground, *slope.layer_bottoms)]
    )
    thickness = -np.diff(np.vstack([np.maximum(tops, zm), zm]), axis=0)
    weight = b * (np.array([m.unit_weight for m in slope.materials]) @ thickness)
    soils = [slope.materials[i] for i in (tops[1:] > zm + 1e-6).sum(axis=0)]
    bond = np.array([m.cohesion for m in soils]) * b / np.cos(alpha)
    tan_phi = np.tan(np.radians([m.friction_angle for m in soils]))
    f = shape((x[0] - x) / (x[0] - x[-1]))

    def residuals(unknowns):
        fs, lam = unknowns
        thrust = moment = 0.0
        for i, (sin, cos) in enumerate(zip(np.sin(alpha), np.cos(alpha), strict=True)):
            along, up = sin - cos * tan_phi[i] / fs, cos + sin * tan_phi[i] / fs
            pushed = thrust - cos * bond[i] / fs
            load = weight[i] + lam * f[i] * thrust - sin * bond[i] / fs
            normal = (load - lam * f[i + 1] * pushed) / (up + lam * f[i + 1] * along)
            shear = (bond[i] + normal * tan_phi[i]) / fs
            thrust = pushed + normal * along
            moment += -xm[i] * (normal * cos + shear * sin - weight[i])
            moment -= zm[i] * (normal * sin - shear * cos)
        return thrust / weight.sum(), moment / weight.sum() / b.sum()

    return fsolve(residuals, [1.3, 0.3])[0]
