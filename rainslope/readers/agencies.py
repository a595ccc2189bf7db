"""The codes that head weather services' columns, spelt out as a file's own legend would."""

import re

from rainslope.readers.table import Table

# A column that marks the source, the code of its rain column, and the code's meaning.
_CODES = (
    # DWD Climate Data Center
    ("mess_datum", r"r1|rws_10|rs_\d\d", "precipitation per step (mm)"),
    ("mess_datum", r"rsk?", "precipitation per step (mm), from 05:50 until the following day"),
    # MeteoSwiss
    ("", r"rre150[zh]0", "precipitation per step (mm)"),
    ("", r"rre150d0", "precipitation per step (mm), from 06:00 until the following day"),
    ("", r"rka150d0", "precipitation per step (mm), from 00:00 until the following day"),
    # ERA5 gives the hour's rain and ERA5-Land the day's total so far, so only the values can tell.
    ("valid_time", r"tp", "precipitation (m)"),
    # NOAA's unit is chosen when the file is ordered, and is not written in it.
    ("", r"hpcp", "hourly precipitation per step"),
    ("", r"qpcp", "15 min precipitation per step"),
    # Campbell's TOA5
    ("timestamp (ts)", r"(rain|precip).* \(tot\)", "precipitation per step, ending at its time"),
)


def known_codes(table: Table) -> dict[int, str]:
    names = [header.casefold() for header in table.header]
    return {
        column: meaning
        for mark, code, meaning in _CODES
        if any(name.startswith(mark) for name in names)
        for column, name in enumerate(names)
        if re.fullmatch(code, name)
    }
