"""Denoise the gravity gradient tensor: jointly, or component by component."""

from __future__ import annotations

from collections.abc import Sequence

from .. import progress
from ..choices import TENSOR_AXES, TENSOR_COMPONENTS, TENSOR_METHODS
from ..errors import InputError, require_choice
from ..grid import Grid
from ..spectral.transform import Transform
from .joint import Tensor
from .wavelet import WaveletOptions, wavelet_denoise


def denoise_tensor(
    components: Sequence[Grid],
    axes: str = TENSOR_AXES[0],
    method: str = TENSOR_METHODS[0],
    options: WaveletOptions | None = None,
) -> list[Grid]:
    """XX, XY, XZ, YY, YZ and ZZ, from those six or the first five, in the same axes."""
    require_choice(axes, TENSOR_AXES, "set of axes")
    require_choice(method, TENSOR_METHODS, "method")
    if len(components) not in (5, 6) or len({(c.values.shape, c.spacings) for c in components}) > 1:
        raise InputError(f"Give five or six grids of one size and cell, in the order {', '.join(TENSOR_COMPONENTS)}.")
    transforms = []
    for index, component in enumerate(components):
        with progress.stage(0.03 * index, 0.03 * (index + 1)):
            transforms.append(Transform(component))
    tensor = Tensor(transforms)
    tensor.check_axes(axes)
    if method == "joint":
        with progress.stage(0.2, 1.0):
            return tensor.estimate(axes)
    results = []
    for index, transform in enumerate(transforms):
        with progress.stage(0.2 + 0.13 * index, 0.2 + 0.13 * (index + 1)):
            results.append(wavelet_denoise(transform, options or WaveletOptions())[0])
    return results if len(results) == 6 else [*results, results[0].with_values(-results[0].values - results[3].values)]
