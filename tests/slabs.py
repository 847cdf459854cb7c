"""A dipping slab under hills, as a staircase of closed-form prisms. The product fits it with plates."""

from dataclasses import dataclass

import numpy as np
from fields import mesh
from potfield.algorithms.forward.directions import unit_vector
from potfield.algorithms.forward.prisms import prism_gravity, prism_hessian

MAIN = {"STRENGTH": 52_000.0, "INCLINATION": -55.0, "DECLINATION": 10.0}
FIELD = tuple(MAIN.values())
X, Y = mesh((48, 48))
STEPS, G = 30, 6.6743e-11


def ground(x, y):
    return 300 + 25 * np.sin(x / 500) + 20 * np.cos(y / 700)


@dataclass
class Slab:
    """It strikes north and dips east."""

    east: float = 1100.0
    north: float = 1200.0
    top: float = 240.0
    width: float = 120.0
    length: float = 600.0
    height: float = 300.0
    dip: float = 60.0
    susceptibility: float = 0.05
    density: float = 500.0

    def middle(self, elevation):
        return self.east + (self.top - elevation) / np.tan(np.radians(self.dip))

    def holds(self, x, y, z):
        level = (z < self.top) & (z > self.top - self.height)
        return level & (abs(x - self.middle(z)) < self.width / 2) & (abs(y - self.north) < self.length / 2)

    def _sum(self, field, x, y, z):
        edges, along = np.linspace(self.top, self.top - self.height, STEPS + 1), self.length * np.array([-0.5, 0.5])
        across = self.middle((edges[1:] + edges[:-1]) / 2)[:, None] + self.width * np.array([-0.5, 0.5])
        return sum(field(x, y, z, (*at, *self.north + along, -a, -b)) for at, a, b in zip(across, edges, edges[1:]))

    def gravity(self, x, y, z):
        return 1e5 * G * self.density * self._sum(prism_gravity, x, y, z)

    def gradient(self, x, y, z):
        return 1e9 * G * self.density * self._sum(prism_hessian, x, y, z)[2, 2]

    def magnetic(self, x, y, z, direction=None, main=FIELD):
        field, own = unit_vector(*main[1:]), unit_vector(*(direction or main[1:]))
        tensor = self._sum(prism_hessian, x, y, z)
        return self.susceptibility * main[0] / (4 * np.pi) * np.einsum("i,j,ij...->...", field, own, tensor)


def measured(clean):
    """With a level, and noise of a two-hundredth of the range."""
    return clean + np.ptp(clean) * np.random.default_rng(1).normal(0.3, 0.005, clean.shape)


def flown(slab):
    """Lines 100 m apart with ties, whose heights wander and whose levels are off by 8 nT."""
    along, random = np.arange(0, 2350, 20.0), np.random.default_rng(2)
    lines = [(along, 0 * along + at) for at in np.arange(0, 2350, 100)]
    lines += [(0 * along + at, along) for at in (305, 1205, 2105)]
    (x, y), line = np.concatenate(lines, 1), np.repeat(np.arange(len(lines)), along.size)
    z = ground(x, y) + 60 + 15 * np.sin((x + y) / 400 + line)
    readings = slab.magnetic(x, y, z) + random.normal(0, 0.5, x.size) + random.normal(0, 8, len(lines))[line]
    return {"x": x, "y": y, "line": line, "gps": z, "tmi": readings}
