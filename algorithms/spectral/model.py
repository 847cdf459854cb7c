"""Split a radial spectrum into the field of buried sources and noise.

An ensemble of sources at depth z has power exp(−2kz) (Spector and Grant, 1970). The signal is a sum of
such terms, none shallower than a given depth. Whatever decays more slowly is noise, white or smoothed.
The weights are not negative, and maximise Whittle's likelihood.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..fitting.whittle import whittle_fit
from ..runtime.arrays import Array
from .radial import RadialSpectrum

DEPTH_TERMS = 22
SHALLOWEST_CELLS = 1.5
"""Sources nearer than this many cells are not sampled finely enough to tell from noise."""
NOISE_WIDTHS = np.array([0.5, 0.75, 1.0, 1.25, 1.6, 2.0, 2.6, 3.4])
"""Cells over which gridding may have smoothed the noise. The wider ones count only under deep sources."""
NOISE_DEPTHS = np.array([0.15, 0.3, 0.5])
"""Sources too shallow to keep, as shares of the shallowest depth allowed."""
MOST_FREEDOM = 400
"""Real spectra stray from any model by several per cent, so no ring counts for more than this."""
REWEIGHTINGS = 6
TINY = 1e-300
"""Near the least that double precision holds, which is about 1e-308."""


@dataclass(frozen=True)
class SpectrumModel:
    spectrum: RadialSpectrum
    depths: Array
    weights: Array
    """Of the depth terms, and then of the noise terms."""

    def signal(self, wavenumber: Array) -> Array:
        return self._in_rings[0].copy() if wavenumber is self.spectrum.wavenumber else self._signal(wavenumber)

    def noise(self, wavenumber: Array) -> Array:
        return self._in_rings[1].copy() if wavenumber is self.spectrum.wavenumber else self._noise(wavenumber)

    @cached_property
    def _in_rings(self) -> tuple[Array, Array]:
        return self._signal(self.spectrum.wavenumber), self._noise(self.spectrum.wavenumber)

    def _signal(self, wavenumber: Array) -> Array:
        used = np.flatnonzero(self.weights[: self.depths.size])  # most weights are zero
        return _signal_terms(wavenumber, self.depths[used]) @ self.weights[used]

    def _noise(self, wavenumber: Array) -> Array:
        return _noise_terms(wavenumber, self.spectrum, self.depths[0]) @ self.weights[self.depths.size :]

    def signal_share(self, wavenumber: Array, damping: float = 1.0) -> Array:
        """The Wiener filter, were the noise `damping` times as strong."""
        signal = self.signal(wavenumber)
        return signal / (signal + damping * self.noise(wavenumber) + TINY)

    @property
    def noise_deviation(self) -> float:
        wavenumber = self.spectrum.wavenumber
        # The measured power replaces the fitted one where noise rules, since it is known better there.
        power = np.where(
            self.signal_share(wavenumber) < 0.1,
            self.spectrum.power * (1 - self.signal_share(wavenumber)),
            self.noise(wavenumber),
        )
        return float(np.sqrt(self.spectrum.variance(power)))


def fit_spectrum(spectrum: RadialSpectrum, shallowest: float = 0.0) -> SpectrumModel:
    """Fit with no source above `shallowest` metres."""
    wavenumber = spectrum.wavenumber
    shallowest = max(shallowest, SHALLOWEST_CELLS * np.pi / spectrum.nyquist)
    depths = shallowest * max(1 / (wavenumber[0] * shallowest), 4) ** (np.arange(DEPTH_TERMS) / (DEPTH_TERMS - 1))
    terms = np.hstack([_signal_terms(wavenumber, depths), _noise_terms(wavenumber, spectrum, shallowest)])
    return SpectrumModel(spectrum, depths, _amounts(terms, spectrum.power, spectrum.freedom))


def _amounts(terms: Array, power: Array, freedom: Array) -> Array:
    """Of the columns of `terms`. The fit starts from the power, smoothed in its logarithm over five rings."""
    scale = power.max()
    if scale == 0:
        return np.zeros(terms.shape[1])
    power = np.maximum(power / scale, 1e-30)
    freedom = 1 / (1 / freedom + 1 / MOST_FREEDOM)
    root, box = np.sqrt(freedom), np.ones(5)
    guess = np.exp(_same(np.log(power) * root, box) / _same(root, box))
    return whittle_fit(terms, power, freedom, guess, REWEIGHTINGS) * scale


def _same(values: Array, window: Array) -> Array:
    return np.convolve(values, window)[window.size // 2 :][: values.size]


def _signal_terms(wavenumber: Array, depths: Array) -> Array:
    return np.exp(-2 * wavenumber[:, None] * depths)


def _noise_terms(wavenumber: Array, spectrum: RadialSpectrum, shallowest: float) -> Array:
    cell = np.pi / spectrum.nyquist
    widths = cell * NOISE_WIDTHS[max(1.25, 0.6 * shallowest / cell) >= NOISE_WIDTHS]
    smoothed = np.exp(-np.square(wavenumber[:, None] * widths))
    return np.column_stack([np.ones(wavenumber.size), smoothed, _signal_terms(wavenumber, shallowest * NOISE_DEPTHS)])


def last_clear_wavenumber(model: SpectrumModel) -> float:
    """Where the signal sinks under the noise."""
    wavenumber = model.spectrum.wavenumber
    noisy = np.flatnonzero(model.signal_share(wavenumber) < 0.5)
    return float(wavenumber[noisy[0] if noisy.size else -1])
