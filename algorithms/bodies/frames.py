"""Between a layer's coordinates and the places that bodies are fitted in: metres east + i north."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..files.raster import Georeference
from ..formats.ground import Ground, cell_position, map_position
from ..preparation.frame import LocalFrame
from ..runtime.arrays import Array
from .observations import GridObservations


class MapFrame(Protocol):
    def places(self, x: Array, y: Array) -> Array:
        """From the layer's coordinates."""

    def to_map(self, places: Array) -> tuple[Array, Array]:
        """The layer's x and y."""


@dataclass(frozen=True, eq=False)
class CellFrame:
    """Of a grid. The centre of its first cell is the place 0."""

    georeference: Georeference
    grid: GridObservations

    def places(self, x: Array, y: Array) -> Array:
        return self.grid.place(np.stack(cells_at(self.georeference, x, y), -1))

    def to_map(self, places: Array) -> tuple[Array, Array]:
        return map_position(self.georeference, *np.moveaxis(self.grid.cells(places), -1, 0))


@dataclass(frozen=True)
class PointFrame:
    """Of a survey's points. Their middle is the place 0."""

    local: LocalFrame

    def places(self, x: Array, y: Array) -> Array:
        east, north = self.local.to_metres(np.asarray(x, float), np.asarray(y, float))
        return east + 1j * north

    def to_map(self, places: Array) -> tuple[Array, Array]:
        return self.local.to_map(np.real(places), np.imag(places))


def cells_at(place: Georeference, x: Array, y: Array) -> tuple[Array, Array]:
    """Rows and columns, whole at the cells' centres. Longitudes may be counted either way round the Earth."""
    middle = map_position(place, *(np.array(place.shape) - 1) / 2)[0]
    return cell_position(place, middle + Ground.of(place.crs).wrapped(np.asarray(x) - middle), np.asarray(y))
