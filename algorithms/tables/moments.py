"""Dates and times of day in cells."""

from __future__ import annotations

import re
from datetime import datetime

DATE = r"(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d\d?[- /][A-Za-z]{3,9}[- /]\d{2,4})"
CLOCK = r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AP]M)?"
MOMENT = re.compile(rf"{DATE}|(?:{DATE}[T ] *)?{CLOCK} ?(?:Z|UTC?|[-+]\d\d(?::?\d\d)?)?")
TIME_OF_DAY = re.compile(r"(\d\d?):?([0-5]\d):?([0-5]\d(?:[.,]\d*)?)")
DAY, PIVOT = 86_400, 50
"""Seconds in a day; and the two-digit year from which the century is the twentieth."""


def is_moment(cell: str) -> bool:
    """Whether it is written as a date, a time of day or both."""
    return bool(MOMENT.fullmatch(cell))


def seconds_of_day(cell: str) -> float | None:
    """From hh:mm:ss.s, or from hhmmss.s, which a spreadsheet strips of its first zeros."""
    whole = re.match(r"\d*", cell)
    found = TIME_OF_DAY.fullmatch(cell if ":" in cell or not whole or not whole[0] else "0" * (6 - whole.end()) + cell)
    if not found or int(found[1]) > 23:
        return None
    return 3600 * int(found[1]) + 60 * int(found[2]) + float(found[3].replace(",", "."))


def full_year(digits: str) -> int:
    """Two digits are a year from 1950 to 2049."""
    year = int(digits)
    return year if len(digits) > 2 else year + (2000 if year < PIVOT else 1900)


def stamp(moment: datetime) -> str:
    """As 2024-05-06 09:30:05 or 2024-05-06 09:30:05.2."""
    return moment.isoformat(" ", "microseconds").rstrip("0").rstrip(".")
