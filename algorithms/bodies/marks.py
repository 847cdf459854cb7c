"""What a user marks on a map: a point on an anomaly, a line along it or an outline round it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..runtime.arrays import Array
from ..runtime.errors import require_choice
from .body import Body
from .outlines import beyond, distance_to, inside, spread_along

KINDS = ("point", "line", "outline")
PROBES = 20
"""Along a line, or each way across an outline."""


@dataclass(frozen=True, eq=False)
class Mark:
    places: Array
    """Complex: east + i north, in metres."""
    kind: str = "point"

    def __post_init__(self) -> None:
        require_choice(self.kind, KINDS, "kind of pick")
        object.__setattr__(self, "places", np.atleast_1d(np.asarray(self.places, complex)))

    @cached_property
    def ring(self) -> Array:
        """A line as a ring that goes there and back."""
        return np.r_[self.places, self.places[::-1]] if self.kind == "line" else self.places

    @cached_property
    def probes(self) -> Array:
        """Places spread evenly over it."""
        if self.kind != "outline":
            return spread_along(self.places, PROBES) if self.kind == "line" else self.places[:1]
        shares = (np.arange(PROBES) + 0.5) / PROBES
        east, north = (axis.min() + np.ptp(axis) * shares for axis in (self.places.real, self.places.imag))
        lattice = np.add.outer(east, 1j * north).ravel()
        within = lattice[inside(self.places, lattice)]
        return within if within.size else self.places.mean(keepdims=True)

    @cached_property
    def centre(self) -> complex:
        """The probe nearest its middle."""
        return complex(self.probes[np.abs(self.probes - self.probes.mean() - 1e-3 * (np.pi + 1j)).argmin()])

    def touches(self, body: Body, depths: float = 1.5) -> bool:
        """Whether some of it lies within so many depths of a body's top."""
        return bool(beyond(body.ring, self.probes).min() < depths * body.depth)

    def distance(self, places: Array) -> Array:
        return (beyond if self.kind == "outline" else distance_to)(self.ring, places)
