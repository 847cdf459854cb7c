"""A body as a solid: what lies inside it, its surface, its cut by a vertical plane, and its moments."""

from __future__ import annotations

import numpy as np

from ..runtime.arrays import Array
from .body import Body, PlanForm
from .outlines import area

LEVELS = 9
"""Outlines in the surface of a body that tapers. One that does not has flat sides, and needs two."""


def _levels(body: Body) -> tuple[Array, Array]:
    shares = np.linspace(0, 1, LEVELS if body.tapers else 2)
    return body.sections(shares), body.top - body.height * shares


def holds(body: Body, places: Array, elevations: Array) -> Array:
    """Whether points are inside it. The last axis of `places` has one of the `elevations` each."""
    shares = (body.top - elevations) / body.height
    corners = body.sections(np.clip(shares, 0, 1)) - places[..., None]
    following = np.roll(corners, -1, -1)
    crossing = (corners.imag > 0) != (following.imag > 0)
    eastward = ((corners.conj() * following).imag > 0) == (following.imag > corners.imag)
    return ((crossing & eastward).sum(-1) % 2 == 1) & (shares > 0) & (shares < 1)


def surface(body: Body) -> tuple[Array, Array]:
    """Rows of east, north and elevation; and triangles as rows of three of those, anticlockwise from outside."""
    rings, elevations = _levels(body)
    count, index = rings.shape[1], np.arange(rings.size).reshape(rings.shape)
    places, heights = rings.ravel(), np.repeat(elevations, count)
    upper, lower = index[:-1], index[1:]
    next_upper, next_lower = np.roll(upper, -1, 1), np.roll(lower, -1, 1)
    sides = np.stack([np.dstack([upper, lower, next_lower]), np.dstack([upper, next_lower, next_upper])])
    if body.plan is PlanForm.BLOB:  # a fan round the middle, from which every corner can be seen
        places, heights = np.r_[places, rings[[0, -1]].mean(1)], np.r_[heights, elevations[[0, -1]]]
        top, bottom = (np.c_[index[end], np.roll(index[end], -1), [rings.size - end] * count] for end in (0, -1))
    else:  # a strip between its two long sides
        near = np.arange(count // 2 - 1)
        far = count - 1 - near
        top = np.r_[np.c_[near, near + 1, far - 1], np.c_[near, far - 1, far]]
        bottom = top + index[-1, 0]
    return np.c_[places.real, places.imag, heights], np.r_[sides.reshape(-1, 3), top, bottom[:, ::-1]]


def cut(body: Body, origin: complex, way: complex) -> Array:
    """Its outline in a vertical plane, as rows of distance along `way` and elevation. Empty if the plane misses it."""
    shares = np.linspace(0, 1, 4 * LEVELS)
    here = (body.sections(shares) - origin) / way
    there = np.roll(here, -1, 1)
    crossing = (here.imag > 0) != (there.imag > 0)
    distances = here.real + (there - here).real * here.imag / np.where(crossing, (here - there).imag, 1)
    met = crossing.any(1)
    near, far = np.where(crossing, distances, np.inf).min(1)[met], np.where(crossing, distances, -np.inf).max(1)[met]
    elevations = (body.top - body.height * shares)[met]
    return np.c_[np.r_[near, far[::-1]], np.r_[elevations, elevations[::-1]]]


def volume(body: Body) -> float:
    """In m³."""
    return float(area(body.sections((np.arange(16) + 0.5) / 16)).mean() * body.height)


def second_moments(body: Body) -> Array:
    """The covariance of its points east, north and down, in m²: the sum over the tetrahedra of its surface."""
    vertices, triangles = surface(body)
    corners = ((vertices - vertices.mean(0)) * [1, 1, -1])[triangles]
    volumes, sums = np.linalg.det(corners), corners.sum(1)
    shares = volumes / volumes.sum()
    centre = shares @ sums / 4
    return (np.einsum("t,tvi,tvj->ij", shares, corners, corners) + sums.T * shares @ sums) / 20 - np.outer(
        centre, centre
    )
