"""Which files are more than a table of plain text, and the reader of each."""

from __future__ import annotations

from pathlib import Path

from ..errors import InputError
from ..formats.sidecars import beside
from .gdf2 import gdf2_layout
from .records import Layout


def container_layout(path: str, encoding: str) -> Layout | None:
    """The layout of `path`, or None if it is plain text."""
    file = Path(path)
    definition, data = (beside(path, file.stem + suffix) for suffix in (".dfn", ".dat"))
    if file.suffix.lower() == ".dfn" and not data:
        raise InputError(f"'{file.name}' only defines the fields. Put '{file.stem}.dat' beside it.")
    if definition and data and file.suffix.lower() in (".dfn", ".dat", ".des", ".met"):
        return gdf2_layout(definition, data, encoding)
    return None
