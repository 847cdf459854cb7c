"""The field of the rock under a DEM, by a tree code over vertical line elements.

A block of the pyramid is split while the sensor is within `reach` times its size, down to parts of a cell. Only the
relief about a plane under each sensor is summed so, and the slab below that is one prism. x runs along the DEM's rows,
and y down its columns.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..runtime import progress, threads
from ..runtime.arrays import Array, Columnar
from .dem_pyramid import ACROSS, DOWN, GAUSS, DemPyramid, level_means, spans

Kernel = Callable[[Array, Array, Array, Array], Array]
FINEST = -10
"""The level of the smallest parts: a thousandth of a cell."""
TIE_CELLS = 3.0
"""The distance over which the ground is bent to meet a station."""
BATCH = 256
BYTES_PER_THREAD = 12 * 2**20


@dataclass(frozen=True)
class Sensors(Columnar):
    """One entry each. What is summed is the rock between a sensor's own `plane` and the ground."""

    row: Array
    column: Array
    z: Array
    plane: Array
    """An elevation. Near the ground under the sensor, it leaves least to be summed."""
    cell_width: Array
    cell_height: Array
    """Metres, at the sensor."""
    tie: Array
    """Metres by which the ground is raised at the sensor."""

    def within(self, first_row: int, first_column: int) -> Sensors:
        """Placed in a window."""
        return replace(self, row=self.row - first_row, column=self.column - first_column)

    def slab(self, kernel: Kernel, shape: tuple[int, int], base: float) -> Array:
        """The field of the rock between `base` and each sensor's plane, under the whole DEM."""

        def work(some: slice) -> Array:
            part = self[some]
            u = (np.array([[0], [shape[1]]]) - part.column) * part.cell_width
            v = (np.array([[0], [shape[0]]]) - part.row) * part.cell_height
            return kernel(u, v, part.z - part.plane, part.z - base)

        return np.hstack([work(some) for some in threads.blocks(self.z.size, 1, 2**13)])


@dataclass(frozen=True)
class Blocks:
    """Pairs of a sensor and a block of one level."""

    level: int
    sensor: Array
    i: Array
    j: Array

    def on_map(self, finest: int) -> tuple[int, Array, Array]:
        """Level, row and column in the pyramid of a map whose cells are the blocks of the level `finest`."""
        shift = max(finest - self.level, 0)
        return max(self.level - finest, 0), self.i >> shift, self.j >> shift


Weighting = Callable[[Blocks, Array, slice], Array]
"""From blocks, their fields and the batch of sensors, to what is to be summed."""


def summed(relief: DemPyramid, sensors: Sensors, kernel: Kernel, reach: float, weigh: Weighting | None = None) -> Array:
    """A row for each of the kernel's, by sensor. Blocks are taken whole from `reach` times their size."""

    def work(batch: slice) -> Array:
        some, total = sensors[batch], np.zeros(1)
        for blocks in _far_enough(relief, some, reach):
            field = _field(relief, some, blocks, kernel)
            field = weigh(blocks, field, batch) if weigh else field
            total = total + np.array([np.bincount(blocks.sensor, row, some.z.size) for row in field])
        return total

    return np.hstack(threads.each(work, threads.blocks(sensors.z.size, 1, BATCH)))


def block_contrasts(relief: DemPyramid, maps: Array, finest: int = 0) -> Callable[[Blocks], Array]:
    """Gives each block its mean of some stacked `maps`, in their unit. Their cells are blocks of the level `finest`."""
    means = level_means(maps, len(relief.levels))

    def contrasts(blocks: Blocks) -> Array:
        level, i, j = blocks.on_map(finest)
        return means[level][:, i, j]

    return contrasts


