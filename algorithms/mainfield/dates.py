"""Dates, as people and deliveries write them, in decimal years."""

from __future__ import annotations

import calendar
import re
from datetime import date, datetime

from ..errors import InputError
from ..tables import numbers

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = r"(?:[T ]\s*(?P<hour>\d\d?):(?P<minute>\d\d)(?::[\d.]+)?\s*(?:Z|UTC|[+-]\d\d(?::?\d\d)?)?)?"
FORMS = (
    re.compile(rf"(?P<year>\d{{4}})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?){_TIME}"),
    re.compile(rf"(?P<day>\d\d?)[- /](?P<month>[A-Za-z]{{3}})[A-Za-z]*[- /](?P<year>\d{{4}}){_TIME}"),
)
"""01/06/2010 is not among them, since it is January to some and June to others."""
FIRST_COMPACT, LAST_COMPACT = 1e7, 1e8
"""Numbers between these are yyyymmdd."""


def decimal_year(value: str | float | date) -> float:
    """From 2010-06-01 with or without a time, 1 Jun 2010, 20100601, 2010.41, or Python's dates."""
    try:
        if isinstance(value, date):
            return _of_moment(value)
        return _of_text(value.strip()) if isinstance(value, str) else _of_number(float(value))
    except (TypeError, ValueError):
        raise InputError(
            f"'{value}' is not a date. Write the year first, as in 2010-06-01 or 20100601, or a decimal year."
        ) from None


def _of_moment(moment: date) -> float:
    hours = moment.hour + moment.minute / 60 if isinstance(moment, datetime) else 0
    days = moment.toordinal() - date(moment.year, 1, 1).toordinal() + hours / 24
    return moment.year + days / (365 + calendar.isleap(moment.year))


def _of_number(number: float) -> float:
    if FIRST_COMPACT <= number < LAST_COMPACT:
        digits = int(number)
        return _of_moment(date(digits // 10_000, digits // 100 % 100, digits % 100))
    if not 1000 <= number < 10_000:
        raise ValueError(number)
    return number


def _of_text(text: str) -> float:
    for form in FORMS:
        if found := form.fullmatch(text):
            month = int(found["month"]) if found["month"].isdigit() else MONTHS.index(found["month"].lower()) + 1
            time = int(found["hour"] or 0), int(found["minute"] or 0)
            return _of_moment(datetime(int(found["year"]), month, int(found["day"]), *time))
    if not (marks := numbers.marks_of(text)):
        raise ValueError(text)
    return _of_number(numbers.number(text, marks[-1]))
