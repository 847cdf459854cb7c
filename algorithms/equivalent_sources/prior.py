"""What is expected of the field at any place, before the samples' own values are used."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..runtime.arrays import Array, Columnar
from .lattice import Map
from .layers import Layers


@dataclass(frozen=True, eq=False)
class Sites(Columnar):
    """The prior at some points, or its means over some blocks."""

    x: Array
    y: Array
    standing: Array
    """As in `Layers.standing`."""
    variance: Array
    """By site and layer, at the drape."""
    strike: Array
    """As in `strike_map`."""

    def evened(self, variance: Array) -> Sites:
        """With the same strengths everywhere, and no strike."""
        return replace(self, variance=np.broadcast_to(variance, self.variance.shape), strike=0 * self.strike)


@dataclass(frozen=True, eq=False)
class Prior:
    layers: Layers
    strengths: list[Map]
    strike: Map | None
    typical: Array
    """Each layer's mean variance."""
    spacing: float

    def at(self, x: Array, y: Array, z: Array) -> Sites:
        variance = np.stack([strength(x, y) for strength in self.strengths], 1)
        strike = self.strike(x, y) if self.strike else np.zeros((x.size, 3), np.float32)
        return Sites(x, y, self.layers.standing(x, y, z), variance, strike)

    def cropped(self, *bounds: float) -> Prior:
        """As `Map.cropped`."""
        return replace(
            self,
            layers=replace(self.layers, roofs=[roof.cropped(*bounds) for roof in self.layers.roofs]),
            strengths=[strength.cropped(*bounds) for strength in self.strengths],
            strike=self.strike.cropped(*bounds) if self.strike else None,
        )
