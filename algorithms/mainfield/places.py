"""How a map lies on the Earth at some of its places, and the main field's direction there."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..files.raster import backend
from ..formats.ground import Ground
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from .ellipsoid import WGS84
from .igrf import main_field

STEP = 10.0
"""Metres over which the map's axes are followed."""
NOWHERE = "A date needs a place, and the data have none on the Earth. Set the layer's true CRS, or give the angles."


@dataclass(frozen=True, eq=False)
class Ambient:
    """One entry per place, in degrees. NaN where the map has left the Earth, or has no width."""

    inclination: Array
    declination: Array
    """East of true north."""
    axes: Array
    """Metres east and north (rows) per unit of the map's x and y (columns)."""
    intensity: Array
    """In nT."""

    @property
    def convergence(self) -> Array:
        """The azimuth of the map's north."""
        return np.degrees(np.arctan2(self.axes[:, 0, 1], self.axes[:, 1, 1]))

    @property
    def map_declination(self) -> Array:
        return (self.declination - self.convergence + 180) % 360 - 180


def ambient_at(crs: str, x: Array, y: Array, year: float) -> Ambient:
    """On the ellipsoid: at flying heights the direction is the same to a hundredth of a degree or so."""
    if not crs:
        raise InputError(NOWHERE)
    ground = Ground.of(crs)
    step = STEP / ground.unit / (WGS84.radius if ground.geographic else 1)
    step_y = np.where(y > 0, -step, step)  # away from a pole
    longitude, latitude = _degrees(crs, np.array([x, x + step, x]), np.array([y, y, y + step_y]))
    placed = (np.isfinite(longitude) & (np.abs(latitude) <= 90)).all(axis=0)
    longitude, latitude = np.where(placed, [longitude, latitude], np.nan)
    axes = np.moveaxis(_offsets(longitude, latitude) / [np.full(x.size, step), step_y], -1, 0)
    sides = np.hypot(axes[:, 0], axes[:, 1])
    placed &= sides.min(axis=1) > 1e-3 * sides.max(axis=1)
    if not placed.any():
        raise InputError(NOWHERE)
    field = main_field(np.where(placed, longitude[0], np.nan), latitude[0], 0.0, year)
    return Ambient(field.inclination, field.declination, axes, field.intensity)


def _degrees(crs: str, x: Array, y: Array) -> Array:
    """One point off the Earth fails a whole call, so the columns are then halved until it is found."""
    try:
        return np.reshape(backend().to_degrees(crs, x.ravel().tolist(), y.ravel().tolist()), (2, *x.shape))
    except OSError:
        if x.shape[1] == 1:
            return np.full((2, *x.shape), np.nan)
    halves = zip(np.array_split(x, 2, axis=1), np.array_split(y, 2, axis=1))
    return np.concatenate([_degrees(crs, *half) for half in halves], axis=2)


def _offsets(longitude: Array, latitude: Array) -> Array:
    """Metres east and north from the places of the first row to those of the others, also across a pole."""
    across, along = WGS84.meridian_position(latitude, 0.0)
    turn, tilt = np.radians(longitude[1:] - longitude[0]), np.radians(latitude[0])
    outward = across[1:] * np.cos(turn) - across[0]
    return np.array([across[1:] * np.sin(turn), (along[1:] - along[0]) * np.cos(tilt) - outward * np.sin(tilt)])
