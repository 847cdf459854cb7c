"""Positions that are faults of the positioning, as 0, 0 is when a receiver has no fix."""

from __future__ import annotations

import numpy as np

from ..formats.ground import Ground
from ..runtime.arrays import Array
from .spacing import on_principal_axes

STRAY_EXTENTS, FURTHEST_BLOCK = 3.0, 100.0
"""In survey widths. Positions further out than the first are strays, unless they make a block within the second."""
FEWEST_IN_BLOCK, SLIMMEST_BLOCK = 100, 0.02
"""A block has so many distinct positions, and is this wide for its length."""
SAMPLE = 20_000


def stray_positions(x: Array, y: Array, ground: Ground) -> Array:
    """Which of these finite positions, in the CRS's units, lie far outside the survey."""
    credible = np.flatnonzero((x != 0) & (y != 0))
    if credible.size < 4:
        return np.zeros(x.size, bool)
    sample = credible[:: -(-credible.size // SAMPLE)]
    east = ground.wrapped(x - np.sort(x[sample])[sample.size // 2])
    trimmed = -(-sample.size // 50)
    bounds = [np.sort(axis[sample])[[trimmed, -1 - trimmed]] for axis in (east, y)]
    width = np.ptp(bounds, axis=1).max() or np.inf
    (west_end, east_end), (south_end, north_end) = bounds
    outside = np.maximum(np.maximum(west_end - east, east - east_end), np.maximum(south_end - y, y - north_end)) / width
    stray = outside > STRAY_EXTENTS
    doubtful = np.flatnonzero(stray & (outside < FURTHEST_BLOCK))
    while doubtful.size >= FEWEST_IN_BLOCK:
        place = east[doubtful] + 1j * y[doubtful]
        together = np.abs(place - place[0]) < width
        stray[doubtful[together]] = not _is_block(np.unique(place[together]))
        doubtful = doubtful[~together]
    return stray


def _is_block(places: Array) -> bool:
    offsets = on_principal_axes(places)
    return places.size >= FEWEST_IN_BLOCK and offsets.imag.std() > SLIMMEST_BLOCK * offsets.real.std()
