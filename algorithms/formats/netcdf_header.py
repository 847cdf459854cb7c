"""Check a classic netCDF file's header against its length, before the netCDF library acts on it.

An old library sets aside whatever a damaged count asks for, or aborts. Any reads zeros past the end of a file.
SciPy's reader cannot be the judge, since it fails on sound files: CDF-5, and those with very large variables.
"""

from __future__ import annotations

import math
import os
from typing import BinaryIO

from ..runtime.errors import InputError

WIDTHS = {b"CDF\x01": (4, 4), b"CDF\x02": (4, 8), b"CDF\x05": (8, 8)}
"""The bytes of a count, and of an offset."""
DIMENSIONS, VARIABLES, ATTRIBUTES = 10, 11, 12
"""The classic format's tags for its three lists."""
TYPE_BYTES = dict(enumerate((1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8), 1))


def require_sound(path: str) -> None:
    """Files of other formats pass."""
    with open(path, "rb") as file:
        if widths := WIDTHS.get(file.read(4)):
            try:
                _Header(file, *widths).check()
            except (ValueError, LookupError):
                raise InputError(f"The netCDF file '{path}' is damaged or cut short. Get a fresh copy.") from None


class _Header:
    def __init__(self, file: BinaryIO, count_bytes: int, offset_bytes: int) -> None:
        self._file, self._size = file, os.fstat(file.fileno()).st_size
        self._count_bytes, self._offset_bytes = count_bytes, offset_bytes

    def check(self) -> None:
        records, lengths = self._number(), []
        records = 0 if records == 256**self._count_bytes - 1 else records  # a stream does not count them
        for _ in self._list(DIMENSIONS):
            self._name()
            lengths.append(self._number() or records)
        self._attributes()
        for _ in self._list(VARIABLES):
            self._name()
            cells = math.prod(lengths[self._number()] for _ in self._items())
            self._attributes()
            width, _, start = TYPE_BYTES[self._number(4)], self._number(), self._number(self._offset_bytes)
            if cells and start + cells * width > self._size:
                raise ValueError("values past the end")

    def _number(self, width: int = 0) -> int:
        stored = self._file.read(width := width or self._count_bytes)
        if len(stored) < width:
            raise ValueError("the end of the file")
        return int.from_bytes(stored, "big")

    def _items(self) -> range:
        if (count := self._number()) > self._size:
            raise ValueError("more items than bytes")
        return range(count)

    def _list(self, tag: int) -> range:
        found, items = self._number(4), self._items()
        if items and found != tag:
            raise ValueError("a list of another kind")
        return items

    def _skip(self, width: int) -> int:
        length = len(self._items()) * width
        self._file.seek(length + -length % 4, os.SEEK_CUR)
        return length

    def _name(self) -> None:
        if not self._skip(1):
            raise ValueError("no name")

    def _attributes(self) -> None:
        for _ in self._list(ATTRIBUTES):
            self._name()
            self._skip(TYPE_BYTES[self._number(4)])
