"""The state of a search: the window that it looks through, the noise there, and the bodies so far."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..fitting.gaussian_process import CorrelatedNoise
from .body import Body
from .fields import field_of
from .fitting import BodyFit, BodyProblem, Member
from .observations import Observations
from .physics import Physics
from .windows import BodyWindow, Focus


class Neighbourhood:
    noise: CorrelatedNoise
    problem: BodyProblem
    fit: BodyFit

    def __init__(self, observations: Observations, spacing: float, clearance: float, white: float) -> None:
        """The readings' `spacing` and the sensors' `clearance` are in metres. `white` is the least noise in one."""
        self.observations, self.spacing, self.clearance, self._white = observations, spacing, clearance, white

    @property
    def window(self) -> BodyWindow:
        return self.problem.window

    def look(self, focus: Focus, physics: Physics, bodies: Sequence[Body] = ()) -> bool:
        """Move to another window. False, and nothing changes, if it has too few readings or they are all alike."""
        if (window := BodyWindow.of(self.observations, focus, self.spacing)) is None or not window.values.any():
            return False
        left = window.values - sum(field_of(body, physics, window.places, window.elevations, 1) for body in bodies)
        self._measure(window, physics, left, 3 if bodies else 6, bool(bodies))
        self.fit = self.problem.of(bodies)
        return True

    def renew(self, steps: int = 1) -> None:
        """Measure the noise again, on what the bodies leave."""
        members = self.fit.members
        self._measure(
            self.window, self.problem.physics, self.window.values - sum(m.field for m in members), steps, True
        )
        columns = (self.noise.innovations(member.response.fields.T) for member in members)
        self.fit = self.problem.assess([replace(member, columns=new) for member, new in zip(members, columns)])

    def _measure(self, window: BodyWindow, physics: Physics, left: np.ndarray, steps: int, again: bool) -> None:
        level, start = np.median(left), self.noise.variances if again else None
        self.noise = CorrelatedNoise.fitted(window.ordering, left - level, start, steps, self._white)
        self.problem = BodyProblem(
            window, self.noise, self.noise.innovations(window.values - level), physics, self.clearance
        )

    def improve(self, moving: Sequence[int] | None, steps: int, tolerance: float) -> None:
        self.fit = self.problem.improved(self.fit, moving, steps, tolerance)

    def beside(self, member: Member | None = None) -> BodyProblem:
        """The problem of one more body, or of one of the members, while the others stay as they are."""
        return replace(self.problem, data=self.fit.innovations + (0 if member is None else member.signal))

    def exchange(self, number: int, member: Member) -> None:
        members = self.fit.members
        self.fit = self.problem.assess([*members[:number], member, *members[number + 1 :]])
