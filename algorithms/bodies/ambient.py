"""The main field at a site, from a date."""

from __future__ import annotations

import numpy as np

from ..mainfield.places import ambient_at
from ..runtime import progress
from .frames import MapFrame
from .observed import AmbientField


def ambient_on(crs: str, frame: MapFrame, place: complex, year: float) -> AmbientField:
    """IGRF-14 at a place in a decimal year, with the declination turned to the north of the CRS, which is WKT."""
    x, y = frame.to_map(np.array([place]))
    with progress.stage(0.0, 0.0):
        found = ambient_at(crs, x, y, year)
    return AmbientField(float(found.intensity[0]), float(found.inclination[0]), float(found.map_declination[0]))
