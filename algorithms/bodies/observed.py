"""What an inversion is given: readings of a known kind, the ground under them, and the main field."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..choices import OBSERVED_KINDS
from ..forward.directions import coupling, unit_vector
from ..forward.units import EOTVOS, GRAVITATIONAL_CONSTANT, MILLIGALS, NANOTESLA_PER_AMPERE
from ..runtime.arrays import Array
from ..runtime.errors import InputError, require_choice, require_inclination, require_number, require_positive
from .observations import Observations, Surface
from .physics import Physics

GRAVITY, TOTAL_FIELD, GRADIENT = OBSERVED_KINDS
TYPICAL_DENSITY, TYPICAL_SUSCEPTIBILITY = 400.0, 0.07
"""In kg/m³ and SI: the medians of the priors, between intrusions and ores."""
WEAKEST_FIELD, STRONGEST_FIELD = 15_000.0, 80_000.0
"""In nT. The Earth's lies between 22,000 and 67,000."""


@dataclass(frozen=True)
class AmbientField:
    strength: float
    """In nT."""
    inclination: float
    declination: float
    """Degrees below the horizontal, and east of the north of the places."""

    def __post_init__(self) -> None:
        require_positive(self.strength, "main field's strength")
        require_inclination(self.inclination)
        require_number(self.declination, "declination")
        if not WEAKEST_FIELD <= self.strength <= STRONGEST_FIELD:
            raise InputError(f"The main field's strength is {self.strength:g}. Give it in nT, such as 52000.")

    @property
    def direction(self) -> Array:
        """East, north and down."""
        return np.array(unit_vector(self.inclination, self.declination))


@dataclass(frozen=True, eq=False)
class Observed:
    observations: Observations
    ground: Surface
    """It must be known everywhere."""
    kind: str
    """One of `choices.OBSERVED_KINDS`."""
    ambient: AmbientField | None = None
    noise: float = 0.0
    """The least standard deviation of a reading, in its unit."""

    def __post_init__(self) -> None:
        require_choice(self.kind, OBSERVED_KINDS, "kind of reading")
        if self.is_magnetic and self.ambient is None:
            raise InputError("A total field needs the main field. Give its strength and angles, or a date.")

    @property
    def is_magnetic(self) -> bool:
        return self.kind == TOTAL_FIELD

    @property
    def unit(self) -> str:
        return self.kind.split()[-1]

    @property
    def contrast_unit(self) -> str:
        return "SI" if self.is_magnetic else "kg/m³"

    @property
    def physics(self) -> Physics:
        """A strength is a density contrast; or the magnetisation east, north and down, over that induced in 1 SI."""
        if self.kind == GRAVITY:
            return Physics(np.array([[GRAVITATIONAL_CONSTANT * MILLIGALS]]), None, TYPICAL_DENSITY)
        if self.kind == GRADIENT or self.ambient is None:
            return Physics(GRAVITATIONAL_CONSTANT * EOTVOS * np.eye(5)[:1], None, TYPICAL_DENSITY)
        field, induced = self.ambient.direction, self.ambient.strength / (4 * np.pi * NANOTESLA_PER_AMPERE)
        return Physics(np.array([coupling(field, induced * axis) for axis in np.eye(3)]), field, TYPICAL_SUSCEPTIBILITY)
