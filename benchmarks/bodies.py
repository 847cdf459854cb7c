"""How true the figures of `fitbodies` and their deviations prove, on bodies that are slabs and on some that are not."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft

from ..algorithms.bodies.marks import Mark
from ..algorithms.bodies.observations import GridObservations, level_at
from ..algorithms.bodies.observed import TOTAL_FIELD, AmbientField, Observed
from ..algorithms.bodies.targets import fit_target
from ..algorithms.forward.directions import unit_vector
from ..algorithms.forward.prisms import prism_total_field
from ..algorithms.readings.grid import Grid
from ..algorithms.runtime.arrays import Array

CELL, SIDE, CLEARANCE, STEPS, BODIES = 50.0, 64, 80.0, 24, 20
MAIN = AmbientField(52_000, -60, 5)
GEOLOGY = 0.03
"""Its deviation, over the anomaly's range."""
FORMS: dict[str, Callable[[Array], tuple[Array, Array, Array]]] = {
    "Slab": lambda down: (down**0, 0 * down, 0 * down),
    "Wedge": lambda down: (1 - 0.75 * down, 0 * down, 0 * down),
    "Lens": lambda down: (np.sqrt(1.15 - (2 * down - 1) ** 2), 0 * down, 0 * down),
    "Curved": lambda down: (down**0, 0.4 * down**2, 0 * down),
    "Plunging": lambda down: (down**0, 0 * down, 0.7 * down),
}
"""From shares of the way down: the width over the usual one, and the shifts across and along the strike, in heights."""


@dataclass(frozen=True)
class Truth:
    """A staircase of prisms. In its own axes it dips along x."""

    form: str
    top: float
    length: float
    width: float
    height: float
    dip: float
    turn: float
    contrast: float

    @classmethod
    def drawn(cls, form: str, random: np.random.Generator) -> Truth:
        length, width, height, contrast = np.exp(
            random.uniform(*np.log([(200, 60, 150, 0.02), (1000, 200, 600, 0.15)]))
        )
        cover, dip, turn = random.uniform((30, 45, 0), (200, 90, 360))
        return cls(form, -cover, length, width, height, dip, turn, contrast)

    def _sides(self, down: Array) -> tuple[Array, ...]:
        width, across, along = FORMS[self.form](down)
        middle = self.height * (across + down / np.tan(np.radians(self.dip)))
        half, along = width * self.width / 2, along * self.height
        return middle - half, middle + half, along - self.length / 2, along + self.length / 2

    def _own(self, places: Array) -> Array:
        return (places - CELL * SIDE / 2 * (1 + 1j)) * np.exp(1j * np.radians(self.turn))

    def field(self, places: Array) -> Array:
        own, depths = self._own(places), self.height * np.linspace(0, 1, STEPS + 1) - self.top
        direction = unit_vector(MAIN.inclination, MAIN.declination - self.turn)
        prisms = zip(*self._sides((np.arange(STEPS) + 0.5) / STEPS), depths, depths[1:])
        fields = [prism_total_field(own.real, own.imag, CLEARANCE, prism, direction) for prism in prisms]
        return self.contrast * MAIN.strength / (400 * np.pi) * np.sum(fields, 0)

    def holds(self, points: Array) -> Array:
        own, down = self._own(points[:, :2] @ [1, 1j]), (self.top - points[:, 2]) / self.height
        west, east, south, north = self._sides(np.clip(down, 0, 1))
        return (abs(down - 0.5) < 0.5) & (west < own.real) & (own.real < east) & (south < own.imag) & (own.imag < north)


def geology(random: np.random.Generator) -> Array:
    """The field of a random layer at the ground, with a deviation of 1."""
    k = 2 * np.pi * np.hypot(fft.fftfreq(2 * SIDE, CELL)[:, None], fft.rfftfreq(2 * SIDE, CELL))
    values = fft.irfft2(fft.rfft2(random.normal(size=(2 * SIDE,) * 2)) * np.exp(-k * CLEARANCE))[:SIDE, :SIDE]
    return values / values.std()


def trial(truth: Truth, random: np.random.Generator) -> list[float]:
    """The top's error over its depth; each error over its deviation; whether the hole hits, and its chance."""
    north, east = CELL * np.indices((SIDE, SIDE))
    clean = truth.field(east + 1j * north)
    values = clean + np.ptp(clean) * (GEOLOGY * geology(random) + random.normal(0, 0.002, clean.shape))
    grid = GridObservations.of(Grid(values, CELL, CELL, south_up=True), level_at(CLEARANCE))
    target = fit_target(Observed(grid, level_at(0.0), TOTAL_FIELD, MAIN), Mark(np.array(CELL * SIDE / 2 * (1 + 1j))))
    if target is None:
        return [np.nan] * 6
    target = target.sampled()
    found, hole = target.figures, target.hole
    scores = [
        (found[name].value - getattr(truth, name)) / found[name].deviation for name in ("top", "height", "contrast")
    ]
    hits = truth.holds(np.linspace(hole.collar, hole.end, 500)).any()
    return [abs(found["top"].value - truth.top) / (CLEARANCE - truth.top), *scores, float(hits), hole.chance]


def main() -> None:
    random = np.random.default_rng(0)
    for form in FORMS:
        rows = np.array([trial(Truth.drawn(form, random), random) for _ in range(BODIES)])
        top, ratios, (hits, chance) = np.nanmedian(rows[:, 0]), np.nanmean(rows[:, 1:4] ** 2, 0) ** 0.5, rows[:, 4:].T
        cells = [
            form,
            f"{top:.1%}",
            *(f"{ratio:.1f}" for ratio in ratios),
            f"{np.nansum(hits):.0f}",
            f"{np.nansum(chance):.1f}",
        ]
        print(f"| {' | '.join(cells)} |", flush=True)
