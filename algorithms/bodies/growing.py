"""Find one body in what the others leave, and give it the shape that it needs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..runtime.arrays import Array
from . import moves
from .body import LEAN, PLUNGE, Body
from .fitting import BodyFit, BodyProblem

UPRIGHT = (PLUNGE, LEAN)
BODY_PRICE, NUMBER_PRICE = 50.0, 5.0
"""In misfit: what a new body must gain, and each further number of one. They are about Schwarz's (1978) k ln n, for the
few hundred readings that see a body."""


def ranked(problem: BodyProblem, bodies: Iterable[Body], weights: Array, plates: int | None = None) -> list[BodyFit]:
    return sorted((problem.solved([body], weights, plates) for body in bodies), key=lambda fit: fit.cost)


def grown(problem: BodyProblem, guesses: Iterable[Body], starts: int, drawn: Iterable[Body] = ()) -> BodyFit | None:
    """The best body from so many unlike `guesses`, and from the best of those `drawn`. None if it gains too little."""
    weights = problem.noise.weights(problem.data)
    chosen = [fit.bodies[0] for fit in ranked(problem, drawn, weights, 2)[:2]]
    wanted = len(chosen) + starts
    for (body,) in (fit.bodies for fit in ranked(problem, guesses, weights, 2)):
        if len(chosen) < wanted and all((body.depth, body.half_width) != (b.depth, b.half_width) for b in chosen):
            chosen.append(body)
    chosen = [replace(body, held=UPRIGHT) for body in chosen]
    best = min((problem.improved(problem.solved([body], weights), None, 7, 3.0) for body in chosen), key=_cost)
    best = problem.improved(problem.of([replace(best.bodies[0], held=()).lengthwise()]), None, 8, 2.0)
    return stretched(problem, best) if best.cost < problem.noise.misfit(problem.data) - 5 else None


def stretched(problem: BodyProblem, fit: BodyFit, rounds: int = 3) -> BodyFit:
    """With its sides moved in long steps, past whatever crosses it."""
    for _ in range(rounds):
        start = fit
        for side in moves.sides(fit.bodies[0]):
            trials = ranked(problem, moves.stretched(fit.bodies[0], side), problem.noise.weights(fit.innovations))
            if trials and trials[0].cost < fit.cost - NUMBER_PRICE:
                fit = trials[0]
        if fit is start:
            break
        fit = problem.improved(fit, None, 6, 2.0)
    return fit


def reshaped(problem: BodyProblem, fit: BodyFit) -> BodyFit:
    """As a ribbon or a blob, if that pays for its numbers."""
    if (body := moves.other_plan(fit.bodies[0])) is None:
        return fit
    freer = stretched(problem, problem.improved(problem.of([body]), None, 8, 2.0), 5)
    added = freer.bodies[0].free.size - fit.bodies[0].free.size
    return freer if freer.cost < fit.cost - NUMBER_PRICE * (added + 2) else fit


def best_of(fits: Sequence[BodyFit]) -> BodyFit:
    return min(fits, key=_cost)


def _cost(fit: BodyFit) -> float:
    return fit.cost
