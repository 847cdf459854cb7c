"""A grid that is open for picking."""

from __future__ import annotations

from dataclasses import dataclass

from qgis.core import QgsCoordinateReferenceSystem

from ...algorithms.formats.grid_file import GridFile
from ...algorithms.picking.picker import Picker
from ...algorithms.picking.picks import MapPick
from ..common.map_grid import MapGrid
from .state import DrawnPick


@dataclass(frozen=True, eq=False)
class Chart(MapGrid):
    picker: Picker

    @classmethod
    def open(cls, file: GridFile, crs: QgsCoordinateReferenceSystem) -> Chart:
        grid = MapGrid.open(file, crs)
        return cls(file, grid.place, crs, grid.geometry, Picker.of_file(file))

    def map_pick(self, pick: DrawnPick) -> MapPick:
        return MapPick(self.cells(pick.points), pick.kind, pick.subtract)
