"""A raster of elevations, read at any places of a survey."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .. import progress, threads
from ..field import Array
from ..formats.grid_file import GridReader
from ..formats.ground import Ground, cell_position, map_position
from ..lines.drawn import sample_grid

Elevations = Callable[[Array, Array], Array]
"""Metres up at x and y, which have one shape. NaN where they are not known."""
Transform = Callable[[Array, Array], tuple[Array, Array]]
BATCH = 2**14


class _Quiet(progress.Recorder):
    """The surface is read in the middle of other work, whose progress it must not move."""

    def progress(self, fraction: float) -> None:
        pass


class RasterSurface:
    """`to_raster` leads from the survey's metres to the raster's CRS. Its border is carried `overhang` metres out."""

    def __init__(self, reader: GridReader, to_raster: Transform, overhang: float) -> None:
        self._reader, self._to_raster, self._place = reader, to_raster, reader.georeference
        self._ground = Ground.of(self._place.crs)
        self._middle_x = map_position(self._place, *(np.array(self._place.shape)[:, None] - 1) / 2)[0]
        probes = self._cells(np.array([0, overhang, 0.0]), np.array([0.0, 0, overhang]))
        self._overhang_cells = np.hypot(*(probes[:, 1:] - probes[:, :1]).T)[:, None]

    def __call__(self, x: Array, y: Array) -> Array:
        east, north = np.ravel(x), np.ravel(y)
        with progress.observed(_Quiet()) as log:
            parts = [self._sample(east[batch], north[batch]) for batch in threads.blocks(east.size, 1, BATCH)]
        for warning in log.warnings:
            progress.warn(warning)
        return np.concatenate(parts).reshape(np.shape(x))

    def _cells(self, x: Array, y: Array) -> Array:
        x, y = self._to_raster(x, y)
        return np.array(cell_position(self._place, self._middle_x + self._ground.wrapped(x - self._middle_x), y))

    def _sample(self, x: Array, y: Array) -> Array:
        cells = self._cells(x, y)
        within = np.clip(cells, 0, np.array(self._place.shape)[:, None] - 1)
        near = (np.abs(cells - within) <= 0.5 + self._overhang_cells).all(0)
        return np.where(near, sample_grid(self._reader, *map_position(self._place, *within)), np.nan)
