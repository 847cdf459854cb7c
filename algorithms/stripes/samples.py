"""The windows of a grid in which stripes are looked for."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..field import Array
from ..grid import Grid

MASK_STEP = 16
SIDE, WHOLE_SIDE, COUNT = 320, 512, 4
COARSER = 3
"""Cells much finer than the lines leave too few lines in a window. Then every third cell is tried."""

Reader = Callable[[tuple[slice, slice]], Array]


def sample_sets(read: Reader, geometry: Grid, shape: tuple[int, ...], known: Array) -> Iterator[list[Grid]]:
    """At full resolution, and then coarser if the grid is large. `known` masks every `MASK_STEP`th row and column."""
    for step in (1, COARSER) if min(shape) > WHOLE_SIDE else (1,):
        coarse = replace(geometry, dx=geometry.dx * step, dy=geometry.dy * step)
        yield [coarse.with_values(_thinned(read, window, step)) for window in _windows(known, shape, step)]


def _thinned(read: Reader, window: tuple[slice, slice], step: int) -> Array:
    rows, columns = window
    strips = (slice(first, min(first + 64 * step, rows.stop)) for first in range(rows.start, rows.stop, 64 * step))
    return np.concatenate([read((strip, columns))[::step, ::step].copy() for strip in strips])


def _windows(known: Array, shape: tuple[int, ...], step: int) -> list[tuple[slice, slice]]:
    """Of one size, well filled, and far from one another."""
    down, across = (_spans(length, step) for length in shape)
    windows = [(rows, columns) for rows in down for columns in across]
    filled = np.array([known[_masked(rows), _masked(columns)].mean() for rows, columns in windows])
    corners = np.array([complex(rows.start, columns.start) for rows, columns in windows])
    chosen, good = [int(filled.argmax())], filled >= 0.6 * filled.max()
    while len(chosen) < min(COUNT, good.sum()):
        chosen.append(int((np.abs(corners[:, None] - corners[chosen]).min(1) * good).argmax()))
    return [windows[index] for index in chosen]


def _spans(length: int, step: int) -> list[slice]:
    if length <= WHOLE_SIDE * step:
        return [slice(0, length)]
    side = SIDE * step
    return [slice(int(first), int(first) + side) for first in np.linspace(0, length - side, round(length / side))]


def _masked(span: slice) -> slice:
    return slice(span.start // MASK_STEP, -(-span.stop // MASK_STEP))
