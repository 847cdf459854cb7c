"""Correlated noise on some thousand scattered readings: a Gaussian process whose strength varies from place to place.

The covariance is white noise plus Gaussian kernels an octave apart, C = Σ aₗ Kₗ. The readings go from coarse to fine,
and each is predicted from a few before it. What a prediction misses, over its deviation, is the *innovation* e.
Innovations are local in place and in scale, so each can be given the variance of those around it:

    −2 ln L = (1 + ν) Σᵢ ln(ν + ⟨e²⟩ᵢ)

That is Student's law for groups of readings. Under it a spike, or an anomaly that nothing explains, does little harm.

Vecchia, A. V., 1988. Estimation and model identification for continuous spatial processes. J. R. Stat. Soc. B 50,
297–312. Guinness, J., 2018. Permutation and grouping methods for sharpening Gaussian process approximations.
Technometrics 60, 415–429.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..runtime.arrays import Array

PARENTS, COMPANIONS = 12, 5
"""How many earlier readings predict one, and how many of those share its variance."""
FREEDOM = 0.3
"""ν: the degrees of freedom for each reading of a group."""
ROUGHNESS = 2.0
"""The prior deviation of the second differences of ln aₗ."""
MOST_LEVERAGE = 0.9
FINEST = 1e-9
"""No variance is less than this share of the readings' own, which keeps the predictions solvable."""


class Ordering:
    """The readings' order and kernels, which depend on their places alone."""

    def __init__(self, places: Array, heights: Array, spreads: Array, counts: Array, spacing: float) -> None:
        """Each reading is the mean of `counts` others, whose places scatter with the variance `spreads` (m²) along each
        axis. Places are complex, and `spacing` is the shortest kernel's length, in metres."""
        size, self.places, self.spreads, self.counts = places.size, places, spreads, counts
        self.shaken = shaken = places + 1e-3 * spacing * np.exp(
            1j * np.arange(size) ** 2.0
        )  # so that no two distances tie
        apart = np.subtract.outer(shaken.real, shaken.real) ** 2 + np.subtract.outer(shaken.imag, shaken.imag) ** 2
        rank, self.scales = _maximin(apart)
        """Metres from each reading to the nearest before it."""
        apart[rank[:, None] <= rank] = np.inf
        own, count = np.arange(size)[:, None], min(PARENTS, size - 1)
        parents = np.argpartition(apart, count - 1, 1)[:, :count]
        parents = parents[own, np.argsort(apart[own, parents], 1)]
        self.groups = np.c_[own, parents]
        self.real = np.c_[np.ones(size, bool), np.isfinite(apart[own, parents])]
        """False where one of the first readings has too few before it."""
        octaves = 3 + int(np.log2(max(np.ptp(places.real), np.ptp(places.imag), spacing) / spacing))
        self.kernels = self._kernels(heights, spreads, counts, spacing * 2.0 ** np.arange(octaves))
        self.averaging = self._averaging()
        self.spreading = self.averaging.T.tocsr()

    def _kernels(self, heights: Array, spreads: Array, counts: Array, lengths: Array) -> Array:
        """By kernel, reading and pair of its group. The first is white noise."""
        width = self.groups.shape[1]
        first, second = (self.groups[:, index] for index in np.triu_indices(width))
        pairs, inverse = np.unique(first * len(first) + second, return_inverse=True)
        one, other = np.divmod(pairs, len(first))
        across, up = np.abs(self.places[one] - self.places[other]) ** 2 / 2, (heights[one] - heights[other]) ** 2 / 2
        squares = lengths[:, None] ** 2
        widened = squares + spreads[one] + spreads[other]
        smooth = squares / widened * np.exp(-np.minimum(across / widened + up / squares, 100))
        table = np.c_[np.r_[[(one == other) / counts[one]], smooth], np.zeros(lengths.size + 1)]
        index = np.zeros((len(first), width, width), int)
        rows, columns = np.triu_indices(width)
        index[:, rows, columns] = index[:, columns, rows] = inverse.reshape(first.shape)
        index[~(self.real[:, None] & self.real[:, :, None])] = pairs.size
        return np.ascontiguousarray(table.T).take(index, 0)

    def _averaging(self) -> sparse.csr_matrix:
        """⟨·⟩: over a reading, its nearest parents and their like among its children, by nearness in scale."""
        own, near = self.groups[:, :1], self.groups[:, 1 : COMPANIONS + 1]
        shares = np.minimum(2 * self.scales[own] / self.scales[near], 1) ** 2 * self.real[:, 1 : COMPANIONS + 1]
        links = self.matrix(near, shares)
        links = links + links.T + sparse.identity(own.size)
        return sparse.csr_matrix(links.multiply(1 / links.sum(1)))

    @staticmethod
    def matrix(columns: Array, entries: Array) -> sparse.csr_matrix:
        starts = np.arange(len(columns) + 1) * columns.shape[1]
        return sparse.csr_matrix((entries.ravel(), columns.ravel(), starts), (len(columns),) * 2)

    def predictors(self, variances: Array, values: Array) -> tuple[Array, Array, Array]:
        """By reading: the filter that gives its innovation, that one's variance, and C⁻¹ times its parents' values."""
        covariance = (self.kernels.reshape(-1, variances.size) @ variances).reshape(self.kernels.shape[:3])
        diagonal = np.arange(self.groups.shape[1])
        covariance[:, diagonal, diagonal] += ~self.real
        loads = np.stack([covariance[:, 1:, 0], (values[self.groups] * self.real)[:, 1:]], -1)
        solved = np.linalg.solve(covariance[:, 1:, 1:], loads)
        filters = np.c_[np.ones(values.size), -solved[..., 0]]
        return filters, (filters * covariance[:, 0]).sum(1), np.c_[np.zeros(values.size), solved[..., 1]]


