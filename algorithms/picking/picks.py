"""What a user marks on a grid, in its cells."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..bodies.marks import KINDS, Mark
from ..bodies.observations import GridObservations
from ..runtime.arrays import Array
from ..runtime.errors import InputError, require_choice

DECIMALS = 3
"""Of a cell. A pick is rounded so, and a round trip through map coordinates then leaves it the same."""


@dataclass(frozen=True, eq=False)
class MapPick:
    points: Array
    """Rows of (row, column), which are whole at the cells' centres."""
    kind: str = "point"
    subtract: bool = False
    """Whether it takes its anomalies out of those picked before."""

    def __post_init__(self) -> None:
        require_choice(self.kind, KINDS, "kind of pick")
        object.__setattr__(self, "points", np.atleast_2d(np.asarray(self.points, float)).round(DECIMALS))
        if self.points.shape[1:] != (2,) or not self.points.size:
            raise InputError("A pick is rows of two numbers. Give the row and the column of each of its points.")

    def mark(self, grid: GridObservations) -> Mark | None:
        """In metres. None if no part of it is on the grid."""
        if not np.isfinite(self.points).all():
            return None
        mark = Mark(grid.place(self.points[:1] if self.kind == "point" else self.points), self.kind)
        if mark.kind == "outline":  # what lies far off the grid would only spread the readings thin
            mark = Mark(
                grid.place(np.clip(self.points, -np.array(grid.shape) / 2, 1.5 * np.array(grid.shape))), "outline"
            )
        return mark if on_grid(grid.cells(mark.probes), grid.shape).any() else None


def on_grid(cells: Array, shape: tuple[int, ...]) -> Array:
    return ((cells >= -0.5) & (cells <= np.array(shape) - 0.5)).all(1)
