"""Continue downward past shallow sources, by taking them out on the way."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .. import progress
from ..continuation.downward import Continuation, downward_continue
from ..errors import require_positive
from ..field import AnyField, Array, Field
from ..spectral.model import fit_spectrum
from ..spectral.transform import Transform
from .sources import QUICK, sources_within
from .territory import Territory

CLEARANCE = 1.25
"""Sources shallower than this many times the distance block the way."""
CLEAR = 6.0
"""Noise deviations by which a source must show."""
MOST_ON_A_GRID = 150
FAINTEST = 0.02
"""Sources weaker than this share of the strongest are left to the continuation, which damps them as noise."""


@dataclass(frozen=True)
class Obstacle:
    position: Array
    depth: float
    strength: float


def peel(field: AnyField, distance: float) -> Continuation[AnyField]:
    """The field, `distance` metres lower, of the sources that lie below that level."""
    require_positive(distance, "distance")
    rest, removed = field.with_values(field.values.copy()), 0
    for start, lowered in ((0.0, 0.0), (0.5, distance / 2)):
        with progress.stage(start, start + 0.1):
            obstacles, noise = _obstacles(rest, lowered, distance)
        if rest.values.ndim == 2 and len(obstacles) > MOST_ON_A_GRID:
            progress.warn(
                f"{len(obstacles)} shallow sources block the way. The strongest {MOST_ON_A_GRID} are taken out, and "
                "the rest are damped as noise. To take out more, work on a smaller area."
            )
            del obstacles[MOST_ON_A_GRID:]
        with progress.stage(start + 0.1, start + 0.4):
            removed += _remove(rest, obstacles, noise, distance)
    progress.inform(f"Shallow sources taken out: {removed}.")
    with progress.stage(0.9, 1.0):
        return downward_continue(rest, distance)


def _remove(field: Field, obstacles: list[Obstacle], noise: float, distance: float) -> int:
    ndim, removed = field.values.ndim, 0
    turn = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    ring = np.array([[-1.0], [1.0]]) if ndim == 1 else np.c_[np.cos(turn), np.sin(turn)]
    for index, obstacle in enumerate(obstacles):
        deepest = min(2.5 * obstacle.depth, CLEARANCE * distance)
        territory = Territory(obstacle.position + 2 * obstacle.depth * ring, obstacle.depth, deepest)
        with progress.part(index, len(obstacles)):
            sources = sources_within(field, territory, noise, QUICK if ndim == 2 else None)
            sources.add_to(field, -1)
        removed += bool(sources.depth.size)
    return removed


def _obstacles(field: Field, lowered: float, distance: float) -> tuple[list[Obstacle], float]:
    """The shallow sources seen from `lowered` metres down, strongest first, and the data's noise.

    Over a pole at depth z, curvature times a power of the height peaks at the height z.
    """
    transform, ndim, cell = Transform(field), field.values.ndim, max(field.spacings)
    model, rings = fit_spectrum(transform.spectrum), transform.spectrum.wavenumber
    room = CLEARANCE * distance - lowered
    heights = room * 1.5 ** np.arange(-max(np.ceil(np.log(room / cell) / np.log(1.5)), 0) - 1, 1.5)
    k = transform.wavenumbers.radial

    def descent(wavenumber: Array) -> Array:
        share = model.signal_share(wavenumber) if lowered else 1.0
        return share * np.exp(np.minimum(wavenumber * lowered, 20))

    lower = transform.coefficients * np.interp(k, rings, descent(rings)).astype(k.dtype)

    def curvatures() -> Iterator[Array]:
        for height in progress.steps(heights.tolist()):
            slope = lower * (k * np.exp(np.maximum(-k * height, -60)))
            parts = (
                transform.to_space(slope * g)[transform.inside]
                for g in (k, *(1j * a for a in transform.wavenumbers.axes))
            )
            yield height ** (1 + ndim / 2) * np.sqrt(sum(part**2 for part in parts))

    found, stack = [], curvatures()
    below, here = next(stack), next(stack)
    for height, above in zip(heights[1:].tolist(), stack):
        power = model.noise(rings) * (rings**2 * descent(rings) * np.exp(-rings * height)) ** 2
        floor = CLEAR * height ** (1 + ndim / 2) * np.sqrt(transform.spectrum.variance(power))
        peaks = (here > floor) & (here >= above) & ((here > below) | (height == heights[1])) & _crests(here)
        for index in np.argwhere(peaks & np.isfinite(field.values)):
            strength = here[tuple(index)] * height ** (1 - ndim / 2)
            found.append(Obstacle(index * np.array(field.spacings), height + lowered, float(strength)))
        below, here = here, above
    found.sort(key=lambda obstacle: -obstacle.strength)
    return [o for o in found if o.strength > FAINTEST * found[0].strength], model.noise_deviation


def _crests(values: Array) -> Array:
    """Samples that none of their neighbours exceeds. The border has none."""
    inner, crests = (slice(1, -1),) * values.ndim, np.zeros(values.shape, bool)
    crests[inner] = True
    for corner in np.ndindex(*(3,) * values.ndim):
        crests[inner] &= values[inner] >= values[tuple(slice(c, c + n - 2) for c, n in zip(corner, values.shape))]
    return crests
