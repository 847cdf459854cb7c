"""Geosoft databases, through python-gdb.

The library decodes the channels. It gives no fiducials and does not fail on a damaged file: both are seen to here.
"""

from __future__ import annotations

import math
import struct
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..runtime import progress
from ..runtime.errors import InputError
from ..runtime.packages import cure
from .fiducials import Series
from .reading import damaged_if_failing

MAGIC = b"!CBD"
PACKED_MARK = bytes.fromhex("0f0efffe12345678")
VECTOR = struct.Struct("<2d2i")
"""The end of a block's header: the first fiducial, the step, the number of values and their type."""
PLAIN_HEADER, PACKED_HEADER, FILE_HEADER = 48, 56, 128
"""The lengths, in bytes, of the format's headers."""
GREATEST_RATIO = 1100
"""Of a block's values to its bytes. Deflate cannot reach it."""


def _library(path: Path) -> Any:
    try:
        from pygdb import gdb_reader
    except ImportError:
        if sys.version_info >= (3, 12):
            need = cure("pygdb", sys.platform)
        else:
            need = f"It needs Python 3.12, and this is {sys.version_info[0]}.{sys.version_info[1]}. Use a newer QGIS"
        raise InputError(
            f"'{path.name}' is a Geosoft database, which is read with the python-gdb package. {need}, "
            "or export the database as Geosoft XYZ or CSV from Oasis montaj or Geosoft Viewer."
        ) from None
    return gdb_reader


@contextmanager
def _unwarned() -> Iterator[None]:
    """The library's warnings are for its own developers, or about faults that are refused here."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


@contextmanager
def opened(path: Path) -> Iterator[Database]:
    reader = _library(path)
    with damaged_if_failing(path, "Geosoft database"), open(path, "rb") as file:
        with _unwarned():
            database = Database(path, file, reader)
        yield database


class Database:
    def __init__(self, path: Path, file: IO[bytes], reader: Any) -> None:
        from pygdb import GDB

        self._path, self._file, self._reader, self._size = str(path), file, reader, path.stat().st_size
        head = file.read(FILE_HEADER)
        self._header, self._first = reader.header_fields(head), reader.blob_region_start(head)
        slots = self._header["chans_max"] + self._header["lines_max"]
        if not (self._header["page_size"] >= 64 and 0 < 128 * slots <= self._first <= self._size):
            raise ValueError("its tables do not fit in it")
        with GDB(self._path) as database:
            self.lines, self.channels = database.lines, database.channels
            if self.lines:
                database.channels_on_line(self.lines[0])  # this settles the lines' places in old files
        self._blocks = self._live_blocks()

    def settings(self) -> tuple[dict[str, dict[str, str]], str]:
        """Each channel's units and CRS, and the name of the current X channel."""
        from pygdb import GDB

        with _unwarned(), GDB(self._path) as database:
            return database.channel_settings, database.coordinate_channels["X"] or ""

    def _live_blocks(self) -> dict[tuple[int, int], Any]:
        """By line and channel. A file keeps old copies too, and its directory says which is current."""
        by_offset = {block.offset: block for block in self._reader.iter_blobs(self._path)}
        directory, lines = self._reader.read_blob_directory(self._path), {line.index for line in self.lines}
        width, live = self._header["chans_max"], dict[tuple[int, int], Any]()
        if directory is None:
            for block in (block for block in by_offset.values() if block.blob_index // width in lines):
                if live.setdefault(block.line_channel(width), block) is not block:
                    raise ValueError("it has two copies of a channel, and no directory to choose by")
            return live
        for index in (index for index in directory.entries if index // width in lines):
            _, block = directory.resolve(index, by_offset, self._first, self._header["page_size"])
            if block is None:
                raise ValueError("a channel is not where its directory says")
            live[divmod(index, width)] = block
        return live

    def unlisted_channels(self) -> int:
        """How many have data but were passed over by the library, as one is that has an accent in its name."""
        return len({channel for _, channel in self._blocks} - {channel.index for channel in self.channels})

    def series(self, line: Any, channel: Any) -> Series | None:
        progress.check_cancelled()
        block = self._blocks.get((line.index, channel.index))
        if block is None:
            return None
        self._file.seek(block.offset)
        head = self._file.read(PACKED_HEADER + len(PACKED_MARK))
        packed = head[PACKED_HEADER:] == PACKED_MARK
        start, step, count, kind = VECTOR.unpack_from(head, (PACKED_HEADER if packed else PLAIN_HEADER) - VECTOR.size)
        if not count:
            return None
        where = f"'{channel.name}' on line {line.name}"
        item = -kind if kind < 0 else np.dtype(self._reader.GS_TYPE_NUMPY_DTYPE.get(kind, "V0")).itemsize
        room = min(block.n_pages * self._header["page_size"], self._size - block.offset)
        if not (
            0 < count * item <= room * (GREATEST_RATIO if packed else 1) and math.isfinite(start) and 0 < step < 1e30
        ):
            raise ValueError(f"the header of {where} makes no sense")
        with _unwarned():
            stored = replace(channel, dtype_code=kind)
            values = self._reader.read_blob_values(
                self._path, block, stored, int(packed), self._header["page_size"], self._file
            )
        if values.size != count:
            raise ValueError(f"{where} has {values.size} of its {count} values")
        values = values.reshape(-1, channel.array_width)
        if kind < 0:
            return Series(values, values == "", start, step)
        return Series(values, values == values.dtype.type(self._reader.GS_TYPE_DUMMY_VALUE[kind]), start, step)
