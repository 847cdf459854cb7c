"""A drilling target: the body under a mark, its ensemble, its figures and its hole."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..choices import REMANENCE_RULES
from ..fitting.cholesky import single_threaded_blas
from ..runtime import progress
from ..runtime.arrays import Array
from ..runtime.errors import InputError, require_choice
from ..runtime.figures import figure
from .body import DEPTH, LEAN, PLUNGE, WIDTH, Body
from .bulk import as_one_body
from .fields import field_of
from .fitting import BodyProblem
from .holes import Hole, proposed_hole
from .hypotheses import Rival, first_rival, rivals
from .marks import Mark
from .measures import Figure, RockBody, facing, figures, measured
from .observed import Observed
from .posterior import marginal, probabilities
from .search import Brief, Explanation, explain
from .windows import FEWEST_MEANS

PAIRS, FEWEST_PAIRS, NEGLIGIBLE = 32, 1, 0.01
"""Pairs of draws in all, and for one rival; and the probability below which a rival gets none."""
TEMPERATURE = 1.3
"""The innovations' variances are taken so many times, since the noise model leaves them somewhat correlated. It was set
on made prospects and on slabs planted in real grids. It is doubled for an uneven deposit."""
NEAR = 3.0
"""In depths from its outline: the readings that a body's RMS misfit and its regional are taken over."""
BURIED = 1.0
"""Metres that a sensor may lie below the ground, as rounding of the one or the other."""


@dataclass(frozen=True)
class Held:
    """What the user knows, or wants to try. None is free."""

    top: float | None = None
    """Its elevation in metres."""
    dip: float | None = None
    """Degrees toward the free fit's dip direction; past 90 it dips the other way."""
    thickness: float | None = None
    """In metres, at right angles to its sides."""
    contrast: float | None = None
    """kg/m³ or SI."""


@dataclass(frozen=True, eq=False)
class DrillTarget:
    observed: Observed
    explanation: Explanation
    problem: BodyProblem
    """Of its body alone."""
    remanence: str
    rivals: tuple[Rival, ...]
    held: Held = Held()
    ensemble: tuple[RockBody, ...] = ()
    """Draws from the posterior. There are none until `sampled`."""
    weights: Array | None = None
    free: DrillTarget | None = None
    """The same with nothing held."""

    @cached_property
    def chances(self) -> Array:
        """Of each rival."""
        return probabilities([rival.hypothesis for rival in self.rivals])

    @property
    def likeliest(self) -> Rival:
        return self.rivals[int(self.chances.argmax())]

    @cached_property
    def rock(self) -> RockBody:
        return self.likeliest.best

    @property
    def body(self) -> Body:
        return self.rock.body

    @property
    def remanent(self) -> float:
        """The probability that it is not magnetised as induction would."""
        return float(sum(chance for chance, rival in zip(self.chances, self.rivals) if rival.origin == "remanent"))

    @cached_property
    def figures(self) -> dict[str, Figure]:
        """By the names of `measures.MEASURES`."""
        best, *draws = (measured(rock, self.observed.ground) for rock in (self.rock, *self.ensemble))
        draws = [facing(draw, best) for draw in draws]
        return figures(best, draws, np.zeros(0) if self.weights is None else self.weights)

    @cached_property
    def hole(self) -> Hole:
        """Without an ensemble, its chance and its entry's deviation mean nothing."""
        bodies, weights = [rock.body for rock in self.ensemble or (self.rock,)], self.weights
        thickness = self.figures["thickness"].value
        return proposed_hole(
            self.body, thickness, bodies, np.ones(1) if weights is None else weights, self.observed.ground
        )

    def field(self, places: Array, elevations: Array) -> Array:
        """Its body's own, in the readings' unit."""
        return field_of(self.body, self.likeliest.hypothesis.problem.physics, places, elevations)

    def background(self, places: Array, elevations: Array) -> Array:
        """The field of its neighbours, and a plane through what all the bodies leave near it."""
        state, chief = self.explanation.state, self.explanation.families[0][0]
        others = (body for number, body in enumerate(state.fit.bodies) if number != chief)
        offsets, (level, east, north) = places - state.fit.bodies[chief].centre, self._plane
        fields = sum(field_of(body, state.problem.physics, places, elevations, 1) for body in others)
        return fields + level + east * offsets.real + north * offsets.imag

    @cached_property
    def _near(self) -> Array:
        window = self.explanation.state.window
        distances = window.focus.distance(window.places)
        return distances <= max(NEAR * window.focus.depths[0], np.sort(distances)[FEWEST_MEANS - 1])

    @cached_property
    def _plane(self) -> Array:
        state, near = self.explanation.state, self._near
        left = state.window.values + state.window.datum - sum(member.field for member in state.fit.members)
        offsets = state.window.places[near] - state.fit.bodies[self.explanation.families[0][0]].centre
        return np.linalg.lstsq(np.c_[np.ones(offsets.size), offsets.real, offsets.imag], left[near], rcond=None)[0]

    @cached_property
    def misfit(self) -> float:
        """The RMS of what it and its background leave of the readings near it, in their unit."""
        window, near = self.explanation.state.window, self._near
        sensors = window.places[near], window.elevations[near]
        left = window.values[near] + window.datum - self.field(*sensors) - self.background(*sensors)
        return float(np.sqrt(np.mean(left**2)))

    @property
    def strain(self) -> float:
        """By how many deviations what is held disagrees with the readings: √Δχ² from the free fit."""
        own, free = (each.likeliest.hypothesis.fit.innovations for each in (self, self.free or self))
        return float(np.sqrt(max(own @ own - free @ free, 0)))

    def sampled(self) -> DrillTarget:
        """With its ensemble."""
        rocks, weights = list[RockBody](), list[float]()
        with single_threaded_blas():
            for number, (chance, rival) in enumerate(zip(self.chances, self.rivals)):
                progress.advance(float(self.chances[:number].sum()))
                pairs = max(round(PAIRS * chance), FEWEST_PAIRS) * bool(chance > NEGLIGIBLE)
                rocks += [rival.rock(body) for (body,) in rival.hypothesis.draws(pairs, number)]
                weights += [chance / max(pairs, 1)] * (2 * pairs)
        return replace(self, ensemble=tuple(rocks), weights=np.array(weights) / sum(weights))

    def holding(self, held: Held) -> DrillTarget:
        """Fitted again with these figures fixed, among the same neighbours. It has no ensemble yet."""
        free = self.free or self
        if held == Held():
            return free
        state = self.explanation.state
        body = _held_body(state.fit.bodies[self.explanation.families[0][0]], free, held)
        with single_threaded_blas():
            found = tuple(rivals(self.observed, self.problem, body, self.remanence, held.contrast))
        return DrillTarget(self.observed, self.explanation, self.problem, self.remanence, found, held, free=free)


