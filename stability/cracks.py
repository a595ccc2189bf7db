"""A tension crack may lower FS, but must not pass for a remedy.

A crack cuts the head off every surface. One that is deeper than the zone of tension cuts off soil
that was pushing, and FS rises.
"""

from dataclasses import replace

import numpy as np

from stability.checks import Array
from stability.result import Result

_NOTABLE_GAIN = 0.002


def gain_warnings(cracked: Array, intact: Array, searched: bool) -> tuple[str, ...]:
    """From FS with and without the crack, in arrays of one shape."""
    raised = cracked > intact * (1 + _NOTABLE_GAIN)
    if not raised.any():
        return ()
    at = np.where(raised, intact, np.inf).argmin()
    outcome = "the FS without it is reported" if searched else "this FS may be too high"
    return (
        f"the tension crack raises FS from {intact.flat[at]:.3f} to {cracked.flat[at]:.3f}, as it "
        f"cuts off soil that pushes, so {outcome}: check the crack's depth",
    )


def without_gain(cracked: Result, intact: Result, searched: bool) -> Result:
    """A search takes the lower of the two. Given surfaces alone keep their crack."""
    result = cracked.lower_of(intact) if searched else cracked
    warnings = gain_warnings(cracked.fs, intact.fs, searched)
    return replace(result, warnings=result.warnings + warnings)
