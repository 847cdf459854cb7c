"""The surface of least curvature through points that need not lie on its nodes."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from .. import progress
from ..field import Array
from ..solvers import conjugate_gradients
from .multigrid import Multigrid

FIDELITY = 300.0
"""The weight of a cell's readings against its squared curvature."""
ITERATIONS, TOLERANCE = 200, 1e-6


def minimum_curvature(row: Array, column: Array, values: Array, shape: tuple[int, int], tension: float = 0.0) -> Array:
    """Minimises (1 − tension) × curvature² + tension × slope², in cells, with free edges."""
    row, column, values = _thinned(row, column, values, shape)
    plane = np.linalg.lstsq(np.c_[np.ones(row.size), row, column], values, rcond=None)[0]
    reading = _interpolation(row, column, shape)
    weighted = FIDELITY * reading.T
    with progress.stage(0.0, 0.2):
        matrix = (weighted @ reading + _energy(shape, tension)).tocsr()
        cycle = Multigrid(matrix, shape)
    load = weighted @ (values - plane[0] - plane[1] * row - plane[2] * column)
    with progress.stage(0.2, 1.0):
        surface = conjugate_gradients(matrix.dot, load, ITERATIONS, TOLERANCE, cycle, report=True)
    if np.linalg.norm(matrix @ surface - load) > 1e-3 * np.linalg.norm(load):
        progress.warn("The surface has not settled between the lines. Use larger cells.")
    return surface.reshape(shape) + plane[0] + plane[1] * np.arange(shape[0])[:, None] + plane[2] * np.arange(shape[1])


def _thinned(row: Array, column: Array, values: Array, shape: tuple[int, int]) -> tuple[Array, ...]:
    """One mean per cell, at its readings' own mean position. More would let lines that disagree twist a cell."""
    cell = np.unique(np.rint(row).astype(np.int64) * shape[1] + np.rint(column).astype(np.int64), return_inverse=True)[
        1
    ]
    count = np.bincount(cell)
    return tuple(np.bincount(cell, terms) / count for terms in (row, column, values))


def _interpolation(row: Array, column: Array, shape: tuple[int, int]) -> sparse.csr_matrix:
    """Biquadratic, from the nine nearest nodes."""
    nodes, weights = [], []
    for position, length in zip((row, column), shape):
        nearest = np.clip(np.rint(position), 1, length - 2).astype(np.int64)
        t = position - nearest
        nodes.append(nearest[:, None] + (-1, 0, 1))
        weights.append(np.c_[t * (t - 1) / 2, 1 - t * t, t * (t + 1) / 2])
    index, entries = nodes[0][:, :, None] * shape[1] + nodes[1][:, None], weights[0][:, :, None] * weights[1][:, None]
    return sparse.csr_matrix(
        (entries.ravel(), index.ravel(), 9 * np.arange(row.size + 1)), (row.size, shape[0] * shape[1])
    )


def _energy(shape: tuple[int, int], tension: float) -> sparse.csr_matrix:
    def squares(length: int) -> list[sparse.csr_matrix]:
        first = sparse.diags([-1.0, 1.0], [0, 1], (length - 1, length), "csr")
        return [each.T @ each for each in (sparse.identity(length, format="csr"), first, first[1:] - first[:-1])]

    (y0, y1, y2), (x0, x1, x2), bending = *map(squares, shape), 1 - tension
    pairs = ((bending * y2 + tension * y1, x0), (2 * bending * y1, x1), (y0, bending * x2 + tension * x1))
    return sum(sparse.kron(down, across, "csr") for down, across in pairs)
