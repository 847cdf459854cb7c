"""Translation-invariant wavelet denoising with the universal threshold (Zhang and others; Coifman and Donoho, 1995)."""

from __future__ import annotations

import warnings
from dataclasses import dataclass

import numpy as np

from .. import progress
from ..choices import THRESHOLDS
from ..continuation.trust import last_clear_wavenumber
from ..errors import InputError, require_choice, require_positive
from ..field import AnyField, Array
from ..spectral.model import SpectrumModel, fit_spectrum
from ..spectral.transform import Transform
from .bands import bands, load_wavelet, named_filters, over_data, shrink_bands
from .thresholds import median_deviation, shrink

DEFAULT_WAVELET = "sym4"


@dataclass(frozen=True)
class WaveletOptions:
    """Left out: sym4, as many levels as the noise rules, and all shifts."""

    wavelet: str | None = None
    levels: int | None = None
    threshold: str = THRESHOLDS[0]
    shifts: int | None = None

    def __post_init__(self) -> None:
        require_choice(self.threshold, THRESHOLDS, "threshold")
        for value, name in ((self.levels, "number of levels"), (self.shifts, "number of shifts")):
            if value is not None:
                require_positive(value, name)

    def levels_for(self, shape: tuple[int, ...], model: SpectrumModel, extra: float = 0.0) -> int:
        """Enough to reach down to where the signal prevails, and `extra` octaves more."""
        most = int(np.log2(min(shape)))
        if self.levels is None:
            octaves = np.log2(model.spectrum.nyquist / last_clear_wavenumber(model))
            return int(np.clip(round(octaves + extra), 1, most - 1))
        if self.levels > most:
            raise InputError(f"Data {min(shape)} samples across hold at most {most} levels. Ask for fewer.")
        return self.levels


def wavelet_denoise(transform: Transform[AnyField], options: WaveletOptions) -> tuple[AnyField, float]:
    """The denoised field, and the deviation of the noise, which is taken to be white."""
    name = options.wavelet or DEFAULT_WAVELET
    filters, levels = (
        named_filters(name),
        options.levels_for(transform.field.values.shape, fit_spectrum(transform.spectrum)),
    )
    finest = next(bands(transform, filters, 1))
    detail = transform.to_space(transform.coefficients * finest.response)
    deviation = median_deviation(over_data(transform, detail)) / finest.white_gain
    threshold = deviation * float(np.sqrt(2 * np.log(transform.count)))
    every = 2 ** (levels * detail.ndim)
    shifts = min(options.shifts or every, every)
    progress.inform(
        f"Wavelet {name}, {levels} levels, {options.threshold} threshold of {threshold:.3g}, {shifts} shifts."
    )
    if shifts == every:
        padded = shrink_bands(
            transform, filters, levels, lambda b, w: shrink(w, threshold * b.white_gain, options.threshold)
        )
    else:
        padded = cycle_spin(
            transform.to_space(transform.coefficients), name, levels, threshold, options.threshold, shifts
        )
    return transform.restore(padded), deviation


def cycle_spin(periodic: Array, name: str, levels: int, threshold: float, rule: str, shifts: int) -> Array:
    """The mean of the decimated transform's result over this many shifts."""
    wavelet = load_wavelet(name)
    import pywt

    axes, total = tuple(range(periodic.ndim)), np.zeros_like(periodic)
    for index in progress.steps(range(shifts)):
        # A slanted lattice spreads few shifts evenly over both axes, and visits every shift once.
        shift = [index % 2**levels, (3 * index + index // 2**levels) % 2**levels][: len(axes)]
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Level value")  # about borders, which the padding has dealt with
            smooth, *details = pywt.wavedecn(np.roll(periodic, shift, axes), wavelet, "periodization", levels)
        kept = [{key: shrink(band, threshold, rule) for key, band in level.items()} for level in details]
        rebuilt = pywt.waverecn([smooth, *kept], wavelet, "periodization")[tuple(slice(n) for n in periodic.shape)]
        total += np.roll(rebuilt, np.negative(shift), axes)
    return total / shifts
