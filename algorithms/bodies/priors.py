"""What is believed of a body's shape before the readings are seen.

Sizes are judged against the depth, so no length is preferred. The spreads are wide: they matter only where the
readings say nothing, as of a thin dyke's width or a tall pipe's bottom.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from ..runtime.arrays import Array
from .body import (
    BELLY,
    COMMON,
    CURVE,
    DEPTH,
    EAST,
    HEIGHT,
    LEAN,
    LENGTH,
    NORTH,
    PLUNGE,
    SHORTENING,
    STRIKE,
    THINNING,
    WIDTH,
    Body,
    Extent,
    PlanForm,
)

OVER_DEPTH = {LENGTH: (1.0, 1.5), WIDTH: (0.35, 1.0)}
"""The median of each half-size over the depth, and the deviation of its logarithm."""
TALLNESS = {Extent.UNKNOWN: (1.8, 0.75), Extent.COMPACT: (1.3, 0.5), Extent.ROOTED: (4.0, 0.5)}
SIZE = {LENGTH: 0.4, WIDTH: 0.3, DEPTH: 0.3}
"""Likewise of the height over a mean of the other sizes, with these powers: a larger body reaches deeper."""
SHEET_LEANS, PIPE_LEAN, STEEP_LEAN = {PLUNGE: 0.25, LEAN: 0.6}, 0.45, 0.2
"""Deviations. Other bodies than sheets are kept steep where the kind of field is not known, since a lean could then
stand in for a direction of magnetisation."""
SPREADS = {SHORTENING: 0.4, THINNING: 0.7, BELLY: 0.5, CURVE: 0.4}
WIDENING_SPREAD, TURN_SPREAD, HARMONIC_SPREAD = 0.2, 0.12, 0.06
"""Of the plan's numbers. A turn is in radians at each joint."""


@cache
def shape_prior(plan: PlanForm, size: int, is_sheet: bool, is_steep: bool, extent: Extent) -> tuple[Array, Array]:
    """A and b, such that A × numbers − b are independent, with a deviation of 1."""
    unit, leans = (
        np.eye(size),
        SHEET_LEANS if is_sheet else dict.fromkeys((PLUNGE, LEAN), STEEP_LEAN if is_steep else PIPE_LEAN),
    )
    rows = [(unit[index] - unit[DEPTH]) / spread for index, (_, spread) in OVER_DEPTH.items()]
    rows.append((unit[HEIGHT] - sum(power * unit[index] for index, power in SIZE.items())) / TALLNESS[extent][1])
    rows += [unit[index] / spread for index, spread in {**leans, **SPREADS}.items()]
    if plan is PlanForm.RIBBON:
        joints = np.r_[np.zeros((1, size)), unit[COMMON + 1 :], np.zeros((1, size))]
        rows += [unit[COMMON] / WIDENING_SPREAD, *np.diff(joints, 2, axis=0) * (size - COMMON) / 2 / TURN_SPREAD]
    else:
        rows += list(unit[COMMON:] / HARMONIC_SPREAD)
    medians = [np.log(median) / spread for median, spread in (*OVER_DEPTH.values(), TALLNESS[extent])]
    return np.array(rows), np.r_[medians, np.zeros(len(rows) - len(medians))]


def strides(body: Body) -> Array:
    """For each of its numbers: a change that alters its field by about its own size."""
    steps, depth = np.ones(body.numbers.size), body.depth
    reach = max(body.half_length, body.half_width)
    steps[[EAST, NORTH]] = depth
    steps[[LENGTH, WIDTH]] = np.minimum(1.5 * depth / np.array([body.half_length, body.half_width]), 1)
    steps[STRIKE] = steps[COMMON:] = min(depth / reach, 1 if body.plan is PlanForm.BOX else 0.5)
    return steps
