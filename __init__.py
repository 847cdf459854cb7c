"""Potfield: gravity and magnetic surveys in QGIS."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qgis.gui import QgisInterface

    from .plugin import PotfieldPlugin


def classFactory(iface: QgisInterface | None) -> PotfieldPlugin:
    from .plugin import PotfieldPlugin

    return PotfieldPlugin(iface)
