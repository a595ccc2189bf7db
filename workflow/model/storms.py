"""A scenario's rain on one section, and the times at which results are wanted."""

import numpy as np

from workflow.model.section import Array
from workflow.schema.units import DAY
from workflow.store.records import Settings
from workflow.terrain.profile import Profile

LONGEST_WAIT = 3650 * DAY  # after the rain, for pressure to peak
_WAIT_GROWTH = 0.2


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


def later_times(storm: Settings, every: float) -> Array:
    """Regular times past the scenario's `ends`, which thin out as the dry spell grows long."""
    times = [storm["ends"]]
    while times[-1] < storm["ends"] + LONGEST_WAIT:
        wait = times[-1] - storm["rain_ends"]
        times.append(
            every * (np.floor((times[-1] + 1e-3) / every) + max(wait * _WAIT_GROWTH // every, 1))
        )
    return np.array(times[1:])
