"""Find one body in what the others leave, and give it the shape that it needs."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from . import moves
from .body import EAST, LEAN, NORTH, PLUNGE, Body
from .fitting import BodyFit, BodyProblem
from .marks import Mark

ANCHORED_STARTS = 6
BODY_PRICE, NUMBER_PRICE = 50.0, 5.0
"""In misfit: what a faint body must gain, and each further number of one. They are about Schwarz's (1978) k ln n, for
the few hundred readings that see a body."""


def grown(
    problem: BodyProblem,
    guesses: Iterable[Body] = (),
    starts: int = 0,
    drawn: Iterable[Body] = (),
    mark: Mark | None = None,
) -> BodyFit | None:
    """The best body from so many unlike `guesses`, and from the best two of those `drawn`. None if it gains nothing.

    One that stays at the `mark` is preferred. All start upright, since a leaning body can imitate many another.
    """
    weights = problem.noise.weights(problem.data)
    chosen = [fit.bodies[0] for fit in sorted((problem.solved([body], weights, 2) for body in drawn), key=_cost)[:2]]
    wanted = len(chosen) + starts
    for body in problem.ranked(list(guesses), weights, 2) if starts else []:
        if len(chosen) < wanted and all((body.depth, body.half_width) != (b.depth, b.half_width) for b in chosen):
            chosen.append(body)
    chosen = [replace(body, held=(PLUNGE, LEAN)) for body in chosen]
    fits = [problem.improved(problem.solved([body], weights), None, 7, 3.0) for body in chosen]
    best = min([fit for fit in fits if mark is None or mark.touches(fit.bodies[0])] or fits, key=_cost)
    best = problem.improved(problem.of([replace(best.bodies[0], held=()).lengthwise()]), None, 8, 2.0)
    return stretched(problem, best) if best.cost < problem.noise.misfit(problem.data) else None


def anchored(problem: BodyProblem, guesses: Iterable[Body]) -> BodyFit:
    """The best body whose centre is held, so that it cannot be drawn off to a sharper anomaly."""
    weights, held = problem.noise.weights(problem.data), (EAST, NORTH, PLUNGE, LEAN)
    starts = (replace(body, held=held) for body in problem.ranked(list(guesses), weights, 2)[:ANCHORED_STARTS])
    return stretched(problem, min((problem.improved(problem.solved([body], weights)) for body in starts), key=_cost))


def stretched(problem: BodyProblem, fit: BodyFit, rounds: int = 3) -> BodyFit:
    """With its sides moved in long steps, past whatever crosses it."""
    for _ in range(rounds):
        start = fit
        for side in moves.sides(fit.bodies[0]):
            weights, trials = problem.noise.weights(fit.innovations), list(moves.stretched(fit.bodies[0], side))
            if trials:
                trial = problem.solved(problem.ranked(trials, weights, 3)[:1], weights)
                fit = trial if trial.cost < fit.cost - NUMBER_PRICE else fit
        if fit is start:
            break
        fit = problem.improved(fit, None, 6, 2.0)
    return fit


def reshaped(problem: BodyProblem, body: Body) -> BodyFit | None:
    """As a ribbon or a blob, if that pays for its numbers."""
    if (other := moves.other_plan(body.lengthwise())) is None:
        return None
    freer = stretched(problem, problem.improved(problem.of([other]), None, 8, 2.0), 5)
    added = freer.bodies[0].free.size - body.free.size
    return freer if freer.cost < problem.of([body]).cost - NUMBER_PRICE * (added + 2) else None


def _cost(fit: BodyFit) -> float:
    return fit.cost