def _held_body(found: Body, free: DrillTarget, held: Held) -> Body:
    """`found` gives the strength to start from."""
    for name, value in vars(held).items():
        if value is not None and not np.isfinite(value):
            raise InputError(f"The {name} is {value:g}. Give a finite number, or leave it free.")
    body = replace(free.body.untapered().lengthwise(), strength=found.strength)
    changes, lean = dict[int, float](), body.numbers[LEAN]
    if held.top is not None:
        if held.top >= body.level:
            raise InputError(f"A top at {figure(held.top)} m lies above the sensors. Give a lower elevation.")
        changes[DEPTH] = np.log(body.level - held.top)
    if held.dip is not None:
        if not 5 <= held.dip <= 175:
            raise InputError(f"The dip is {held.dip:g}. Give degrees from 5 to 175.")
        heading = np.exp(1j * np.radians(90 - free.figures["dip_direction"].value)) / body.way
        changes[LEAN] = lean = heading.imag / np.tan(np.radians(held.dip))
        changes[PLUNGE] = heading.real / np.tan(np.radians(held.dip))
    if held.thickness is not None:
        if not held.thickness > 0:
            raise InputError(f"The thickness is {held.thickness:g}. Give a number above zero.")
        changes[LEAN], changes[WIDTH] = lean, np.log(held.thickness * np.hypot(1, lean) / 2)
    if held.contrast == 0:
        raise InputError("A contrast of zero has no field. Give another, or leave it free.")
    return replace(body.with_numbers(changes), held=tuple(sorted(changes)))


def fit_target(observed: Observed, mark: Mark, remanence: str = "automatic", hasty: bool = False) -> DrillTarget | None:
    """The body under a mark, or None if nothing there stands out of the noise. `DrillTarget.sampled` adds its errors.

    A `hasty` one has no neighbours and no rivals, and serves as a first answer.
    """
    require_choice(remanence, REMANENCE_RULES, "rule for remanence")
    with single_threaded_blas():
        brief = Brief(observed.physics, clearance=_clearance(observed, mark), white=observed.noise, hasty=hasty)
        explanation = explain(observed.observations, mark, brief)
        if explanation is None:
            return None
        explanation = explanation if hasty else as_one_body(explanation, mark)
        chief = explanation.families[0][0]
        temperature = TEMPERATURE * (2 if explanation.is_bulk else 1)
        problem, body = marginal(explanation.state, [chief], temperature), explanation.state.fit.bodies[chief]
        found = [first_rival(observed, problem, body)] if hasty else rivals(observed, problem, body, remanence, None)
        return DrillTarget(observed, explanation, problem, remanence, tuple(found))


def _clearance(observed: Observed, mark: Mark) -> float:
    """The sensors' usual height above the ground near a mark."""
    reach = 12 * observed.observations.spacing(mark.centre) * (1 + 1j)
    readings = observed.observations.within(mark.centre - reach, mark.centre + reach)
    if readings.values.size < FEWEST_MEANS:
        raise InputError(
            f"There are {readings.values.size} readings near the pick, and a body needs at least {FEWEST_MEANS}. "
            "Put the pick on the survey, and check the CRS of both layers."
        )
    near = np.argsort(np.abs(readings.places - mark.centre), kind="stable")[:FEWEST_MEANS]
    clearance = float(np.median(readings.elevations[near] - observed.ground(readings.places[near])))
    if clearance < -BURIED:
        raise InputError(
            f"The sensor is {figure(-clearance)} m below the ground at the pick. Give both as elevations in metres, "
            "on one datum. If the sensor's heights are above the ground, add the ground's elevation to them."
        )
    return max(clearance, 0.0)
