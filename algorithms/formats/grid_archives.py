"""Grids that come zipped or compressed. Each is unpacked once, with its sidecars, within the limits of `packed`."""

from __future__ import annotations

import atexit
import os
import re
import threading
from contextlib import ExitStack
from functools import partial
from pathlib import Path, PureWindowsPath

from ..runtime import progress
from ..runtime.errors import InputError
from ..runtime.scratch_folders import scratch_folder
from .packed import STREAMS, Unpacker, of_first_kind, one_of, plain_or_packed

GRIDS = (
    (".grd", ".ers", ".gxf", ".tif", ".tiff", ".nc", ".img", ".asc", ".flt", ".bil", ".vrt"),
    (".xyz", ".csv", ".tsv", ".dat"),
    (".txt",),
)
"""Each kind counts only in an archive that has none of the kinds before it."""
SIDECARS = ("", ".ers", ".prj", ".xml", ".gi", ".aux.xml", ".hdr", ".tfw", ".wld", ".msk")
"""Each follows the grid's name, with or without its extension."""
IN_ZIP = re.compile(r"/vsizip/\{?(.+?\.zip)\}?(?:[/\\](.*))?", re.IGNORECASE)
READ_IN_PLACE = (".tif", ".tiff", ".img", ".vrt")
"""GDAL needs no help with these."""
MOST_KEPT = 8

_kept: dict[object, tuple[str, list[str], ExitStack]] = {}
_lock = threading.Lock()


def unpacked(path: str) -> tuple[str, list[str]]:
    """The grid's own file, and the files that it was unpacked from. QGIS gives such layers a /vsizip/ path."""
    file, member = path.removeprefix("/vsigzip/"), ""
    if inside := IN_ZIP.fullmatch(path):
        file, member = inside[1], inside[2] or ""
    packed = Path(file)
    in_place = file != path and path.lower().removesuffix(".gz").endswith(READ_IN_PLACE)
    if in_place or packed.suffix.lower() not in (*STREAMS, ".zip") or not os.path.isfile(file):
        return path, []
    if packed.stem.lower().endswith(".tar"):
        raise InputError(f"'{packed.name}' is a tar archive, which is not read. Unpack it, or pack it as a zip.")
    key = packed.absolute(), member, packed.stat().st_mtime_ns, packed.stat().st_size
    with _lock:
        if key not in _kept or not os.path.exists(_kept[key][0]):
            with ExitStack() as cleanup:
                unpacker = _GridUnpacker(packed, cleanup.enter_context(scratch_folder(private=True)))
                grid = unpacker.zipped_grid(member) if packed.suffix.lower() == ".zip" else unpacker.single_grid()
                _kept[key] = str(grid), unpacker.sources, cleanup.pop_all()
            _forget(MOST_KEPT)
        return _kept[key][:2]


@atexit.register
def _forget(but: int = 0) -> None:
    while len(_kept) > but:
        _kept.pop(next(iter(_kept)))[2].close()


def _sidecar_names(name: str) -> list[str]:
    return [start + suffix for start in (name, Path(name).stem) for suffix in SIDECARS]


class _GridUnpacker(Unpacker):
    def single_grid(self) -> Path:
        with progress.stage(0, 0):
            grid = self._single(self._packed)
        for name in set(_sidecar_names(grid.name)) - {grid.name}:
            if sidecar := plain_or_packed(self._packed, name):
                self.sources.append(str(sidecar))
                self._single(sidecar)
        return grid

    def zipped_grid(self, member: str) -> Path:
        with progress.stage(0, 0):
            return self._unzipped(partial(_chosen, member), _sidecar_names, "The grid is")


def _chosen(member: str, names: list[PureWindowsPath], archive: Path) -> PureWindowsPath:
    """The one that is asked for, the only grid, or the one that is named like the archive."""
    found = [name for name in names if name == PureWindowsPath(member)] if member else of_first_kind(names, GRIDS)
    if not found:
        raise InputError(f"'{archive.name}' holds no {member or 'grid that is known by its extension'}. Unpack it.")
    return one_of(found, archive, "grids")
