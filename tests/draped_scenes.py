"""Hills, and the closed-form field of point masses that lie under them."""

import numpy as np
from fields import CELL, mesh


def hills(x, y, relief=1.0):
    """About 400 m from valley to top, with slopes of up to 0.3."""
    waves = 110 * np.sin(x / 900 + 0.4) * np.cos(y / 1100) + 70 * np.sin((x + y) / 700) + 20 * np.cos((x - 2 * y) / 500)
    return 600 + relief * waves


def scene(seed=0, shape=(150, 170), relief=1.0, dx=CELL, dy=CELL, count=40):
    """The drape, and the field at any elevations. Masses under the hills lie above the drape in the valleys."""
    rng, (x, y) = np.random.default_rng(seed), mesh(shape, dx, dy)
    east, north = rng.uniform(0, x.max(), count), rng.uniform(0, y.max(), count)
    depths = rng.uniform(230, 600, count)
    masses = list(zip(east, north, hills(east, north, relief) - depths, rng.normal(0, 100, count) * depths**2))

    def field(z):
        total = np.zeros(shape)
        for a, b, c, mass in masses:
            square = (x - a) ** 2 + (y - b) ** 2 + (z - c) ** 2
            total += mass * (z - c) / (square * np.sqrt(square))
        return total

    return hills(x, y, relief), field
