"""Steps of level between whole parts of a survey, as where two surveys on different datums were joined.

Offsets that are independent from track to track cannot take up such a step: it would pass for geology. So every cut of
the tracks, in each of a few orders, is tested for a step (a score test), and one that shows gets a term of its own.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..preparation.flight import Flight
from ..runtime import progress
from ..runtime.arrays import Array
from ..runtime.fades import fade_in
from ..runtime.figures import figure

TRIED, ADMITTED = (2.0, 3.0), (4.0, 6.0)
"""In its deviations: the sizes between which a step is gradually tried, and gradually let in."""
SHORTLIST = 8
FEWEST_TRACKS = 4
"""On either side. Fewer are levelled one by one."""


@dataclass(frozen=True, eq=False)
class DatumStep:
    tracks: Array
    """Marks those on the smaller side."""
    size: float
    deviation: float

    @property
    def significance(self) -> float:
        return abs(self.size) / self.deviation

    def belief(self, low: float, high: float) -> float:
        """From 0 to 1, as its size grows from `low` to `high` deviations."""
        return float(fade_in(np.array((self.significance - low) / (high - low))))

    @property
    def variance(self) -> float:
        """To expect of it. A step that is half believed is half removed."""
        belief = self.belief(*ADMITTED)
        return belief * self.deviation**2 / (1 - belief + (self.deviation / self.size) ** 2) if belief else 0.0

    def warn(self, names: Sequence[str]) -> None:
        """`names` are those of all the tracks."""
        own = [name for name, is_own in zip(names, self.tracks) if is_own]
        progress.warn(
            f"{len(own):,} of the lines, from {own[0]} to {own[-1]}, read {figure(abs(self.size))} ± "
            f"{figure(self.deviation, 2)} {'higher' if self.size > 0 else 'lower'} than the rest, as if on another "
            "datum. They are levelled to the rest."
        )


NO_STEP = DatumStep(np.zeros(0, bool), 0.0, np.inf)


def sweeps(flight: Flight) -> list[Array]:
    """The tracks in order across the lines, along them, and as they were recorded."""
    tracks = flight.tracks
    first, last = tracks.start[:-1], tracks.start[1:] - 1
    middle = (flight.x[first] + flight.x[last] + 1j * (flight.y[first] + flight.y[last])) / 2
    turned = middle * tracks.main_heading(flight.along[last]).conjugate()
    return [np.argsort(turned.imag), np.argsort(turned.real), np.arange(first.size)]


def likeliest_step(orders: list[Array], pull: Array, chance: Array, precision: Callable[[Array], Array]) -> DatumStep:
    """`pull` is the slope of the likelihood for each track's offset, and `chance` has columns of it drawn with no step.

    `precision` gives the curvature of the likelihood for each column of offsets.
    """
    scores = [np.cumsum(pull[order])[:-1] ** 2 / np.mean(np.cumsum(chance[order], 0)[:-1] ** 2, 1) for order in orders]
    sides = []
    for order, score in zip(orders, scores):
        cuts = np.arange(FEWEST_TRACKS, order.size - FEWEST_TRACKS + 1)
        for cut in cuts[np.argsort(-score[cuts - 1])[:SHORTLIST]]:
            sides.append(np.isin(np.arange(order.size), min(order[:cut], order[cut:], key=len)))
    if not sides:
        return replace(NO_STEP, tracks=np.zeros(pull.size, bool))
    slopes, curvatures = np.array(sides) @ pull, np.maximum(precision(np.array(sides, float).T), 1e-300)
    best = int(np.argmax(slopes**2 / curvatures))
    return DatumStep(sides[best], slopes[best] / curvatures[best], curvatures[best] ** -0.5)
