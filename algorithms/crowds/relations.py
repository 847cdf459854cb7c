"""How two bodies lie to each other."""

from __future__ import annotations

from itertools import product

import numpy as np

from .body import Body, distance_to, inside

STRAIGHT = 0.75
"""The cosine of the sharpest turn from one piece of a dyke to the next."""


def gap(first: Body, second: Body) -> float:
    """Between their outlines."""
    if inside(first.ring, second.ring).any() or inside(second.ring, first.ring).any():
        return 0.0
    return float(min(distance_to(first.ring, second.ring).min(), distance_to(second.ring, first.ring).min()))


def meeting(first: Body, second: Body) -> tuple[float, float]:
    """How far apart their nearest ends are, and the cosine of the turn from one to the other there."""
    ends = [[(c[0], c[0] - c[1]), (c[-1], c[-1] - c[-2])] for c in (first.course, second.course)]
    (here, outward), (there, inward) = min(product(*ends), key=lambda pair: abs(pair[0][0] - pair[1][0]))
    return abs(here - there), -float(np.cos(np.angle(outward * inward.conjugate())))


def continues(first: Body, second: Body) -> bool:
    """Whether they are two pieces of one dyke."""
    if not (first.is_long and second.is_long and 0.6 < first.depth / second.depth < 1 / 0.6):
        return False
    apart, straightness = meeting(first, second)
    return (
        apart < 1.5 * (first.depth + second.depth)
        and straightness > STRAIGHT
        and bool(first.strength @ second.strength > 0)
    )


def alike(first: Body, second: Body) -> bool:
    moved = abs(first.extent[0] - second.extent[0]) + np.abs(np.subtract(first.extent[1:3], second.extent[1:3])).sum()
    return first.numbers.size == second.numbers.size and bool(moved < first.depth)
