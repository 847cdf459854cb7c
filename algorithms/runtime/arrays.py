"""The type of numpy's arrays, in annotations; and small helpers for them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

if TYPE_CHECKING:
    Array = np.ndarray[Any, np.dtype[Any]]
else:  # numpy 1.20's array takes no type arguments
    Array = np.ndarray

Same = TypeVar("Same")


class Columnar:
    """A dataclass whose fields all have one entry per item, and are indexed together."""

    def __getitem__(self: Same, index: Array | slice) -> Same:
        return type(self)(**{name: column[index] for name, column in vars(self).items()})


def finite_median(values: Array) -> float:
    """Zero if none is finite."""
    known = values[np.isfinite(values)]
    return float(np.median(known)) if known.size else 0.0
