"""The map tool's panel: the grid, what the map shows, the picked bodies, and the progress of their fits."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.gui import QgsDockWidget, QgsMapCanvas
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QCloseEvent, QColor, QShowEvent
from qgis.PyQt.QtWidgets import (
    QAction,
    QHBoxLayout,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QProgressBar,
    QPushButton,
    QRadioButton,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..common.grid_layers import GridBox, project_grids
from . import notes
from .applying import Applier
from .marks import DOUBT_COLOUR
from .session import Session
from .state import VIEWS
from .tool import AnomalyTool, undo_keys


class PickPanel(QgsDockWidget):
    def __init__(self, canvas: QgsMapCanvas, action: QAction, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setObjectName("PotfieldPickPanel")
        self.setWindowTitle(self.tr("Potfield picks"))
        self.canvas, self.session = canvas, Session(canvas, self)
        self.tool, self.applier = AnomalyTool(self.session), Applier(self.session)
        self.tool.setAction(action)
        self._message, self._listed = "", list[tuple[str, bool]]()
        self._make_controls()
        self._lay_out()
        self.session.changed.connect(self._follow)
        self.session.selecting.progressed.connect(self._show_progress)
        self.session.store.changed.connect(partial(self.say, ""))
        self.session.said.connect(self.say)
        for signal, slot in self._connections():
            signal.connect(slot)

    def _connections(self) -> list[tuple[Any, Callable[..., None]]]:
        project = QgsProject.instance()
        return [
            (project.layersAdded, self._follow),
            (project.layersRemoved, self._follow),
            (self.canvas.layersChanged, self._follow),
        ]

    def _make_controls(self) -> None:
        store = self.session.store
        self.grid = GridBox(self.tr("The grid to pick on"))
        self.grid.activated.connect(lambda: store.choose(grid=self.grid.currentData()))
        self.undo = self._button("mActionUndo", self.tr("Undo"), partial(store.step, -1))
        self.redo = self._button("mActionRedo", self.tr("Redo"), partial(store.step, 1))
        self.clear = self._button("mActionDeselectAll", self.tr("Clear the picks"), partial(store.set_picks, ()))
        self.views = {}
        for view, label, tip in zip(
            VIEWS,
            (self.tr("Remainder"), self.tr("Anomaly"), self.tr("Grid")),
            (
                self.tr("The grid without the picks"),
                self.tr("The picked anomalies alone"),
                self.tr("The grid as it is"),
            ),
        ):
            self.views[view] = QRadioButton(label, toolTip=tip)
            self.views[view].clicked.connect(lambda _, view=view: store.choose(view=view))
        self.bodies = QListWidget(wordWrap=True, minimumHeight=2 * self.fontMetrics().height())
        self.bodies.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.bodies.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.status = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.bar, self.halt = QProgressBar(), QToolButton()
        self.halt.clicked.connect(lambda: self.session.resume() if self.session.problem else self.session.stop())
        self.apply = QPushButton(toolTip=self.tr("Run Remove anomalies or Isolate anomalies on these picks"))
        self.apply.clicked.connect(lambda: self.applier.run())
        self.applier.changed.connect(self._follow)

    def _button(self, icon: str, tip: str, slot: Callable[[], None]) -> QToolButton:
        button = QToolButton(icon=QgsApplication.getThemeIcon(f"/{icon}.svg"), text=tip, toolTip=tip, autoRaise=True)
        button.clicked.connect(lambda: slot())
        return button

    def _lay_out(self) -> None:
        self.setWidget(QWidget())
        column = QVBoxLayout(self.widget())
        column.setContentsMargins(4, 2, 4, 4)
        for widgets in (
            (self.grid, self.undo, self.redo, self.clear),
            tuple(self.views.values()),
            (self.bodies,),
            (self.status,),
            (self.bar, self.halt),
            (self.applier.bar,),
            (self.apply,),
        ):
            row = QHBoxLayout()
            column.addLayout(row, int(self.bodies in widgets))
            for widget in widgets:
                row.addWidget(widget)

    def start(self) -> None:
        """Take the tool in hand. Unless picking is under way, the active layer is the grid, if it is one."""
        store, grids = self.session.store, project_grids()
        if store.grid is None or not store.picks:
            likely = (self.canvas.currentLayer(), store.grid, *self.canvas.layers(), *grids)
            if chosen := next((layer for layer in likely if layer in grids), None):
                store.choose(grid=chosen.id())
        self.setUserVisible(True)
        self.session.set_awake(True)
        self.canvas.setMapTool(self.tool)
        self.canvas.setFocus()
        self._follow()

    def say(self, text: str) -> None:
        self._message = text
        self._follow()

    def _follow(self, *_: object) -> None:
        session, store = self.session, self.session.store
        self.grid.list_grids(store.state.grid)
        self._list_bodies()
        self.views[store.state.view].setChecked(True)
        self.undo.setEnabled(store.can_step(-1))
        self.redo.setEnabled(store.can_step(1))
        self.clear.setEnabled(bool(store.picks and store.grid))
        self.apply.setText(
            self.tr("Make a grid of the anomaly") if self.applier.isolates else self.tr("Make a grid of the remainder")
        )
        self.apply.setEnabled(self.applier.can_run)
        self.status.setText(" ".join(filter(None, [self._message, *notes.remarks(session)])) or notes.usage(session))
        self._show_progress()

    def _list_bodies(self) -> None:
        if (lines := notes.bodies(self.session)) == self._listed:
            return
        self._listed = lines
        self.bodies.clear()
        for text, doubtful in lines:
            item = QListWidgetItem(text, self.bodies)
            if doubtful:
                item.setBackground(QColor(DOUBT_COLOUR))
                item.setForeground(QColor("black"))
        self.bodies.scrollToBottom()

    def _show_progress(self, *_: object) -> None:
        session, activity = self.session, notes.activity(self.session)
        self.bar.setFormat(activity)
        self.bar.setValue(round(session.selecting.percent))
        self.halt.setText(self.tr("Resume") if session.problem else self.tr("Stop"))
        for widget in (self.bar, self.halt):
            widget.setVisible(bool(activity or session.problem))

    def event(self, event: Any) -> bool:
        return (hasattr(self, "session") and undo_keys(event, self.session.store)) or bool(super().event(event))

    def showEvent(self, event: QShowEvent) -> None:
        self.session.set_awake(True)
        super().showEvent(event)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.canvas.unsetMapTool(self.tool)
        self.session.set_awake(False)
        super().closeEvent(event)

    def dispose(self) -> None:
        """Leave nothing on the map, in the project's signals or in the task manager. The picks stay in the project."""
        for signal, slot in self._connections():
            signal.disconnect(slot)
        for part in (self.applier, self.tool, self.session):
            part.close()
        sip.delete(self.tool)
        self.deleteLater()
