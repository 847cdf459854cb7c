"""Closed-form fields, written apart from the product's own."""

import numpy as np

CELL = 50.0


def rms(values):
    return float(np.sqrt(np.nanmean(np.square(values))))


def misfit(result, truth):
    """RMS error over the truth's deviation; NaN if the result has gaps that the truth has not."""
    known = np.isfinite(truth)
    return float(np.sqrt(np.mean((result - truth)[known] ** 2)) / truth[known].std())


def mesh(shape=(120, 140), dx=CELL, dy=CELL):
    return np.meshgrid(dx * np.arange(shape[1]), dy * np.arange(shape[0])[::-1])


def point_mass(x, y, east, north, depth):
    return 1e6 * depth / ((x - east) ** 2 + (y - north) ** 2 + depth**2) ** 1.5


def line_mass(x, position, depth):
    return 100 * depth / ((x - position) ** 2 + depth**2)


def masses(seed=0, extent=(7000, 6000), count=14, depths=(300, 700)):
    """f(x, y, height) of point masses of both signs."""
    random = np.random.default_rng(seed)
    bodies = [(*random.uniform(0, extent), random.uniform(*depths), random.normal()) for _ in range(count)]
    return lambda x, y, height=0: sum(m * point_mass(x, y, e, n, d + height) for e, n, d, m in bodies)


def line_masses(seed=0, length=20_000, count=8, depths=(200, 500)):
    """f(x, height) of line masses of both signs."""
    random = np.random.default_rng(seed)
    bodies = [(random.uniform(0.1, 0.9) * length, random.uniform(*depths), random.normal()) for _ in range(count)]
    return lambda x, height=0: sum(m * line_mass(x, p, d + height) for p, d, m in bodies)


def noisy(rng, values, share):
    return values + rng.normal(0, share * values.std(), values.shape)
