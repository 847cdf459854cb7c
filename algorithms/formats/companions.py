"""The files that make up a dataset besides its main one, and which of them it shares with its neighbours."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

AFTER_THE_NAME = (
    *(".aux.xml", ".ovr", ".ovr.aux.xml", ".msk", ".msk.ovr", ".msk.aux.xml", ".vat.dbf", ".vat.cpg", ".gi"),
    *("-wal", "-shm", "-journal"),
)
AFTER_THE_EXTENSION = (".xml", ".aux", ".rrd", ".hdr", ".ers")
"""As in a.grd.xml. After a name without an extension, these would be other datasets."""

_RASTER = (".aux", ".rrd", ".wld")
_RAW = (*_RASTER, ".hdr", ".prj", ".stx", ".sta", ".clr", ".rep")
_DELIVERY = (".prj", ".dfn", ".des", ".met")
AFTER_THE_STEM: dict[str, tuple[str, ...]] = {
    ".shp": (".shx", ".dbf", ".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx", ".fbn", ".fbx", ".ain", ".aih", ".ixs",
             ".mxs", ".idm", ".ind"),
    ".csv": (".csvt", ".prj"),
    ".tab": (".dat", ".map", ".id", ".ind"),
    ".mif": (".mid",),
    ".gml": (".xsd", ".gfs"),
    **dict.fromkeys((".tif", ".tiff"), (*_RASTER, ".tfw", ".tifw", ".tiffw")),
    ".png": (*_RASTER, ".pgw", ".pngw"),
    **dict.fromkeys((".jpg", ".jpeg"), (*_RASTER, ".jgw", ".jpgw")),
    ".bil": (*_RAW, ".blw", ".bilw"),
    **dict.fromkeys((".bip", ".bsq", ".flt", ".bin", ".raw"), _RAW),
    ".img": (*_RASTER, ".ige", ".rde", ".igw", ".hdr"),
    ".ers": (*_RASTER, ""),
    **dict.fromkeys((".asc", ".bt", ".grd", ".gxf"), (*_RASTER, ".prj")),
    ".sdat": (*_RASTER, ".sgrd", ".mgrd", ".prj"),
    ".rst": (*_RASTER, ".rdc", ".ref", ".smp"),
    ".mpr": (*_RASTER, ".mp#", ".grf", ".csy"),
    ".hdr": (*_RASTER, ".r00"),
    ".ntf": (*_RASTER, ".nfw"),
    **dict.fromkeys((".nc", ".pix", ".fits", ".gtx", ".kro", ".lbl", ".map"), _RASTER),
    ".dat": (*_RAW, *_DELIVERY),
    **dict.fromkeys((".xyz", ".txt", ".tsv", ".zip"), (".prj",)),
}  # fmt: skip
STANDALONE = ("", ".dat", ".dbf", ".map", ".xsd", ".hdr", ".dfn", ".des", ".met", ".ers", ".xml", ".ref", ".rep")
"""Files that may be something in their own right. They count as a part only of a dataset that exists."""
PACKED = ("", ".gz", ".bz2", ".xz")


def same_file(one: str | Path, other: str | Path) -> bool:
    """However the two are spelled or linked. False if either does not exist."""
    try:
        return os.path.samefile(one, other)
    except (OSError, ValueError):
        return False


def among(file: Path, files: Iterable[str | Path]) -> bool:
    return any(same_file(file, other) for other in files)


def companions(main: Path) -> list[Path]:
    """The files that a reader of `main` would take for its own."""
    endings = AFTER_THE_NAME + (AFTER_THE_EXTENSION if main.suffix else ())
    found = _existing(main, main.name, endings)
    found += _existing(main, main.stem, AFTER_THE_STEM.get(main.suffix.lower(), ()))
    return [file for file in found if main.exists() or not stands_alone(file, main)]


def stands_alone(file: Path, main: Path) -> bool:
    return _ending(file, main) in STANDALONE


def other_owner(file: Path, main: Path, inputs: Sequence[str], leaving: Sequence[Path] = ()) -> Path | None:
    """An input, or another dataset of `main`'s stem, that `file` is a part of. Those `leaving` have no claim."""
    for source in map(Path, inputs):
        # Potfield reads a .prj beside a file of any format.
        projection = _existing(source, source.stem, [".prj"]) if source.is_file() else []
        if among(file, [source, *projection, *companions(source)]):
            return source
    ending = _ending(file, main)
    kinds = [kind + packed for kind, parts in AFTER_THE_STEM.items() if ending in parts for packed in PACKED]
    return next((owner for owner in _existing(main, main.stem, kinds) if not among(owner, [main, *leaving])), None)


def _ending(file: Path, main: Path) -> str:
    return file.name[len(main.stem) :].lower()


def _existing(neighbour: Path, start: str, endings: Iterable[str]) -> list[Path]:
    found: list[Path] = []
    for ending in endings:
        lower, upper = (neighbour.parent / (start + spelled) for spelled in (ending, ending.upper()))
        found += [lower] if os.path.isfile(lower) else []
        found += [upper] if os.path.isfile(upper) and not same_file(lower, upper) else []
    return found
