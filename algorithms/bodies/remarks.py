"""What should be said about a target beside its figures."""

from __future__ import annotations

import numpy as np

from ..runtime.figures import figure
from .measures import Figure
from .targets import DrillTarget

LOOSE, FIRMER = 0.3, 0.5
"""A thickness is loose if its deviation is this share of it, and the product firmer if its share is so much less."""
LIKELY = 0.5


def only_product_is_fixed(target: DrillTarget) -> bool:
    """Whether the readings fix thickness times contrast, and neither alone."""
    thickness, product = (_share(target.figures[name]) for name in ("thickness", "product"))
    return bool(thickness > LOOSE and product < FIRMER * thickness)


def remarks(target: DrillTarget) -> list[str]:
    """Whole sentences."""
    said, figures, unit = [], target.figures, target.observed.contrast_unit
    if only_product_is_fixed(target):
        product = figures["product"]
        said.append(
            f"It is thin for its depth, so the readings fix only thickness times contrast: {figure(product.value)} ± "
            f"{figure(product.deviation, 2)} {unit} × m. Each alone rests on what is usual for such rock."
        )
    if target.remanent > LIKELY and target.remanence == "automatic":
        angles = (f"{figures[name].value:.0f}°" for name in ("inclination", "declination"))
        said.append(
            f"It is remanent, with a probability of {min(target.remanent, 0.99):.0%}: its magnetisation has an "
            f"inclination of {next(angles)} and a declination of {next(angles)}."
        )
    if target.likeliest.origin == "demagnetised":
        apparent = figure(float(target.body.strength[0]), 2)
        said.append(
            f"Self-demagnetisation is allowed for. Without it the susceptibility would seem to be {apparent} SI."
        )
    if target.explanation.is_bulk:
        said.append(
            "No one body fits it closely. The figures are of the deposit as a whole, whose parts may be shallower."
        )
    if target.strain > 3:
        said.append(f"What is held disagrees with the readings by {figure(target.strain, 2)} deviations.")
    return said


def _share(estimate: Figure) -> float:
    return estimate.deviation / abs(estimate.value) if estimate.value else np.inf
