"""Potfield: gravity and magnetic surveys, in QGIS and in Python.

The functions at this level are loaded at their first use, so that QGIS starts without numpy or scipy.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from qgis.gui import QgisInterface

    from .front.names import *  # noqa: F403
    from .plugin import PotfieldPlugin

_MODULES = ("algorithms", "benchmarks", "front", "plugin", "processing_provider", "reports", "scripts", "ui")
"""`from potfield import ui` asks for the name before it looks for the module."""


def classFactory(iface: QgisInterface | None) -> PotfieldPlugin:
    from .plugin import PotfieldPlugin

    return PotfieldPlugin(iface)


def _names() -> Any:
    return importlib.import_module(".front.names", __name__)


def __dir__() -> list[str]:
    return [*globals(), *_names().__all__]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        is_ours = name == "__all__" or not (name.startswith("_") or name in _MODULES)
        if is_ours and hasattr(_names(), name):
            return getattr(_names(), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
