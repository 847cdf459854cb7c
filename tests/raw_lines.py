"""Small surveys as they come off the aircraft, over a closed-form field."""

from dataclasses import dataclass, fields, replace

import numpy as np
from fields import masses

SIDE, SPACING, STEP, DRAPE = 3000.0, 200.0, 10.0, 400.0
_MASSES = masses(3, (SIDE, SIDE), 10, (300, 600))


def field(x, y, z):
    """The sources lie 300 m or more below the elevation DRAPE."""
    return 10 * _MASSES(x, y, z - DRAPE)


def ground(x, y):
    return DRAPE - 100 + 30 * np.sin(x / 600) * np.cos(y / 800)


@dataclass(frozen=True)
class Raw:
    line: np.ndarray
    x: np.ndarray
    y: np.ndarray
    z: np.ndarray
    error: np.ndarray
    """What levelling should remove."""
    values: np.ndarray

    def columns(self):
        return self.x, self.y, self.values, self.z, self.line

    def __getitem__(self, rows):
        return Raw(*(getattr(self, column.name)[rows] for column in fields(self)))

    def __add__(self, other):
        return Raw(*(np.concatenate([getattr(part, c.name) for part in (self, other)]) for c in fields(self)))

    def but(self, **changes):
        return replace(self, **changes)


def flown_along(rng, number, path, offset=0.0, drift=0.0, above=0.0, noise=0.1):
    """One line through positions east + i north, 100 m over the ground."""
    x, y = path.real, path.imag
    z = ground(x, y) + 100 + above
    error = offset + drift * np.linspace(-0.5, 0.5, x.size)
    return Raw(np.full(x.size, number), x, y, z, error, field(x, y, z) + error + rng.normal(0, noise, x.size))


def fly(rng, ties=3, offsets=3.0, drifts=0.0, wander=4.0, ties_above=0.0, noise=0.1):
    """Sixteen east-west lines from 100, flown to and fro, and north-south ties from 900."""
    along, lines = np.arange(0, SIDE + 1, STEP), []
    plans = [(100 + i, north) for i, north in enumerate(np.arange(0, SIDE + 1, SPACING))]
    plans += [(900 + i, SIDE * (i + 0.5) / ties) for i in range(ties)]
    for number, place in plans:
        forward, aside = along[:: (-1) ** number], place + wander * np.sin(along / 300 + rng.uniform(0, 6))
        path = aside + 1j * forward if number >= 900 else forward + 1j * aside
        level = offsets * rng.normal(), drifts * rng.normal()
        lines.append(flown_along(rng, number, path, *level, ties_above * (number >= 900), noise))
    return sum(lines[1:], lines[0])


def zigzag(lines, length, spacing, step, overshoot=0.0):
    """One unbroken path with half circles for turns, and the line of each position, or −1 in a turn."""
    along = np.arange(0, length + step / 2, step)
    radius = spacing / 2 + overshoot
    angles = np.arange(step / radius, np.pi - step / radius / 2, step / radius)
    turn = radius * np.sin(angles) + 0.5j * spacing * (1 - np.cos(angles))
    parts, numbers = [], []
    for line in range(lines):
        onward = -turn.conj() if line % 2 else length + turn
        parts += [along[:: (-1) ** line] + 1j * line * spacing, onward + 1j * line * spacing]
        numbers += [np.full(along.size, line), np.full(turn.size, -1)]
    return np.concatenate(parts[:-1]), np.concatenate(numbers[:-1])


def untwisted(error, x, y):
    """Less its best twisted plane, which no levelling can tell from geology."""
    x, y = np.ravel(x - np.mean(x)) / 1e3, np.ravel(y - np.mean(y)) / 1e3
    design = np.c_[np.ones(x.size), x, y, x * y]
    return np.ravel(error) - design @ np.linalg.lstsq(design, np.ravel(error), rcond=None)[0]
