"""The Export and Apply to grid menus."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog, QMenu

from ..algorithms.errors import InputError
from ..algorithms.formats.staging import staged
from ..processing_provider.destinations import layer_place
from . import export
from .controller import Controller
from .plots import Plots


class Outputs(QObject):
    said = pyqtSignal(str)

    def __init__(self, controller: Controller, plots: Plots) -> None:
        super().__init__(plots)
        self.controller, self.plots = controller, plots
        self.export_menu, self.grid_menu = QMenu(self.tr("Export"), plots), QMenu(self.tr("Apply to grid"), plots)
        self.export_menu.addAction(self.tr("Profile, edges and picks as layers"), self.add_layers)
        self.export_menu.addAction(self.tr("Table as CSV…"), partial(self._ask, "CSV (*.csv)"))
        self.export_menu.addAction(self.tr("Plots as PNG or SVG…"), partial(self._ask, "PNG (*.png);;SVG (*.svg)"))
        self.grid_menu.addAction(self.tr("Remove the picked anomalies"), partial(self.apply, False))
        self.grid_menu.addAction(self.tr("Isolate the picked anomalies"), partial(self.apply, True))
        QgsProject.instance().cleared.connect(self.cancel)

    def close(self) -> None:
        QgsProject.instance().cleared.disconnect(self.cancel)
        self.cancel()

    def cancel(self) -> None:
        for run in export.GridRun.running:
            run.cancel()

    def add_layers(self) -> None:
        if analysis := self.controller.current:
            QgsProject.instance().addMapLayers(export.layers(analysis, self.controller.crs))

    def _ask(self, filters: str) -> None:
        path, chosen = QFileDialog.getSaveFileName(self.plots, self.tr("Export"), "", filters)
        if not path:
            return
        if f"*{Path(path).suffix.lower()})" not in filters:
            path += chosen[-5:-1]
            if Path(path).exists():
                self.said.emit(self.tr("{0} exists. Choose it by its full name to replace it.").format(path))
                return
        self.save(path)

    def save(self, path: str) -> None:
        """The table or the plots, as the extension says."""
        if not (analysis := self.controller.current):
            return
        write: Callable[[str], None] = (
            partial(export.write_csv, analysis) if path.lower().endswith(".csv") else self.plots.save
        )
        try:
            with staged(path, self._input_files()) as draft:
                write(draft)
            self.said.emit(self.tr("Saved {0}.").format(path))
        except (InputError, OSError) as error:
            self.said.emit(self.tr("Nothing was saved: {0}").format(error))

    def _input_files(self) -> list[str]:
        origin = self.controller.state.origin
        layers = map(QgsProject.instance().mapLayer, (origin.grid, origin.layer))
        return [path for layer in layers if layer is not None and (path := layer_place(layer).path)]

    def apply(self, isolate: bool) -> None:
        analysis, grid = self.controller.current, QgsProject.instance().mapLayer(self.controller.state.origin.grid)
        if not analysis or not analysis.picks or not grid:
            self.said.emit(self.tr("Choose a grid and click an anomaly first."))
            return
        title = self.tr("{0}: isolated anomalies") if isolate else self.tr("{0}: without the anomalies")
        picks, algorithm = (
            export.picks_layer(analysis, self.controller.crs),
            "isolateanomaly" if isolate else "removeanomaly",
        )
        export.GridRun(algorithm, grid, picks, title.format(grid.name())).ended.connect(self._applied)
        self.said.emit(self.tr("Working on the grid in the background…"))

    def _applied(self, complaints: str) -> None:
        self.said.emit(complaints or self.tr("The new grid is on the map."))
