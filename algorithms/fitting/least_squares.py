"""Nonlinear least squares within bounds, by variable projection.

A model's linear unknowns are solved for at every step, so only the others are searched. Their Jacobian is taken as
P J, where P projects out the linear unknowns' columns.

Kaufman, L., 1975. A variable projection method for solving separable nonlinear least squares problems. BIT 15, 49–57.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares

from ..runtime import progress
from ..runtime.arrays import Array

SeparableModel = Callable[[Array], tuple[Array, Callable[[], Array], Array]]
"""From the nonlinear unknowns to the residual, a function for J, and the linear unknowns' columns, if any."""


def projected_out(basis: Array, columns: Array) -> Array:
    """What the orthonormal columns of `basis` leave of `columns`."""
    return columns - basis @ (basis.T @ columns)


def variable_projection(
    model: SeparableModel, start: Array, bounds: tuple[Array, Array], steps: Array, size: float, evaluations: int
) -> Array:
    """The nonlinear unknowns of least misfit. `steps` is the scale of each, and `size` that of the data."""
    derivatives: Callable[[], Array]
    linear: Array

    def residual(unknowns: Array) -> Array:
        nonlocal derivatives, linear
        progress.check_cancelled()
        misfit, derivatives, linear = model(unknowns)
        return misfit / size

    def jacobian(_: Array) -> Array:
        """It is asked for only where the residual was last."""
        return (projected_out(np.linalg.qr(linear)[0], derivatives()) if linear.size else derivatives()) / size

    first = np.clip(start, *bounds)
    return least_squares(
        residual, first, jacobian, bounds, x_scale=steps, max_nfev=evaluations, gtol=1e-14, ftol=1e-7
    ).x
