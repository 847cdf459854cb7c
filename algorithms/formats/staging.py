"""Outputs that appear whole or not at all."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError

STALE_SIDECARS = (".aux.xml", ".ovr", ".msk")


@contextmanager
def staged(path: str) -> Iterator[str]:
    """A path of the same name in a hidden folder beside `path`. On success its files take their places."""
    if path.startswith("/vsimem/"):
        yield path
        return
    target = Path(path).absolute()
    if target.is_dir():
        raise InputError(f"'{path}' is a folder. Give the name of a file.")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        folder = Path(tempfile.mkdtemp(prefix=".potfield-", dir=target.parent))
    except OSError as error:
        raise InputError(
            f"'{target.parent}' cannot be written to ({error.strerror}). Choose another folder."
        ) from error
    try:
        yield str(folder / target.name)
        _publish(folder, target)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _publish(folder: Path, target: Path) -> None:
    written = {file.name for file in folder.iterdir()}
    try:
        # The main file goes first: if it is locked, nothing has changed yet.
        for name in sorted(written, key=lambda name: name != target.name):
            os.replace(folder / name, target.parent / name)
        for name in {target.name + suffix for suffix in STALE_SIDECARS} - written:
            (target.parent / name).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"'{target}' cannot be replaced ({error.strerror}). Close it wherever it is open, or choose another name."
        ) from error
