"""Geosoft's binary grid, version 2, as a `raster.Source`."""

from __future__ import annotations

import os
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

import numpy as np

from ..files.raster import Band, Georeference, Window
from ..files.sidecars import grid_crs
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from .sources import node_transform

HEADER, HEADER_BYTES = struct.Struct("<5i7d"), 512
COMPRESSED, BLOCK_HEADER_BYTES, COLOUR = 1024, 16, 3
"""Of the format: a flag on the element's size, the length of a block's header, and the sign flag of a colour grid."""
DEFLATE_RATIO = 1040
"""No zlib stream expands by more."""
TYPES = {
    (1, 0): ("u1", 255),
    (1, 1): ("i1", -127),
    (2, 0): ("<u2", 65535),
    (2, 1): ("<i2", -32767),
    (4, 0): ("<u4", 4294967295),
    (4, 1): ("<i4", -2147483647),
    (4, 2): ("<f4", -1e32),
    **{(8, sign): ("<f8", -1e32) for sign in range(3)},
}
"""By element size and sign flag: the type, and its dummy."""


def is_geosoft(path: str) -> bool:
    if not path.lower().endswith(".grd") or not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return int.from_bytes(file.read(4), "little") & ~COMPRESSED in (1, 2, 4, 8)


@contextmanager
def open_source(path: str) -> Iterator[_Source]:
    with open(path, "rb") as file:
        yield _Source(path, file)


class _Source:
    """The file holds vectors: rows from the south, or columns from the west."""

    def __init__(self, path: str, file: BinaryIO) -> None:
        self._path, self._file, self._size = path, file, os.path.getsize(path)
        self._require(self._size >= HEADER_BYTES, "it ends inside its header")
        element, sign, self._length, self._count, order, *numbers = HEADER.unpack(file.read(HEADER.size))
        along, between, east, north, rotation, base, multiplier = numbers
        if sign == COLOUR:
            raise InputError(f"'{path}' is a colour grid, which holds no field values. Use the grid it was made from.")
        self._require((element & ~COMPRESSED, sign) in TYPES and order in (1, -1), "its type or ordering is unknown")
        sound = np.isfinite(numbers).all() and min(self._length, self._count, along, between) > 0
        sound = sound and 1e-30 < abs(multiplier) < 1e30 and abs(base) < 1e30
        self._require(sound, "its size, spacing or scale is impossible")
        code, dummy = TYPES[element & ~COMPRESSED, sign]
        self._dtype, self._by_rows = np.dtype(code), order == 1
        self._vector_bytes = self._length * self._dtype.itemsize
        self._blocks = self._block_table() if element & COMPRESSED else None
        promised, held = self._count * self._vector_bytes, self._size - HEADER_BYTES
        self._require(
            promised <= held * (1 if self._blocks is None else DEFLATE_RATIO),
            f"its header promises {self._length} × {self._count} cells, which {held} bytes cannot hold",
        )
        (rows, dy), (columns, dx) = ((self._count, between), (self._length, along))[::order]
        transform = node_transform(rows, complex(east, north), dx, dy, rotation)
        crs, sidecars = grid_crs(path)
        self.georeference = Georeference((rows, columns), transform, crs)
        self.bands = [Band(self._dtype, dummy, 1 / multiplier, base, False, False)]
        self.subdatasets: list[str] = []
        self.driver = "Geosoft"
        self.files = [path, *sidecars]

    def _require(self, holds: object, fault: str) -> None:
        if not holds:
            raise InputError(f"The Geosoft grid '{self._path}' is damaged or cut short: {fault}. Get a fresh copy.")

    def _bytes(self, start: int, count: int) -> bytes:
        self._require(HEADER_BYTES <= start <= start + count <= self._size, "it ends before its data do")
        self._file.seek(start)
        return self._file.read(count)

    def _block_table(self) -> list[tuple[int, int]]:
        count, self._per_block = struct.unpack("<8x2i", self._bytes(HEADER_BYTES, 16))
        self._require(self._per_block > 0 and count * self._per_block >= self._count, "its blocks are too few")
        table = struct.unpack(f"<{count}q{count}i", self._bytes(HEADER_BYTES + 16, 12 * count))
        blocks = list(zip(table[:count], table[count:]))
        self._require(all(start + size <= self._size for start, size in blocks), "it ends before its data do")
        return blocks

    def _vectors(self, first: int, stop: int) -> Iterator[tuple[int, Array]]:
        """Runs of vectors that cover these, each with the number of its first."""
        step = max(2**22 // self._vector_bytes, 1) if self._blocks is None else self._per_block
        for start in range(first if self._blocks is None else first // step * step, stop, step):
            size = (min(start + step, stop if self._blocks is None else self._count) - start) * self._vector_bytes
            if self._blocks is None:
                data = self._bytes(HEADER_BYTES + start * self._vector_bytes, size)
            else:
                data = self._inflate(*self._blocks[start // step], size)
            yield start, np.frombuffer(data, self._dtype).reshape(-1, self._length)

    def _inflate(self, start: int, stored: int, size: int) -> bytes:
        packed, stream = self._bytes(start + BLOCK_HEADER_BYTES, stored - BLOCK_HEADER_BYTES), zlib.decompressobj()
        try:
            data = stream.decompress(packed, size + 1)
        except zlib.error:
            raise InputError(
                f"A block of '{self._path}' is damaged, or not compressed with zlib. Get a fresh or uncompressed copy."
            ) from None
        self._require(len(data) > size or (len(data) == size and stream.eof), "a block is short")
        return data[:size]

    def read(self, band: int, window: Window) -> Array:
        height = self.georeference.shape[0]
        from_south = slice(height - window[0].stop, height - window[0].start)
        vectors, elements = (from_south, window[1]) if self._by_rows else (window[1], from_south)
        runs = self._vectors(vectors.start, vectors.stop)
        values = np.concatenate([run[max(vectors.start - n, 0) : vectors.stop - n, elements].copy() for n, run in runs])
        return (values if self._by_rows else values.T)[::-1]

    def read_mask(self, band: int, window: Window) -> Array:
        return self.read(band, window) != self.bands[0].nodata
