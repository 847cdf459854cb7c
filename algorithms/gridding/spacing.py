"""How far apart a survey's lines or stations are, from their positions alone.

Everything is asked of one tree, as "which reading is nearest to this spot?", at a few hundred places. So neither
the readings' order nor how densely a line is sampled matters. Positions are complex: east + i north.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..field import Array

ANCHORS = 400
RING = np.exp(2j * np.pi * (np.arange(12) + 0.5) / 12)
TRANSECT = np.arange(0.3, 2.0, 0.1)
"""Where to look for the next line, in units of the reach."""
PARALLEL = 0.5
"""The mean cosine of twice the angle between neighbouring headings, above which readings lie on lines."""


@dataclass(frozen=True)
class Coverage:
    spacing: float
    """The median distance between neighbouring lines, or between neighbouring stations."""
    reach: float
    """Next to no surveyed ground is further than this from a reading."""
    on_lines: bool


def _by_tile(points: Array) -> Array:
    """The points with neighbours together in memory, which halves the time of a tree of shuffled ones."""
    tile = np.zeros(len(points), np.uint8)
    for axis in points.T:
        edges = np.quantile(axis[:: len(axis) // 1000 + 1], [0.02, 0.98])
        tile = 16 * tile + np.clip((axis - edges[0]) * (16 / (np.ptp(edges) or 1)), 0, 15).astype(np.uint8)
    return points.take(np.argsort(tile, kind="stable"), axis=0)


class _Readings:
    def __init__(self, points: Array) -> None:
        self._tree = cKDTree(_by_tile(points), 64, compact_nodes=False, balanced_tree=False)
        self.places = self._tree.data.view(complex)[:, 0]
        self.extent = float((self._tree.maxes - self._tree.mins).max())

    def nearest(self, spots: Array, count: int = 1) -> Array:
        """The nearest reading to each spot; more than one adds an axis."""
        ranks = np.arange(min(count, self.places.size)) + 1
        found = self.places[self._tree.query(np.stack([spots.real, spots.imag], -1), ranks)[1]]
        return found[..., 0] if count == 1 else found

    def around(self, places: Array, radius: float) -> Array:
        """From each place to the readings nearest to a ring about it."""
        return self.nearest(places[:, None] + radius * RING) - places[:, None]


def line_spacing(points: Array) -> float:
    """The spacing of rows of x and y, in their units. They may come in any order, and include ties."""
    return coverage(points).spacing


def coverage(points: Array) -> Coverage:
    readings, rng = _Readings(points), np.random.default_rng(0)
    if readings.extent == 0:
        return Coverage(0.0, 0.0, False)
    anchors = readings.places[rng.integers(len(points), size=ANCHORS)]
    reach = _reach(readings, anchors, rng)
    spacing = _between_lines(readings, anchors, reach)
    if spacing is None:
        return Coverage(_between_stations(readings, anchors, reach), reach, False)
    return Coverage(spacing, max(spacing, reach), True)


def _reach(readings: _Readings, anchors: Array, rng: np.random.Generator) -> float:
    """Four times the median distance from the surveyed ground to a reading: the spacing of densely sampled lines."""
    steps = np.abs(readings.nearest(anchors, 4) - anchors[:, None]).max(axis=1)
    radius = float(np.median(steps)) / 2 or readings.extent / readings.places.size
    offsets = rng.uniform(-1, 1, (3, anchors.size)) + 1j * rng.uniform(-1, 1, (3, anchors.size))
    # Probes are thrown ever further from the readings, until that no longer takes them further from any.
    best = (np.inf, 0.0)
    while radius < readings.extent:
        probes = anchors + radius * offsets
        distance = float(np.median(np.abs(readings.nearest(probes) - probes)))
        best = min(best, (distance / radius, distance))
        if distance < radius / 7:
            break
        radius *= 1.4
    return 4 * best[1]


def _trends(readings: _Readings, places: Array, reach: float) -> Array:
    """The square of the line's direction at each place, which is the same both ways; zero at a lone station."""
    trends = (readings.around(places, 0.3 * reach) ** 2).sum(axis=1)
    return trends / np.where(trends == 0, 1, np.abs(trends))


def _between_lines(readings: _Readings, anchors: Array, reach: float) -> float | None:
    """The median distance from a line to the next, at right angles. None if the readings lie on no parallel lines."""
    trends = _trends(readings, anchors, reach)
    across = 1j * np.sqrt(trends) * np.resize([1, -1], anchors.size)
    found, neighbours = _next_line(readings, anchors, across, reach)
    if found.mean() < 0.2:
        return None
    anchors, across, trends, neighbours = anchors[found], across[found], trends[found], neighbours[found]
    agreement = (trends * _trends(readings, neighbours, reach).conj()).real
    if agreement.mean() < PARALLEL:
        return None
    gaps = ((_centred(readings, neighbours, reach) - anchors) * across.conj()).real
    return float(np.median(gaps[agreement >= PARALLEL]))


def _next_line(readings: _Readings, anchors: Array, across: Array, reach: float) -> tuple[Array, Array]:
    """Walk away from each anchor until the nearest reading lies ahead: whether that happened, and the reading.

    A repeat of the anchor's own line is by then behind, and a tie is to the side.
    """
    probes = anchors[:, None] + across[:, None] * reach * TRANSECT
    nearest = readings.nearest(probes)
    bearing = (nearest - probes) * across[:, None].conj()
    ahead = bearing.real > 0.5 * np.abs(bearing.imag) + 0.05 * reach
    return ahead.any(axis=1), nearest[np.arange(anchors.size), ahead.argmax(axis=1)]


def _centred(readings: _Readings, places: Array, reach: float) -> Array:
    """The middle of the line at each place. Where positions jitter, a walk meets the line's near edge first."""
    near = readings.nearest(places, 32)
    own = np.abs(near - places[:, None]) < 0.4 * reach
    return (near * own).sum(axis=1) / own.sum(axis=1)


def _between_stations(readings: _Readings, anchors: Array, reach: float) -> float:
    """The median distance to the stations that surround one. Repeats of the station itself do not count."""
    distances = np.abs(readings.around(anchors, 0.45 * reach))
    others = distances[distances > 0.1 * reach]
    return float(np.median(others)) if others.size else reach
