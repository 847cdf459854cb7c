"""A field in the wavenumber domain, ready for any number of kernels."""

from __future__ import annotations

from functools import cached_property
from typing import Generic

import numpy as np
from scipy import fft

from .. import progress, threads
from ..errors import InputError
from ..field import AnyField, Array, require_size
from .fill import fill_gaps
from .kernels import Kernel
from .krige import krige_gaps
from .pad import pad, padded_length
from .radial import RadialSpectrum, radial_spectrum
from .trend import Trend, fit_trend, sample_strides
from .wavenumbers import Wavenumbers


def extend(field: AnyField, shape: tuple[int, ...]) -> tuple[Array, Trend, Array | None]:
    """The field less its trend, gaps filled, padded to a periodic array; the trend; and the gaps."""
    values = field.values
    known = np.isfinite(values)
    count = np.count_nonzero(known)
    require_size(values.shape, count)
    gaps = None if count == values.size else np.logical_not(known, out=known)
    strides = sample_strides(values.shape)
    sample = values[tuple(slice(None, None, stride) for stride in strides)]
    if np.count_nonzero(np.isfinite(sample)) < min(count, 64):
        sample, strides = values, (1,) * values.ndim
    trend = fit_trend(sample, strides)
    padded = np.empty(shape, values.dtype)
    inside = padded[tuple(slice(n) for n in values.shape)]

    def detrend(rows: slice) -> None:
        inside[rows] = values[rows]
        trend.add_to(inside[rows], (rows.start, 0), -1.0)

    threads.each(detrend, threads.blocks(len(values), values[0].size))
    if gaps is not None:
        fill_gaps(inside, gaps, field.spacings)
        if values.ndim == 2:
            krige_gaps(inside, gaps, field.spacings)
    pad(padded, values.shape)
    return padded, trend, gaps


def require_finite(values: Array) -> None:
    if not np.isfinite(values).all():
        raise InputError(
            "The result is too large to store: the filter amplifies short wavelengths without bound. "
            "Use a shorter distance, a lower order or a stabilised method."
        )


def restore_trend(
    values: Array, corner: tuple[int, ...], trend: Trend, kernel: Kernel, spacings: tuple[float, ...], headings: Array
) -> None:
    """Add what the kernel makes of the trend to a window of the result."""
    if kernel.trend_gain:
        trend.add_to(values, corner, kernel.trend_gain)
    if kernel.slope_toward:
        values += float(np.divide(trend.slopes, spacings) @ headings @ kernel.slope_toward)


class Transform(Generic[AnyField]):
    """The spectrum of a detrended, filled and padded field. `reach` is the widest kernel's, in metres."""

    def __init__(self, field: AnyField, reach: float = 0.0) -> None:
        self.field = field
        values = field.values
        self.shape = tuple(padded_length(n, reach / d, values.ndim) for n, d in zip(values.shape, field.spacings))
        self.wavenumbers = Wavenumbers.of(self.shape, field.spacings, field.headings, values.dtype)
        with progress.stage(0.0, 0.6):
            padded, self.trend, self.gaps = extend(field, self.shape)
        self.inside = tuple(slice(n) for n in values.shape)
        self.count = values.size - (0 if self.gaps is None else int(np.count_nonzero(self.gaps)))
        self._workers = threads.count() if padded.size > threads.BLOCK_CELLS else 1
        self.coefficients = fft.rfft(padded, workers=self._workers)
        del padded
        if values.ndim == 2:
            self.coefficients = fft.fft(self.coefficients, axis=0, overwrite_x=True, workers=self._workers)

    @cached_property
    def spectrum(self) -> RadialSpectrum:
        return self.spectrum_of(self.coefficients)

    def spectrum_of(self, coefficients: Array) -> RadialSpectrum:
        field = self.field
        return radial_spectrum(
            lambda chosen: coefficients[..., chosen],
            self.wavenumbers,
            field.spacings,
            field.values.shape,
            self.count,
        )

    def apply(self, kernel: Kernel, last: bool = False, filled: bool = False) -> AnyField:
        """The filtered field. The `last` kernel may use up the spectrum; `filled` leaves the gaps filled."""
        product = self.coefficients if last else np.empty_like(self.coefficients)

        def multiply(rows: slice) -> None:
            with np.errstate(over="ignore", invalid="ignore"):
                np.multiply(self.coefficients[rows], kernel.gain(self.wavenumbers.rows(rows)), out=product[rows])

        with progress.stage(0.0, 0.3):
            threads.each(multiply, threads.blocks(len(product), product[0].size))
        if last:
            del self.coefficients
        with progress.stage(0.5, 1.0):
            return self.field.with_values(self._invert(product, kernel, filled))

    def restore(self, padded: Array) -> AnyField:
        """A field from an altered copy of the padded array: cropped, with its trend and its gaps."""
        values = padded[self.inside].astype(self.field.values.dtype)
        self.trend.add_to(values, (0, 0))
        if self.gaps is not None:
            values[self.gaps] = np.nan
        return self.field.with_values(values)

    def to_space(self, coefficients: Array) -> Array:
        return fft.irfftn(coefficients, self.shape, workers=self._workers)

    def to_waves(self, padded: Array) -> Array:
        return fft.rfftn(padded, workers=self._workers)

    def _invert(self, product: Array, kernel: Kernel, filled: bool) -> Array:
        field = self.field
        result = np.empty(field.values.shape, field.values.dtype)
        if result.ndim == 2:
            product = fft.ifft(product, axis=0, overwrite_x=True, workers=self._workers)

        def finish(rows: slice) -> None:
            block = result[rows]
            block[...] = fft.irfft(product[rows], self.shape[-1])[..., : result.shape[-1]]
            require_finite(block)
            restore_trend(block, (rows.start or 0, 0), self.trend, kernel, field.spacings, field.headings)
            if self.gaps is not None and not filled:
                np.copyto(block, np.nan, where=self.gaps[rows])

        threads.each(finish, threads.blocks(*result.shape) if result.ndim == 2 else [slice(None)])
        return result


def filtered(field: AnyField, kernel: Kernel) -> AnyField:
    with progress.stage(0.0, 0.6):
        transform = Transform(field, kernel.reach)
    with progress.stage(0.6, 1.0):
        return transform.apply(kernel, last=True)
