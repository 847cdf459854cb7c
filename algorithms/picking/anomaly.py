"""One anomaly on a grid: a body or some that are joined, with draws from their posterior."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..bodies import ownership
from ..bodies.body import Body
from ..bodies.fields import field_of
from ..bodies.marks import Mark
from ..bodies.observations import GridObservations
from ..bodies.outlines import beyond
from ..bodies.physics import Physics
from ..runtime.arrays import Array
from .sheets import Sheet, graded_nodes


@dataclass(frozen=True, eq=False)
class Anomaly:
    grid: GridObservations
    physics: Physics
    bodies: tuple[Body, ...]
    """The one that was picked is first."""
    error: Sheet
    """The standard deviation of its field."""
    doubt: str
    """Why another reading of the pick may be as good. Empty if there is none."""
    mark: Mark
    """What it was fitted for."""

    @cached_property
    def outline(self) -> list[Array]:
        """The tops of its bodies, as rings of the grid's (row, column)."""
        return [self.grid.cells(body.ring) for body in self.bodies]

    @property
    def depth(self) -> float:
        """Metres from the grid's level down to the top of the body that was picked."""
        return self.bodies[0].depth

    @cached_property
    def sheets(self) -> list[Sheet]:
        """Its field."""
        found = []
        for body in self.bodies:
            rows, columns, places = nodes(self.grid, [body], 4)
            found.append(Sheet(rows, columns, field_of(body, self.physics, places, body.level)))
        return found

    def distance(self, cells: Array) -> Array:
        """From rows of (row, column) to its bodies, in their depths."""
        return np.min([beyond(body.ring, self.grid.place(cells)) / body.depth for body in self.bodies], 0)

    def is_same(self, other: Anomaly) -> bool:
        return ownership.is_same(self.bodies, other.bodies)


def nodes(grid: GridObservations, bodies: Sequence[Body], per_depth: float) -> tuple[Array, Array, Array]:
    """Rows and columns that carry these bodies' field over the whole grid; and their places, by row and column."""
    corners, depth = grid.cells(np.concatenate([body.ring for body in bodies])), min(body.depth for body in bodies)
    axes = [
        graded_nodes(at.min() - depth / cell, at.max() + depth / cell, max(int(depth / cell / per_depth), 1), count)
        for at, cell, count in zip(corners.T, grid.geometry.spacings, grid.shape)
    ]
    return axes[0], axes[1], grid.place(np.stack(np.meshgrid(*axes, indexing="ij"), -1))
