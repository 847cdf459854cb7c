"""What picked bodies leave of the readings."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..runtime import progress, threads
from ..runtime.arrays import Array
from .observations import GridObservations
from .prospects import twin_of
from .targets import DrillTarget

REACH = 20.0
"""In depths of its bottom, past its outline: farther out a body's field is below a thousandth of its peak."""
STRIP_CELLS = 2**16


def summed_field(targets: Sequence[DrillTarget | None], places: Array, elevations: Array) -> Array:
    """Of the bodies alone, in the readings' unit. One that was picked twice counts once."""
    total = np.where(np.isfinite(elevations), 0.0, np.nan)
    for index, target in enumerate(targets):
        if target and twin_of(target, targets[:index]) is None:
            body = target.body
            reach = np.abs(body.ring - body.centre).max() + REACH * (body.depth + body.height)
            near = (np.abs(places - body.centre) < reach) & np.isfinite(elevations)
            total[near] += target.field(places[near], elevations[near])
    return total


def residual_strips(grid: GridObservations, targets: Sequence[DrillTarget | None]) -> Iterator[tuple[slice, Array]]:
    """The grid less the bodies' fields, some rows at a time."""
    columns = slice(0, grid.shape[1])
    for rows in progress.steps(threads.blocks(grid.shape[0], grid.shape[1], STRIP_CELLS)):
        values = grid.read(rows, columns).astype(float)
        known = np.isfinite(values)
        if known.any():
            places = grid.place(np.argwhere(known) + np.array([rows.start, 0]))
            values[known] -= summed_field(targets, places, grid.sensor(places))
        yield rows, values
