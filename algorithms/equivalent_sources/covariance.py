"""The covariance of the field between places.

A layer whose distances from two places sum to H, the places being r apart, gives H / (r² + H²)^1.5: the field of white
sources, harmonic at both ends. Lower the layer by a, and shift it across the strike by the imaginary length i a. The
real part is still harmonic, but its spectrum is now exp(−k H − k a (1 − |cos φ|)), favouring waves across the strike.

Every polynomial in the two places is a product of two thin matrices, which BLAS expands far faster than broadcasting.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..runtime.arrays import Array
from ..runtime.tiling import runs

STRIKE_RUNGS = 3
"""How many of the shallowest layers may have a strike."""
SINGLE_RUNGS = 3
"""How many are worked out in single precision. The deeper ones are large and smooth, and their rounding would show."""
ENTRIES = 2**17
"""Worked on at once, to stay in the cache."""

Factors = tuple[Array, Array]
"""One row per place, and one column per place: their product is a function of the pair."""


class LayerCovariance:
    """The factors of every term of the covariance, for some sites. Lengths are in line spacings."""

    def __init__(
        self, x: Array, y: Array, distance: Array, variance: Array, depths: Array, share: Array, shift: Array
    ) -> None:
        """The first four are by layer and site. `share` of the variance has a strike, and `shift` is half the imaginary
        shift, as east + i north. With no shares there are no such terms."""
        self.size = x.shape[1]
        self.variance = np.zeros(self.size)
        self._terms: list[tuple[Factors, ...]] = []
        for rung, depth in enumerate(depths):
            kind, plain = np.float32 if rung < SINGLE_RUNGS else float, variance[rung]
            if rung < STRIKE_RUNGS and share.size:
                self._add_long(kind, x[rung], y[rung], distance[rung], plain * share, depth, shift)
                plain = plain * (1 - share)
            square = _factors(kind, *_square(distance[rung], x[rung], y[rung]))
            self._terms.append((_sum(kind, distance[rung], 2 * depth * np.sqrt(plain)), square))
            self.variance += plain * (depth / distance[rung]) ** 2

    def _add_long(
        self, kind: type, x: Array, y: Array, distance: Array, variance: Array, depth: float, shift: Array
    ) -> None:
        east, north, lowering, ones = shift.real, shift.imag, np.abs(shift), np.ones(self.size)

        def unscaled(height: Array | float) -> Array:
            return (height + lowering) / (4 * (height * (height + 2 * lowering)) ** 1.5)

        scale, across = variance / unscaled(depth), x * east + y * north
        (own, _, *left), (_, _, *right) = _square(distance + lowering, x, y)
        own = own - lowering**2
        real = _factors(kind, [own, ones, *left, east, north], [ones, own, *right, -2 * east, -2 * north])
        imaginary = _factors(
            kind, 2 * np.array([across, ones, x, y, east, north]), [ones, -across, east, north, -x, -y]
        )
        self._terms.append((_sum(kind, distance + lowering, np.sqrt(scale / np.sqrt(2))), real, imaginary))
        self.variance += scale * unscaled(distance)

    def between(self, other: LayerCovariance) -> Array:
        result = np.empty((self.size, other.size))
        for rows in _runs(self.size, other.size):
            result[rows] = self._block(other, rows, other.size)
        return result

    def within(self) -> Array:
        """Only the lower triangle counts."""
        result = np.zeros((self.size, self.size))
        for rows in _runs(self.size, self.size):
            result[rows, : rows.stop] = self._block(self, rows, rows.stop)
        return result

    def _block(self, other: LayerCovariance, rows: slice, width: int) -> Array:
        total: Array = np.zeros(1, np.float32)
        for own, theirs in zip(self._terms, other._terms):
            top, *square = (left[rows] @ right[:, :width] for (left, _), (_, right) in zip(own, theirs))
            term = _over_real_cube(top, *square) if len(square) == 1 else _over_complex_cube(top, *square)
            total = np.add(term, total, out=term)
        return total


def _over_real_cube(top: Array, square: Array) -> Array:
    square *= np.sqrt(square)
    top /= square
    return top


def _over_complex_cube(top: Array, real: Array, imaginary: Array) -> Array:
    """√2 × top × Re q^−1.5, by the half-angle formula. The arguments are used up."""
    size = real * real
    imaginary *= imaginary
    imaginary += size
    np.sqrt(imaginary, out=size)
    imaginary *= size
    top /= imaginary
    top *= np.sqrt(np.add(real, size, out=imaginary), out=imaginary)
    real += real
    real -= size
    top *= real
    return top


def _runs(length: int, width: int) -> list[slice]:
    return runs(length, max(ENTRIES // max(width, 1), 8))


def _factors(kind: type, left: Sequence[Array] | Array, right: Sequence[Array] | Array) -> Factors:
    return np.array(left, kind).T, np.array(right, kind)


def _sum(kind: type, distance: Array, amplitude: Array) -> Factors:
    """Of both amplitudes times the sum of the distances."""
    return _factors(kind, [amplitude * distance, amplitude], [amplitude, amplitude * distance])


def _square(distance: Array, x: Array, y: Array) -> tuple[list[Array], list[Array]]:
    """The terms of r² + H²."""
    own, ones = distance**2 + x**2 + y**2, np.ones(x.size)
    return [own, ones, distance, x, y], [ones, own, 2 * distance, -2 * x, -2 * y]
