"""The main field at a site, from a date."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ..mainfield.places import ambient_at
from ..runtime import progress
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from .frames import MapFrame
from .observed import AmbientField

ANY_YEAR = 2000.0
"""The main field's direction drifts by a few degrees in a surveyor's lifetime."""


def ambient_on(crs: str, frame: MapFrame, place: complex, year: float) -> AmbientField:
    """IGRF-14 at a place in a decimal year, with the declination turned to the north of the CRS, which is WKT."""
    x, y = frame.to_map(np.array([place]))
    with progress.stage(0.0, 0.0):
        found = ambient_at(crs, x, y, year)
    return AmbientField(float(found.intensity[0]), float(found.inclination[0]), float(found.map_declination[0]))


def likely_direction(crs: str, frame: MapFrame, place: complex) -> Array | None:
    """The main field's unit vector at a place, in a year that is not known. None if the place is not on the Earth."""
    with suppress(InputError):
        return ambient_on(crs, frame, place, ANY_YEAR).direction
    return None
