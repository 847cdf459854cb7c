"""One body for a deposit that is uneven, or was found in parts.

Under robust weights a body would rather fit one part closely than the whole roughly. So the noise is taken as nearly
Gaussian, and what one body leaves is added to it, at wavelengths near its depth: that is the deposit's own unevenness.
"""

from __future__ import annotations

from copy import copy
from dataclasses import replace

import numpy as np

from ..runtime.arrays import Array
from . import growing, moves
from .body import Body
from .marks import Mark
from .neighbourhood import Neighbourhood
from .ownership import ROUGH
from .search import Explanation
from .windows import FEWEST_MEANS

NEARLY_GAUSSIAN = 10.0
"""Degrees of freedom for each reading."""
ROUNDS = 3
WHITE = 0.2
"""Of the unevenness, beside its strongest kernel: it keeps a grid's finest waves from ruling the fit."""


def as_one_body(explanation: Explanation, mark: Mark) -> Explanation:
    """With one body for what the mark takes. It is returned as it is if that was so already, and fitted well."""
    families, state = explanation.families, copy(explanation.state)
    taken = [number for family in families for number in family] if mark.kind == "outline" else families[0]
    if len(taken) == 1 and state.roughness(taken) < ROUGH:
        return explanation
    members, geology = state.fit.members, state.noise.variances
    parts = [members[number].body for number in taken]
    state.freedom = NEARLY_GAUSSIAN
    state.problem = replace(state.problem, physics=replace(state.problem.physics, usual=None))
    state.fit = state.problem.assess([members[taken[0]], *(m for n, m in enumerate(members) if n not in taken)])
    for count in range(ROUNDS):
        state.noise = replace(state.noise, variances=geology + _unevenness(state, geology.size))
        state.renew(0)
        own = state.fit.members[0]
        problem = state.beside(own)
        fits = (growing.grown(problem, drawn=guesses) for guesses in ([] if count else _guesses(parts, mark)))
        best = min([problem.assess([own]), *filter(None, fits)], key=lambda fit: fit.cost)
        state.exchange(0, growing.stretched(problem, problem.improved(best, None, 30, 0.05)).members[0])
    return Explanation(state, [[0]], is_bulk=True)


def _guesses(parts: list[Body], mark: Mark) -> list[list[Body]]:
    """Each list is one start."""
    starts = [[body] for body in (*parts[:3], moves.merged(parts))]
    if mark.kind == "outline":
        starts.append(list(moves.drawn_guesses(mark, parts[0].depth * np.array([1, 2, 4]), parts[0].level)))
    return [start for start in starts if start]


def _unevenness(state: Neighbourhood, count: int) -> Array:
    """What the first body leaves near it, as so many variances of the noise."""
    window, depth = state.window, max(state.fit.bodies[0].depth, state.spacing)
    distances = window.focus.distance(window.places)
    left = state.left_of_plane(distances <= max(2 * max(window.focus.depths), np.sort(distances)[FEWEST_MEANS - 1]))
    shares = np.append(WHITE, np.exp(-((np.arange(count - 1) - np.log2(depth / state.spacing)) ** 2)))
    return np.mean(left**2) * shares / shares.sum()
