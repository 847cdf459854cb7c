"""Readings thinned to what the line spacing lets a map use."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..fitting.noise import difference_gain
from ..preparation.flight import Flight
from ..runtime.arrays import Array, Columnar

SAMPLES_PER_SPACING = 6
RUN = 64


@dataclass(frozen=True, eq=False)
class Samples(Columnar):
    """Means of short runs of readings, in the flight's order."""

    x: Array
    y: Array
    z: Array
    values: Array
    along: Array
    track: Array
    tie: Array
    count: Array
    spread: Array
    """The mean square distance of its readings from a sample's place."""
    noise: Array
    """The variance by which its noise exceeds that of so many usual readings."""

    def stations(self, gap: float) -> Array:
        """Places on one axis that holds all tracks end to end, at least `gap` apart."""
        return self.along + self.track * (self.along.max() + gap)

    def running_mean(self, values: Array, reach: float) -> Array:
        """Along the tracks, weighted like a triangle. It narrows at their ends, so as to keep a slope."""
        station, index = self.stations(2 * reach), np.arange(values.size)
        first, last = np.searchsorted(station, station - reach), np.searchsorted(station, station + reach, "right") - 1
        half, middle = np.minimum(index - first, last - index), values.mean()
        for _ in range(2):
            sums = np.r_[0, np.cumsum(values - middle)]
            values = middle + (sums[index + half + 1] - sums[index - half]) / (2 * half + 1)
        return values


def thinned(flight: Flight) -> Samples:
    step = flight.spacing / SAMPLES_PER_SPACING
    index = _cells(flight, step) if flight.scattered else _runs(flight, step)
    count = np.bincount(index).astype(float)
    columns = (flight.x, flight.y, flight.z, flight.values, flight.along, flight.track)
    x, y, z, values, along, track = (np.bincount(index, column) / count for column in columns)
    spread = np.bincount(index, (flight.x - x[index]) ** 2 + (flight.y - y[index]) ** 2) / count
    track = np.rint(track).astype(np.int32)
    noise = np.bincount(index, flight.noise) / count**2
    return Samples(x, y, z, values, along, track, flight.tracks.tie[track], count, spread, noise)


def _runs(flight: Flight, step: float) -> Array:
    run = (flight.along / step + 1e-6).astype(np.int64)
    return np.cumsum(np.r_[False, (np.diff(run) != 0) | (np.diff(flight.track) != 0)])


def _cells(flight: Flight, step: float) -> Array:
    """Stations of one track are merged only where they are close in height too."""
    cells = np.c_[flight.track, np.c_[flight.x, flight.y, flight.z] // step]
    _, first, index = np.unique(cells, axis=0, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[index.ravel()]


def white_noise(flight: Flight) -> float:
    """The variance of one reading, from fourth differences on quiet ground. Zero if the readings are too sparse."""
    runs = flight.values.size // RUN
    columns = (flight.values, flight.track, flight.along)
    values, track, along = (column[: runs * RUN].reshape(runs, RUN) for column in columns)
    step = (along[:, -1] - along[:, 0]) / RUN
    dense = (track[:, 0] == track[:, -1]) & (1.5 * step < flight.spacing / SAMPLES_PER_SPACING)
    if flight.scattered or dense.sum() < max(runs / 2, 4):
        return 0.0
    return float(np.median(np.mean(np.diff(values[dense], 4) ** 2, 1))) / difference_gain(4)
