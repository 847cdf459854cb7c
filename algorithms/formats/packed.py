"""Deliveries that come compressed. They are unpacked to a temporary folder, with their sidecars, and read there."""

from __future__ import annotations

import importlib
import os
import shutil
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import IO

from ..files.sidecars import beside
from ..runtime import progress
from ..runtime.errors import Cancelled, InputError
from ..runtime.memory import MEGABYTE
from ..runtime.scratch_folders import scratch_folder

STREAMS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}
"""The module for each. A Python can be built without some of them."""
SIDECARS = (".dfn", ".met", ".prj", ".des")
READINGS = (
    (".xyz", ".csv", ".tsv", ".dat", ".m77t", ".mgd77", ".a77"),
    (".gdb", ".nc", ".xlsx", ".xlsm", ".ods"),
    (".stn", ".min", ".sec", ".tbl"),
    (".txt", ".asc"),
)
"""A later kind may be grids, a base station or notes, and counts only in an archive with none of an earlier one."""
ALWAYS_ALLOWED, GREATEST_RATIO, NEVER_ALLOWED = 256 * MEGABYTE, 200, 32 * 1024 * MEGABYTE

Choice = Callable[[list[PureWindowsPath], Path], PureWindowsPath]


@dataclass(frozen=True)
class Delivery:
    path: str
    """The file of readings, with its sidecars beside it."""
    sources: list[str]
    """The files that it was unpacked from."""


@contextmanager
def unpacked(path: str) -> Iterator[Delivery]:
    """A file that is not packed is left where it is."""
    packed = _packed_file(Path(path))
    if packed is None:
        yield Delivery(path, [])
        return
    with scratch_folder(private=True) as folder:
        unpacker = Unpacker(packed, folder)
        readings = unpacker.archive() if packed.suffix.lower() == ".zip" else unpacker.stream()
        try:
            yield Delivery(str(readings), unpacker.sources)
        except InputError as error:
            raise InputError(str(error).replace(str(folder), str(packed))) from error


def _packed_file(file: Path) -> Path | None:
    if not file.is_file():
        return None
    name = file.stem if file.suffix.lower() in STREAMS else file.name
    if name.lower().endswith((".tar", ".tgz", ".7z", ".rar")):
        raise InputError(f"'{file.name}' is a kind of archive that is not read. Unpack it, or pack it as a zip.")
    if name.lower().endswith(".dfn"):
        data = plain_or_packed(file, name[:-4] + ".dat")
        if data and (data.suffix.lower() in STREAMS or name != file.name):
            return data
    return file if file.suffix.lower() in (*STREAMS, ".zip") else None


def plain_or_packed(neighbour: Path, name: str) -> Path | None:
    return next(filter(None, (beside(neighbour, name + suffix) for suffix in ("", *STREAMS))), None)


