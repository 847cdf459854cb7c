"""A field that is known at some rows and columns, and read off at any by cubic splines."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import make_interp_spline

from ..runtime.arrays import Array

GROWTH = 0.15
"""Away from a body, the step between nodes is this share of the distance."""


@dataclass(frozen=True, eq=False)
class Sheet:
    rows: Array
    columns: Array
    values: Array
    """It is zero beyond its nodes."""

    def add_to(self, total: Array, rows: Array, columns: Array) -> None:
        """`total` lies on these rising rows and columns."""
        (down, by_row), (across, by_column) = _weights(self.rows, rows), _weights(self.columns, columns)
        total[down, across] += np.linalg.multi_dot([by_row, self.values, by_column.T])


def _weights(nodes: Array, wanted: Array) -> tuple[slice, Array]:
    half = (nodes[1] - nodes[0]) / 2
    covered = slice(*np.searchsorted(wanted, (nodes[0] - half, nodes[-1] + half)))
    spline = make_interp_spline(nodes, np.eye(nodes.size))
    weights = spline(wanted[covered])
    return covered, np.where(np.abs(weights) > 1e-9, weights, 0).astype(np.float32)  # tiny numbers are slow


def graded_nodes(low: float, high: float, step: int, length: int) -> Array:
    """Whole numbers that span an axis: `step` apart between the bounds, and ever further apart beyond them."""
    low, high = np.clip([low, high], 0, length - 1)
    nodes = list(range(int(low) - 2 * step, int(high) + 3 * step, step))
    while nodes[0] > 0:
        nodes.insert(0, nodes[0] - max(step, int(GROWTH * (low - nodes[0]))))
    while nodes[-1] < length - 1:
        nodes.append(nodes[-1] + max(step, int(GROWTH * (nodes[-1] - high))))
    return np.array(nodes, float)
