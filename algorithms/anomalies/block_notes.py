"""Say what the data fix of fitted blocks, and what they leave free."""

from __future__ import annotations

import numpy as np

from ..forward.blocks import block_field
from ..runtime import progress
from ..runtime.arrays import Array
from ..runtime.figures import figure
from .block_fit import BlockFitter, Fit

LOOSE = 0.25
"""The deviation, as a share of the figure, past which a contrast or a product is not fixed."""
RARE = 6.0
"""The multiple of the usual spread of contrasts that is past belief."""
LOOSE_DIP = 20.0
"""Degrees of deviation, where the prior alone leaves 30."""


def only_product_fixed(contrast: float, contrast_sd: float, product: float, product_sd: float) -> bool:
    """Whether a contrast is loose, and its product with a size is fixed, or at least known twice as well."""
    share = contrast_sd / (abs(contrast) + 1e-300)
    return bool(share > LOOSE and product_sd < min(max(LOOSE, share / 2), 0.5) * abs(product))


def contrast_units(magnetic: bool) -> tuple[str, str, str]:
    """Of a contrast, and of its products with a length and an area."""
    return ("A/m", "A", "A·m") if magnetic else ("kg/m³", "kg/m²", "kg/m")


def with_deviation(value: float, deviation: float, unit: str) -> str:
    """As text, such as 6260 ± 1300 A."""
    return f"{figure(value)} ± {figure(deviation, 2)} {unit}"


def report_blocks(fitter: BlockFitter, fit: Fit, deviations: Array, noise: float) -> None:
    """`deviations` are those of the fit's `figures`, and `noise` is the profile's own, in mGal or nT."""
    misfit = float(np.sqrt(np.mean(fit.residual**2)))
    for figures, spread in zip(fit.figures, deviations):
        left, right, top, bottom, contrast, dip = figures[:6]
        name = f"the block at {(left + right) / 2:.0f} m"
        if np.ptp(block_field(fitter.x, figures[:5], fitter.sensor, dip)[0]) < 2 * misfit:
            progress.warn(
                f"The field of {name} hardly stands out of the misfit, so its figures say little. "
                "Move its pick onto a peak or trough, or remove it."
            )
        elif spread[4] > LOOSE * abs(contrast):
            progress.warn(
                f"For {name} the data cannot separate contrast from thickness: "
                f"{_what_is_fixed(figures, spread, fitter.sensor.magnetic)}. Give the contrast."
            )
        if bottom > np.ptp(fitter.x) / 2 or (spread[3] > LOOSE * bottom and bottom > 3 * top):
            progress.inform(f"The data do not fix the bottom of {name}: it may lie much deeper.")
        if abs(contrast) > RARE * fitter.prior.usual_contrast:
            progress.warn(f"The contrast of {name} is more than rocks have. Check the readings' unit and kind.")
        if spread[5] > LOOSE_DIP:
            progress.inform(f"The data say little of the dip of {name}. Give the dip if you know it.")
    progress.inform(f"The blocks fit to {figure(misfit)} RMS, where the noise is {figure(noise)}.")
    if misfit > 3 * noise + 0.05 * fitter.values.std():
        progress.warn(
            f"The blocks leave {figure(misfit)} RMS unexplained, so they are a rough model. Pick the neighbours too or "
            "isolate the anomaly first, and check the kind of field, its direction and the contrast's sign."
        )


def _what_is_fixed(figures: Array, spread: Array, magnetic: bool) -> str:
    _, by_thickness, by_area = contrast_units(magnetic)
    product = with_deviation(figures[7], spread[7], by_thickness)
    if spread[7] > LOOSE * abs(figures[7]) and spread[8] < LOOSE * abs(figures[8]):
        return f"they fix contrast times the section's area, {with_deviation(figures[8], spread[8], by_area)}"
    if only_product_fixed(figures[4], spread[4], figures[7], spread[7]):
        return f"they fix little more than the product, {product}"
    return f"even the product is loose, at {product}"