class Unpacker:
    def __init__(self, packed: Path, folder: Path) -> None:
        self._packed, self._folder, self.sources = packed, folder, [str(packed)]
        self._limit = min(max(GREATEST_RATIO * packed.stat().st_size, ALWAYS_ALLOWED), NEVER_ALLOWED)
        self._room, self._written = shutil.disk_usage(folder).free * 9 // 10, 0

    def stream(self) -> Path:
        readings = self._single(self._packed)
        self._sidecars_beside(readings)
        return readings

    def archive(self) -> Path:
        readings = self._unzipped(_readings, _sidecar_names, "The readings come from")
        self._sidecars_beside(readings)
        return readings

    def _unzipped(self, choose: Choice, sidecars: Callable[[str], list[str]], said: str) -> Path:
        """The member that is chosen, with its sidecars. `said` opens the note that names it."""
        with self._reading(self._packed), zipfile.ZipFile(self._packed) as archive:
            members = {PureWindowsPath(member.filename): member for member in archive.infolist() if not member.is_dir()}
            chosen = choose([name for name in members if not name.name.startswith(".")], self._packed)
            progress.inform(f"{said} '{chosen.as_posix()}' in the archive.")
            wanted = {chosen, *(chosen.parent / name for name in sidecars(chosen.name))}
            for name in (name for name in members if name in wanted):
                if members[name].flag_bits & 1:
                    raise InputError(f"'{self._packed.name}' is locked with a password. Unpack it yourself.")
                with archive.open(members[name]) as source:
                    self._copy(source, name.name, source if name == chosen else None, members[name].file_size)
        return self._folder / chosen.name

    def _sidecars_beside(self, readings: Path) -> None:
        for name in _sidecar_names(readings.name):
            if not beside(readings, name) and (sidecar := plain_or_packed(self._packed, name)):
                self.sources.append(str(sidecar))
                self._single(sidecar)

    def _single(self, file: Path) -> Path:
        module = STREAMS.get(file.suffix.lower())
        with open(file, "rb") as raw, self._reading(file):
            source = importlib.import_module(module).open(raw) if module else raw
            gauge = raw if file == self._packed else None
            return self._copy(source, file.stem if module else file.name, gauge, os.path.getsize(file))

    def _copy(self, source: IO[bytes], name: str, gauge: IO[bytes] | None, size: int) -> Path:
        """The progress is the position in `gauge` over `size`. What is written is counted, whatever was declared."""
        with open(self._folder / name, "wb") as target:
            while block := source.read(MEGABYTE):
                self._count(len(block))
                target.write(block)
                progress.advance(min(gauge.tell() / size, 1)) if gauge else progress.check_cancelled()
        return self._folder / name

    def _count(self, size: int) -> None:
        self._written += size
        if self._written > self._limit:
            raise InputError(
                f"'{self._packed.name}' unpacks to more than {self._limit / MEGABYTE:,.0f} MB, the limit for a file of "
                "its size. If that is expected, unpack it yourself and import the result."
            )
        if self._written > self._room:
            raise InputError(
                f"'{self._packed.name}' unpacks to more than '{self._folder.parent}' has room for. "
                "Free some space there, or unpack it yourself on another disk."
            )

    @contextmanager
    def _reading(self, file: Path) -> Iterator[None]:
        """Each compression has errors of its own. Those of the system carry a number, and pass."""
        try:
            yield
        except (InputError, Cancelled, MemoryError):
            raise
        except Exception as error:
            if getattr(error, "errno", None):
                raise
            raise InputError(
                f"'{file.name}' cannot be unpacked ({error}). Get a fresh copy, or unpack it yourself."
            ) from error


def _sidecar_names(name: str) -> list[str]:
    return [Path(name).stem + suffix for suffix in SIDECARS]


def _readings(names: list[PureWindowsPath], archive: Path) -> PureWindowsPath:
    """The only file of readings, or the one that is named like the archive."""
    found = of_first_kind(names, READINGS) or (names if len(names) == 1 else [])
    if not found:
        raise InputError(f"'{archive.name}' holds no .xyz, .csv, .dat or .txt file. Choose a delivery of line data.")
    return one_of(found, archive, "files of readings")


def of_first_kind(names: list[PureWindowsPath], kinds: Iterable[tuple[str, ...]]) -> list[PureWindowsPath]:
    """Each kind is some suffixes. Those names that are of the first kind that any is of."""
    return next(filter(None, ([name for name in names if name.suffix.lower() in kind] for kind in kinds)), [])


def one_of(found: list[PureWindowsPath], archive: Path, what: str) -> PureWindowsPath:
    """The only one, or the one that is named like the archive."""
    namesakes = [name for name in found if archive.stem.lower() in (name.stem.lower(), name.name.lower())]
    if len(found) > 1 and len(namesakes) != 1:
        listed = ", ".join(name.as_posix() for name in found[:10])
        raise InputError(f"'{archive.name}' holds {len(found)} {what} ({listed}). Unpack it and choose one.")
    return (namesakes or found)[0]
