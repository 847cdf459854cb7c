"""Self-demagnetisation: a very susceptible body's own field weakens its magnetisation, and turns it into its plane.

M = k (I + k N)⁻¹ H, where N is the demagnetising tensor of the ellipsoid with the body's second moments.

Clark, D. A., Saul, S. J. and Emerson, D. W., 1986. Magnetic and gravity anomalies of a triaxial ellipsoid. Exploration
Geophysics 17, 189–200.
"""

from __future__ import annotations

import numpy as np

from ..runtime.arrays import Array
from ..runtime.fades import fade_in
from .body import Body
from .solids import second_moments

ONSET, FULL = 0.15, 0.25
"""In SI: the effect is faded in between these. Below them it is smaller than a susceptibility's error."""
HIGHEST = 20.0
"""In SI: about that of massive magnetite."""


def demagnetising_tensor(moments: Array) -> Array:
    """Nᵢ = (abc / 2) ∫ ds / ((aᵢ² + s) √((a² + s)(b² + s)(c² + s))) along the axes of these second moments."""
    squares, axes = np.linalg.eigh(moments)
    squares = np.maximum(squares / squares[-1], 1e-10)
    steps = np.exp(np.linspace(np.log(squares[0]) - 14, 10, 120))[:, None]
    integrals = (steps / (squares + steps) / np.sqrt((squares + steps).prod(1, keepdims=True))).sum(0)
    return axes * integrals / integrals.sum() @ axes.T


def magnetisation(body: Body, field: Array, susceptibility: float | Array) -> Array:
    """k (I + k N)⁻¹ f along the last axis, for susceptibilities k in SI and the main field's unit vector f."""
    factors, axes = np.linalg.eigh(demagnetising_tensor(second_moments(body)))
    k = np.asarray(susceptibility)[..., None]
    return k * (field @ axes) / (1 + k * fade_in((k - ONSET) / (FULL - ONSET)) * factors) @ axes.T


def induced(body: Body, field: Array, apparent: float) -> tuple[float, Array]:
    """The susceptibility that magnetises a body as strongly as the `apparent` one would without the effect, up to
    `HIGHEST`; and the unit vector of that magnetisation."""
    if apparent <= ONSET:
        return apparent, field
    trials = np.geomspace(ONSET, HIGHEST, 400)
    vectors = magnetisation(body, field, trials)
    sizes = np.linalg.norm(vectors, axis=1)
    vector = np.array([np.interp(apparent, sizes, part) for part in vectors.T])
    return float(np.interp(apparent, sizes, trials)), vector / np.linalg.norm(vector)
