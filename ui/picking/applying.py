"""Run Processing's algorithms on the picks, for a grid or for layers to keep."""

from __future__ import annotations

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QDialog, QGroupBox

from ..common.grid_layers import shown_band_of
from ..common.grid_run import AlgorithmRun, GridRun, RunBar
from .handover import BodiesRun, is_remanent, reduction_parameters
from .layer import new_layer
from .modeller import Modeller
from .siting import lacking


class Applier(QObject):
    changed = pyqtSignal()
    said = pyqtSignal(str)

    def __init__(self, modeller: Modeller) -> None:
        super().__init__(modeller)
        self.modeller, self.session, self.bar = modeller, modeller.session, RunBar()
        self._run: AlgorithmRun | None = None
        self.dialog: QDialog | None = None
        self.bar.cancelled.connect(self._cancel)
        QgsProject.instance().cleared.connect(self._forget)

    def close(self) -> None:
        QgsProject.instance().cleared.disconnect(self._forget)
        self._cancel()

    @property
    def busy(self) -> bool:
        return self._run is not None

    @property
    def isolates(self) -> bool:
        return self.session.store.state.view == "anomaly"

    @property
    def can_run(self) -> bool:
        taken = self.session.taken
        return not self.busy and taken is not None and bool(taken.selection.anomalies)

    @property
    def can_fit(self) -> bool:
        return self.can_run and not self.session.behind and not lacking(self.modeller.facts)

    def run(self) -> None:
        store = self.session.store
        if not self.can_run or (grid := store.grid) is None:
            return
        title = self.tr("{0}: only the picks") if self.isolates else self.tr("{0}: without the picks")
        picks = new_layer("picks", grid.crs(), store.picks)  # its own, since the user may go on picking
        self._follow(GridRun(self.isolates, shown_band_of(grid), picks, title.format(grid.name())))

    def fit(self) -> None:
        taken, grid = self.session.taken, self.session.store.grid
        if self.can_fit and taken is not None and grid is not None:
            bodies = [(subject.pick, self.modeller.held_of(subject)) for subject in taken.subjects]
            self._follow(BodiesRun(grid, self.modeller.facts, bodies))

    def reduce(self) -> None:
        """Open the dialog of `reducetopole`, with the chosen body's direction of magnetisation."""
        answer, grid = self.modeller.answer, self.session.store.grid
        if answer is None or grid is None or not is_remanent(answer):
            return
        try:
            from processing import createAlgorithmDialog
        except ImportError:
            self.said.emit(self.tr("Enable the Processing plugin to open its dialogs."))
            return
        self.dialog = createAlgorithmDialog("potfield:reducetopole", reduction_parameters(grid, answer))
        self.dialog.show()
        for advanced in self.dialog.findChildren(QGroupBox):  # where that direction is
            advanced.setProperty("collapsed", False)

    def _follow(self, run: AlgorithmRun) -> None:
        self._run = run
        run.ended.connect(self._ended)
        self.bar.follow(run)
        self.changed.emit()

    def _cancel(self) -> None:
        if self._run is not None:
            self._run.cancel()

    def _forget(self) -> None:
        self._cancel()
        self.bar.hide()

    def _ended(self) -> None:
        self._run = None
        self.changed.emit()
