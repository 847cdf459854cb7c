"""Each track's level error: an offset, a tilt and a slow wander, solved for all tracks at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from .. import progress, threads
from ..field import Array
from .contrasts import Contrasts
from .flight import Flight
from .samples import Samples

KNOT_SPACING = 8.0
"""In line spacings."""
COMMON, OFFSET, TILT, WANDER = range(4)
RUN, MEMBERS_AT_ONCE = 2**15, 400_000
PROBES, DRAWS = 16, 4
FIRST = np.array([1, 1, 1, 0.05])
"""Each kind's variance over the offsets', at a guess."""
LARGEST = np.array([np.inf, 1.0, 1.5, 0.25]) ** 2
"""Each kind's variance over the offsets', at most. Freer tilts and wanders would take geology away."""
TAILS = 4.0
"""The degrees of freedom of Student's law, under which a wild contrast does no harm."""


@dataclass(frozen=True, eq=False)
class Terms:
    """The unknowns. Two are common: the ties' offset, and the error that depends on the direction of flight."""

    length: Array
    pieces: Array
    """By track: how many pieces its wander has."""
    common: Array
    """By track: its weights in the common terms."""

    @classmethod
    def of(cls, flight: Flight) -> Terms:
        tracks = flight.tracks
        length = np.maximum(flight.along[tracks.start[1:] - 1], flight.spacing)
        main = np.sqrt(np.sum(length * tracks.heading**2 * ~tracks.tie) + 1e-30)
        sense = np.sign((tracks.heading * main.conjugate()).real) * ~tracks.tie
        pieces = np.ceil(length / (KNOT_SPACING * flight.spacing)).astype(np.int64)
        return cls(length, pieces, np.c_[tracks.tie, sense])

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


class Leveller:
    """Finds the terms that best explain the contrasts, and how large each kind of term tends to be."""

    def __init__(self, terms: Terms, samples: Samples, variance: float) -> None:
        """`variance` is a first guess of the level errors'."""
        self._design, self._kinds = terms.design(samples.track, samples.along), terms.kinds
        self._values = samples.values
        self._variance, self._least = variance * FIRST[self._kinds], 1e-9 * variance
        self._random = np.random.default_rng(0)
        self._probes = self._random.choice([-1.0, 1.0], (self._kinds.size, PROBES))
        self.levels = np.zeros(self._kinds.size)
        self.doubts = np.zeros((samples.x.size, DRAWS))
        """Random draws of the error that may be left at each sample."""

    @property
    def levelled(self) -> Array:
        return self._values - self._design @ self.levels

    def revive_wander(self) -> None:
        """Its variance dies out while the contrasts are distrusted, and cannot grow from nothing."""
        wander, offsets = self._kinds == WANDER, self._variance[self._kinds == OFFSET].max()
        self._variance[wander] = np.maximum(self._variance[wander], FIRST[WANDER] * offsets)

    def improve(self, contrasts: Contrasts, expected: Array, rounds: int) -> None:
        """`expected` is the variance that each contrast would have if the lines were level. Each round solves for the
        terms, and then for their kinds' variances."""
        missed = contrasts.of(self.levelled) if self.levels.any() else 0.0
        weights = np.sqrt((TAILS + 1) / (TAILS * expected.astype(float) + missed**2))
        normal, load, pulls = self._equations(contrasts, weights)
        for _ in range(rounds):
            progress.check_cancelled()
            scale = sparse.diags(np.sqrt(self._variance))
            system = (scale @ normal @ scale + sparse.identity(load.size)).tocsc()
            solve = splu(system, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}).solve
            self.levels = scale @ solve(scale @ load)
            self._rescale(1 - (self._probes * solve(self._probes)).mean(1))
        self.doubts = self._design @ (scale @ solve(scale @ pulls + self._probes[:, :DRAWS]))

    def _equations(self, contrasts: Contrasts, weights: Array) -> tuple[sparse.csr_matrix, Array, Array]:
        """The normal matrix, and the loads of the samples and of random noise."""
        noise = self._random.standard_normal((weights.size, DRAWS))

        def share(rows: slice) -> tuple[sparse.csr_matrix, Array, Array]:
            whitening = sparse.diags(weights[rows]) @ contrasts.matrix(self._values.size, rows)
            effect = whitening @ self._design
            return effect.T @ effect, effect.T @ (whitening @ self._values), effect.T @ noise[rows]

        runs = threads.blocks(weights.size, contrasts.members.shape[1], MEMBERS_AT_ONCE)
        normal, load, pulls = map(sum, zip(*threads.each(share, runs)))
        return normal, np.asarray(load), np.asarray(pulls)

    def _rescale(self, known: Array) -> None:
        """MacKay's rule: a kind's variance is its sum of squares over the number of its terms that the data fix."""
        squares = self.levels**2
        typical = (np.bincount(self._kinds, squares) + self._least) / np.maximum(np.bincount(self._kinds, known), 1e-3)
        self._variance = np.minimum(typical, LARGEST * typical[OFFSET])[self._kinds]
        self._variance[:2] = np.maximum(squares[:2], typical[OFFSET])
