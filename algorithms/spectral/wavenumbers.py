"""Wavenumbers, in radians per metre, of a block of a real transform."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from ..field import Array


@dataclass(frozen=True)
class Wavenumbers:
    """`axes` holds one array per axis of the data, shaped to broadcast against the others."""

    axes: tuple[Array, ...]
    headings: Array

    @classmethod
    def of(cls, shape: tuple[int, ...], spacings: tuple[float, ...], headings: Array, dtype: np.dtype) -> Wavenumbers:
        cycles = [fft.fftfreq(n, step) for n, step in zip(shape[:-1], spacings)]
        cycles.append(fft.rfftfreq(shape[-1], spacings[-1]))
        return cls(np.ix_(*((2 * np.pi * axis).astype(dtype) for axis in cycles)), headings)

    def columns(self, chosen: slice | Array) -> Wavenumbers:
        return Wavenumbers((*self.axes[:-1], self.axes[-1][..., chosen]), self.headings)

    def rows(self, chosen: slice | Array) -> Wavenumbers:
        return Wavenumbers((self.axes[0][chosen], *self.axes[1:]), self.headings)

    @cached_property
    def radial(self) -> Array:
        if len(self.axes) == 1:
            return self.axes[0]
        squares = self.axes[0] ** 2 + self.axes[1] ** 2
        return np.sqrt(squares, out=squares)

    def toward(self, east: float, north: float) -> Array:
        """The component along a horizontal vector."""
        shares = (self.headings @ (east, north)).tolist()
        return np.asarray(sum(share * axis for share, axis in zip(shares, self.axes)))
