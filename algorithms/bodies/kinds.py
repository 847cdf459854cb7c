"""What a grid is, when nobody says: gravity or magnetics, and the direction that its bodies are magnetised in."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import cache

import numpy as np

from ..forward.directions import coupling, unit_vector
from ..forward.plates import TERMS
from ..runtime.arrays import Array
from . import growing
from .body import Body
from .fitting import Member
from .neighbourhood import Neighbourhood
from .physics import ANY_GRAVITY, ANY_MAGNETICS, PRICE, Physics

DIRECTIONS, GOLDEN_ANGLE = 1500, 137.508
POLE = 1.0
"""For each vote: what a grid must gain to be taken as reduced to the pole, in the logarithm of the signal lost."""
DIRECTION_PRICE = 4.0
"""In misfit: what a body's direction of magnetisation must gain."""


def first_physics(field: Array | None) -> Physics:
    """Magnetics, usually induced by a main field along this unit vector, if there is one."""
    return replace(ANY_MAGNETICS, usual=None if field is None else _strength(field))


def share_direction(state: Neighbourhood, chief: int, field: Array | None) -> None:
    """Make the usual direction that of induction by the main field which suits the bodies best.

    If that `field` is known, the only rival is a grid reduced to the pole, and the chief body has the casting vote.
    """
    if state.problem.physics.is_gravity:
        return
    members, votes = state.fit.members, np.ones(len(state.fit.members))
    if field is None:
        directions, handicaps, votes[chief] = _induced(), np.zeros(DIRECTIONS), 2
    else:
        directions, handicaps = np.array([_strength(field), np.eye(TERMS)[0]]), np.array([0, POLE])
        votes[chief] += len(members)
    losses = (_losses(state, member, directions) for member in members)
    scores = votes @ np.array([np.log1p(lost / (PRICE + 1e-3 * whole)) + handicaps for lost, whole in losses])
    state.problem = replace(state.problem, physics=replace(ANY_MAGNETICS, usual=directions[scores.argmin()]))
    state.fit = state.problem.assess(members)


def _losses(state: Neighbourhood, member: Member, directions: Array) -> tuple[Array, float]:
    """The weighted square of a body's signal that is lost if its strength lies along each direction; and the whole."""
    normal = member.columns.T * state.noise.weights(state.fit.innovations) @ member.columns
    whole = float(member.body.strength @ normal @ member.body.strength)
    kept = (directions @ normal @ member.body.strength) ** 2 / ((directions @ normal * directions).sum(1) + 1e-300)
    return whole - kept, whole


def try_gravity(state: Neighbourhood, guesses: Iterable[Body]) -> None:
    """After the first body is found as magnetic: keep a dense one in its place if that is more likely."""
    problem = replace(state.problem, physics=ANY_GRAVITY)
    fit = growing.grown(problem, guesses, 1, state.fit.bodies)
    if fit is not None and fit.cost < state.fit.cost:
        state.problem, state.fit = problem, fit


def choose_kind(state: Neighbourhood, chief: int, field: Array | None) -> None:
    """Refit the bodies as the other kind. They are dense only if that suits both the chief one and all together."""
    was_gravity, weights = state.problem.physics.is_gravity, state.noise.weights(state.fit.innovations)
    other, own = first_physics(field) if was_gravity else ANY_GRAVITY, state.fit.members[chief]
    beside, sign = state.beside(own), 1 if was_gravity else -1
    alone = replace(beside, physics=other)
    changed = alone.improved(alone.solved([own.body], weights), None, 15, 0.5)
    chief_is_magnetic = sign * (beside.assess([own]).cost - changed.cost) > DIRECTION_PRICE * (1 + was_gravity)
    if chief_is_magnetic and not was_gravity:
        return
    problem, bodies = replace(state.problem, physics=other), state.fit.bodies
    bodies[chief] = changed.bodies[0]
    fit = problem.improved(problem.solved(bodies, weights), None, 10, 3.0)
    is_magnetic = chief_is_magnetic or sign * (state.fit.cost - fit.cost) > DIRECTION_PRICE * was_gravity * len(bodies)
    if is_magnetic == was_gravity:
        state.problem, state.fit = problem, fit


@cache
def _induced() -> Array:
    """The unit strengths of induction by fields spread evenly over a hemisphere."""
    inclinations = np.degrees(np.arcsin((np.arange(DIRECTIONS) + 0.5) / DIRECTIONS))
    return np.array([_strength(np.array(unit_vector(i, GOLDEN_ANGLE * n))) for n, i in enumerate(inclinations)])


def _strength(field: Array) -> Array:
    """The unit strength that a main field along this unit vector induces."""
    strength = coupling(field, field) / np.diag(ANY_MAGNETICS.terms)
    return strength / np.linalg.norm(strength)
