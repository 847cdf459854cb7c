"""Geometry of rings of corners. Places are complex."""

from __future__ import annotations

import numpy as np

from ..readings.polygons import contains
from ..runtime.arrays import Array


def distance_to(ring: Array, places: Array) -> Array:
    """From the ring's edges."""
    chord = (np.roll(ring, -1) - ring)[:, None] + 1e-9
    local = (places - ring[:, None]) / chord
    beyond = local.real - np.clip(local.real, 0, 1)
    return np.sqrt(((beyond**2 + local.imag**2) * np.abs(chord) ** 2).min(0))


def inside(ring: Array, places: Array) -> Array:
    return contains([np.c_[ring.real, ring.imag]], np.c_[places.real, places.imag])


def beyond(ring: Array, places: Array) -> Array:
    """The distance from the ring, which is zero inside it."""
    return distance_to(ring, places) * ~inside(ring, places)


def area(ring: Array) -> Array:
    """Of rings along the last axis; positive if they run anticlockwise."""
    ring = ring - ring[..., :1]
    return (ring.conj() * np.roll(ring, -1, -1)).imag.sum(-1) / 2


def spread_along(course: Array, count: int) -> Array:
    """So many places, evenly from one end of a line to the other."""
    along = np.cumsum(np.abs(np.diff(course, prepend=course[0])))
    return np.interp(np.linspace(0, along[-1], count), along, course)


def rim(ring: Array, count: int = 48) -> Array:
    """So many places, evenly round a ring."""
    return spread_along(np.append(ring, ring[0]), count + 1)[:-1]


def gap(first: Array, second: Array) -> float:
    """Between two rings; zero if they overlap."""
    return float(min(beyond(first, rim(second)).min(), beyond(second, rim(first)).min()))


def least_box(places: Array) -> tuple[complex, float, float, float]:
    """Its centre, half-length, half-width and strike, in radians from east."""
    ways = np.exp(1j * np.radians(np.arange(0.3, 90, 1.0)))
    turned = places * ways.conj()[:, None]
    low, high = (pick(turned.real, 1) + 1j * pick(turned.imag, 1) for pick in (np.min, np.max))
    half = (high - low) / 2
    best = np.argmin(half.real * half.imag)
    centre, length, width = (low + half)[best] * ways[best], half[best].real, half[best].imag
    strike = float(np.angle(ways[best]))
    return (centre, length, width, strike) if length >= width else (centre, width, length, strike + np.pi / 2)
