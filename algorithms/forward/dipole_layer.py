"""A layer of dipoles that lie in an uneven surface and point along its normal, as a series in the relief.

A layer of strength μ at the elevations s has, at the elevation z, the spectrum −(ik/k²)·F[exp(k (s − z)) ∇μ]. For a
cell h above the layer, z − s(x′) = h + (s(x) − s(x′)). The first part is a filter, e^(−kh). The second is expanded in
powers, as in Parker (1973). They converge with the surface's slope, whatever its relief, and each is a few transforms.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from math import factorial

import numpy as np
from scipy import fft

from ..runtime import progress
from ..runtime.arrays import Array

EVERYWHERE = (slice(None), slice(None))


@dataclass(frozen=True)
class DipoleLayer:
    """Strengths and fields are spectra of a real transform, in the field's own unit."""

    relief: Array
    """s in metres, on a periodic grid."""
    axes: Sequence[Array]
    radial: Array
    """k along each axis, and its size, in radians per metre."""
    to_waves: Callable[[Array], Array]

    def to_space(self, waves: Array, part: tuple[slice, ...] = EVERYWHERE) -> Array:
        """Uses up `waves`, which makes it twice as fast."""
        progress.check_cancelled()
        rows = fft.ifft(waves, axis=0, overwrite_x=True)[part[0]]
        return fft.irfft(rows, self.relief.shape[1], overwrite_x=True)[:, part[1]]

    def moments(self, strength: Array, count: int) -> Iterator[Array]:
        """−(ik/k²)·F[(k s)ⁿ/n! ∇μ] for n from 1 to `count`. For n = 0 it is `strength` itself."""
        axes = [1j * k for k in self.axes]
        slopes = [self.to_space(k * strength) for k in axes]
        scale = -1 / np.maximum(self.radial, 1e-15)
        for power in range(1, count + 1):
            down, across = (self.to_waves(np.multiply(slope, self.relief, out=slope)) for slope in slopes)
            down *= axes[0]
            down += np.multiply(across, axes[1], out=across)
            yield np.multiply(down, scale, out=down)
            scale *= self.radial / (power + 1)

    def series(self, strength: Array, order: int, taper: Array) -> list[Array]:
        """What the powers of s(x) multiply, from `order` down to the first, under a `taper` by wavenumber."""
        terms = [taper * strength]
        for moment in self.moments(strength, order - 1):
            moment *= taper
            terms.append(np.add(moment, terms[-1], out=moment))
        for term, power in zip(terms, range(order, 0, -1)):
            term *= (-1) ** power / factorial(power) * self.radial**power
        return terms

    def summed(self, terms: Iterable[Array], part: tuple[slice, ...] = EVERYWHERE) -> Array:
        """A polynomial in the relief, by Horner's rule. It uses up its coefficients, from the highest power down."""
        fields = (self.to_space(term, part) for term in terms)
        total = next(fields)
        for field in fields:
            total *= self.relief[part]
            total += field
        return total

    def field(self, strength: Array, gain: Array, order: int) -> Array:
        """The series to this `order`, from a grid of strengths to a grid of the field, both in the field's unit.

        `gain` is real, by wavenumber: e^(−kh) for the field h metres above the layer.
        """
        waves = self.to_waves(strength)
        terms = [*self.series(waves, order, np.ones(1))[:order], waves + sum(self.moments(waves, order))]
        return self.summed(gain * term for term in terms)

    def adjoint(self, field: Array, gain: Array, order: int) -> Array:
        """Of `field`, from grid to grid. Each moment is met by the powers of s(x) that the `order` leaves to it."""
        powers = ((-self.radial) ** n / factorial(n) * self.to_waves(field * self.relief**n) for n in range(order + 1))
        *shares, total = accumulate(gain * power for power in powers)
        for n, share in enumerate(reversed(shares), 1):
            scaled = np.maximum(self.radial, 1e-15) ** (n - 2) / factorial(n) * share
            total -= sum(1j * k * self.to_waves(self.relief**n * self.to_space(1j * k * scaled)) for k in self.axes)
        return self.to_space(total)
