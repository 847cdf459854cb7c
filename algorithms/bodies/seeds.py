"""Where to look for the next neighbour. Each function scores a window's readings."""

from __future__ import annotations

import numpy as np

from ..runtime.arrays import Array
from .marks import Mark
from .neighbourhood import Neighbourhood

USUAL_ENERGY = 3.0
"""Innovations with less, over that of the noise, are no sign of a body."""
LEAST_HARM = 0.25
FALLING = 1.3


def harm(state: Neighbourhood, taken: list[int], mark: Mark) -> Array:
    """Where something that stands out of the noise hides the taken bodies' signal, or lies under a drawn mark."""
    left = state.noise.energy(state.fit.innovations)
    own = state.noise.energy(np.sum([state.fit.members[number].signal for number in taken], 0))
    marked = (mark.distance(state.window.places) < state.spacing) * (mark.kind != "point")
    scores = np.log((1 + left) / USUAL_ENERGY).clip(0) * np.maximum(np.sqrt(own / (own + 0.3 * left + 1)), marked)
    for _ in range(3):
        scores = state.window.ordering.averaging @ scores
    return scores - LEAST_HARM


def relief(state: Neighbourhood, taken: list[int], mark: Mark) -> Array:
    """Where what is left varies most, for its distance. A few broad anomalies raise the noise that is measured at their
    scale, and so never stand out of it."""
    window = state.window
    return state.left_of_plane()[window.adjacent].std(1) / window.focus.distance(window.places) ** FALLING
