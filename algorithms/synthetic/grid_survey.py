"""A synthetic aeromagnetic survey whose truth is known: the total field of prisms, by `forward.prisms`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..forward.directions import unit_vector
from ..forward.prisms import prism_total_field
from ..forward.superposition import Superposition
from ..readings.grid import Grid
from ..runtime.arrays import Array
from ..runtime.errors import InputError

CELL = 40.0
SHAPE = (240, 300)
FLYING_HEIGHT = 150.0
NOISE = 0.5
INCLINATION, DECLINATION = -65.0, 5.0
LINE_SPACING, SAMPLE_SPACING = 200.0, 20.0


@dataclass(frozen=True)
class FlightLines:
    """One entry per reading; positions are metres from the grid's south-west corner."""

    line: Array
    x: Array
    y: Array
    reading: Array


def cell_centres() -> tuple[Array, Array]:
    x, y = np.meshgrid(CELL * (np.arange(SHAPE[1]) + 0.5), CELL * (np.arange(SHAPE[0])[::-1] + 0.5))
    return x, y


def _unit_field(x: Array, y: Array, height: float | Array, body: tuple[Array, float, list[float], float]) -> Array:
    centre, turn, (half_width, half_length), top = body
    local = (x - centre[0] + 1j * (y - centre[1])) * np.exp(-1j * turn)
    direction = unit_vector(INCLINATION, DECLINATION + np.degrees(turn))
    prism = (-half_width, half_width, -half_length, half_length, top, top + 900)
    return prism_total_field(local.real, local.imag, height, prism, direction)


class DemoSurvey:
    """Intrusions, dykes and pipes under barren cover, in nT."""

    def __init__(self, seed: int = 0) -> None:
        if seed < 0:
            raise InputError(f"The seed is {seed}. Give a whole number of zero or more.")
        self._seed = seed
        rng, extent = np.random.default_rng(seed), CELL * np.array(SHAPE[::-1])
        kinds = (  # how many, half-sizes, depth to the top, magnetisation in A/m
            (4, ((500, 1300), (500, 1300)), (350, 600), (0.5, 1.2)),
            (5, ((25, 50), (1200, 3500)), (120, 200), (2.0, 4.0)),
            (9, ((60, 160), (60, 160)), (120, 220), (1.5, 3.5)),
        )
        drawn = [
            (
                rng.uniform(0.08, 0.92, 2) * extent,
                rng.uniform(0, np.pi),
                [rng.uniform(*limits) for limits in halves],
                rng.uniform(*tops),
                rng.uniform(*strengths) * rng.choice((-1, 1, 1, 1)),
            )
            for count, halves, tops, strengths in kinds
            for _ in range(count)
        ]
        self._bodies, self._magnetisations = [row[:-1] for row in drawn], [row[-1] for row in drawn]

    def field(self, x: Array, y: Array, height: float | Array) -> Array:
        return Superposition(partial(_unit_field, x, y, height), self._bodies)(self._magnetisations)

    def body_fields(self, x: Array, y: Array, height: float | Array) -> Iterator[Array]:
        return Superposition(partial(_unit_field, x, y, height), self._bodies).parts(self._magnetisations)

    def truth(self, height: float = 0.0) -> Grid:
        return Grid(self.field(*cell_centres(), height).astype(np.float32), CELL, CELL)

    def dem(self) -> Grid:
        """The ground is flat, at elevation zero."""
        return Grid(np.zeros(SHAPE, np.float32), CELL, CELL)

    def grid(self) -> Grid:
        """As flown: at the flying height, with noise."""
        clean = self.truth(FLYING_HEIGHT)
        noise = np.random.default_rng([self._seed, 1]).normal(0, NOISE, SHAPE)
        return clean.with_values(clean.values + noise.astype(np.float32))

    def lines(self) -> FlightLines:
        """East–west lines, flown to and fro with a little wander."""
        rng = np.random.default_rng([self._seed, 2])
        x, y = np.meshgrid(
            np.arange(SAMPLE_SPACING / 2, CELL * SHAPE[1], SAMPLE_SPACING),
            np.arange(LINE_SPACING / 2, CELL * SHAPE[0], LINE_SPACING),
        )
        x[1::2] = x[1::2, ::-1]
        y += 8 * np.sin(x / 600 + rng.uniform(0, 2 * np.pi, (len(y), 1)))
        reading = self.field(x, y, FLYING_HEIGHT) + rng.normal(0, NOISE, x.shape)
        numbers = np.repeat(1000 + 10 * np.arange(len(x)), x.shape[1])
        return FlightLines(numbers, x.ravel(), y.ravel(), reading.ravel())
