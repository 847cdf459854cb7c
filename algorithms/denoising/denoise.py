"""Denoise a grid or a profile, by any method."""

from __future__ import annotations

from collections.abc import Sequence

from .. import progress
from ..choices import DENOISING_METHODS
from ..errors import require_choice
from ..field import AnyField
from ..spectral.radial import RadialSpectrum
from ..spectral.transform import Transform
from .automatic import Shrinkage, choose_shrinkage
from .wavelet import Thresholding, WaveletOptions, choose_threshold
from .wiener import wiener_kernel


def denoise(
    field: AnyField, method: str = DENOISING_METHODS[0], options: WaveletOptions | None = None
) -> tuple[AnyField, float]:
    """The field without its noise, and the noise's standard deviation."""
    require_choice(method, DENOISING_METHODS, "method")
    options = options or WaveletOptions()
    with progress.stage(0.0, 0.15):
        transform = Transform(field)
    if method == "Wiener":
        with progress.stage(0.15, 0.9):
            kernel, noise = wiener_kernel([transform], transform.spectrum, options)
        with progress.stage(0.9, 1.0):
            return transform.apply(kernel), noise
    with progress.stage(0.15, 0.4):
        shrinkage = choose_rule(method, [transform], transform.spectrum, options)
    with progress.stage(0.4, 1.0):
        return shrinkage.apply(transform), shrinkage.noise


def choose_rule(
    method: str, samples: Sequence[Transform], spectrum: RadialSpectrum, options: WaveletOptions
) -> Shrinkage | Thresholding:
    return (choose_shrinkage if method == "automatic" else choose_threshold)(samples, spectrum, options)
