"""The surface that a survey is carried to: a function of x and y, or a labelled array of elevations."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..algorithms.files.raster import Georeference, backend
from ..algorithms.formats.ground import Ground, map_position
from ..algorithms.gridding.lines import line_spacing
from ..algorithms.readings.altitude_units import check_against_surface
from ..algorithms.readings.field import floating
from ..algorithms.runtime import progress
from ..algorithms.runtime.arrays import Array
from ..algorithms.runtime.errors import InputError
from ..algorithms.surveys.surface import Elevations, RasterSurface
from ..algorithms.surveys.target import PROBES, percentage
from .arguments import wrong_type
from .labelled import ArrayFrame, is_labelled, metres_up, only_array
from .stored import reader_of

SAME_PLACE = 1e-4
"""Degrees by which two CRSs may differ over a point, as two datums of one plate do."""
OVERHANG = 0.75
"""Line spacings by which the border of an array is carried out."""


def elevations_of(surface: Any, x: Array, y: Array, crs: str) -> Elevations:
    """At any coordinates in the CRS of the survey, whose readings lie at `x` and `y`."""
    surface = only_array(surface)
    if callable(surface):
        return lambda x, y: _shaped(surface(x, y), x.shape)
    if not is_labelled(surface):
        raise wrong_type("surface", surface, "a DataArray of elevations or a function of x and y; a level is a height")
    frame = ArrayFrame(surface)
    require_same_crs(frame.place, crs)
    reader = reader_of(frame.values() * metres_up(surface, "surface", frame.crs), frame.place)
    return RasterSurface(reader, lambda x, y: (x, y), OVERHANG * _spacing(x, y, crs)[0])


def _shaped(elevations: Any, shape: tuple[int, ...]) -> Array:
    values = floating(elevations, "The elevations that the surface returns")
    try:
        return np.broadcast_to(values, shape)
    except ValueError:
        raise InputError(
            f"The surface returns the shape {values.shape} for an x and a y of {shape}. Return one elevation for each."
        ) from None


def require_same_crs(place: Georeference, crs: str) -> None:
    if bool(place.crs) != bool(crs):
        progress.warn("Only one of the survey and the surface has a CRS, so they are taken to share it.")
    if not (place.crs and crs) or place.crs == crs:
        return
    x, y = (axis.tolist() for axis in map_position(place, *np.array([[0, 0], place.shape]).T))
    try:
        apart = np.ptp([backend().to_degrees(each, x, y) for each in (place.crs, crs)], axis=0).max()
    except OSError:
        apart = np.inf
    if not apart < SAME_PLACE:
        raise InputError("The surface is in another CRS than the survey. Reproject it, as with rio.reproject.")


def _spacing(x: Array, y: Array, crs: str) -> tuple[float, float]:
    """Of the lines, in the CRS's unit and in metres."""
    known, ground = np.isfinite(x), Ground.of(crs)
    if known.sum() < 4:
        raise InputError(f"Only {known.sum()} readings have a position. Check the columns x and y.")
    x, y = x[known], y[known]
    middle = np.median([x, y], axis=1)
    scale = np.concatenate(ground.scale(middle[:1], middle[1:]))
    metres = line_spacing(np.c_[ground.wrapped(x - middle[0]), y - middle[1]] * scale)
    return metres / float(scale.min()), metres


def above_surface(x: Array, y: Array, clearance: Array | float, surface: Elevations) -> Array:
    """Elevations, from heights above the surface."""
    known, ground = np.isfinite(x), np.full(x.size, np.nan)
    ground[known] = surface(x[known], y[known])
    if missing := float(np.isnan(ground[known]).mean()):
        progress.warn(f"The surface is too small or has gaps: {percentage(missing)} of the readings get no altitude.")
    return ground + clearance


def check_altitudes(x: Array, y: Array, z: Array, surface: Elevations, crs: str) -> None:
    sample = np.flatnonzero(np.isfinite(x))[:: 1 + x.size // PROBES]
    spacing, under, z = _spacing(x, y, crs)[1], surface(x[sample], y[sample]), z[sample]
    if (known := np.isfinite(under + z)).any():
        check_against_surface(z[known], under[known], spacing)
