"""From a mark to the body under it and the neighbours that matter."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..runtime import progress
from ..runtime.arrays import Array
from . import growing, kinds, moves, ownership, seeds
from .fitting import BodyFit
from .marks import Mark
from .neighbourhood import Neighbourhood
from .observations import Observations
from .outlines import gap, rim
from .physics import ANY_MAGNETICS, Physics
from .windows import Focus

MOST_NEIGHBOURS = 12
DEBUG = False
HINT = None


@dataclass(frozen=True, eq=False)
class Explanation:
    state: Neighbourhood
    families: list[list[int]]
    """The numbers of the bodies that the mark takes, by anomaly. The first of the first is the chief one."""


def explain(
    observations: Observations, mark: Mark, physics: Physics | None = None, clearance: float = 0.0, white: float = 0.0
) -> Explanation | None:
    """None if nothing there stands out of the noise. Without `physics`, the kind of field is found too.

    No top lies less than `clearance` metres below the sensors, and the noise in a reading is at least `white`.
    """
    return _Search(observations, mark, physics, clearance, white).run()


class _Search:
    def __init__(
        self, observations: Observations, mark: Mark, physics: Physics | None, clearance: float, white: float
    ) -> None:
        spacing = observations.spacing(mark.centre)
        self.state = Neighbourhood(observations, spacing, max(clearance, 0.3 * spacing), white)
        self.mark, self.physics = mark, physics
        self.depths = max(1.2 * clearance, 1.5 * spacing) * 2.0 ** np.arange(5)
        self.tried: list[tuple[complex, float]] = []
        self.taken = [0]
        self.focused = False

    def say(self, what: str) -> None:
        if DEBUG:
            import time

            bodies = self.state.fit.bodies
            print(
                f"{time.process_time():.2f} {what} n={self.state.window.values.size} cost={self.state.fit.cost:.0f}",
                " | ".join(
                    f"{b.plan.name[:2]} {b.centre - self.mark.centre:.0f} d{b.depth:.0f} h{b.height:.0f} l{b.half_length:.0f} w{b.half_width:.0f} {np.degrees(b.numbers[6]) % 180:.0f}° {b.numbers[8]:.1f}"
                    for b in (bodies if what == "end" else bodies[:1] + bodies[1:][-1:])
                ),
                len(bodies),
                self.taken,
                self.state.problem.physics.is_gravity,
            )

    def run(self) -> Explanation | None:
        state, mark = self.state, self.mark
        focus = Focus.on([mark.ring], [2 * self.depths[0]], state.observations.origin, 70 * self.depths[0])
        if not state.look(focus, self.physics or kinds.first_physics(HINT)) or not self._add_at_mark():
            return None
        self.say("first")
        if self.physics is None:
            kinds.try_gravity(state, moves.first_guesses(mark.centre, self.depths, state.fit.bodies[0].level))
        self._settle()
        for _ in range(2):
            if self._explains_mark() or not self._add_at_mark():
                break
            self.say("again")
            self._settle()
        self._add_neighbours()
        self._rethink()
        self._reshape()
        if self.physics is None:
            kinds.choose_kind(state, self.taken[0], HINT)
        state.improve(None, 8, 1.0)
        self._settle()
        state.improve(self.taken, 40, 0.01)
        self.say("end")
        return Explanation(state, ownership.families(state, ownership.meant(state, mark)))

    def _add_at_mark(self) -> bool:
        state, mark = self.state, self.mark
        level, place = state.window.level(mark.centre), mark.centre
        if mark.kind == "point":
            return self._adopt(growing.grown(state.beside(), moves.first_guesses(place, self.depths, level), 3, (), mark), True)
        near = np.flatnonzero(mark.distance(state.window.places) <= self.depths[0])
        if near.size:
            place = state.window.places[near[state.noise.energy(state.fit.innovations)[near].argmax()]]
        guesses, drawn = moves.first_guesses(place, self.depths, level), moves.drawn_guesses(mark, self.depths, level)
        return self._adopt(growing.grown(state.beside(), guesses, 2, drawn, mark), True)

    def _adopt(self, found: BodyFit | None, at_mark: bool = False) -> bool:
        if found is None:
            return False
        state = self.state
        joint = state.problem.assess([*state.fit.members, *found.members])
        if state.fit.members:
            joint = state.problem.improved(joint, self._entangled(joint), 6, 3.0)
            chief, last = joint.bodies[self.taken[0]], joint.bodies[-1]
            murky = gap(chief.ring, last.ring) < chief.depth and state.clarity(joint)[-1] < CLEAR and not at_mark
            if murky or self._cancels(joint) or joint.cost > state.fit.cost - PRICE:
                return False
        elif joint.cost > state.fit.cost - growing.BODY_PRICE and np.ptp(found.members[0].field) < 10 * np.sqrt(state.noise.variances[0]):
            return False
        state.fit = joint
        return True

    def _cancels(self, fit: BodyFit) -> bool:
        """Whether the last body's field is mostly undone by another's, as no two rocks' are."""
        fields = np.array([member.field for member in fit.members])
        products = fields * self.state.window.ordering.counts @ fields.T
        sizes = np.sqrt(np.diag(products)) + 1e-300
        return bool(np.any(products[-1] < -CANCELLING * sizes * np.maximum(sizes[-1], sizes / 3)))

    def _entangled(self, fit: BodyFit, chief: bool = True) -> list[int]:
        """The chief body, the last, and those whose signals overlap the last one's."""
        noise = self.state.noise
        sizes = np.sqrt(
            noise.weights(fit.innovations)[:, None] * noise.energy(np.array([m.signal for m in fit.members]).T)
        )
        sizes /= np.linalg.norm(sizes, axis=0) + 1e-300
        return sorted({*self.taken[:chief], *np.flatnonzero(sizes[:, -1] @ sizes > 0.3).tolist()})

    def _add_neighbours(self) -> None:
        """By turns from each kind of seed, until some in a row have made no difference."""
        idle = {seeds.harm: 0, seeds.relief: -1}
        for count in range(MOST_NEIGHBOURS):
            progress.advance((2 + count) / (3 + MOST_NEIGHBOURS))
            if count == 4:
                self._rethink()
                self._reshape()
            if not (left := [scoring for scoring, misses in idle.items() if misses < IDLE]):
                break
            scoring = left[count % len(left)]
            seed = self._seed(scoring(self.state, self.taken, self.mark))
            idle[scoring] = IDLE if seed is None else 0 if self._matters(seed) else idle[scoring] + 1

    def _matters(self, seed: complex) -> bool:
        """Try a neighbour there, and say whether that changed the taken bodies' field or the noise round them."""
        state = self.state
        window, before, cost = state.window, self._field(), state.fit.cost
        depths = np.unique(np.maximum(state.fit.bodies[self.taken[0]].depth * np.array([0.45, 1.0, 2.2]), self.depths[0]))
        found = self._adopt(growing.grown(state.beside(), moves.first_guesses(seed, depths, window.level(seed)), 2))
        self.say(f"      seed {seed - self.mark.centre:.0f} {found}")
        if not found:
            return False
        gain = cost - state.fit.cost
        self._settle()
        counts = window.ordering.counts
        return state.window is not window or gain > BIG or (self._field() - before) ** 2 @ counts > MATTERS**2 * before**2 @ counts

    def _rethink(self) -> None:
        """Try one body in place of the chief one and those that touch it, now that the others are known."""
        state, chief = self.state, self.taken[0]
        members, own = state.fit.members, state.fit.bodies[chief]
        near = [n for n, body in enumerate(state.fit.bodies) if n != chief and gap(own.ring, body.ring) < own.depth and body.depth > 0.55 * own.depth]
        near.sort(key=lambda n: -float(np.sum(members[n].field**2)))
        best, weights = state.fit, state.noise.weights(state.fit.innovations)
        for dropped in ([], *([n] for n in near[:2]), *([near] if len(near) > 1 else [])):
            kept = [member for n, member in enumerate(members) if n != chief and n not in dropped]
            problem = replace(state.problem, data=state.problem.data - sum(member.signal for member in kept))
            guesses = list(moves.widened(own)) if own.half_length > own.depth else []
            guesses += [moves.merged([own, *(members[n].body for n in dropped)])] * bool(dropped)
            if not guesses or (found := growing.grown(problem, [], 0, guesses)) is None:
                continue
            joint = state.problem.assess([*kept, *found.members])
            joint = state.problem.improved(joint, self._entangled(joint, False), 8, 3.0)
            self.say(f"   rethink {dropped} {joint.cost:.0f}")
            if joint.bodies[-1].height > 0.5 * joint.bodies[-1].depth and not self._cancels(joint) and joint.cost + PRICE * len(joint.members) < best.cost + PRICE * len(best.members) - 5:
                best = joint
        if best is not state.fit:
            state.fit, self.taken = best, [len(best.members) - 1]
            self._settle()

    def _field(self) -> Array:
        return np.sum([self.state.fit.members[number].field for number in self.taken], 0)

    def _settle(self) -> None:
        """Look closely at the bodies that the mark means, and let the chief one grow, until it stays in view."""
        state = self.state
        if self.physics is None:
            kinds.share_direction(state, self.taken[0], HINT)
        for count in range(4):
            self.taken = [n for family in ownership.families(state, ownership.meant(state, self.mark)) for n in family]
            if not self._is_in_focus():
                bodies = [state.fit.bodies[number] for number in self.taken]
                rings, depths = [b.ring for b in bodies] + [self.mark.ring], [b.depth for b in (*bodies, bodies[0])]
                if not state.look(
                    Focus.on(rings, depths, state.observations.origin), state.problem.physics, state.fit.bodies
                ):
                    break
                self.focused = True
                state.improve(None, 4, 2.0)
            elif count:
                break
            state.renew()
            chief = state.fit.members[self.taken[0]]
            problem = state.beside(chief)
            fit = growing.stretched(problem, problem.improved(problem.of([chief.body.lengthwise()]), None, 6, 1.0))
            state.exchange(self.taken[0], fit.members[0])
            self.say("  settled")

    def _is_in_focus(self) -> bool:
        focus, bodies = self.state.window.focus, [self.state.fit.bodies[number] for number in self.taken]
        sharp = all(focus.distance(rim(body.ring)).max() < 2.2 * body.depth for body in bodies)
        return self.focused and sharp and max(body.depth for body in bodies) < 1.6 * max(focus.depths)

    def _explains_mark(self) -> bool:
        near, fit = self.state.window.nearest(self.mark.centre, 25), self.state.fit
        return bool(np.sum(fit.members[self.taken[0]].signal[near] ** 2) > 2 * np.sum(fit.innovations[near] ** 2))

    def _reshape(self) -> None:
        state, chief = self.state, self.state.fit.members[self.taken[0]]
        problem = state.beside(chief)
        fit = problem.of([chief.body.lengthwise()])
        if (freer := growing.reshaped(problem, fit)) is not fit:
            state.exchange(self.taken[0], freer.members[0])
            self.say("plan")
            self._settle()

    def _seed(self, scores: Array) -> complex | None:
        """The best place that has not been tried."""
        window = self.state.window
        for place, radius in self.tried:
            scores[np.abs(window.places - place) <= radius] = 0
        if scores.max() <= 0:
            return None
        place = complex(window.places[scores.argmax()])
        self.tried.append((place, 1.01 * np.abs(window.places[window.nearest(place, 20)] - place).max()))
        return place


CANCELLING = 0.6
IDLE, MATTERS, PRICE, BIG, CLEAR = 2, 0.02, 20.0, 1e9, 10.0
