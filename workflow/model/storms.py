"""A scenario's rain on one section, and the times at which results are wanted."""

import numpy as np

from workflow.model.section import Array
from workflow.store.records import Settings
from workflow.terrain.profile import Profile


def nearest_gauge(storm: Settings, profile: Profile) -> int:
    gauges = storm["gauges"]
    if len(gauges) < 2:
        return 0
    middle = profile.on_map(np.array([profile.ground[[0, -1], 0].mean()]))
    return int(np.argmin(np.hypot(*(np.array([gauge["at"] for gauge in gauges]) - middle).T)))


def output_times(storm: Settings, every: float) -> Array:
    """Regular times, with the end of the rain and the end of the scenario."""
    marks = np.unique([0.0, storm["rain_ends"], storm["ends"]])
    regular = np.arange(0, storm["ends"], every)
    distinct = np.abs(regular[:, None] - marks).min(axis=1) > 1e-3
    return np.sort(np.concatenate([marks, regular[distinct]]))