def adjoint(
    relief: DemPyramid, sensors: Sensors, kernel: Kernel, reach: float, readings: Array, finest: int = 0
) -> Array:
    """Of `summed`, where each of the kernel's rows is weighed by the `block_contrasts` of a map of its own.

    `readings` has those rows, by sensor. The maps that come back are in its unit times the kernel's.
    """
    rows, columns = (-(-length // 2**finest) for length in relief.shape)
    sums = level_means(np.zeros((len(readings), rows, columns)), len(relief.levels))
    for batch in progress.steps(threads.blocks(sensors.z.size, 1, BATCH)):
        some = sensors[batch]
        for blocks in _far_enough(relief, some, reach):
            level, i, j = blocks.on_map(finest)
            pull = _field(relief, some, blocks, kernel) * readings[:, batch][:, blocks.sensor]
            np.add.at(sums[level], (slice(None), i, j), pull)  # type: ignore[arg-type]
    maps, (i, j) = np.zeros(sums[0].shape), np.ogrid[:rows, :columns]
    for level, total in enumerate(sums):
        cells = spans(i >> level, 2**level, rows)[1] * spans(j >> level, 2**level, columns)[1]
        maps += total[:, i >> level, j >> level] / cells
    return maps


def _far_enough(relief: DemPyramid, sensors: Sensors, reach: float) -> Iterator[Blocks]:
    """At each level, the four parts of every block that was too near are judged at once, as two by two."""
    sensor, halves = np.arange(sensors.z.size), np.array([[0], [1]])
    i = j = np.zeros(sensor.size, np.intp)
    cell, lowered = np.maximum(sensors.cell_width, sensors.cell_height), sensors.z - np.maximum(sensors.tie, 0)
    cell, lowered, over_plane = np.array([cell, lowered, sensors.z - sensors.plane], np.float32)
    for level in range(len(relief.levels) - 1, FINEST - 1, -1):
        size, table, depth = 2.0**level, relief.levels[max(level, 0)], max(-level, 0)
        i, j = 2 * i + halves, 2 * j + halves
        v = ((sensors.row[sensor] - (i + 0.5) * size) * sensors.cell_height[sensor]).astype(np.float32)
        u = ((sensors.column[sensor] - (j + 0.5) * size) * sensors.cell_width[sensor]).astype(np.float32)
        index = ((i >> depth) * table.top.shape[1])[:, None] + (j >> depth)
        rise = np.maximum(np.minimum(lowered[sensor] - table.top.take(index, mode="clip"), over_plane[sensor]), 0)
        squared_size = (size * cell[sensor]) ** 2 + 12 / 4**depth * table.variance.take(index, mode="clip")
        near = ((v * v)[:, None] + u * u + rise * rise < reach**2 * squared_size) & (level > FINEST)
        inside = (i < relief.shape[0] / size)[:, None] & (j < relief.shape[1] / size)
        pairs = np.stack(np.broadcast_arrays(sensor, i[:, None], j)).reshape(3, -1)
        if (far := inside & ~near).any():
            yield Blocks(level, *pairs.compress(far.ravel(), 1))
        sensor, i, j = pairs.compress((inside & near).ravel(), 1)
        if not sensor.size:
            return


def _field(relief: DemPyramid, sensors: Sensors, blocks: Blocks, kernel: Kernel) -> Array:
    size, sensor, single = 2.0**blocks.level, blocks.sensor, np.float32
    (row, rows), (column, columns) = spans(blocks.i, size, relief.shape[0]), spans(blocks.j, size, relief.shape[1])
    down, across = (GAUSS * (2 * side - 1) for side in (DOWN, ACROSS))
    if blocks.level >= 0:
        heights = relief.levels[blocks.level].heights
        tops = heights.take(2 * (blocks.i * heights.shape[1] + blocks.j) + (DOWN * heights.shape[1] + ACROSS))
    else:
        tops = relief.at(row + size * down, column + size * across)
    cell_width, cell_height = sensors.cell_width[sensor], sensors.cell_height[sensor]
    width, height = (columns * cell_width).astype(single), (rows * cell_height).astype(single)
    u = ((column - sensors.column[sensor]) * cell_width).astype(single) + across.astype(single) * width
    v = ((row - sensors.row[sensor]) * cell_height).astype(single) + down.astype(single) * height
    if blocks.level == FINEST:
        u = np.copysign(np.maximum(np.abs(u), width / 16), u)  # no column passes through a sensor
    depth = sensors.z.astype(single)[sensor] - tops
    if size < TIE_CELLS and sensors.tie.any():
        nearness = np.maximum(1 - ((u / cell_width) ** 2 + (v / cell_height) ** 2) / TIE_CELLS**2, 0)
        depth -= (sensors.tie[sensor] * nearness**2).astype(single)
    return kernel(u, v, depth, (sensors.z - sensors.plane).astype(single)[sensor]) * (width * height / 4)
