"""Fit blocks and a regional line to a stretch of profile, by variable projection (Kaufman, 1975)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..fitting.least_squares import projected_out, variable_projection
from ..forward.blocks import Sensor, block_field, block_thickness
from ..runtime.arrays import Array
from .block_prior import BlockPrior


@dataclass(frozen=True)
class Fit:
    unknowns: Array
    blocks: Array
    """One row of `SIDES` per block."""
    dips: Array
    residual: Array
    """The model less the readings."""
    scores: Array
    """What was minimised, in standard deviations: the misfit of each reading, each contrast and each unknown."""

    @property
    def cost(self) -> float:
        return float(self.scores @ self.scores)

    @property
    def figures(self) -> Array:
        """A row per block: the `SIDES`, dip, thickness, and the contrast times the thickness and times the area."""
        left, right, top, bottom, contrast = self.blocks.T
        thickness, area = block_thickness(self.blocks, self.dips), (right - left) * (bottom - top)
        return np.c_[self.blocks, self.dips, thickness, contrast * thickness, contrast * area]


class BlockFitter:
    """Finds the most probable blocks, for white noise of a given deviation and a `BlockPrior`.

    Contrasts that are not given, the level and the slope are linear, and are solved for at every step. `offsets` are
    taken from the scores, which is to disturb the readings and the prior's means by so many deviations.
    """

    def __init__(self, x: Array, values: Array, sensor: Sensor, contrast: float | None, prior: BlockPrior) -> None:
        self.x, self.sensor, self.contrast, self.prior = x, sensor, contrast, prior
        self._line = np.linalg.qr(np.c_[np.ones(x.size), x - x.mean()])[0]
        self.values = projected_out(self._line, values - values.mean())
        self._contrast_spread = prior.contrast_spread(self.values)

    def evaluate(
        self, unknowns: Array, noise: float, offsets: Array | None = None
    ) -> tuple[Fit, Callable[[], Array], Array]:
        """The fit at these unknowns, a function for its scores' derivatives by them, and those by free contrasts."""
        geometry, by_term = self.prior.geometry(unknowns)
        size, count = self.x.size, len(geometry)
        blocks, dips = np.c_[geometry[:, :4], np.ones(count)], geometry[:, 4]
        slopes = np.array([block_field(self.x, block, self.sensor, dip)[1] for block, dip in zip(blocks, dips)])
        fields = projected_out(self._line, slopes[:, 4].T)
        columns = np.vstack([fields / noise, np.zeros((count + unknowns.size, count))])
        target = np.concatenate([self.values / noise, np.zeros(count), -unknowns]) + (0 if offsets is None else offsets)
        if self.contrast is None:
            columns[size : size + count] = np.eye(count) / self._contrast_spread
            blocks[:, 4] = np.linalg.lstsq(columns, target, rcond=None)[0]
        else:
            blocks[:, 4] = self.contrast
        contrasts = blocks[:, 4]

        def derivatives() -> Array:
            by_shape = (contrasts[:, None, None] * by_term).transpose(0, 2, 1) @ slopes[:, [0, 1, 2, 3, 5]]
            of_readings = projected_out(self._line, by_shape[self.prior.free].T) / noise
            return np.vstack([of_readings, np.zeros((count, unknowns.size)), np.eye(unknowns.size)])

        fit = Fit(unknowns, blocks, dips, fields @ contrasts - self.values, columns @ contrasts - target)
        return fit, derivatives, columns if self.contrast is None else columns[:, :0]

    def fit(self, start: Array, noise: float, evaluations: int, offsets: Array | None = None) -> Fit:
        """The nearest minimum to the unknowns `start`. `noise` is in the readings' unit."""
        low, high = self.prior.bounds
        start = np.clip(start, low, high)

        # The search's first step is as long as its start is from zero, so the start is put one short step away.
        origin = start - 0.3 / np.sqrt(start.size)

        def model(steps: Array) -> tuple[Array, Callable[[], Array], Array]:
            fit, derivatives, linear = self.evaluate(origin + steps, noise, offsets)
            return fit.scores, derivatives, linear

        bounds = low - origin, high - origin
        found = variable_projection(model, start - origin, bounds, np.ones(start.size), 1.0, evaluations)
        return self.evaluate(origin + found, noise, offsets)[0]
