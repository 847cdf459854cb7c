"""Extend data past its borders by linear prediction, so that nothing wraps round or rings.

A grid is predicted outward separately for each wavenumber along the border. Predicting row by row
would draw the border's noise out into streaks, which downward continuation then amplifies.
"""

from __future__ import annotations

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from .. import threads
from ..field import Array
from ..prediction import burg, predict, predict_columns

GRID_ORDER, GRID_DEPTH = 16, 128
LINE_ORDER, LINE_DEPTH = 20, 640
"""Length of the prediction filter, and how many samples from the border it learns from."""
POOLED_WAVENUMBERS = 3
LONGEST_PREDICTION = 512
DAMPING = 1e-7


def padded_length(length: int, reach: float, ndim: int) -> int:
    """A fast transform length with room for a kernel that reaches this many samples."""
    if ndim == 1:
        return fft.next_fast_len(3 * length, real=True)
    margin = max(min(length / 2, 128), min(length / 16, 256), min(6 * reach, length / 2))
    return fft.next_fast_len(length + 2 * int(margin), real=True)


def pad(padded: Array, shape: tuple[int, ...]) -> None:
    """Fill the rest of `padded`, whose leading corner of this shape holds the data."""
    if len(shape) == 1:
        data, length = padded[: shape[0]], padded.size - shape[0]
        padded[shape[0] :] = _along_line(data, length) + _along_line(data[::-1], length)[::-1]
        return
    rows, columns = shape
    for lines, count, periodic in ((padded[:rows].T, columns, False), (padded, rows, True)):
        data, rest = lines[:count], lines[count:]
        bridge(rest, *outward(data[:GRID_DEPTH], data[-GRID_DEPTH:], len(rest), periodic))


def bridge(rest: Array, after: Array, before: Array) -> None:
    """Lay the predictions from both ends into the padding, which leads from the end round to the start."""
    rest[len(after) :] = 0
    rest[: len(after)] = after
    rest[len(rest) - len(before) :] += before[::-1]


def outward(head: Array, tail: Array, room: int, periodic: bool) -> list[Array]:
    """The rows that follow `tail` and those that precede `head`, nearest first, fading to zero.

    `periodic` says whether the rows are already padded.
    """
    length = min(room, LONGEST_PREDICTION)

    def extend(strip: Array) -> Array:
        if periodic:
            return fft.irfft(_by_wavenumber(fft.rfft(strip), length), strip.shape[1])
        return fft.idct(_by_wavenumber(fft.dct(np.ascontiguousarray(strip)), length))

    return threads.each(extend, [tail, head[::-1]])


def _by_wavenumber(waves: Array, length: int) -> Array:
    def pool(reflection: Array) -> Array:
        return uniform_filter1d(reflection.real, POOLED_WAVENUMBERS, mode="mirror")

    order = max(2, min(GRID_ORDER, len(waves) // 3))
    filters = burg(waves / (np.abs(waves).max() or 1), order, DAMPING, pool)[0].real
    parts = waves.view(waves.real.dtype)
    future = predict_columns(parts, filters.repeat(parts.shape[1] // waves.shape[1], 1), length)
    return np.multiply(future, _fade(length)[:, None], dtype=parts.dtype).view(waves.dtype)


def _along_line(data: Array, length: int) -> Array:
    history = data[-LINE_DEPTH:].astype(float)
    error_filter, _ = burg(history, max(2, min(LINE_ORDER, history.size // 5)), DAMPING)
    future, reach = np.zeros(length), length // 2
    future[:reach] = predict(history, error_filter, reach) * _fade(reach)
    return future


def _fade(length: int) -> Array:
    return np.cos(np.linspace(0, np.pi / 2, length)) ** 2
