"""A multigrid cycle, which preconditions fourth-order problems on a grid of any size."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from .. import progress
from ..field import Array

DIRECT_NODES = 3000
SMOOTHING_STEPS, SMOOTHED_RANGE = 3, 25


def _subdivision(length: int) -> sparse.csr_matrix:
    """Quadratic splines on half as many nodes. Linear ones would have no curvature to measure."""
    if length < 8:
        return sparse.identity(length, format="csr")
    fine = np.arange(length)
    columns = np.c_[fine // 2, fine // 2 + 1]
    weights = np.where(fine[:, None] % 2, (0.25, 0.75), (0.75, 0.25))
    return sparse.csr_matrix((weights.ravel(), columns.ravel(), 2 * np.arange(length + 1)))


class Multigrid:
    def __init__(self, matrix: sparse.csr_matrix, shape: tuple[int, int]) -> None:
        progress.check_cancelled()
        self.matrix, self.coarser = matrix, None
        if matrix.shape[0] <= DIRECT_NODES:
            self._solve = splu((matrix + sparse.diags(1e-11 * matrix.diagonal())).tocsc()).solve
            return
        down, across = map(_subdivision, shape)
        self._refine = sparse.kron(down, across, "csr")
        self._scale = 1 / (abs(matrix) @ np.ones(matrix.shape[0]))
        self.coarser = Multigrid((self._refine.T @ (matrix @ self._refine)).tocsr(), (down.shape[1], across.shape[1]))

    def __call__(self, load: Array) -> Array:
        if self.coarser is None:
            return self._solve(load)
        guess = self._smooth(load)
        guess += self._refine @ self.coarser(self._refine.T @ (load - self.matrix @ guess))
        return guess + self._smooth(load - self.matrix @ guess)

    def _smooth(self, load: Array) -> Array:
        """Jacobi steps whose lengths are the roots of a Chebyshev polynomial."""
        nodes = (1 + np.cos(np.pi * (np.arange(SMOOTHING_STEPS) + 0.5) / SMOOTHING_STEPS)) / 2
        first, *others = (1 + (SMOOTHED_RANGE - 1) * nodes) / SMOOTHED_RANGE
        guess = self._scale * load / first
        for root in others:
            guess += self._scale * (load - self.matrix @ guess) / root
        return guess
