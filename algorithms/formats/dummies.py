"""Values that stand for a gap in a grid or a DEM, although nothing declares them.

A number such as −9999 may be data: a trench is that deep. It is a dummy if the cells around do not lead up to it.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..runtime import progress
from ..runtime.arrays import Array, finite_median
from ..tables.tally import HUGE, SUSPECTS

DUMMIES = (-9999.0, -99999.0, -999999.0)
"""Values that mark gaps in many deliveries without being declared. As an integer, -9999 may be data."""
INTEGER_LIMITS = (2.0**15 - 1, 2.0**16 - 1, 2.0**32 - 1, 2.0**32)
"""The greatest int16, uint16 and uint32, and the last as single precision rounds it."""
COMMON = (-999.0, -999.9, -9999.0, -9999.9, -9999.99, 9999.0, -32767.0, -32768.0, -99999.0, 99999.0)
"""Sought among the other values too. Rarer dummies are found only below or above them all."""
CLIFF, LEAST_STEP = 5.0, 0.1
"""The step up to a dummy is more than so many of the grid's own steps, and more than this share of the dummy."""
PROBES = 4096


def without_dummies(values: Array) -> Array:
    """A grid, a DEM or a profile with NaN for its undeclared dummies, each of which is named in a warning.

    `values` are as stored, before any scale or change of unit, and may hold NaN. They are returned as they are if
    they hold no dummy, and otherwise as a floating-point copy.
    """
    gaps = np.abs(values) >= HUGE
    known = np.where(gaps, np.nan, values) if gaps.any() else values
    for dummy in undeclared_dummies(known):
        report(dummy)
        gaps |= values == dummy
    return np.where(gaps, np.nan, values.astype(np.promote_types(values.dtype, np.float32))) if gaps.any() else values


def undeclared_dummies(values: Array) -> list[float]:
    """The numbers among `values` that stand for gaps. NaN is a gap already."""
    certain, found = certain_dummies(values.dtype), []
    rest = values.astype(np.promote_types(values.dtype, np.float32))
    for value in suspects_in(rest):
        verdict = value in certain or stands_apart(rest, value)
        if is_unnatural(value) if verdict is None else verdict:
            found.append(value)
            rest[rest == value] = np.nan
    return found


def certain_dummies(stored_as: np.dtype) -> tuple[float, ...]:
    """Those that need no evidence, in a grid that declares no nodata."""
    return DUMMIES if stored_as.kind == "f" else DUMMIES[1:]


def is_unnatural(value: float) -> bool:
    """Whether an expanse of this suspect, with no other value in sight, is a gap. A lake may lie at 999 m."""
    return not -999 < value < 9999


def report(dummy: float) -> None:
    progress.warn(f"Cells of exactly {dummy:.10g} are taken as nodata, although that is not declared.")


def suspects_in(values: Array) -> Iterator[float]:
    """Each usual dummy that these floating-point values hold. Blank one before the next, to find those behind it."""
    seen: set[float] = set()
    while values.size:
        low, high = float(np.fmin.reduce(values, None)), float(np.fmax.reduce(values, None))
        ends = [end for end in (low, high) if (end in SUSPECTS or end in INTEGER_LIMITS) and end not in seen]
        if not ends:
            stored = np.array(COMMON, values.dtype).tolist()
            yield from (one for one in stored if low < one < high and one not in seen and (values == one).any())
            return
        seen.add(ends[0])
        yield ends[0]


def stands_apart(values: Array, value: float) -> bool | None:
    """Whether the cells that hold `value` end at cliffs. None if they touch no other value."""
    held, rises, slopes = values == value, [], []
    others = np.where(held, np.nan, values)
    for axis in range(values.ndim):
        for way in (1, -1):
            inside, ground = (np.moveaxis(each, axis, -1)[..., ::way] for each in (held, others))
            *across, along = np.nonzero(inside[..., :-1] & ~np.isnan(ground[..., 1:]))
            beside, beyond = (ground[(*across, np.minimum(along + n, ground.shape[-1] - 1))] for n in (1, 2))
            rises.append(np.abs(beside - value))
            slopes.append(np.abs(beyond - beside))
    if not (rise := np.concatenate(rises)).size:
        return None
    flat, stride = others.ravel(), 1 + others.size // PROBES
    usual = max(finite_median(np.concatenate(slopes)), finite_median(np.abs(flat[1::stride] - flat[:-1:stride])))
    return finite_median(rise) > max(CLIFF * usual, LEAST_STEP * abs(value))
