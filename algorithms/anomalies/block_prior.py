"""The terms in which blocks are fitted, and what is assumed of them before the data are seen.

A block's shape is five terms: the position and log depth of an anchor on its axis, its log width and log height, and
its dip. The anchor lies at the harmonic mean of top and bottom. That is the middle of a thin block, and twice the top
of a bottomless one, so it stands still while what the data leave free changes.

Each term has a normal prior, scaled by the anomaly's width. The unknowns are the terms' standard scores. The sizes and
their spreads were tuned on the made blocks of `tests/block_calibration.py`, with seed 1.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..forward.blocks import UPRIGHT, Sensor, block_field, leaning
from ..runtime.arrays import Array
from .spans import Span

SIZES = (1.0, 0.15, 0.08)
"""The median depth, width and height, in widths of the anomaly. A block may be far thinner than its anomaly."""
SIZE_SPREADS = (1.5, 1.6, 2.2)
"""Of their natural logs."""
POSITION_SPREAD = 3.0
"""In widths of the anomaly."""
DIP_SPREAD = 30.0
"""Degrees from upright."""
DENSITY_SPREAD, MAGNETISATION_SPREAD = 1500.0, 50.0
"""Of a contrast about zero, in kg/m³ and A/m."""
FLATTEST = 5.0
"""Degrees."""


class BlockPrior:
    def __init__(self, spans: Sequence[Span], x: Array, sensor: Sensor, dip: float | None) -> None:
        """For a block under each span, seen from `x` metres along the line. A `dip` in degrees is held."""
        left, right, width, centre = np.array([(s.left, s.right, s.width, s.centre) for s in spans]).T
        length, ones = float(np.ptp(x)), np.ones(len(spans))
        least = length / x.size / 20
        self._lift = sensor.height + least
        centre = (left + right) / 2 if sensor.magnetic else centre
        self._width = width
        self._mean = np.c_[centre, self._logs(SIZES), (dip or UPRIGHT) * ones]
        self._spread = np.c_[POSITION_SPREAD * width, np.outer(ones, SIZE_SPREADS), DIP_SPREAD * ones]
        self.free = np.tile([True, True, True, True, dip is None], (len(spans), 1))
        self.usual_contrast = MAGNETISATION_SPREAD if sensor.magnetic else DENSITY_SPREAD
        stout = np.c_[centre - width / 2, centre + width / 2, width / 4, 2 * width, ones]
        self._unit_range = max(float(np.ptp(block_field(x, block, sensor)[0])) for block in stout)
        # Left free, two blocks fit as well as one that spans both, less one in the gap.
        slack = width * ((1.5 if len(spans) > 1 else 6) * sensor.magnetic + 0.1)
        low = np.c_[left - slack, np.outer(ones, [*np.log([self._lift + least / 100, least, least]), FLATTEST])]
        sizes = np.log([self._lift + length, 4 * length, 2 * length])
        high = np.c_[right + slack, np.outer(ones, [*sizes, 180 - FLATTEST])]
        self.bounds = self._scores(low), self._scores(high)

    def contrast_spread(self, values: Array) -> float:
        """In kg/m³ or A/m: the usual one, unless even a stout, shallow block would need more to make these readings."""
        return max(self.usual_contrast, 2 * float(np.ptp(values)) / self._unit_range)

    def start(self, width: float, depth: float, shift: float, dip: float) -> Array:
        """The unknowns of blocks as high as they are deep. Lengths are in widths of each anomaly."""
        terms = self._mean.copy()
        terms[:, 0] += shift * self._width
        terms[:, 1:4] = self._logs((depth, width, depth))
        terms[:, 4] = dip
        return self._scores(terms)

    def geometry(self, unknowns: Array) -> tuple[Array, Array]:
        """Rows of left, right, top, bottom and dip; and their derivatives by the scores, as block × figure × term."""
        terms = self._mean.copy()
        terms[self.free] += unknowns * self._spread[self.free]
        position, dip, (lifted, width, height) = terms[:, 0], terms[:, 4], np.exp(terms[:, 1:4]).T
        anchor, lean = lifted - self._lift, leaning(dip)
        root = np.hypot(anchor, height)
        top = (anchor + anchor**2 / (root + height)) / 2
        centre = position - lean * (anchor - top)
        by_term = np.eye(5)[:, None]
        d_anchor, d_width, d_height = np.array([lifted, width, height])[..., None] * by_term[1:4]
        d_top = ((1 + anchor / root)[:, None] * d_anchor + (height / root - 1)[:, None] * d_height) / 2
        turning = np.radians(1 + lean**2) * (anchor - top)
        d_centre = by_term[0] - lean[:, None] * (d_anchor - d_top) + turning[:, None] * by_term[4]
        d_dip = np.broadcast_to(by_term[4], d_top.shape)
        slopes = np.stack([d_centre - d_width / 2, d_centre + d_width / 2, d_top, d_top + d_height, d_dip], 1)
        figures = np.array([centre - width / 2, centre + width / 2, top, top + height, dip]).T
        return figures, slopes * self._spread[:, None]

    def _logs(self, sizes: Sequence[float]) -> Array:
        """The terms for a depth, width and height in widths of each anomaly. The depth's counts from the sensor."""
        return np.log(np.outer(self._width, sizes) + np.array([self._lift, 0, 0]))

    def _scores(self, terms: Array) -> Array:
        return ((terms - self._mean) / self._spread)[self.free]
