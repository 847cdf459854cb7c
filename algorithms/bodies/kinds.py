"""What a grid is, when nobody says: gravity or magnetics, and the direction that its bodies are magnetised in."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import numpy as np

from ..forward.directions import coupling, unit_vector
from ..runtime.arrays import Array
from .neighbourhood import Neighbourhood
from .physics import ANY_GRAVITY, ANY_MAGNETICS, PRICE

DIRECTIONS, GOLDEN_ANGLE = 1500, 137.508
UPRIGHT = 0.4
"""Gravity is tried if so much of the first body's squared strength is that of a vertical field."""
DIRECTION_PRICE = 5.0
"""In misfit: what a body's direction of magnetisation must gain."""


def share_direction(state: Neighbourhood) -> None:
    """Make the usual direction that of induction by the main field which suits the bodies best."""
    if state.problem.physics.is_gravity:
        return
    weights, directions, lost = state.noise.weights(state.fit.innovations), _induced(), np.zeros(DIRECTIONS)
    for member in state.fit.members:
        normal, strength = member.columns.T * weights @ member.columns, member.body.strength
        whole = strength @ normal @ strength
        kept = (directions @ normal @ strength) ** 2 / ((directions @ normal * directions).sum(1) + 1e-300)
        lost += np.log1p((whole - kept) / (PRICE + 1e-3 * whole))
    state.problem = replace(state.problem, physics=replace(ANY_MAGNETICS, usual=directions[lost.argmin()]))
    state.fit = state.problem.assess(state.fit.members)


def choose_kind(state: Neighbourhood) -> None:
    """Refit the bodies as the other kind, and keep that if it is more likely."""
    other, strength = ANY_MAGNETICS if state.problem.physics.is_gravity else ANY_GRAVITY, state.fit.bodies[0].strength
    if other.is_gravity and strength[0] ** 2 < UPRIGHT * strength @ strength:
        return
    problem = replace(state.problem, physics=other)
    price = DIRECTION_PRICE * len(state.fit.members) * (-1 if other.is_gravity else 1)
    fit = problem.solved(state.fit.bodies, state.noise.weights(state.fit.innovations))
    for _ in range(4):
        before, fit = fit, problem.improved(fit, None, 6, 1.0)
        if fit.cost + price - state.fit.cost > before.cost - fit.cost or before.cost - fit.cost < 2:
            break
    if fit.cost + price < state.fit.cost:
        state.problem, state.fit = problem, fit


@cache
def _induced() -> Array:
    """The unit strengths of induction by fields spread evenly over a hemisphere."""
    inclinations = np.degrees(np.arcsin((np.arange(DIRECTIONS) + 0.5) / DIRECTIONS))
    fields = (np.array(unit_vector(*angles)) for angles in zip(inclinations, GOLDEN_ANGLE * np.arange(DIRECTIONS)))
    strengths = np.array([coupling(field, field) for field in fields]) / np.diag(ANY_MAGNETICS.terms)
    return strengths / np.linalg.norm(strengths, axis=1, keepdims=True)
