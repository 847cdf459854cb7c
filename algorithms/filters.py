"""The stable linear filters, for grids and profiles alike."""

from __future__ import annotations

from .field import AnyField
from .spectral import kernels
from .spectral.transform import filtered


def upward_continue(field: AnyField, distance: float) -> AnyField:
    """The field `distance` metres higher."""
    return filtered(field, kernels.upward(distance))


def derivative(field: AnyField, direction: str = "z", order: float = 1) -> AnyField:
    """The derivative per metre toward "x" (east, or along a profile), "y" (north) or "z" (down)."""
    return filtered(field, kernels.derivative(direction, order))


def separate(field: AnyField, top: float, bottom: float | None = None) -> AnyField:
    """The field of the sources between two depths, in metres below the survey (Jacobsen, 1987)."""
    return filtered(field, kernels.slab(top, bottom))
