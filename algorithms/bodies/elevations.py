"""The ground and the sensor as surfaces: from a raster, of which only the tiles asked for are read, or from points."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.spatial import cKDTree

from ..files.raster import Georeference, Window
from ..formats.grid_file import GridFile
from ..forward.dem_pyramid import bilinear
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..topography.dem import Dem
from .frames import MapFrame, cells_at
from .observations import Surface

Transform = Callable[[Array, Array], tuple[Array, Array]]
TILE, MOST_TILES = 256, 256
NEAREST = 8


@dataclass(frozen=True, eq=False)
class ElevationRaster:
    dem: Dem
    georeference: Georeference
    to_crs: Transform | None = None
    """From the readings' CRS to its own, unless they are the same."""

    @classmethod
    def of_file(cls, file: GridFile, scale: float = 1.0, to_crs: Transform | None = None) -> ElevationRaster:
        """`scale` is the metres up per unit of its values."""

        def read(window: Window) -> Array:
            with file.open() as reader:
                return scale * reader.read(window, quiet=True)

        with file.open() as reader:
            return cls(Dem(reader.georeference.shape, read), reader.georeference, to_crs)


class RasterElevations:
    """A `Surface` that is known everywhere: gaps are bridged, and past its border it goes on level."""

    def __init__(self, raster: ElevationRaster, frame: MapFrame) -> None:
        self._raster, self._frame = raster, frame
        self._tile = lru_cache(MOST_TILES)(self._read)

    def __call__(self, places: Array) -> Array:
        return self._sampled(places)[0]

    def stated(self, places: Array) -> Array:
        """NaN in the raster's gaps, and more than a cell off it."""
        elevations, known = self._sampled(places)
        return np.where(known, elevations, np.nan)

    def _read(self, down: int, across: int) -> tuple[Array, Array]:
        shape = self._raster.dem.shape
        rows, columns = (slice(TILE * at, min(TILE * (at + 1), n)) for at, n in zip((down, across), shape))
        return self._raster.dem.rimmed((rows, columns))

    def _cells(self, places: Array) -> Array:
        x, y = self._frame.to_map(places)
        cells = np.array(cells_at(self._raster.georeference, *(self._raster.to_crs or _same)(x, y)))
        if not np.isfinite(cells).all():
            raise InputError("The readings cannot be brought into the CRS of the elevations. Check the CRS of both.")
        return cells

    def _sampled(self, places: Array) -> tuple[Array, Array]:
        flat = np.ravel(places)
        cells = self._cells(flat) if flat.size else np.zeros((2, 0))
        within = np.clip(cells, 0, np.array(self._raster.dem.shape)[:, None] - 1)
        elevations, known = np.empty(flat.size), (np.abs(cells - within) <= 1.5).all(0)
        tiles, nearest = np.divmod(np.rint(within).astype(np.int64), TILE)
        keys = tiles[0] * 2**31 + tiles[1]
        for key in np.unique(keys).tolist():
            some, (values, gaps) = keys == key, self._tile(*divmod(key, 2**31))
            row, column = within[:, some] - TILE * tiles[:, some] + 1.5
            elevations[some] = bilinear(values.astype(float), row, column)
            known[some] &= ~gaps[nearest[0, some], nearest[1, some]]
        return elevations.reshape(np.shape(places)), known.reshape(np.shape(places))


def _same(x: Array, y: Array) -> tuple[Array, Array]:
    return x, y


def raised(surface: Surface, metres: float) -> Surface:
    return lambda places: surface(places) + metres


def through(places: Array, elevations: Array) -> Surface:
    """A continuous surface through points, by the weights of Franke and Little on the nearest few."""
    tree, count = cKDTree(np.c_[places.real, places.imag]), min(NEAREST, places.size)

    def surface(wanted: Array) -> Array:
        flat = np.ravel(wanted)
        distances, nearest = tree.query(np.c_[flat.real, flat.imag], list(range(1, count + 1)))
        weights = (1 / (distances + 1e-6) - 1 / (1.001 * distances[:, -1:] + 2e-6)) ** 2
        return np.reshape((weights * elevations[nearest]).sum(1) / weights.sum(1), np.shape(wanted))

    return surface
