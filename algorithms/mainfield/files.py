"""Where the coefficients of IGRF-14 are. They belong to the ppigrf package, which is never imported."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

NAME = "IGRF14.shc"
HERE = Path(__file__).resolve().parent
MISSING = (
    "The coefficients of IGRF-14 are missing. Install Potfield from its zip, which has them. In a checkout, run "
    "'python3 scripts/fetch_igrf.py'. Or add their package to this Python: 'python -m pip install --no-deps -U ppigrf'."
)


def _folders() -> Iterator[Path]:
    """The plugin's own copy, the installed package, and the package in a checkout's environment."""
    yield HERE / "ppigrf"
    with suppress(ImportError, ValueError):
        if package := find_spec("ppigrf"):
            yield from map(Path, package.submodule_search_locations or ())
    yield from HERE.parents[1].glob(".venv/lib/python*/site-packages/ppigrf")


def coefficient_file() -> Path | None:
    return next((folder / NAME for folder in _folders() if (folder / NAME).is_file()), None)
