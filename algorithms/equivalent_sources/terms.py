"""A track's level error: offset + tilt × distance + a quadratic B-spline, for its slow wander."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..preparation.flight import Flight
from ..runtime import threads
from ..runtime.arrays import Array
from .datums import sweeps

KNOT_SPACING = 8.0
"""In line spacings."""
COMMON, OFFSET, TILT, WANDER = range(4)
RUN = 2**15


@dataclass(frozen=True, eq=False)
class Terms:
    """The unknowns. Two are common: the ties' offset, and the error that depends on the direction of flight."""

    length: Array
    pieces: Array
    """By track: how many pieces its wander has."""
    common: Array
    """By track: its weights in the common terms."""
    sensor: Array
    orders: list[Array]
    """Of the tracks, in which to look for steps of datum."""

    @classmethod
    def of(cls, flight: Flight) -> Terms:
        tracks = flight.tracks
        length = np.maximum(flight.along[tracks.start[1:] - 1], flight.spacing)
        sense = np.sign((tracks.heading * tracks.main_heading(length).conjugate()).real) * ~tracks.tie
        pieces = np.ceil(length / (KNOT_SPACING * flight.spacing)).astype(np.int64)
        return cls(length, pieces, np.c_[tracks.tie, sense], tracks.sensor, sweeps(flight))

    @property
    def _first(self) -> Array:
        return 2 + np.r_[0, np.cumsum(self.pieces + 4)]

    @property
    def kinds(self) -> Array:
        kinds, first = np.full(self._first[-1], WANDER), self._first[:-1]
        kinds[:2], kinds[first], kinds[first + 1] = COMMON, OFFSET, TILT
        return kinds

    def design(self, track: Array, along: Array) -> sparse.csr_matrix:
        """From the unknowns to the level error at these places. The wander is a quadratic spline."""
        share, pieces, first = np.clip(along / self.length[track], 0, 1), self.pieces[track], self._first[track]
        piece = np.minimum(share * pieces, pieces - 1).astype(np.int64)
        t = share * pieces - piece
        tilt = (share - 0.5) * self.length[track] / np.quantile(self.length, 0.9)
        weights = np.c_[self.common[track], np.ones(t.size), tilt, (1 - t) ** 2 / 2, 0.5 + t - t * t, t * t / 2]
        columns = np.c_[0 * first, 0 * first + 1, first, first + 1, (first + piece)[:, None] + (2, 3, 4)]
        starts = 7 * np.arange(t.size + 1)
        return sparse.csr_matrix((weights.ravel(), columns.ravel(), starts), (t.size, self._first[-1]))

    def at(self, levels: Array, track: Array, along: Array) -> Array:
        runs = threads.blocks(track.size, 1, RUN)
        return np.concatenate([self.design(track[run], along[run]) @ levels for run in runs] or [along])
