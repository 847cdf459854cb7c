"""The readings that bodies are fitted to: a grid's cells, or scattered points. Only a window is ever read."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..readings.grid import Grid
from ..runtime import threads
from ..runtime.arrays import Array
from ..runtime.coarsening import block_sums

Reader = Callable[[slice, slice], Array]
"""From rows and columns of a grid to their values, with NaN in the gaps."""
Surface = Callable[[Array], Array]
"""From places to elevations in metres, NaN where they are not known."""

MOST_CELLS = 400**2
"""A window with more is read as means of blocks."""
NEAREST = 40
"""So many points round a place tell their spacing there."""


@dataclass(frozen=True, eq=False)
class SensorReadings:
    """Each is the mean of `counts` of those recorded."""

    places: Array
    elevations: Array
    values: Array
    counts: Array


class Observations(Protocol):
    @property
    def origin(self) -> complex:
        """A corner of the lattice on which readings are averaged."""

    def spacing(self, place: complex) -> float:
        """Metres between the readings near a place."""

    def within(self, low: complex, high: complex) -> SensorReadings:
        """Those between a south-west and a north-east corner, and perhaps some more."""


def level_at(elevation: float) -> Surface:
    return lambda places: np.full(np.shape(places), elevation)


DATUM = level_at(0.0)


@dataclass(frozen=True, eq=False)
class GridObservations:
    """The centre of the first cell is the place 0."""

    read: Reader
    shape: tuple[int, ...]
    geometry: Grid
    """It gives the cells' size and orientation."""
    sensor: Surface = DATUM

    @classmethod
    def of(cls, grid: Grid, sensor: Surface | None = None) -> GridObservations:
        return cls(lambda rows, columns: grid.values[rows, columns], grid.values.shape, grid, sensor or DATUM)

    @property
    def _steps(self) -> Array:
        """From one row to the next, and from one column."""
        return self.geometry.headings @ [1, 1j] * self.geometry.spacings

    @property
    def origin(self) -> complex:
        """Its south-west corner, whichever way its rows and columns run."""
        corners = self.place(np.array([(0, 0), (0, 1), (1, 0), (1, 1)]) * self.shape - 0.5)
        return complex(corners[np.argmin(corners.real + 1.1 * corners.imag)])

    def place(self, cells: Array) -> Array:
        """From row and column, along the last axis."""
        return cells @ self._steps

    def cells(self, places: Array) -> Array:
        return (np.asarray(places)[..., None] / self._steps).real

    def spacing(self, place: complex) -> float:
        return float(min(self.geometry.spacings))

    def within(self, low: complex, high: complex) -> SensorReadings:
        corners = self.cells(np.array([low, high, complex(low.real, high.imag), complex(high.real, low.imag)]))
        first, stop = (np.clip(np.floor(at), 0, self.shape).astype(int) for at in (corners.min(0), corners.max(0) + 2))
        side = 2 ** int(max(np.ceil(np.log2(max(np.prod(stop - first), 1) / MOST_CELLS) / 2), 0))
        first = first // side * side
        (top, left), (bottom, right), strips = first.tolist(), stop.tolist(), [np.zeros((4, 0))]
        for run in threads.blocks(-((top - bottom) // side) * (right > left), (right - left) * side):
            rows = slice(top + side * run.start, min(top + side * run.stop, bottom))
            values = self.read(rows, slice(left, right)).astype(float)
            known = np.isfinite(values)
            columns = np.broadcast_arrays(1.0, *np.ogrid[rows, left:right], values)
            strips.append(block_sums(np.where(known, columns, 0), side).reshape(4, -1))
        sums = np.concatenate(strips, 1)
        counts, *cells, values = sums[:, sums[0] > 0]
        places = self.place(np.transpose(cells / counts))
        return _placed(SensorReadings(places, self.sensor(places), values / counts, counts))


@dataclass(frozen=True, eq=False)
class PointObservations:
    readings: SensorReadings

    @classmethod
    def of(cls, places: Array, elevations: Array, values: Array) -> PointObservations:
        """Rows with a null are left out. The rows' order does not matter."""
        order = np.lexsort([values, elevations, places.imag, places.real])
        return cls(_placed(SensorReadings(places[order], elevations[order], values[order], np.ones(values.size))))

    @property
    def origin(self) -> complex:
        """Off the round numbers that lines are flown on."""
        return complex(self.readings.places[0]) - np.pi - 1j * np.e

    def spacing(self, place: complex) -> float:
        """Rounded down to a power of two, so that near picks share it."""
        distances = np.abs(self.readings.places - place)
        count = min(NEAREST, distances.size)
        radius = np.partition(distances, count - 1)[count - 1]
        return float(2 ** np.floor(np.log2(max(radius * np.sqrt(np.pi / count), 1e-3) / 1.01)))

    def within(self, low: complex, high: complex) -> SensorReadings:
        east, north = self.readings.places.real, self.readings.places.imag
        return _some(
            self.readings, (east >= low.real) & (east <= high.real) & (north >= low.imag) & (north <= high.imag)
        )


def _placed(readings: SensorReadings) -> SensorReadings:
    return _some(readings, np.isfinite(readings.places) & np.isfinite(readings.elevations + readings.values))


def _some(readings: SensorReadings, chosen: Array) -> SensorReadings:
    return SensorReadings(*(column[chosen] for column in vars(readings).values()))
