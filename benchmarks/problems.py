"""What rainslope and the peers are given alike. This needs NumPy alone."""

import numpy as np

ACADS_GROUND = [[0, 25], [30, 25], [50, 35], [90, 35]]
ACADS_BASE, ACADS_FS = 20.0, 0.985
WEIGHT, COHESION, FRICTION, SLICES = 20.0, 3.0, 19.6, 50
ARTIFICIAL_GROUND = [[0, 2], [5, 2], [10, 5], [15, 5]]
ARTIFICIAL_STORED, ARTIFICIAL_RAIN, ARTIFICIAL_END = 2.92, 1e-5, 72_000.0
ARTIFICIAL_STUDY = f"""
sections: {{profiles: {{slope: {{ground: {ARTIFICIAL_GROUND}, bedrock: [[0, 0], [15, 0]]}}}}}}
soils:
  - {{name: clay, theta_s: 0.4, theta_r: 0.04, alpha: 0.2, n: 1.5, ks: 1e-6,
     unit_weight: 19, cohesion: 3, friction_angle: 28}}
scenarios: {{rain: {{rain: {{intensity: 36 mm/h, duration: 20 h}}}}}}
seepage: {{initial: {{pressure_head: -20}}, base: {{pressure_head: -20}}}}
"""
BANK_STUDY = """
bedrock: {depth: 1.2}
sections: {profiles: {bank: {ground: [[0, 30], [10, 30], [60, 5], [70, 5]]}}}
soils: [{name: soil, texture: loam, unit_weight: 19, cohesion: 3, friction_angle: 32}]
scenarios: {showers: {rain: rain.csv}}
seepage: {initial: {recharge: 2 mm/d}, base: {leakage: {conductance: 1e-7}}, output_every: 1 h}
"""


def acads_circles(count: int) -> np.ndarray:
    """Rows of x, z and radius that all cut the slope. A longer list starts with a shorter one."""
    x, z, lowest = np.random.default_rng(0).uniform((31, 45, 22), (36, 55, 25), (count, 3)).T
    return np.column_stack([x, z, z - lowest])


def circle_rate(seconds: float, fs: np.ndarray) -> dict:
    """Per 1,000 circles, so that contenders may do as many as suits their speed."""
    accuracy = (
        f"{len(fs) / seconds:,.0f} circles/s; mean FS of the first 100: {np.mean(fs[:100]):.4f}"
    )
    return {"seconds": 1000 * seconds / len(fs), "accuracy": accuracy}


def critical(seconds: float, fs: float) -> dict:
    return {"seconds": seconds, "accuracy": f"FS {fs:.4f} ({fs / ACADS_FS - 1:+.2%})"}


def artificial(seconds: float, stored: float, how: str) -> dict:
    accuracy = f"stores {stored:.3f} m2 ({stored / ARTIFICIAL_STORED - 1:+.1%}); {how}"
    return {"seconds": seconds, "accuracy": accuracy}


def factored(seconds: float, ones: np.ndarray) -> dict:
    accuracy = f"{len(ones):,} unknowns, error {np.abs(ones - 1).max():.0e}"
    return {"seconds": seconds, "accuracy": accuracy}
