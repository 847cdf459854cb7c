"""The International Geomagnetic Reference Field, 14th generation (IGRF-14), by spherical harmonic synthesis.

B = −∇V, with V = a Σ (a/r)ⁿ⁺¹ (gₙᵐ cos mφ + hₙᵐ sin mφ) Pₙᵐ(cos θ) to degree 13. The Legendre functions are Schmidt
semi-normalised, and IAGA's Gauss coefficients g and h are linear in time between epochs.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ..runtime import progress, threads
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.figures import figure
from . import files
from .ellipsoid import WGS84

REFERENCE_RADIUS = 6_371_200.0
"""In metres: the radius a in the IGRF's definition."""
DEGREE = 13
"""The highest in IGRF-14's table of coefficients."""
NEAREST_POLE = 90 - 1e-6
"""North has no direction at the pole itself, so that of the given meridian is taken."""
BLOCK = 8192


@dataclass(frozen=True, eq=False)
class Model:
    epochs: Array
    gauss: Array
    """nT, by epoch, g or h, degree and order. They change linearly between epochs."""

    def require(self, years: Array | float) -> None:
        """NaN passes."""
        years, (first, last) = np.ravel(years), self.epochs[[0, -1]]
        outside = years[(years < first) | (years > last)]
        if outside.size:
            raise InputError(
                f"The date {figure(outside[0], 7)} is outside IGRF-14. "
                f"Give one from {first:.0f}-01-01 to {last:.0f}-01-01."
            )


@dataclass(frozen=True, eq=False)
class MainField:
    """Components in nT. Angles are degrees: inclination positive down, declination east of true north."""

    north: Array
    east: Array
    down: Array

    @property
    def intensity(self) -> Array:
        return np.sqrt(self.north**2 + self.east**2 + self.down**2)

    @property
    def inclination(self) -> Array:
        return np.degrees(np.arctan2(self.down, np.hypot(self.north, self.east)))

    @property
    def declination(self) -> Array:
        return np.degrees(np.arctan2(self.east, self.north))


def model() -> Model:
    file = files.coefficient_file()
    if file is None:
        raise InputError(files.MISSING)
    return _read(file)


@cache
def _read(file: Path) -> Model:
    """After a heading and the epochs, each row has a degree, an order that is negative for h, and the values."""
    try:
        _, years, *rows = (line.split() for line in file.read_text("utf-8").splitlines() if line.strip()[:1] not in "#")
        epochs, table = np.array(years, float), np.array(rows, float).reshape(DEGREE * (DEGREE + 2), len(years) + 2)
        gauss, (degree, order) = np.zeros((epochs.size, 2, DEGREE + 1, DEGREE + 1)), table[:, :2].T.astype(int)
        gauss[:, (order < 0).astype(int), degree, np.abs(order)] = table[:, 2:].T
    except (ValueError, IndexError) as error:
        raise InputError(f"'{file}' is damaged. Install Potfield, or the package ppigrf, again.") from error
    return Model(epochs, gauss)


def main_field(
    longitude: Array | float, latitude: Array | float, height: Array | float, year: Array | float
) -> MainField:
    """At degrees of WGS 84, metres above its ellipsoid and decimal years, which broadcast. NaN in gives NaN out."""
    igrf, given = model(), np.broadcast_arrays(longitude, latitude, height, year)
    longitude, latitude, height, year = (np.ravel(each).astype(float) for each in given)
    igrf.require(year)
    known = np.isfinite(longitude + latitude + height + year)
    if (np.abs(latitude[known]) > 90 + 1e-6).any():
        raise InputError("Some latitudes are past 90°. Check the CRS, and that x is the longitude.")
    interval = np.minimum(np.searchsorted(igrf.epochs, year, "right"), igrf.epochs.size - 1) - 1
    components, done, count = np.full((3, year.size), np.nan), 0, np.count_nonzero(known)
    for start in np.unique(interval[known]):
        (first, last), (before, after) = igrf.epochs[start : start + 2], igrf.gauss[start : start + 2]
        weights, members = _weights(np.array([before, after - before])), np.flatnonzero(known & (interval == start))
        for rows in (members[block] for block in threads.blocks(members.size, 1, BLOCK)):
            progress.advance(done / count)
            elapsed = (year[rows] - first) / (last - first)
            components[:, rows] = _synthesis(weights, longitude[rows], latitude[rows], height[rows], elapsed)
            done += rows.size
    return MainField(*components.reshape(3, *given[0].shape))


def _weights(gauss: Array) -> list[Array]:
    """For each order, what turns its functions of degree n into three sums: of c(n), n c(n) and √((n+1)²−m²) c(n+1).

    The third gives the slope, since sin θ dP(n)/dθ = n cos θ P(n) − √(n²−m²) P(n−1).
    """
    weights = []
    for order in range(DEGREE + 1):
        degree, own = np.arange(order, DEGREE + 1), gauss[..., order:, order]
        lowered = np.roll(own * np.sqrt(degree**2 - order**2), -1, axis=-1)
        weights.append(np.stack([own, degree * own, lowered], axis=2).reshape(-1, degree.size))
    return weights


def _legendre(order: int, sectoral: Array, ratio_cosine: Array, ratio_squared: Array) -> Array:
    """(a/r)ⁿ⁺² times Schmidt's P(n, m), for each degree n from the order m up."""
    table = np.empty((DEGREE + 1 - order, sectoral.size))
    table[0] = sectoral
    for row, degree in enumerate(range(order + 1, DEGREE + 1), 1):
        root = (degree**2 - order**2) ** 0.5
        np.multiply(table[row - 1], (2 * degree - 1) / root * ratio_cosine, out=table[row])
        if row > 1:
            table[row] -= ((degree - 1) ** 2 - order**2) ** 0.5 / root * ratio_squared * table[row - 2]
    return table


def _synthesis(weights: list[Array], longitude: Array, latitude: Array, height: Array, elapsed: Array) -> Array:
    """North, east and down, when this share of the interval between two epochs has `elapsed`."""
    latitude = np.clip(latitude, -NEAREST_POLE, NEAREST_POLE)
    across, along = WGS84.meridian_position(latitude, height)
    radius = np.hypot(across, along)
    ratio, sine, cosine = REFERENCE_RADIUS / radius, across / radius, along / radius
    turn, phase = np.exp(1j * np.radians(longitude)), np.ones(radius.size, complex)
    ratio_cosine, ratio_squared = ratio * cosine, ratio**2
    sectoral, sums, east = ratio_squared, np.zeros((3, radius.size)), np.zeros(radius.size)
    for order, weight in enumerate(weights):
        if order:
            sectoral, phase = sectoral * ratio * sine * (1 - 0.5 / order if order > 1 else 1) ** 0.5, phase * turn
        start, change = (weight @ _legendre(order, sectoral, ratio_cosine, ratio_squared)).reshape(2, 2, 3, -1)
        g, h = start + elapsed * change
        sums += g * phase.real + h * phase.imag
        east += order * (g[0] * phase.imag - h[0] * phase.real)
    plain, by_degree, lowered = sums
    north, down = (cosine * by_degree - ratio * lowered) / sine, -(plain + by_degree)
    lean = np.radians(latitude) - np.arctan2(along, across)  # of the ellipsoid's normal from the radius
    return np.array(
        [north * np.cos(lean) + down * np.sin(lean), east / sine, down * np.cos(lean) - north * np.sin(lean)]
    )
