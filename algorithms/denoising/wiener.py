"""The Wiener filter of Trompat and others (2003), whose signal is the wavelet-denoised data."""

from __future__ import annotations

import numpy as np

from ..field import AnyField, Array
from ..spectral.kernels import Kernel
from ..spectral.transform import Transform
from .wavelet import WaveletOptions, wavelet_denoise


def denoised_share(transform: Transform, options: WaveletOptions | None = None) -> tuple[Array, float]:
    """The share of each ring's power that survives wavelet denoising, and the noise's deviation."""
    pilot, deviation = wavelet_denoise(transform, options or WaveletOptions())
    return Transform(pilot).spectrum.power / (transform.spectrum.power + 1e-300), deviation


def wiener_kernel(transform: Transform, share: Array, deviation: float) -> Kernel:
    """P / (P + σ²)."""
    wavenumber, signal = transform.spectrum.wavenumber, share * transform.spectrum.power
    gain = (signal + 1e-300) / (signal + deviation**2 + 1e-300)
    return Kernel(lambda k: np.interp(k.radial, wavenumber, gain), trend_gain=1.0)


def wiener_denoise(transform: Transform[AnyField], options: WaveletOptions) -> tuple[AnyField, float]:
    share, deviation = denoised_share(transform, options)
    return transform.apply(wiener_kernel(transform, share, deviation)), deviation
