"""A DEM as a pyramid of blocks, each of which stands as four thin columns.

The columns are at a block's Gauss points. Their heights keep its mean, its two slopes and its variance, so the error
falls with the third power of size over distance on rough ground, and with the fourth on smooth.
Places are rows and columns that are whole at the cells' edges. A block of level n is 2ⁿ cells wide.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..runtime import progress
from ..runtime.arrays import Array
from ..runtime.coarsening import block_sums

GAUSS = 0.5 / np.sqrt(3)
"""From a block's centre to its columns, in widths."""
DOWN, ACROSS = np.array([[0], [0], [1], [1]]), np.array([[0], [1], [0], [1]])
"""The four columns of a block, or its four parts."""
BYTES_PER_CELL = 160
"""At the peak, while a pyramid is built."""


@dataclass(frozen=True)
class DemLevel:
    heights: Array
    """Two by two for each block."""
    top: Array
    variance: Array


def bilinear(values: Array, row: Array, column: Array) -> Array:
    """Between the centres of the cells of the last two axes, and level past the outermost."""
    rows, columns = values.shape[-2:]
    row, column = np.clip(row - 0.5, 0, rows - 1), np.clip(column - 0.5, 0, columns - 1)
    i, j = row.astype(np.intp), column.astype(np.intp)
    below, beside = np.minimum(i + 1, rows - 1), np.minimum(j + 1, columns - 1)
    down, across = (row - i).astype(values.dtype), (column - j).astype(values.dtype)
    upper, lower = (values[..., k, j] * (1 - across) + values[..., k, beside] * across for k in (i, below))
    return upper + (lower - upper) * down


def spans(index: Array, size: float, length: int) -> tuple[Array, Array]:
    """The centres and widths of blocks along one axis. The last may be narrow."""
    start = index * size
    width = np.minimum(size, length - start)
    return start + width / 2, width


def level_means(values: Array, levels: int) -> list[Array]:
    """A map in the last two axes, and its means over the blocks of so many coarser levels."""
    means, counts = [values], np.ones(values.shape[-2:], np.float32)
    for _ in range(levels):
        values, counts = block_sums(values, 2), block_sums(counts, 2)
        means.append(values / counts)
    return means


class DemPyramid:
    """`rimmed` has one more cell on each side. Cells have flat tops, unless the ground is `smooth`: bilinear."""

    def __init__(self, rimmed: Array, smooth: bool) -> None:
        self._rimmed, self._smooth = np.asarray(rimmed, np.float32), smooth
        self.shape = rimmed.shape[0] - 2, rimmed.shape[1] - 2
        self.levels = [self._cells()]
        while self.levels[-1].top.size > 1:
            progress.check_cancelled()
            self.levels.append(self._merged(self.levels[-1], 2 ** len(self.levels)))

    def at(self, row: Array, column: Array) -> Array:
        """The ground's elevation."""
        if self._smooth:
            return bilinear(self._rimmed, row + 1, column + 1)
        return self._rimmed[row.astype(np.intp) + 1, column.astype(np.intp) + 1]

    def _cells(self) -> DemLevel:
        heights, share = self._rimmed, np.float32(GAUSS * self._smooth)
        for _ in range(2):
            middle = heights[1:-1]
            pairs = [middle + share * (side - middle) for side in (heights[:-2], heights[2:])]
            heights = np.stack(pairs, 1).reshape(2 * len(middle), -1).T
        heights = np.ascontiguousarray(heights)
        corners = np.array([heights[i::2, j::2] for i in (0, 1) for j in (0, 1)])
        return DemLevel(heights, corners.max(0), corners.var(0))

    def _merged(self, finer: DemLevel, size: int) -> DemLevel:
        (mean_down, tilt_down), (mean_across, tilt_across) = (_moments(length, size) for length in self.shape)
        heights = finer.heights.astype(float)
        means, tilts = mean_down @ heights, tilt_down @ heights
        mean, across, down, twist = (rows @ m.T for rows in (means, tilts) for m in (mean_across, tilt_across))
        heights *= heights
        variance = np.maximum(mean_down @ heights @ mean_across.T - mean**2, 0)
        rough = np.copysign(np.sqrt(np.maximum(variance - across**2 - down**2, 0)), twist)
        merged = np.empty((2 * mean.shape[0], 2 * mean.shape[1]), np.float32)
        for i, v in enumerate((-1, 1)):
            for j, u in enumerate((-1, 1)):
                merged[i::2, j::2] = mean + v * down + u * across + u * v * rough
        top = finer.top
        for axis in (0, 1):
            top = np.maximum.reduceat(top, np.arange(0, top.shape[axis], 2), axis)
        return DemLevel(merged, top, variance.astype(np.float32))


def _moments(length: int, size: int) -> tuple[sparse.csr_matrix, sparse.csr_matrix]:
    """Along one axis, from the columns of the level below to each block's mean, and its rise to a Gauss point."""
    column = np.arange(2 * -(-length // (size // 2)))
    (own_centre, own_width), (centre, width) = spans(column // 2, size // 2, length), spans(column // 4, size, length)
    place = own_centre + GAUSS * own_width * (2 * (column % 2) - 1)
    share, offset = own_width / (2 * width), (place - centre) / (GAUSS * width)
    return sparse.csr_matrix((share, (column // 4, column))), sparse.csr_matrix((share * offset, (column // 4, column)))