def _maximin(squared_distances: Array) -> tuple[Array, Array]:
    """Each reading's rank, when the next is always the furthest from all before it; and how far that was."""
    size = len(squared_distances)
    rank, scales, nearest = np.zeros(size, int), np.zeros(size), squared_distances[0].copy()
    scales[0] = nearest.max()
    for number in range(1, size):
        chosen = nearest.argmax()
        rank[chosen], scales[chosen] = number, nearest[chosen]
        np.minimum(nearest, squared_distances[chosen], out=nearest)
    return rank, np.sqrt(scales)


@dataclass(frozen=True, eq=False)
class CorrelatedNoise:
    ordering: Ordering
    variances: Array
    """aₗ: of white noise in one reading, and then of each kernel."""
    whitening: sparse.csr_matrix
    """From values to innovations."""
    freedom: float
    """ν."""
    absorbed: Array
    """By reading: the part of its innovation's square that a model fitted to the readings is expected to take up."""

    @classmethod
    def fitted(
        cls,
        ordering: Ordering,
        values: Array,
        start: Array | None = None,
        steps: int = 8,
        white: float = 0.0,
        leverages: Array | None = None,
        freedom: float = FREEDOM,
    ) -> CorrelatedNoise:
        """By Fisher's scoring, from the variances `start`, which may be those of a larger or a smaller window.

        The white noise's deviation is at least `white`. If the `values` are what a model leaves, its `leverages` keep
        the noise from seeming smaller than it is, as in restricted maximum likelihood.
        """
        count, total = ordering.kernels.shape[-1], float(np.mean(values**2)) + 1e-200
        kept = 1 - np.minimum(np.zeros(values.size) if leverages is None else leverages, MOST_LEVERAGE)
        if start is None:
            start = total * np.minimum(1e-3 * 4.0 ** np.arange(count), 0.3)
        logarithms = np.log(start[np.minimum(np.arange(count), start.size - 1)])
        for _ in range(steps):
            logarithms = np.maximum(logarithms, np.log(FINEST * total))
            logarithms = logarithms + _scoring_step(ordering, values, logarithms, kept, freedom)
        variances = np.maximum(np.exp(logarithms), FINEST * max(total, np.exp(logarithms).sum()))
        variances[0] = max(variances[0], white**2)
        filters, spread, _ = ordering.predictors(variances, values)
        whitening = ordering.matrix(ordering.groups, filters / np.sqrt(spread)[:, None])
        return cls(ordering, variances, whitening, freedom, _absorbed(ordering, whitening @ values, kept, freedom))

    def innovations(self, values: Array) -> Array:
        return self.whitening @ values

    def energy(self, innovations: Array) -> Array:
        """⟨e²⟩, which is 1 where the noise is as usual. Readings run along the first axis."""
        return self.ordering.averaging @ innovations**2

    def misfit(self, innovations: Array) -> float:
        """−2 ln L, less a constant."""
        return float(self.misfits(innovations[:, None])[0])

    def misfits(self, innovations: Array) -> Array:
        """`misfit` for each column."""
        squares = innovations**2 + self.absorbed[:, None]
        return (1 + self.freedom) * np.log(self.freedom + self.ordering.averaging @ squares).sum(0)

    def weights(self, innovations: Array) -> Array:
        """The inverse variances under which least squares lowers the misfit."""
        return _weights(self.ordering, innovations**2 + self.absorbed, self.freedom)


def _weights(ordering: Ordering, squares: Array, freedom: float) -> Array:
    return ordering.spreading @ ((1 + freedom) / (freedom + ordering.averaging @ squares))


def _absorbed(ordering: Ordering, innovations: Array, kept: Array, freedom: float) -> Array:
    """Each leverage times the variance there, which in turn counts what is absorbed."""
    absorbed = np.zeros(kept.size)
    for _ in range(4):
        absorbed = (1 - kept) * (freedom + ordering.averaging @ (innovations**2 + absorbed)) / (1 + freedom)
    return absorbed


def _scoring_step(ordering: Ordering, values: Array, logarithms: Array, kept: Array, freedom: float) -> Array:
    variances = np.exp(logarithms)
    filters, spread, solved = ordering.predictors(variances, values)
    innovations = (filters * values[ordering.groups]).sum(1) / np.sqrt(spread)
    weights = _weights(ordering, innovations**2 + _absorbed(ordering, innovations, kept, freedom), freedom)
    size, width = filters.shape
    filtered = (filters[:, None] @ ordering.kernels.reshape(size, width, -1)).reshape(size, width, -1)
    by_variance, by_innovation = np.moveaxis(np.stack([filters, solved], 1) @ filtered * variances, 1, 0)
    by_variance, by_innovation = by_variance / spread[:, None], -by_innovation / np.sqrt(spread)[:, None]
    gradient = (kept - weights * innovations**2) @ by_variance + 2 * (weights * innovations) @ by_innovation
    information = by_variance.T @ by_variance / 2 + 2 * by_innovation.T * weights @ by_innovation
    bends = np.diff(np.eye(variances.size)[1:], 2, axis=0) / ROUGHNESS
    prior = 2 * bends.T @ bends
    step = -np.linalg.solve(information + prior + 0.3 * np.eye(variances.size), gradient + prior @ logarithms)
    return 2 * np.tanh(step / 2)
