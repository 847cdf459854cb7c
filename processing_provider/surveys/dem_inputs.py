"""The parameters that go with a DEM."""

from __future__ import annotations

from ...algorithms.choices import ALTITUDE_UNITS
from ...algorithms.errors import InputError, require_inclination
from ...algorithms.hills.options import DEM_UNITS
from .. import parameters
from ..parameters import Parameter, number
from ..run import Run
from .base import altitude_unit


def ambient_field(use: str) -> list[Parameter]:
    return [
        number("INCLINATION", "Inclination (°)", f"Of the ambient field, positive downward. {use}"),
        number("DECLINATION", "Declination (°)", f"Of the ambient field, east of the points' grid north. {use}"),
    ]


def units() -> list[Parameter]:
    text = "Detect takes the unit of the CRS's height axis, or else metres."
    return [
        altitude_unit(ALTITUDE_UNITS),
        parameters.choice("DEM_UNIT", "Ground elevations are in", DEM_UNITS, text, True),
    ]


def read_angles(run: Run, prefix: str = "") -> tuple[float, float] | None:
    """An inclination and a declination, or neither."""
    names = f"{prefix}INCLINATION", f"{prefix}DECLINATION"
    inclination, declination = map(run.optional_number, names)
    if inclination is None and declination is None:
        return None
    if inclination is None or declination is None:
        raise InputError(f"Only one of '{run.label(names[0])}' and '{run.label(names[1])}' is given. Give both.")
    require_inclination(inclination)
    return inclination, declination
