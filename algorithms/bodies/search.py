"""From a mark to the body under it and the neighbours that matter.

The prices and shares of the search were tuned on made crowds of twenty bodies, on made prospects under cluttered cover,
and on slabs planted in the Osborne and Wittichica grids.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..runtime import progress
from ..runtime.arrays import Array
from . import growing, kinds, moves, neighbours, ownership, seeds
from .fitting import BodyFit, Member
from .marks import Mark
from .neighbourhood import Neighbourhood
from .observations import Observations
from .outlines import rim
from .physics import Physics
from .windows import Focus

MOST_NEIGHBOURS, RETHINK_AFTER = 12, 4
MATTERS = 0.02
"""A neighbour matters if it changes the taken bodies' field by this share."""
PATIENCE = {seeds.harm: 2, seeds.relief: 3}
"""A kind of seed is given up when so many in a row have not mattered."""
NEIGHBOUR_DEPTHS = np.array([0.45, 1.0, 2.2])
"""To start from, over the chief body's."""
FIRST_REACH = 70.0
"""Of the first window, in the shallowest depths that are tried."""
PLAIN_TO_SEE = 10.0
"""A body at the mark that gains little still counts if its field spans so many deviations of the white noise."""
EARLY = 1.3
"""A first body that is long, or rougher, tries a freer plan at once, before its bends are taken for neighbours."""
FURTHEST = 2.5
"""In its depths: a body further from the mark is not what was meant."""


@dataclass(frozen=True, eq=False)
class Brief:
    """What is known before a search."""

    physics: Physics | None = None
    """None if the kind of field is to be found too."""
    field: Array | None = None
    """Then, if it is known: the unit vector east, north and down that the main field probably has."""
    magnetic: bool = False
    """And whether it is known not to be gravity."""
    clearance: float = 0.0
    """No top lies fewer metres below the sensors."""
    white: float = 0.0
    """The least deviation of the noise in a reading."""
    hasty: bool = False
    """Whether to stop before the neighbours, for a first answer."""


@dataclass(frozen=True, eq=False)
class Explanation:
    state: Neighbourhood
    families: list[list[int]]
    """The numbers of the bodies that the mark takes, by anomaly. The first of the first is the chief one."""
    is_bulk: bool = False
    """Whether the chief body was fitted to an uneven deposit as a whole."""


def explain(observations: Observations, mark: Mark, brief: Brief) -> Explanation | None:
    """None if nothing at the mark stands out of the noise."""
    search = _Search(observations, mark, brief)
    if not search.begin():
        return None
    if not brief.hasty:
        search.add_neighbours()
        search.finish()
    state = search.state
    families = ownership.with_rough_parts(state, mark, ownership.families(state, ownership.meant(state, mark)))
    return Explanation(state, families) if mark.touches(state.fit.bodies[families[0][0]], FURTHEST) else None


