"""Bodies of uniform contrast as a linear operator: d = Σⱼ mⱼ Gⱼ, whose adjoint is mⱼ = Gⱼ · d.

Gⱼ is the field of a prism, a column or a block at unit contrast. Only one is held at a time, and no matrix is formed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..runtime.arrays import Array


@dataclass(frozen=True)
class Superposition:
    unit_field: Callable[[Any], Array]
    """From a body to its field at the sensors: mGal per kg/m³, say, or nT per A/m."""
    bodies: Sequence[Any]

    def parts(self, contrasts: Iterable[float]) -> Iterator[Array]:
        """Each body's own field."""
        return (contrast * self.unit_field(body) for body, contrast in zip(self.bodies, contrasts))

    def __call__(self, contrasts: Iterable[float]) -> Array:
        return np.asarray(sum(self.parts(contrasts)))

    def adjoint(self, readings: Array) -> Array:
        """From the shape of a field to a number for each body."""
        return np.array([np.vdot(self.unit_field(body), readings) for body in self.bodies])
