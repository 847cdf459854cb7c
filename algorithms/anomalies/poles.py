"""Poles and dipoles of any direction: what the field of any compact source comes to, gravity or magnetic."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import threads
from ..field import Array, Field

FAMILIES = {1: np.array([0, 1, 2, 2]), 2: np.array([0, 1, 1, 2, 2, 2, 2, 2])}
"""By dimension, what each term is: a vertical pole, a horizontal one or a dipole."""
REACH = 40
"""On a grid, the field is followed this many times the sources' extent, where it is below a thousandth."""


def terms(offsets: Array, depth: Array | float) -> Array:
    """Harmonic fields with a peak of about one, stacked first. `offsets` has the axes first too."""
    if len(offsets) == 1:
        x = offsets[0] / depth
        pole = 1 / (1 + x * x)
        return np.array([pole, x * pole, (1 - x * x) * pole * pole, 2 * x * pole * pole])
    x, y = offsets / depth
    near = 1 / (1 + x * x + y * y)
    pole = near * np.sqrt(near)
    dipole = 3 * pole * near
    even = [(dipole - pole) / 2, dipole * (x * x - y * y) / 2, dipole * x * y]
    return np.array([pole, x * pole, y * pole, *even, dipole * x, dipole * y])


@dataclass(frozen=True)
class Poles:
    """One row per source."""

    position: Array
    depth: Array
    strength: Array
    """Of each of its terms."""

    def where(self, chosen: Array) -> Poles:
        return Poles(self.position[chosen], self.depth[chosen], self.strength[chosen])

    def at(self, points: Array) -> Array:
        """`points` has the axes first."""
        total = np.zeros(points.shape[1:], points.dtype)
        for position, depth, strength in zip(self.position, self.depth.tolist(), self.strength):
            offsets = points - position.astype(points.dtype).reshape(-1, *[1] * total.ndim)
            total += np.einsum("i,i...", strength.astype(points.dtype), terms(offsets, depth))
        return total

    def add_to(self, field: Field, factor: float = 1.0) -> None:
        """Add a multiple of their field to the values, in place."""
        values = field.values
        if not self.depth.size:
            return
        if values.ndim == 1:
            values += factor * self.at(field.spacings[0] * np.arange(values.size, dtype=float)[None])
            return
        centre = self.position.mean(0)
        reach = REACH * (self.depth.max() + np.abs(self.position - centre).max() / 4)
        axes = [step * np.arange(n) for step, n in zip(field.spacings, values.shape)]
        rows, columns = (slice(*np.searchsorted(axis, (c - reach, c + reach))) for axis, c in zip(axes, centre))
        window, (down, across) = values[rows, columns], (axes[0][rows], axes[1][columns])

        def add(block: slice) -> None:
            points = np.array(np.meshgrid(down[block], across, indexing="ij"), np.float32)
            fade = np.clip(3 - 3 * np.hypot(points[0] - centre[0], points[1] - centre[1]) / reach, 0, 1)
            window[block] += factor * fade**2 * (3 - 2 * fade) * self.at(points)

        threads.each(add, threads.blocks(down.size, across.size, 2**15))
