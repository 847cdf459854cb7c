"""Whether another body, or one in place of some, makes a fit better."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from . import growing, moves
from .body import Body
from .fitting import BodyFit, Member
from .neighbourhood import Neighbourhood
from .outlines import gap
from .ownership import continues

PRICE = 20.0
"""In misfit: what a neighbour must gain. It is integrated out later, so a needless one costs little but time."""
CLEAR = 10.0
"""A neighbour that touches the chief body could take a share of its field, so it needs this `clarity`."""
WIDE = 2.5
"""In depths: the rim of a round body with a greater half-width is apt to be fitted in straight pieces."""
CANCELLING, OVERLAPPING = 0.6, 0.3
"""Correlations: of fields that undo each other, and of the sizes of signals that must be fitted together."""


def with_another(state: Neighbourhood, chief: int, found: Member, marked: bool = False) -> BodyFit | None:
    """The fit with one more body, or None if that is not believed. It may be one that was `marked`."""
    fit = _refitted(state, [*state.fit.members, found], chief)
    own, last = fit.bodies[chief], fit.bodies[-1]
    murky = not marked and gap(own.ring, last.ring) < own.depth and _clarity(state, fit) < CLEAR
    return None if murky or _cancels(state, fit) or fit.cost > state.fit.cost - PRICE else fit


def rethought(state: Neighbourhood, chief: int) -> BodyFit | None:
    """A better fit, whose last body stands in place of the chief one and perhaps of some that touch it."""
    members, best = state.fit.members, state.fit
    for dropped, guesses in _replacements(members, chief):
        kept = [member for number, member in enumerate(members) if number not in dropped]
        problem = replace(state.problem, data=state.problem.data - sum(member.signal for member in kept))
        if (found := growing.grown(problem, drawn=guesses)) is None:
            continue
        fit = _refitted(state, [*kept, *found.members], len(kept))
        sill = fit.bodies[-1].height < fit.bodies[-1].depth / 2  # whose edge has the very field of a dyke
        if not sill and not _cancels(state, fit) and _priced(fit) < _priced(best) - growing.NUMBER_PRICE:
            best = fit
    return None if best is state.fit else best


def _replacements(members: Sequence[Member], chief: int) -> Iterator[tuple[list[int], list[Body]]]:
    """Which bodies to drop, and guesses at the one to put in their place."""
    bodies, own = [member.body for member in members], members[chief].body
    for number in (n for n, body in enumerate(bodies) if n != chief and continues(own, body)):
        yield [chief, number], [moves.spliced(own, bodies[number])]
    near = [n for n, body in enumerate(bodies) if gap(own.ring, body.ring) < own.depth < 2 * body.depth and n != chief]
    near.sort(key=lambda number: -float(np.sum(members[number].field ** 2)))
    wider = list(moves.widened(own)) if own.half_length > own.depth else []
    if wider:
        yield [chief], wider
    for others in [[number] for number in near[:2]] + [near] * (len(near) > 1):
        yield [chief, *others], [*wider, moves.merged([own, *(bodies[number] for number in others)])]
    if wide := [bodies[number] for number in near if bodies[number].half_width > WIDE * own.depth]:
        pluton = moves.merged([own, max(wide, key=lambda body: body.half_width)])
        edges = [n for n, body in enumerate(bodies) if body.depth > own.depth / 2 and gap(pluton.ring, body.ring) == 0]
        yield edges, [moves.inscribed(pluton)]


def _priced(fit: BodyFit) -> float:
    return fit.cost + PRICE * len(fit.members)


def _refitted(state: Neighbourhood, members: Sequence[Member], chief: int) -> BodyFit:
    """The chief body, the last, and those whose signals overlap the last one's may move."""
    fit = state.problem.assess(members)
    energies = state.noise.energy(np.array([member.signal for member in members]).T)
    sizes = np.sqrt(state.noise.weights(fit.innovations)[:, None] * energies)
    sizes /= np.linalg.norm(sizes, axis=0) + 1e-300
    moving = {chief, *np.flatnonzero(sizes[:, -1] @ sizes > OVERLAPPING).tolist()}
    return state.problem.improved(fit, sorted(moving), 6, 3.0)


def _clarity(state: Neighbourhood, fit: BodyFit) -> float:
    """The square of the last body's signal over the variance left there, averaged over where that signal is."""
    squares = fit.members[-1].signal ** 2 * state.noise.weights(fit.innovations)
    return float(squares @ squares / (squares.sum() + 1e-300))


def _cancels(state: Neighbourhood, fit: BodyFit) -> bool:
    """Whether the last body's field and another's of like size mostly undo each other, as no two rocks' do."""
    fields = np.array([member.field for member in fit.members])
    products = fields * state.window.ordering.counts @ fields.T
    sizes = np.sqrt(np.diag(products))
    return bool(np.any(products[-1] < -CANCELLING * sizes * np.maximum(sizes[-1], sizes / 3)))
