"""Runs on the same numbers share their analyses: the map tool and Processing, or a removal and an isolation."""

from __future__ import annotations

import hashlib
from collections import deque
from weakref import WeakValueDictionary

from .catalogue import Catalogue
from .tiles import Reader, Tile

_in_use = WeakValueDictionary[tuple[object, ...], Catalogue]()
_latest = deque[Catalogue](maxlen=4)
"""These outlive their run."""


def catalogue_of(tile: Tile, read: Reader, spacings: tuple[float, ...]) -> Catalogue:
    values = tile.values(read)
    key = tile, spacings, hashlib.sha256(values.tobytes()).digest()
    if (catalogue := _in_use.get(key)) is None:
        _in_use[key] = catalogue = Catalogue(tile, values, spacings)
        _latest.append(catalogue)
    return catalogue
