"""Rival readings of one body: a slab or tapered; compact or rooted; induced, self-demagnetised or remanent."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..runtime.arrays import Array
from . import demagnetisation, moves
from .body import WIDTH, Body, Extent
from .fitting import BodyProblem
from .measures import RockBody
from .observed import Observed
from .physics import CLOSE, Physics
from .posterior import Hypothesis, probabilities

TAPERING, ROOTED, REMANENT, NEGATIVE = 0.45, 0.1, 0.3, 0.2
"""Prior probabilities: that a body is no slab, that it goes on far below, that it is magnetised in any direction,
and that it is lighter or less susceptible than its host."""
VISCOUS = 0.2
"""That a very strong magnetisation is remanence along the main field, which does not demagnetise itself."""
HOPELESS = 1e-6
"""An origin that is less likely as a slab is not tried with other shapes."""
HELD_SPREAD = 1e-3
"""Of the logarithm of a contrast that the user holds."""


@dataclass(frozen=True, eq=False)
class Rival:
    hypothesis: Hypothesis
    origin: str
    """Of the field: "density", "induced", "demagnetised" or "remanent"."""
    field: Array | None = None
    """The main field's unit vector."""

    def rock(self, body: Body) -> RockBody:
        """From a body that was fitted under it."""
        size = float(body.strength[0])
        if self.origin == "remanent":
            size = float(np.linalg.norm(body.strength))
            return RockBody(body, size, body.strength / size)
        if self.origin == "demagnetised" and self.field is not None:
            return RockBody(body, *demagnetisation.induced(body, self.field, size))
        return RockBody(body, size, self.field)

    @property
    def best(self) -> RockBody:
        return self.rock(self.hypothesis.fit.bodies[0])


def rivals(observed: Observed, problem: BodyProblem, body: Body, remanence: str, contrast: float | None) -> list[Rival]:
    """From a body that was found in the terms of `observed.physics`. `contrast`, if given, is held.

    A fit that has given up the anomaly for the sake of its priors is no reading of it, and is left out.
    """
    found = list(_every_rival(observed, problem, body, remanence, contrast))
    sizes = [float(np.linalg.norm(rival.hypothesis.fit.members[0].signal)) for rival in found]
    return [rival for rival, size in zip(found, sizes) if size >= max(sizes) / 2]


def first_rival(observed: Observed, problem: BodyProblem, body: Body) -> Rival:
    """The body as the search left it, for a first answer."""
    hypothesis = Hypothesis(problem, problem.of([body]), 0.0)
    if observed.ambient is None or not observed.is_magnetic:
        return Rival(hypothesis, "density")
    field = observed.ambient.direction
    along = _along(replace(problem, physics=replace(problem.physics, usual=None)), field)
    if abs(body.strength @ field) < np.cos(CLOSE) * np.linalg.norm(body.strength):
        return Rival(hypothesis, "remanent", field)
    return Rival(
        Hypothesis(along, along.of([replace(body, strength=field @ body.strength[:, None])]), 0.0), "induced", field
    )


def _every_rival(
    observed: Observed, problem: BodyProblem, body: Body, remanence: str, contrast: float | None
) -> Iterator[Rival]:
    physics = replace(observed.physics, usual=None)
    if contrast is not None:
        physics = replace(physics, typical=abs(contrast), spread=HELD_SPREAD)
    slabs = list(_origins(observed, replace(problem, physics=physics), body, remanence, contrast))
    for slab, chance in zip(slabs, probabilities([slab.hypothesis for slab in slabs])):
        first = slab.hypothesis
        yield slab
        if chance < HOPELESS:
            continue
        for tapers, extent in ((True, Extent.COMPACT), (False, Extent.ROOTED), (True, Extent.ROOTED)):
            if not (tapers and WIDTH in body.held):  # a taper would undo a thickness that is held
                other = replace(first.fit.bodies[0], tapers=tapers, extent=extent)
                odds = _odds(TAPERING) ** tapers * _odds(ROOTED) ** (extent is Extent.ROOTED)
                yield replace(slab, hypothesis=Hypothesis.fitted(first.problem, [other], first.prior).times(odds))


def _odds(probability: float) -> float:
    return probability / (1 - probability)


def _origins(
    observed: Observed, problem: BodyProblem, body: Body, remanence: str, contrast: float | None
) -> Iterator[Rival]:
    body = replace(body.untapered(), extent=Extent.COMPACT)
    if observed.ambient is None or not observed.is_magnetic:
        yield Rival(_sized(problem, body, 1.0), "density")
        return
    field = observed.ambient.direction
    if remanence != "none":
        yield Rival(_sized(problem, body, REMANENT), "remanent", field)
    if remanence == "free":
        return
    plain = _sized(_along(problem, field), replace(body, strength=field @ body.strength[:, None]), 1 - REMANENT)
    found = plain.fit.bodies[0]
    if found.strength[0] <= demagnetisation.ONSET:
        yield Rival(plain, "induced", field)
        return
    if remanence != "none" and contrast is None:
        yield Rival(plain.times(VISCOUS), "induced", field)
    for _ in range(4):  # the direction follows the shape, and the shape the direction
        direction, apparent = _demagnetised(found, field, contrast)
        physics = replace(problem.physics, typical=apparent) if contrast else problem.physics
        turned = _sized(_along(replace(problem, physics=physics), direction), found, (1 - REMANENT) * (1 - VISCOUS))
        found = turned.fit.bodies[0]
    yield Rival(turned, "demagnetised", field)


def _demagnetised(body: Body, field: Array, susceptibility: float | None) -> tuple[Array, float]:
    """The unit vector of its magnetisation, and its apparent susceptibility."""
    if susceptibility is None:
        return demagnetisation.induced(body, field, float(body.strength[0]))[1], float(body.strength[0])
    vector = demagnetisation.magnetisation(body, field, susceptibility)
    return vector / np.linalg.norm(vector), float(np.linalg.norm(vector))


def _along(problem: BodyProblem, direction: Array) -> BodyProblem:
    physics: Physics = problem.physics
    return replace(problem, physics=replace(physics, terms=direction[None] @ physics.terms))


def _sized(problem: BodyProblem, body: Body, probability: float) -> Hypothesis:
    """The best of some starts. The strength's prior is even in direction, and in the logarithm of its size."""
    starts = [body] if body.held else [body, *moves.tilted(body)]
    best = min((Hypothesis.fitted(problem, [start]) for start in starts), key=lambda each: each.fit.cost)
    strength = best.fit.bodies[0].strength
    size = float(np.linalg.norm(strength))
    density = 1 / (2 * size**3) if strength.size == 3 else (1 - NEGATIVE if strength[0] > 0 else NEGATIVE) / size
    return best.times(probability * density)
