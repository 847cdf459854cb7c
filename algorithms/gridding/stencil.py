"""Symmetric operators on a grid that reach two nodes each way, in nine numbers a node.

Each is a sum of products of a symmetric matrix down the grid and one across it. Such a factor is given by its three
upper bands, end to end: entry `band * length + i` joins nodes i and i + band. The operator is then the sum of the outer
products of those vectors, and is coarsened one axis at a time.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce
from itertools import product

import numpy as np
from scipy import sparse

from ..runtime import threads
from ..runtime.arrays import Array

BANDS = 3
"""The diagonal and the two above it, since an operator reaches two nodes each way."""
STEPS = list(product(range(1 - BANDS, BANDS), repeat=2))
STRIP_NODES = 2**15


def bands(matrix: sparse.spmatrix) -> Array:
    return np.concatenate([np.pad(matrix.diagonal(band), (0, band)) for band in range(BANDS)])


def _parents(nodes: Array) -> tuple[Array, Array]:
    """The two coarse nodes either side of each, and their weights."""
    return np.c_[nodes // 2, nodes // 2 + 1], np.where(nodes[:, None] % 2, (0.25, 0.75), (0.75, 0.25))


def subdivision(length: int) -> sparse.csr_matrix:
    """To these nodes from quadratic splines on half as many. Linear ones would have no curvature to measure."""
    parents, weights = _parents(np.arange(length))
    return sparse.csr_matrix((weights.ravel(), parents.ravel(), 2 * np.arange(length + 1)))


def _coarsening(length: int) -> sparse.csr_matrix:
    """From the bands of a factor F to those of SᵀFS, where S is the subdivision."""
    near, step = np.meshgrid(np.arange(length), np.arange(1 - BANDS, BANDS))
    inside = (near + step >= 0) & (near + step < length)
    near, far = near[inside], (near + step)[inside]
    (first, first_weight), (second, second_weight) = _parents(near), _parents(far)
    band, weights = second[:, None] - first[:, :, None], second_weight[:, None] * first_weight[:, :, None]
    coarse_length, upper = first.max() + 1, band >= 0
    target = band * coarse_length + first[:, :, None]
    source = np.broadcast_to((np.abs(far - near) * length + np.minimum(near, far))[:, None, None], band.shape)
    return sparse.csr_matrix((weights[upper], (target[upper], source[upper])), (BANDS * coarse_length, BANDS * length))


@dataclass(frozen=True)
class Stencil:
    entries: Array
    """By band down, row, band across and column."""

    @property
    def shape(self) -> tuple[int, int]:
        return self.entries.shape[1], self.entries.shape[3]

    def coarsened(self) -> Stencil:
        down, across = map(_coarsening, self.shape)
        entries = (across @ (down @ self.entries.reshape(down.shape[1], -1)).T).T
        return Stencil(entries.reshape(BANDS, down.shape[0] // BANDS, BANDS, -1))

    def upper_band(self) -> Array:
        """The diagonals of its matrix, as LAPACK takes them."""
        rows, columns = self.shape
        band = np.zeros(((BANDS - 1) * (columns + 1) + 1, rows * columns), order="F")
        for down, across in STEPS:
            offset, top, left = down * columns + across, max(down, 0), max(across, 0)
            if offset >= 0:
                joins = self.entries[abs(down), : rows - top, abs(across), : columns - left]
                band[-1 - offset] += np.pad(joins, ((top, 0), (left, 0))).ravel()
        return band


class Product:
    """A stencil as a function of flattened surfaces, in single precision. It is thrice as fast as a sparse matrix."""

    def __init__(self, stencil: Stencil) -> None:
        rows, columns = stencil.shape
        self._size, self._margin = rows * columns, (BANDS - 1) * (columns + 1)
        entries = np.zeros((BANDS, BANDS, self._margin + self._size), np.float32)
        for down, across in np.ndindex(BANDS, BANDS):
            entries[down, across, self._margin :] = stencil.entries[down, :, across].ravel()
        self._terms = []
        for down, across in STEPS:  # a step off one side of the grid meets a zero entry on the other
            corner = self._margin + min(down, 0) * columns + min(across, 0)
            weights = entries[abs(down), abs(across), corner : corner + self._size]
            self._terms.append((weights, self._margin + down * columns + across))

    def __call__(self, surface: Array) -> Array:
        padded, result = np.zeros(self._size + 2 * self._margin, np.float32), np.zeros(self._size, np.float32)
        padded[self._margin : -self._margin] = surface
        for strip in threads.blocks(self._size, 1, STRIP_NODES):
            total = result[strip]
            for weights, offset in self._terms:
                total += weights[strip] * padded[strip.start + offset : strip.stop + offset]
        return result

    def bound(self) -> Array:
        """The sum of the magnitudes in each row of its matrix."""
        return reduce(np.add, (np.abs(weights) for weights, _ in self._terms))