class _Search:
    def __init__(self, observations: Observations, mark: Mark, brief: Brief) -> None:
        spacing = observations.spacing(mark.centre)
        self.state = Neighbourhood(observations, spacing, max(brief.clearance, 0.3 * spacing), brief.white)
        self._mark, self._brief, self._blind = mark, brief, brief.physics is None
        self._depths = max(1.2 * brief.clearance, 1.5 * spacing) * 2.0 ** np.arange(5)
        self._taken, self._focused = [0], False
        self._tried: list[tuple[complex, float]] = []

    def begin(self) -> bool:
        """Find a body at the mark, and more until it is explained."""
        state, mark, shallowest = self.state, self._mark, self._depths[0]
        focus = Focus.on([mark.ring], [2 * shallowest], state.observations.origin, FIRST_REACH * shallowest)
        if not state.look(focus, self._brief.physics or kinds.first_physics(self._brief.field)):
            return False
        first = self._grown_at_mark() or self._anchored()
        if not self._is_plain_to_see(first.members[0]) and first.cost > state.fit.cost - growing.BODY_PRICE:
            return False
        state.fit = first
        if self._blind and not self._brief.magnetic:
            kinds.try_gravity(state, moves.first_guesses(mark.centre, self._depths, first.bodies[0].level))
        self._settle()
        if state.fit.bodies[self._taken[0]].is_long or state.roughness(self._taken) > EARLY:
            self._reshape()
        for _ in range(2):
            if self._explains_mark() or not self._adopt(self._grown_at_mark(), marked=True):
                break
        self._fill_mark()
        self._anchor()
        return True

    def add_neighbours(self) -> None:
        """By turns from each kind of seed."""
        patience = dict(PATIENCE)
        for count in range(MOST_NEIGHBOURS):
            progress.advance((2 + count) / (4 + MOST_NEIGHBOURS))
            if count == RETHINK_AFTER:
                self._reconsider()
            if not (hopeful := [scoring for scoring, left in patience.items() if left]):
                break
            scoring = hopeful[count % len(hopeful)]
            if (seed := self._seed(scoring(self.state, self._taken, self._mark))) is None:
                patience[scoring] = 0
            else:
                patience[scoring] = PATIENCE[scoring] if self._matters(seed) else patience[scoring] - 1

    def finish(self) -> None:
        self._reconsider()
        if self._blind and not self._brief.magnetic:
            kinds.choose_kind(self.state, self._taken[0], self._brief.field)
        self.state.improve(None, 8, 1.0)
        self._settle()
        self._anchor()
        self.state.improve(self._taken, 40, 0.01)

    def _grown_at_mark(self) -> BodyFit | None:
        state, mark = self.state, self._mark
        level, place = state.window.level(mark.centre), mark.centre
        if mark.kind == "point":
            return growing.grown(state.beside(), moves.first_guesses(place, self._depths, level), 3, mark=mark)
        if (near := np.flatnonzero(mark.distance(state.window.places) <= self._depths[0])).size:
            place = state.window.places[near[state.noise.energy(state.fit.innovations)[near].argmax()]]
        guesses, drawn = moves.first_guesses(place, self._depths, level), moves.drawn_guesses(mark, self._depths, level)
        return growing.grown(state.beside(), guesses, 2, drawn, mark)

    def _anchor(self) -> None:
        """If every body has left the mark, hold one there. A broad, weak anomaly gains little over the geology."""
        state, mark = self.state, self._mark
        if mark.touches(state.fit.bodies[self._taken[0]], FURTHEST):
            return
        (found,) = self._anchored().members
        if self._is_plain_to_see(found):
            state.fit = state.problem.assess([*state.fit.members, found])
            self._settle()

    def _anchored(self) -> BodyFit:
        state, place = self.state, self._mark.centre
        return growing.anchored(state.beside(), moves.first_guesses(place, self._depths, state.window.level(place)))

    def _is_plain_to_see(self, member: Member) -> bool:
        return bool(np.ptp(member.field) > PLAIN_TO_SEE * np.sqrt(self.state.noise.variances[0]))

    def _fill_mark(self) -> None:
        """Try a body as large as a drawn mark, if none is yet. A smooth one gains less than the sharp ones on it."""
        state, mark = self.state, self._mark
        if mark.kind != "point" and not ownership.fills(state.fit.bodies[self._taken[0]], mark):
            drawn = moves.drawn_guesses(mark, self._depths, state.window.level(mark.centre))
            self._adopt(growing.grown(state.beside(), drawn=drawn, mark=mark), marked=True)

    def _explains_mark(self) -> bool:
        near, fit = self.state.window.nearest(self._mark.centre, 25), self.state.fit
        return bool(np.sum(fit.members[self._taken[0]].signal[near] ** 2) > 2 * np.sum(fit.innovations[near] ** 2))

    def _adopt(self, found: BodyFit | None, marked: bool = False) -> bool:
        fit = found and neighbours.with_another(self.state, self._taken[0], found.members[0], marked)
        if fit is not None:
            self.state.fit = fit
            self._settle()
        return fit is not None

    def _seed(self, scores: Array) -> complex | None:
        """The best place that has not been tried."""
        window = self.state.window
        for place, radius in self._tried:
            scores[np.abs(window.places - place) <= radius] = 0
        if scores.max() <= 0:
            return None
        place = complex(window.places[scores.argmax()])
        self._tried.append((place, 1.01 * np.abs(window.places[window.nearest(place, 20)] - place).max()))
        return place

    def _matters(self, seed: complex) -> bool:
        """Try a neighbour there, and say whether it changed what is taken."""
        state = self.state
        window, before, counts = state.window, self._field(), state.window.ordering.counts
        depths = np.unique(np.maximum(state.fit.bodies[self._taken[0]].depth * NEIGHBOUR_DEPTHS, self._depths[0]))
        if not self._adopt(growing.grown(state.beside(), moves.first_guesses(seed, depths, window.level(seed)), 2)):
            return False
        return state.window is not window or (self._field() - before) ** 2 @ counts > MATTERS**2 * before**2 @ counts

    def _field(self) -> Array:
        return np.sum([self.state.fit.members[number].field for number in self._taken], 0)

    def _reconsider(self) -> None:
        """With the neighbours known, try another chief body, and then a freer plan for it."""
        state = self.state
        self._fill_mark()
        if fit := neighbours.rethought(state, self._taken[0]):
            state.fit, self._taken = fit, [len(fit.members) - 1]
            self._settle()
        self._reshape()

    def _reshape(self) -> None:
        state, chief = self.state, self.state.fit.members[self._taken[0]]
        if freer := growing.reshaped(state.beside(chief), chief.body):
            if rounded := list(moves.encircled(freer.bodies[0])):
                whole = growing.grown(state.beside(chief), drawn=rounded)
                freer = whole if whole and whole.cost < freer.cost else freer
            state.exchange(self._taken[0], freer.members[0])
            self._settle()

    def _settle(self) -> None:
        """Look closely at the bodies that the mark means, and let the chief one grow, until it stays in view."""
        state = self.state
        if self._blind:
            kinds.share_direction(state, self._taken[0], self._brief.field)
        for count in range(4):
            families = ownership.families(state, ownership.meant(state, self._mark))
            self._taken = [number for family in families for number in family]
            if not self._refocus() and count:
                break
            state.renew()
            chief = state.fit.members[self._taken[0]]
            problem = state.beside(chief)
            fit = growing.stretched(problem, problem.improved(problem.of([chief.body.lengthwise()]), None, 6, 1.0))
            state.exchange(self._taken[0], fit.members[0])

    def _refocus(self) -> bool:
        """Whether the window had to move."""
        state = self.state
        focus, bodies = state.window.focus, [state.fit.bodies[number] for number in self._taken]
        sharp = all(focus.distance(rim(body.ring)).max() < 2.2 * body.depth for body in bodies)
        if self._focused and sharp and max(body.depth for body in bodies) < 1.6 * max(focus.depths):
            return False
        rings, depths = [body.ring for body in bodies], [body.depth for body in bodies]
        focus = Focus.on([*rings, self._mark.ring], [*depths, depths[0]], state.observations.origin)
        if not state.look(focus, state.problem.physics, state.fit.bodies):
            return False
        self._focused = True
        state.improve(None, 4, 2.0)
        return True
