"""From a mark on a grid to the anomalies that it takes, each with its error and its doubt."""

from __future__ import annotations

import numpy as np

from ..bodies import ownership
from ..bodies.fields import field_of
from ..bodies.marks import Mark
from ..bodies.neighbourhood import Neighbourhood
from ..bodies.observations import GridObservations
from ..bodies.posterior import Hypothesis, marginal, unevenness
from ..bodies.search import Brief, Explanation, explain
from ..fitting.cholesky import single_threaded_blas
from ..runtime import progress
from .anomaly import Anomaly, nodes
from .sheets import Sheet

PAIRS = 6
TEMPERATURE, WIDENING = 4.0, 1.6
"""A field's tails rest on the broadest waves, where the noise model is least true. So the innovations' variances are
taken the first so many times, and the ensemble's scatter the second. Both were set on made crowds and on slabs planted
in real grids, to cover nine errors in ten within two deviations."""
DOUBTFUL = 0.35
"""An anomaly is in doubt if its error's RMS is this share of its own."""
RIVAL = 0.6
"""A pick is in doubt if another body has this share of its claim, or a second part of the first one's span."""


def anomalies_at(grid: GridObservations, mark: Mark, brief: Brief) -> list[Anomaly]:
    """There are none if nothing stands out of the noise. Past the first, one smaller than its error is left."""
    with single_threaded_blas():
        with progress.stage(0.0, 0.85):
            explanation = explain(grid, mark, brief)
        found = [_anomaly(grid, mark, explanation, family) for family in explanation.families] if explanation else []
    return [anomaly for number, (anomaly, share) in enumerate(found) if share < 1 or not number]


def _anomaly(grid: GridObservations, mark: Mark, explanation: Explanation, family: list[int]) -> tuple[Anomaly, float]:
    """With the RMS of its error over its own."""
    state, physics = explanation.state, explanation.state.problem.physics
    found = [state.fit.bodies[number] for number in family]
    hypothesis = Hypothesis.fitted(marginal(state, family, TEMPERATURE), found)
    rows, columns, places = nodes(grid, found, 2)
    best, *draws = (
        np.sum([field_of(body, physics, places, body.level, 1) for body in bodies], 0)
        for bodies in (hypothesis.fit.bodies, *hypothesis.draws(PAIRS))
    )
    error = WIDENING * unevenness(state, family) * np.sqrt(np.mean(np.square(np.subtract(draws, best)), 0))
    areas = np.outer(np.gradient(rows), np.gradient(columns))
    share = float(np.sqrt(np.sum(areas * error**2) / np.sum(areas * best**2)))
    # The priors speak of whole bodies, so parts and rough fits are left as the readings alone made them.
    is_whole = explanation.families == [family[:1]] and state.roughness(family) < ownership.ROUGH
    bodies, doubt = tuple(hypothesis.fit.bodies if is_whole else found), _doubt(state, family, mark, share)
    return Anomaly(grid, physics, bodies, Sheet(rows, columns, error), doubt, mark), share


def _doubt(state: Neighbourhood, family: list[int], mark: Mark, share: float) -> str:
    claims = ownership.claims(state.fit.bodies, state.problem.physics, mark.probes[:1])[:, 0]
    spans = sorted(float(np.ptp(state.fit.members[number].field)) for number in family)
    if len(spans) > 1 and spans[-2] > RIVAL * spans[-1]:
        return "It was fitted in parts, which may be bodies of their own."
    if mark.kind == "point" and np.delete(claims, family).max(initial=0) > RIVAL * claims[family].max():
        return "The pick lies about as near another body."
    if state.roughness(family) > ownership.ROUGH:
        return "A simple body fits it only roughly, so it may be several."
    return f"The readings fix its field only to about {share:.0%}." * (share > DOUBTFUL)
