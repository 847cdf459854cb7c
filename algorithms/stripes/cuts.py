"""What some windows of a grid hold along one azimuth, band by band across it."""

from __future__ import annotations

import numpy as np
from scipy import fft

from ..field import Array
from ..grid import Grid
from .frame import LineFrame, band_centres
from .model import drift_correlation

STATIONS = 10
"""In a segment."""
_TAPER = np.hanning(STATIONS + 2)[1:-1] / np.hanning(STATIONS + 2).sum()
_HARMONICS = _TAPER[:, None] * np.exp(2j * np.pi * np.outer(np.arange(STATIONS), (0, 2, -2)) / STATIONS)
COVERED = 0.85
DRIFTS = np.geomspace(3, 50, 25)
"""In line spacings."""


class Cuts:
    """Powers are medians over segments, so that a few dykes count for nothing, however strong.

    `ridge` is the power of what stays the same along a segment, and `flank` of what changes twice in it.
    """

    def __init__(self, samples: list[Grid], azimuth: float, wavenumber: float) -> None:
        shortest = min(min(np.multiply(sample.values.shape, sample.spacings)) for sample in samples)
        step = min(1.5 * np.pi / wavenumber, shortest / (STATIONS + 2))
        self._frames = [LineFrame(sample, azimuth, step) for sample in samples]
        self._spectra = [frame.spectra(sample.values) for frame, sample in zip(self._frames, samples)]
        self.step = self._frames[0].step
        centres = band_centres(max(4 * np.pi / shortest, wavenumber / 10), 1.3 * self._frames[0].wavenumbers[-1])
        self._bands, self._amplitudes, measures = [], [], []
        for bands in zip(*(frame.bands(centres) for frame in self._frames)):
            amplitudes = [band.amplitudes(spectra) for band, spectra in zip(bands, self._spectra)]
            covered = [np.where(band.cover > COVERED, each, np.nan) for band, each in zip(bands, amplitudes)]
            powers = np.concatenate([_segment_powers(each) for each in covered])
            if len(powers) >= 4:
                ridge, *flanks = np.median(powers, 0) / np.log(2)
                places = sum(np.isfinite(each).mean(0).sum() for each in covered)
                self._bands.append(bands[0])
                self._amplitudes.append(covered)
                measures.append((bands[0].centre, ridge, np.mean(flanks), places / 3))
        self.centres, self.ridge, self.flank, self.freedom = np.reshape(measures, (-1, 4)).T
        self.wavenumbers = self._frames[0].wavenumbers
        self.averages = np.zeros((self.centres.size, self.wavenumbers.size))
        """Takes a spectrum at `wavenumbers` to what the bands measure of it."""
        for row, band in zip(self.averages, self._bands):
            row[band.bins] = band.window**2 / max(band.window @ band.window, 1e-6)

    @property
    def segment_length(self) -> float:
        return self.step / float(_TAPER @ _TAPER)

    def kept(self, drift: float) -> float:
        """The share of the stripes' power that shows in `ridge`."""
        places = self.step * np.arange(STATIONS)
        return float(_TAPER @ drift_correlation(places - places[:, None], drift) @ _TAPER)

    def drift(self, spacing: float) -> float:
        """From the correlation along the lines, in the bands where stripes stand out most."""
        lags = np.arange(2, min(frame.stations.size for frame in self._frames) * 2 // 3)
        near = np.flatnonzero(np.abs(self.centres * spacing / np.pi - 0.95) < 0.3)
        products, pairs = np.zeros((2, lags.size))
        for band in near:
            for amplitudes in self._amplitudes[band]:
                known, evened = np.isfinite(amplitudes), np.nan_to_num(amplitudes)
                evened /= np.sqrt(np.maximum(np.abs(evened) ** 2, 2 * self.ridge[band]))
                for total, each in ((products, evened), (pairs, known.astype(float))):
                    power = np.square(np.abs(fft.fft(each, 2 * len(each), axis=0))).sum(1)
                    total += fft.ifft(power).real[lags]
        shapes = drift_correlation(self.step * lags, spacing * DRIFTS[:, None])
        weights = 1 / lags
        fits = shapes @ (weights * products) / np.sqrt(np.maximum(shapes**2 @ (weights * pairs), 1e-30))
        return float(spacing * DRIFTS[fits.argmax()])

    def beat(self, spacing: float) -> tuple[float, float]:
        """Stripes are strongest on the lines. The period near `spacing` of that, and its power over other periods'."""
        ratios = np.geomspace(0.72, 1.4, 700)
        trials, score = spacing * ratios, np.zeros(ratios.size)
        for frame, spectra in zip(self._frames, self._spectra):
            offset = frame.wavenumbers * spacing / np.pi - 1
            window = np.cos(np.pi / 2 * np.clip(offset / 0.55, -1, 1)) ** 2 * np.exp(2 * np.clip(offset, -1, 1))
            waves = fft.ifft(spectra * window.astype(np.float32), frame.length)
            power, covered = np.abs(waves) ** 2, frame.cover(frame.length, spacing) > COVERED
            if covered.any():
                squares = covered * waves**2 / (power + np.median(power[covered]) + 1e-30)
                beats = np.square(np.abs(fft.fft(_in_runs(squares), 8 * frame.length))).sum(0)
                score += np.interp(frame.cell / trials, np.arange(beats.size) / beats.size, beats)
        best = int(np.argmax(score * (np.abs(np.log(ratios)) < 0.17)))
        others = np.abs(np.log(trials / trials[best])) > 0.03
        return float(trials[best]), float(score[best] / (score[others].mean() or 1))


def _in_runs(by_station: Array) -> Array:
    """Sums over runs of stations that are short enough for an error in the azimuth not to matter."""
    runs = -(-len(by_station) // (4 * STATIONS))
    return np.array([run.sum(0) for run in np.array_split(by_station, runs)])


def _segment_powers(amplitudes: Array) -> Array:
    if len(amplitudes) < STATIONS:
        return np.empty((0, 3))
    segments = np.lib.stride_tricks.sliding_window_view(amplitudes, STATIONS, 0)[::2]
    powers = np.abs(segments.reshape(-1, STATIONS) @ _HARMONICS) ** 2
    return powers[np.isfinite(powers[:, 0])]
