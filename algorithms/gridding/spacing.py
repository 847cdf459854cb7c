"""How far apart a survey's lines or stations are, from their positions alone.

Everything is asked of one tree, as "which reading is nearest to this spot?", at a few hundred places. So neither
the readings' order nor how densely a line is sampled matters. The places are drawn by area and not by reading, so a
hover or an infill counts for the ground that it covers. Positions are complex: east + i north.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..runtime.arrays import Array

ANCHORS = 400
PATCHES, MOST_DRAWN = 200, 50_000
"""The surveyed ground is cut into at least so many patches, which are found from so many readings."""
LEVELLED_OFF = 1 / 7
"""Probes thrown ever further stop at this share of their throw from the readings."""
SWATH_GAP, IN_GAPS = 3.0, 0.2
"""If this share of a longer throw stops so many times further off, and between readings, the readings lie in swaths."""
RING = np.exp(2j * np.pi * (np.arange(12) + 0.5) / 12)
TRANSECT = np.arange(0.3, 2.0, 0.1)
"""Where to look for the next line, in units of the reach."""
PARALLEL = 0.5
"""The mean cosine of twice the angle between neighbouring headings, above which readings lie on lines."""


@dataclass(frozen=True)
class LineCoverage:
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


def on_principal_axes(places: Array) -> Array:
    """Complex positions about their mean, in their own unit, turned so that their longest spread is the real part."""
    offsets = places - places.mean()
    return offsets * np.exp(-0.5j * np.angle((offsets**2).sum()))


def drawn_by_area(points: Array, count: int = ANCHORS) -> Array:
    """The indices of `count` rows of x and y, each from a random patch of the ground that the rows cover."""
    rng = np.random.default_rng(0)
    drawn = np.arange(len(points)) if len(points) <= MOST_DRAWN else rng.integers(len(points), size=MOST_DRAWN)
    drawn = drawn[np.lexsort(points[drawn].T)]
    offsets = points[drawn] - points[drawn].min(0)
    offsets = offsets / (offsets.max() or 1)
    for patches_across in 10.3 * 2.0 ** np.arange(20):
        cell = np.rint(offsets * patches_across) @ [2 * patches_across, 1]
        _, patch, sizes = np.unique(cell, return_inverse=True, return_counts=True)
        if sizes.size >= PATCHES:
            break
    shares = np.cumsum(1 / sizes[patch])
    return drawn[np.searchsorted(shares, rng.uniform(0, shares[-1], count))]


def coverage(points: Array) -> LineCoverage:
    readings, rng = _Readings(points), np.random.default_rng(0)
    if readings.extent == 0:
        return LineCoverage(0.0, 0.0, False)
    anchors = points[drawn_by_area(points)] @ np.array([1, 1j])
    reach = _reach(readings, anchors, rng)
    spacing = _between_lines(readings, anchors, reach)
    if spacing is None:
        return LineCoverage(_between_stations(readings, anchors, reach), reach, False)
    return LineCoverage(spacing, max(spacing, reach), True)


def _reach(readings: _Readings, anchors: Array, rng: np.random.Generator) -> float:
    """Four times the median distance from the surveyed ground to a reading: the spacing of densely sampled lines."""
    steps = np.abs(readings.nearest(anchors, 4) - anchors[:, None]).max(axis=1)
    radius = float(np.median(steps)) / 2 or readings.extent / readings.places.size
    offsets = rng.uniform(-1, 1, (3, anchors.size)) + 1j * rng.uniform(-1, 1, (3, anchors.size))
    # Probes are thrown ever further from the readings, until that no longer takes them further from any.
    best = (np.inf, 0.0)
    while radius < readings.extent and best[0] >= LEVELLED_OFF:
        probes = anchors + radius * offsets
        distance = float(np.median(np.abs(readings.nearest(probes) - probes)))
        best = min(best, (distance / radius, distance))
        radius *= 1.4
    return 4 * _between_swaths(readings, anchors, offsets[0], radius * 2.0 ** np.arange(2, 6), best[1])


def _between_swaths(readings: _Readings, anchors: Array, offsets: Array, lengths: Array, distance: float) -> float:
    """The median distance to a reading, if many probes of one throw fall in far wider gaps; or else `distance`."""
    throws = anchors + np.multiply.outer(lengths, offsets)
    away = throws - readings.nearest(throws)
    beyond = throws + 2 * away
    enclosed = np.abs(readings.nearest(beyond) - beyond) < 2 * np.abs(away)
    share = (enclosed & (np.abs(away) > SWATH_GAP * distance)).mean(1)
    medians = np.median(np.abs(away), axis=1)
    in_gaps = (share > IN_GAPS) & (medians < 2 * LEVELLED_OFF * lengths)
    return max(float(medians[in_gaps].min()), distance) if in_gaps.any() else distance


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
