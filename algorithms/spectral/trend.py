"""The level and regional slope, which are set aside because a Fourier series cannot hold them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..field import Array

SAMPLES_A_SIDE = 96
REWEIGHTINGS = 5


@dataclass(frozen=True)
class Trend:
    """level + Σ slope × index, with one slope per axis."""

    level: float
    slopes: tuple[float, ...]

    def add_to(self, values: Array, corner: tuple[int, ...], factor: float = 1.0) -> None:
        """Add a multiple of the trend to a window whose first sample has index `corner`."""
        terms = [s * np.arange(c, c + n) for s, c, n in zip(self.slopes, corner, values.shape)]
        terms[0] = terms[0] + self.level
        # Large and small terms meet in the order that loses least of a field left on its 50,000 nT.
        for term in np.ix_(*terms)[:: 1 if factor < 0 else -1]:
            values += (factor * term).astype(values.dtype)

    def removed_from(self, values: Array, corner: tuple[int, ...]) -> Array:
        rest = values.copy()
        self.add_to(rest, corner, -1.0)
        return rest


def sample_strides(shape: tuple[int, ...]) -> tuple[int, ...]:
    """Strides that leave enough samples to fit a trend."""
    most = SAMPLES_A_SIDE if len(shape) > 1 else SAMPLES_A_SIDE**2
    return tuple(max(1, length // most) for length in shape)


def fit_trend(sample: Array, strides: tuple[int, ...]) -> Trend:
    """The plane of least absolute deviation from the outer part of the data.

    The trend stands for the field beyond the survey, so anomalies in the middle should not tilt it.
    Adding a plane to the data adds exactly that plane to the fit.
    """
    known = np.isfinite(sample)
    index = np.argwhere(known) * strides
    centre = (index.min(0) + index.max(0)) / 2
    half = np.maximum(index.max(0) - centre, 1)
    design = np.vstack([np.ones(len(index)), ((index - centre) / half).T])
    values = sample[known].astype(float)
    weights = outer = np.abs(design[1:]).max(0) ** 8 + 1e-6
    for _ in range(REWEIGHTINGS):
        weighted = design * weights
        plane = np.linalg.lstsq(weighted @ design.T, weighted @ values, rcond=None)[0]
        deviation = np.abs(values - plane @ design)
        typical = 0.2 * (outer @ deviation) / outer.sum()
        if typical == 0:
            break
        weights = outer / np.maximum(deviation / typical, 1)
    slopes = plane[1:] / half
    return Trend(float(plane[0] - centre @ slopes), tuple(slopes.tolist()))
