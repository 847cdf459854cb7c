"""Denoise a grid or a profile, by any method."""

from __future__ import annotations

from .. import progress
from ..choices import DENOISING_METHODS
from ..errors import require_choice
from ..field import AnyField
from ..spectral.transform import Transform
from .automatic import choose_shrinkage
from .wavelet import WaveletOptions, wavelet_denoise
from .wiener import wiener_denoise


def denoise(
    field: AnyField, method: str = DENOISING_METHODS[0], options: WaveletOptions | None = None
) -> tuple[AnyField, float]:
    """The field without its noise, and the noise's standard deviation."""
    require_choice(method, DENOISING_METHODS, "method")
    options = options or WaveletOptions()
    with progress.stage(0.0, 0.15):
        transform = Transform(field)
    if method != "automatic":
        with progress.stage(0.15, 1.0):
            return (wiener_denoise if method == "Wiener" else wavelet_denoise)(transform, options)
    with progress.stage(0.15, 0.4):
        shrinkage = choose_shrinkage(transform, options)
    with progress.stage(0.4, 1.0):
        return shrinkage.apply(transform), shrinkage.noise
