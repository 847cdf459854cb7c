"""The straight hole that cuts most surely into an ensemble of bodies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ..runtime.arrays import Array
from .body import Body
from .measures import slope
from .observations import Surface
from .solids import holds

PLUNGES = (45.0, 55.0, 65.0, 75.0, 90.0)
"""Degrees below the horizontal. Rigs drill no flatter than the first."""
AIMS = (0.2, 0.35, 0.5)
"""Shares of the way down the upper part of the body."""
LEVELS = 96
SQUARENESS, THRIFT = 0.05, 0.02
"""Beside a sure cut, which scores 1: the worth of meeting a sheet at a right angle, and the cost of each length that
equals its depth."""
PLAINLY_DIPPING = 0.27
"""Metres across for each metre down: 75°. A flatter sheet is never drilled down its dip."""
OVERRUN = 0.9
"""The hole goes on until it has left this share of the bodies that it meets, but not far into a large one."""


@dataclass(frozen=True)
class Hole:
    collar: tuple[float, float, float]
    end: tuple[float, float, float]
    """East, north and elevation, in metres."""
    azimuth: float
    plunge: float
    """Degrees east of north, and below the horizontal."""
    entry: float
    entry_sd: float
    """Metres down the hole to the body, if it is met."""
    cut: float
    """The metres that are expected inside the body, if it is met."""
    chance: float

    @property
    def length(self) -> float:
        return float(np.linalg.norm(np.subtract(self.end, self.collar)))


def proposed_hole(best: Body, thickness: float, bodies: Sequence[Body], weights: Array, ground: Surface) -> Hole:
    """`thickness` is the best body's, in metres. `weights` of the ensemble's `bodies` add up to 1."""
    lean, upper = slope(best), min(best.height, 2.5 * best.depth)
    is_sheet = max(best.half_length, best.half_width) > thickness
    across = best.way * (1j if best.half_width <= best.half_length else 1)
    across *= 1 if (lean / across).real >= 0 else -1
    aims, turns, plunges = np.array([each for each in product(AIMS, (0, 1), PLUNGES) if each[2] < 90 or not each[1]]).T
    ways, sines = -across * np.exp(1j * np.pi * turns), np.sin(np.radians(plunges))
    aimed = np.array([_middle(best, aim * upper / best.height) for aim in aims])
    runs, aim_levels = ways / np.tan(np.radians(plunges)), best.top - aims * upper  # across, for each metre down
    collars = np.array([_collar(*line, ground) for line in zip(aimed, runs, aim_levels)])

    highest, lowest = max(body.top for body in bodies), best.top - min(1.5 * best.height, 1.2 * upper + thickness)
    step = (highest - lowest) / LEVELS
    levels = highest - step * (np.arange(LEVELS) + 0.5)
    paths = aimed[:, None] + runs[:, None] * (aim_levels[:, None] - levels)
    inside = np.array([holds(body, paths, levels) for body in bodies])
    cuts = inside.sum(2) * step / sines
    squareness = np.abs(((runs / across).real - abs(lean)) * sines) / np.hypot(1, abs(lean))
    scores = weights @ np.minimum(2 * cuts / thickness, 1) + SQUARENESS * is_sheet * squareness
    scores -= turns * (is_sheet and abs(lean) > PLAINLY_DIPPING)
    chosen = int(np.argmax(scores - THRIFT * (collars - aim_levels) / sines / best.depth))

    down = (collars[chosen] - levels) / sines[chosen]
    met = weights * (cuts[:, chosen] > 0)
    if met.any():
        entries, exits = down[inside[:, chosen].argmax(1)], down[::-1][inside[:, chosen, ::-1].argmax(1)]
        entries = np.maximum(entries - step / 2 / sines[chosen], 0)
    else:
        entries = exits = np.full(len(bodies), (collars[chosen] - aim_levels[chosen]) / sines[chosen])
    shares, order = met / met.sum() if met.any() else weights, np.argsort(exits)
    entry = float(shares @ entries)
    length = exits[order][np.searchsorted(np.cumsum(shares[order]), OVERRUN)] + 0.1 * entry
    entry_sd = float(np.sqrt(shares @ (entries - entry) ** 2 + (step / sines[chosen]) ** 2 / 12))
    length = min(length, entry + 2 * entry_sd + max(best.depth, 2 * thickness * is_sheet))
    start = aimed[chosen] + runs[chosen] * (aim_levels[chosen] - collars[chosen])
    stop = start + runs[chosen] * length * sines[chosen]
    count = 1 / float(weights @ weights)
    return Hole(
        (start.real, start.imag, float(collars[chosen])),
        (stop.real, stop.imag, float(collars[chosen] - length * sines[chosen])),
        float((90 - np.angle(ways[chosen], deg=True)) % 360) if plunges[chosen] < 90 else 0.0,
        float(plunges[chosen]),
        entry,
        entry_sd,
        float(shares @ (inside[:, chosen] & (down < length)).sum(1) * step / sines[chosen]),
        float((count * met.sum() + 1) / (count + 2)),  # Laplace's rule: a finite ensemble proves no certainty
    )


def _middle(body: Body, share: float) -> complex:
    """A place inside it, half-way along, at a share of the way down."""
    ring = body.sections(np.array([share]))[0]
    if body.course.size == 2:
        return complex(ring.mean())
    return complex(ring[ring.size // 4] + ring[-1 - ring.size // 4]) / 2


def _collar(aimed: complex, run: complex, level: float, ground: Surface) -> float:
    """The elevation at which a line first leaves the ground, going up from the point aimed at."""
    cover = max(float(ground(np.array([aimed]))[0]) - level, 1e-3)
    rises = cover * np.r_[0, np.geomspace(0.05, 50, 200)]
    above = level + rises - ground(aimed - run * rises)
    last = max(int(np.argmax(above >= 0)), 1)
    return float(level + np.interp(0, above[last - 1 : last + 1], rises[last - 1 : last + 1]))
