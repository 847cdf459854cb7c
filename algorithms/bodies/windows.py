"""The readings round a body, averaged in squares that grow with the distance from its top's outline.

Its field is smooth on the scale of that distance, so about a thousand means hold all that the readings say of it,
whatever the size of the survey.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..fitting.gaussian_process import Ordering
from ..runtime.arrays import Array
from .observations import Observations, SensorReadings
from .outlines import distance_to, inside

MOST_MEANS, FEWEST_MEANS = 1300, 25
FINEST_GRADE, COARSENING = 0.2, 1.15
"""A square's side is at most the grade times its distance. The second raises the grade while there are too many."""
ADJACENT = 12
REACH = 16.0
"""In depths: how far from the outline readings are taken."""


@dataclass(frozen=True, eq=False)
class Focus:
    """Outlines, each with the depth in metres at which it lies."""

    rings: tuple[Array, ...]
    depths: tuple[float, ...]
    reach: float

    @classmethod
    def on(cls, rings: Sequence[Array], depths: Sequence[float], origin: complex, least_reach: float = 0.0) -> Focus:
        """It is rounded, so that a body's last digits do not change which readings are averaged."""
        rounded = tuple(float(2 ** (np.round(2 * np.log2(depth)) / 2)) for depth in depths)
        corners = tuple(
            origin + np.round(2 * (ring - origin) / depth) * depth / 2 for ring, depth in zip(rings, rounded)
        )
        return cls(corners, rounded, max(REACH * max(rounded), least_reach))

    def distance(self, places: Array) -> Array:
        """Down and across to the nearest outline."""
        return np.min([np.hypot(distance_to(ring, places), depth) for ring, depth in zip(self.rings, self.depths)], 0)

    def encloses(self, places: Array) -> Array:
        return np.any([inside(ring, places) for ring in self.rings], 0)


@dataclass(frozen=True, eq=False)
class BodyWindow:
    focus: Focus
    places: Array
    elevations: Array
    values: Array
    """Less their median, `datum`."""
    datum: float
    ordering: Ordering

    @classmethod
    def of(cls, observations: Observations, focus: Focus, spacing: float) -> BodyWindow | None:
        """None if it holds too few readings. `spacing` is theirs, in metres."""
        corners, margin = np.concatenate(focus.rings), focus.reach * (1 + 1j)
        low, high = (complex(pick(corners.real), pick(corners.imag)) for pick in (np.min, np.max))
        readings = observations.within(low - margin, high + margin)
        if readings.values.size < FEWEST_MEANS:
            return None
        tree, grade = _Quadtree(readings, observations.origin, spacing / 2), FINEST_GRADE
        while len(runs := tree.leaves(focus, grade)) > MOST_MEANS:
            grade *= max(COARSENING, COARSENING ** np.floor(np.log(len(runs) / MOST_MEANS) / np.log(COARSENING) / 2))
        if len(runs) < FEWEST_MEANS:
            return None
        places, elevations, values, spreads, counts = tree.means(runs)
        datum = float(np.median(values))
        return cls(
            focus, places, elevations, values - datum, datum, Ordering(places, elevations, spreads, counts, spacing)
        )

    @cached_property
    def span(self) -> float:
        return float(np.ptp(self.values))

    @cached_property
    def adjacent(self) -> Array:
        """By mean: the indices of itself and those round it."""
        points = np.c_[self.ordering.shaken.real, self.ordering.shaken.imag]
        return cKDTree(points).query(points, ADJACENT)[1]

    def nearest(self, place: complex, count: int) -> Array:
        """The indices of so many means."""
        return np.argsort(np.abs(self.places - place + 1e-3 * (np.pi + 1j)))[:count]

    def level(self, place: complex) -> float:
        """The sensors' elevation near a place."""
        return float(self.elevations[self.nearest(place, 6)].mean())


class _Quadtree:
    """Readings in Morton's order, in which each square's are a run."""

    def __init__(self, readings: SensorReadings, origin: complex, side: float) -> None:
        cells = np.floor(np.array([(readings.places - origin).real, (readings.places - origin).imag]) / side + 1e-6)
        self._levels = int(np.log2(np.ptp(cells, axis=1).max() + 1)) + 2
        first = cells.min(1) // 2 ** (self._levels - 1) * 2 ** (self._levels - 1)
        east, north = (cells - first[:, None]).astype(np.int64)
        keys = _interleaved(east) | _interleaved(north) << 1
        order = np.argsort(keys, kind="stable")
        self._keys, self._side, self._corner = keys[order], side, origin + side * complex(*first)
        self._readings = SensorReadings(*(column[order] for column in vars(readings).values()))

    def leaves(self, focus: Focus, grade: float) -> Array:
        """Rows of the first reading of a square, and the one after its last."""
        keys, corners, found = np.zeros(1, np.int64), np.array([self._corner]), []
        for level in range(self._levels, -1, -1):
            side, runs = self._side * 2**level, np.searchsorted(self._keys, np.c_[keys, keys + 4**level])
            centres, sizes = corners + side * (0.5 + 0.5j), runs[:, 1] - runs[:, 0]
            distance = focus.distance(centres)
            wanted = (sizes > 0) & ((distance < focus.reach + 0.7 * side) | focus.encloses(centres))
            whole = (side <= grade * distance) | (sizes == 1) | (level == 0)
            found.append(runs[wanted & whole])
            if not (split := wanted & ~whole).any():
                break
            keys = (keys[split, None] + 4 ** (level - 1) * np.arange(4)).ravel()
            corners = (corners[split, None] + side / 2 * np.array([0, 1, 1j, 1 + 1j])).ravel()
        return np.concatenate(found)

    def means(self, runs: Array) -> tuple[Array, Array, Array, Array, Array]:
        """Each run's place, elevation and value; the variance of its places along an axis; and its count."""
        readings, runs = self._readings, runs[np.argsort(runs[:, 0])]
        offsets = readings.places - self._corner
        columns = np.array([offsets.real, offsets.imag, np.abs(offsets) ** 2, readings.elevations, readings.values])
        weighted = np.c_[np.r_[[readings.counts], columns * readings.counts], np.zeros(6)]
        counts, *sums = np.add.reduceat(weighted, runs.ravel(), 1)[:, ::2]
        east, north, square, elevations, values = sums / counts
        spreads = np.maximum(square - east**2 - north**2, 0) / 2
        return self._corner + east + 1j * north, elevations, values, spreads, counts


def _interleaved(numbers: Array) -> Array:
    """With a zero between each two of their bits."""
    masks = 0x0000FFFF0000FFFF, 0x00FF00FF00FF00FF, 0x0F0F0F0F0F0F0F0F, 0x3333333333333333, 0x5555555555555555
    for shift, mask in zip((16, 8, 4, 2, 1), masks):
        numbers = (numbers | numbers << shift) & mask
    return numbers
