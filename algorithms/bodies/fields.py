"""A body's field at some sensors, and its derivatives by the body's numbers."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..forward.plates import Plates
from ..runtime import threads
from ..runtime.arrays import Array
from .body import Body, stack
from .physics import Physics
from .priors import strides

NUDGE = 1e-6
"""In strides: the step by which the plates' corners are differentiated."""
ENTRIES = 2**15
"""Edges times sensors that are worked on at once, to stay in the cache."""


class Response:
    """What a body of this shape would give, for each part of its strength."""

    def __init__(self, body: Body, physics: Physics, places: Array, elevations: Array, plates: int) -> None:
        self._body, self._physics, self.plates = body, physics, plates
        corners, depths, (self._thicknesses,) = stack(body.plan, body.numbers[None], plates)
        self._runs = threads.blocks(plates, corners.shape[-1] * places.size, ENTRIES)
        self._stacks = [Plates(corners[0, run], depths[0, run], places, elevations - body.level) for run in self._runs]
        self._each = np.concatenate([part.pulls() if physics.is_gravity else part.gradients() for part in self._stacks])
        self.fields = physics.terms @ (self._thicknesses @ self._each.reshape(plates, -1)).reshape(-1, places.size)
        """By part of the strength and sensor."""

    def derivatives(self, strength: Array) -> Array:
        """By free number, in strides, and sensor."""
        body, couplings = self._body, strength @ self._physics.terms
        nudges = np.concatenate([np.zeros((1, body.numbers.size)), NUDGE * np.diag(strides(body))[body.free]])
        nudged = stack(body.plan, body.numbers + nudges, self.plates)
        moves, sinks, swells = ((part[1:] - part[0]) / NUDGE for part in nudged)
        total, count = swells @ (couplings @ self._each), len(moves)
        for run, part in zip(self._runs, self._stacks):
            gravity = self._physics.is_gravity
            at_start, at_end, sinking = part.pull_changes() if gravity else part.gradient_changes(couplings)
            weights = self._thicknesses[run] * (couplings[0] if gravity else 1)
            outward = part.normal.conj() * weights[:, None]
            for change, move in ((at_start, moves[:, run]), (at_end, moves[:, run, part.following])):
                total += (move * outward).real.reshape(count, -1) @ change.reshape(-1, total.shape[1])
            total += sinks[:, run] * weights @ sinking
        return total


def rough_fields(bodies: Sequence[Body], physics: Physics, places: Array, elevations: Array, plates: int) -> Array:
    """By body, part of the strength and sensor, for many bodies of one form and level at once."""
    corners, depths, thicknesses = stack(bodies[0].plan, np.array([body.numbers for body in bodies]), plates)
    found = np.empty((len(bodies), physics.size, places.size))
    for run in threads.blocks(len(bodies), corners[0].size * places.size, ENTRIES):
        part = Plates(np.concatenate(corners[run]), depths[run].ravel(), places, elevations - bodies[0].level)
        each = (part.pulls() if physics.is_gravity else part.gradients()).reshape(*depths[run].shape, -1)
        found[run] = physics.terms @ (thicknesses[run, None] @ each).reshape(len(each), -1, places.size)
    return found


def field_of(body: Body, physics: Physics, places: Array, elevations: Array | float, precision: float = 2.0) -> Array:
    """At any number of sensors, whose elevations are in metres."""
    flat, heights = places.ravel(), np.broadcast_to(elevations, places.shape).ravel()
    total, plates = np.empty(flat.size), body.plate_count(precision)
    for run in threads.blocks(flat.size, body.ring.size, ENTRIES):
        total[run] = body.strength @ Response(body, physics, flat[run], heights[run], plates).fields
    return total.reshape(places.shape)
