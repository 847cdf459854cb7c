"""The spectrum of a grid's ordinary ground.

A few sharp anomalies can rule a spectrum at all short wavelengths, and then pass for noise. They do not move a median.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from .. import progress, threads
from ..denoising.bands import band_sample
from ..denoising.thresholds import median_deviation
from ..field import SMALLEST_SIDE, Array
from ..grid import Grid
from ..spectral.radial import RadialSpectrum
from ..spectral.transform import Transform

SAMPLE_SIDE, SAMPLES, WHOLE_CELLS = 256, 3, 320**2
PROBES, PROBE_WIDTH = np.geomspace(0.11, 3.0, 11), 0.2
"""The middles of some bands in radians per cell, and their relative width."""


def samples_of(read: Callable[[tuple[slice, ...]], Grid], shape: tuple[int, ...]) -> list[Grid]:
    """A few windows of one size that are full of data, far apart. A small grid is its own sample."""
    side = max(shape) if shape[0] * shape[1] <= WHOLE_CELLS else SAMPLE_SIDE
    counts = [-(-length // side) for length in shape]
    starts = [np.linspace(0, max(n - side, 0), count).astype(int).tolist() for n, count in zip(shape, counts)]
    corners, best = list(product(*starts)), list[tuple[int, Grid]]()
    for tried, number in enumerate(np.random.default_rng(0).permutation(len(corners))):
        progress.check_cancelled()
        window = read(tuple(slice(first, min(first + side, n)) for first, n in zip(corners[number], shape)))
        best = sorted([*best, (int(np.isfinite(window.values).sum()), window)], key=lambda pair: -pair[0])[:SAMPLES]
        if len(best) == SAMPLES and best[-1][0] >= window.values.size * (1.0 if tried < 24 else 0.1):
            break
    return [window for known, window in best if known >= best[0][0] / 4]


def ordinary_spectrum(spectrum: RadialSpectrum, samples: Sequence[Grid]) -> RadialSpectrum:
    """The whole grid's, lowered in each band to the power that the samples have in a median place."""
    samples = [each for each in samples if np.isfinite(each.values).sum() >= SMALLEST_SIDE**2]
    if not samples or not spectrum.power.any():
        return spectrum
    with progress.stage(0, 0):
        transforms = [Transform(sample) for sample in samples]
        radial = np.log(transforms[0].wavenumbers.radial + 1e-20)
        middles = PROBES * spectrum.nyquist / np.pi

        def share(middle: float) -> float:
            def band(logarithm: Array) -> Array:
                return np.exp(-np.minimum(((logarithm - np.log(middle)) / PROBE_WIDTH) ** 2 / 2, 30))

            whole = spectrum.variance(spectrum.power * band(np.log(spectrum.wavenumber)) ** 2)
            return median_deviation(band_sample(transforms, band(radial))[::3]) ** 2 / (whole + 1e-300)

        shares = np.clip(threads.each(share, middles.tolist()), 1e-12, 1)
    return replace(spectrum, power=spectrum.power * np.exp(np.interp(spectrum.wavenumber, middles, np.log(shares))))
