"""An algorithm run in the background, and the bar that reports on it."""

from __future__ import annotations

from typing import Any, ClassVar

from qgis.core import (
    QgsApplication,
    QgsMessageLog,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject, Qt, QThreadPool, pyqtSignal
from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel, QProgressBar, QSizePolicy, QToolButton, QWidget

from ...processing_provider.styling import styles
from .names import free_names

MOST_SHOWN = 3


class _Feedback(QgsProcessingFeedback):
    def __init__(self) -> None:
        super().__init__()
        self.complaints: list[str] = []

    def reportError(self, error: str, fatalError: bool = False) -> None:
        lines = error.strip().splitlines()
        self.complaints += [line.split("QgsProcessingException: ")[-1] for line in lines[-1:]]

    def pushWarning(self, warning: str) -> None:
        self.complaints.append(warning)


class AlgorithmRun(QObject):
    """An algorithm in the background."""

    ended = pyqtSignal(str, list)
    """What came of it, and its warnings or its error."""
    running: ClassVar[set[AlgorithmRun]] = set()
    """A task borrows its context and feedback, which must outlive it even if the dock does not."""

    def __init__(self, name: str, parameters: dict[str, Any], title: str) -> None:
        super().__init__()
        self._title, self._parameters = title, parameters
        self._context, self.feedback = QgsProcessingContext(), _Feedback()
        self._context.setProject(QgsProject.instance())
        found = QgsApplication.processingRegistry().algorithmById(name)
        self._task = QgsProcessingAlgRunnerTask(found, self._parameters, self._context, self.feedback)
        self._task.executed.connect(self._executed)
        self._task.destroyed.connect(self._dropped)
        self.running.add(self)
        # Older versions of QGIS draw the map on the threads that run tasks, so the run gets one more.
        QThreadPool.globalInstance().releaseThread()
        QgsApplication.taskManager().addTask(self._task)

    def cancel(self) -> None:
        self.feedback.cancel()

    def _dropped(self) -> None:
        """A task that is cancelled before it starts may end without a word."""
        self._executed(False, {})

    def _executed(self, succeeded: bool, results: dict[str, Any]) -> None:
        if self not in self.running:
            return
        self.running.discard(self)
        QThreadPool.globalInstance().reserveThread()
        if self.feedback.isCanceled():
            self.ended.emit(self._nothing(cancelled=True), [])
            return
        complaints = list(dict.fromkeys(self.feedback.complaints))
        for complaint in complaints:
            QgsMessageLog.logMessage(f"{self._title}: {complaint}", "Potfield")
        self.ended.emit(self._deliver(results, complaints) if succeeded else self._nothing(cancelled=False), complaints)

    def _deliver(self, results: dict[str, Any], warnings: list[str]) -> str:
        """Put the results in the project, and say so."""
        raise NotImplementedError

    def _nothing(self, cancelled: bool) -> str:
        """Say that there are none."""
        raise NotImplementedError


class BackgroundRun(AlgorithmRun):
    """A grid algorithm, whose result joins the project."""

    def __init__(self, name: str, grid: QgsRasterLayer, parameters: dict[str, Any], title: str) -> None:
        # The run's own copy of the grid layer lets the user remove theirs meanwhile.
        output = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", QgsProject.instance())
        super().__init__(name, {"INPUT": grid.clone(), "OUTPUT": output, **parameters}, title)
        self._source = grid.id()
        self.layer: QgsRasterLayer | None = None

    def _deliver(self, results: dict[str, Any], warnings: list[str]) -> str:
        self.layer = self._add(results["OUTPUT"], warnings)
        return self.tr("“{0}” is on the map.").format(self.layer.name())

    def _nothing(self, cancelled: bool) -> str:
        return self.tr("Cancelled: no grid was made.") if cancelled else self.tr("No grid was made.")

    def _add(self, path: str, warnings: list[str]) -> QgsRasterLayer:
        """The warnings stay with it, in its metadata."""
        layer = QgsRasterLayer(path, free_names(self._title)[0])
        self._present(layer)
        metadata = layer.metadata()
        metadata.setHistory(list(dict.fromkeys([*metadata.history(), *warnings])))
        layer.setMetadata(metadata)
        return layer

    def _present(self, layer: QgsRasterLayer) -> None:
        """With the name and the style that Processing gives it."""
        details = self._context.layerToLoadOnCompletionDetails(layer.source())
        layer.setName(free_names(details.name or self._title)[0])
        self._insert(layer, self._top_raster())
        if styler := details.postProcessor():
            styler.postProcessLayer(layer, self._context, self.feedback)

    def _top_raster(self) -> str:
        layers = QgsProject.instance().layerTreeRoot().checkedLayers()
        return next((layer.id() for layer in layers if isinstance(layer, QgsRasterLayer)), self._source)

    def _insert(self, layer: QgsRasterLayer, above: str) -> None:
        project = QgsProject.instance()
        node = project.layerTreeRoot().findLayer(above)
        project.addMapLayer(layer, node is None)
        if node is not None:
            node.parent().insertLayer(node.parent().children().index(node), layer)


class GridRun(BackgroundRun):
    """Picks applied to their grid."""

    def __init__(self, isolate: bool, grid: QgsRasterLayer, picks: QgsVectorLayer, title: str) -> None:
        super().__init__(f"potfield:{'isolate' if isolate else 'remove'}anomaly", grid, {"PICKS": picks}, title)
        self._isolate = isolate

    def _present(self, layer: QgsRasterLayer) -> None:
        """Just above the source, in its colours."""
        source = QgsProject.instance().mapLayer(self._source)
        styles.on_scale_of(layer, source or self._parameters["INPUT"], about_zero=self._isolate)
        self._insert(layer, self._source)


class RunBar(QWidget):
    """A run's progress, and then its outcome, which stays until it is closed or the next run starts."""

    cancelled = pyqtSignal()

    def __init__(self) -> None:
        super().__init__(visible=False)
        self.icon, self.progress, self.button = QLabel(), QProgressBar(maximumWidth=160), QToolButton()
        self.icon.setPixmap(QgsApplication.getThemeIcon("/mIconWarning.svg").pixmap(self.fontMetrics().height()))
        self.text = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(4, 2, 4, 2)
        for widget in (self.icon, self.text, self.progress, self.button):
            layout.addWidget(widget, int(widget is self.text))
        self.button.clicked.connect(lambda: self.hide() if self.progress.isHidden() else self.cancelled.emit())

    def follow(self, run: AlgorithmRun) -> None:
        self.progress.setValue(0)
        run.feedback.progressChanged.connect(self._advance)
        run.ended.connect(self._report)
        self._show(self.tr("Working on the grid in the background…"), busy=True)

    def _advance(self, percent: float) -> None:
        self.progress.setValue(round(percent))

    def _report(self, outcome: str, complaints: list[str]) -> None:
        more = self.tr("{0} more are in the log.").format(len(complaints) - MOST_SHOWN)
        shown = [outcome, *complaints[:MOST_SHOWN], *[more] * (len(complaints) > MOST_SHOWN)]
        self._show(" ".join(shown), warning=bool(complaints))

    def _show(self, text: str, busy: bool = False, warning: bool = False) -> None:
        self.text.setText(text)
        self.icon.setVisible(warning)
        self.progress.setVisible(busy)
        self.button.setText(self.tr("Cancel") if busy else self.tr("Close"))
        self.setStyleSheet("RunBar { background: rgba(250, 176, 5, 70) }" if warning else "")
        self.show()
