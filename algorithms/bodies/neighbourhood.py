"""The state of a search: the window that it looks through, the noise there, and the bodies so far."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..fitting.gaussian_process import FREEDOM, CorrelatedNoise
from ..runtime.arrays import Array
from .body import Body
from .fields import field_of
from .fitting import BodyFit, BodyProblem, Member
from .observations import Observations
from .physics import Physics
from .windows import BodyWindow, Focus

SIMPLICITY = 0.02
"""The share of its signal by which even a good model is wrong."""


class Neighbourhood:
    noise: CorrelatedNoise
    problem: BodyProblem
    fit: BodyFit
    freedom = FREEDOM
    """Of the noise, when it is next measured."""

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
        self._measure(window, physics, left, self.noise.variances if bodies else None, 2 if bodies else 6)
        self.fit = self.problem.of(bodies)
        return True

    def renew(self, steps: int = 1) -> None:
        """Measure the noise again, on what the bodies leave."""
        members, leverages = self.fit.members, self.problem.leverages(self.fit)
        left = self.window.values - sum(member.field for member in members)
        self._measure(self.window, self.problem.physics, left, self.noise.variances, steps, leverages)
        columns = (self.noise.innovations(member.response.fields.T) for member in members)
        members = tuple(replace(member, columns=new) for member, new in zip(members, columns))
        self.noise = replace(self.noise, absorbed=self.noise.absorbed + sum(map(self._model_error, members)))
        self.problem = replace(self.problem, noise=self.noise)
        self.fit = self.problem.assess(members)

    def _model_error(self, member: Member) -> Array:
        """The variance that a body adds to the innovations, since it is simpler than rock, and is compared with each
        mean at the mean's centre alone."""
        share = SIMPLICITY + np.minimum(3 * self.window.ordering.spreads / member.body.depth**2, 0.5)
        return (share * member.signal) ** 2

    def _measure(
        self,
        window: BodyWindow,
        physics: Physics,
        left: Array,
        start: Array | None,
        steps: int,
        leverages: Array | None = None,
    ) -> None:
        level = np.median(left)
        self.noise = CorrelatedNoise.fitted(
            window.ordering, left - level, start, steps, self._white, leverages, self.freedom
        )
        data = self.noise.innovations(window.values - level)
        self.problem = BodyProblem(window, self.noise, data, physics, self.clearance)

    def left_of_plane(self, chosen: Array | slice = slice(None)) -> Array:
        """What the bodies, and then a plane, leave of these means."""
        left, places = (
            (self.window.values - sum(member.field for member in self.fit.members))[chosen],
            self.window.places[chosen],
        )
        plane = np.c_[np.ones(left.size), (places - places[0]).real, (places - places[0]).imag]
        return left - plane @ np.linalg.lstsq(plane, left, rcond=None)[0]

    def roughness(self, numbers: Sequence[int]) -> float:
        """How many times the expected variance is left where these bodies' signal is. It is about 1 if they are as
        simple as their models."""
        members, weights = [self.fit.members[number] for number in numbers], self.noise.weights(self.fit.innovations)
        expected = 1 + self.window.ordering.averaging @ sum(map(self._model_error, members))
        squares = np.sum([member.signal for member in members], 0) ** 2 * weights
        return float(np.exp(-squares @ np.log(weights * expected) / (squares.sum() + 1e-300)))

    def improve(self, moving: Sequence[int] | None, steps: int, tolerance: float) -> None:
        self.fit = self.problem.improved(self.fit, moving, steps, tolerance)

    def beside(self, member: Member | None = None) -> BodyProblem:
        """The problem of one more body, or of one of the members, while the others stay as they are."""
        return replace(self.problem, data=self.fit.innovations + (0 if member is None else member.signal))

    def exchange(self, number: int, member: Member) -> None:
        members = self.fit.members
        self.fit = self.problem.assess([*members[:number], member, *members[number + 1 :]])
