"""The map tool's panel: the grid, what the map shows, the picked bodies, and the chosen one's section."""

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
    QMainWindow,
    QProgressBar,
    QPushButton,
    QRadioButton,
    QScrollArea,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..common.grid_layers import GridBox, project_grids
from ..common.widgets import quietly
from . import notes
from .applying import Applier
from .body_view import BodyView
from .facts_form import FactsForm
from .handover import is_remanent
from .hole_marks import HoleMarks
from .marks import DOUBT_COLOUR
from .modeller import Modeller
from .session import Session
from .state import VIEWS
from .tool import AnomalyTool, undo_keys

WIDTH_IN_DIGITS = 64
MOST_LINES = 4
"""Of the list of bodies, beside a section."""


class PickPanel(QgsDockWidget):
    def __init__(self, canvas: QgsMapCanvas, action: QAction, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setObjectName("PotfieldPickPanel")
        self.setWindowTitle(self.tr("Potfield picks"))
        self.canvas, self.session = canvas, Session(canvas, self)
        self.modeller, self.holes = Modeller(self.session), HoleMarks(canvas)
        self.tool, self.applier = AnomalyTool(self.session), Applier(self.modeller)
        self.facts, self.body = FactsForm(self.modeller), BodyView(self.modeller)
        self.tool.setAction(action)
        self._message, self._listed, self._widened = "", list[tuple[str, bool]](), False
        self._make_controls()
        self._lay_out()
        self.modeller.changed.connect(self._follow)
        for jobs in (self.session.selecting, self.modeller.jobs):
            jobs.progressed.connect(self._show_progress)
        self.session.store.changed.connect(partial(self.say, ""))
        for part in (self.session, self.applier, self.facts, self.body):
            part.said.connect(self.say)
        for signal, slot in self._connections():
            signal.connect(slot)

    def _connections(self) -> list[tuple[Any, Callable[..., None]]]:
        project = QgsProject.instance()
        return [
            (project.layersAdded, self.modeller.follow),
            (project.layersRemoved, self.modeller.follow),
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
        self.bodies = QListWidget(wordWrap=True, toolTip=self.tr("Choose a body to see its section"))
        self.bodies.currentRowChanged.connect(self._chosen)
        self.bodies.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.status = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.bar, self.halt = QProgressBar(), QToolButton()
        self.halt.clicked.connect(lambda: self._resume() if self._is_halted() else self._stop())
        self.apply = QPushButton(toolTip=self.tr("Run Remove anomalies or Isolate anomalies on these picks"))
        self.apply.clicked.connect(lambda: self.applier.run())
        self.fit = QPushButton(self.tr("Keep the bodies"))
        self.fit.setToolTip(self.tr("Run Fit bodies on these picks, for layers of the bodies, their holes and solids"))
        self.fit.clicked.connect(lambda: self.applier.fit())
        self.reduce = QPushButton(self.tr("Reduce to the pole with this body's magnetisation…"))
        self.reduce.clicked.connect(lambda: self.applier.reduce())
        self.applier.changed.connect(self._follow)

    def _button(self, icon: str, tip: str, slot: Callable[[], None]) -> QToolButton:
        button = QToolButton(icon=QgsApplication.getThemeIcon(f"/{icon}.svg"), text=tip, toolTip=tip, autoRaise=True)
        button.clicked.connect(lambda: slot())
        return button

    def _lay_out(self) -> None:
        """The middle scrolls on a low screen. Progress takes no room of its own, so it never moves the section."""
        self.setWidget(QWidget())
        middle, self._buttons, self._progress = QScrollArea(widgetResizable=True), QWidget(), QWidget()
        middle.setFrameShape(QScrollArea.Shape.NoFrame)
        middle.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        middle.setWidget(QWidget())
        middle.setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * 46))
        top, views = QWidget(), QWidget()
        for layout, widgets in (
            (QHBoxLayout(top), (self.grid, self.undo, self.redo, self.clear)),
            (QHBoxLayout(self._progress), (self.bar, self.halt)),
            (QHBoxLayout(views), (*self.views.values(), self._progress)),
            (QHBoxLayout(self._buttons), (self.apply, self.fit)),
            (QVBoxLayout(middle.widget()), (self.facts, self.bodies, self.body, self.reduce)),
            (QVBoxLayout(self.widget()), (top, views, middle, self.status, self.applier.bar, self._buttons)),
        ):
            layout.setContentsMargins(0, 0, 0, 0)
            layout.setSpacing(4)
            for widget in widgets:
                layout.addWidget(widget, int(widget in (self.grid, self._progress, self.bodies, self.body, middle)))
        self.widget().layout().setContentsMargins(4, 2, 4, 4)
        policy = self._progress.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self._progress.setSizePolicy(policy)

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
        self.body.prepare()
        self._follow()

    def widen(self, window: QMainWindow) -> None:
        """To leave room for the section, the first time. After that the width is the user's."""
        wanted = min(self.fontMetrics().horizontalAdvance("0" * WIDTH_IN_DIGITS), window.width() // 2)
        if not self._widened and self.width() < wanted:
            window.resizeDocks([self], [wanted], Qt.Orientation.Horizontal)
        self._widened = True

    def say(self, text: str) -> None:
        self._message = text
        self._follow()

    def _follow(self, *_: object) -> None:
        session, store = self.session, self.session.store
        self.grid.list_grids(store.state.grid)
        self.facts.follow()
        self.body.follow()
        self.holes.show(self.modeller.answer)
        self._list_bodies()
        self._mark_chosen()
        self.views[store.state.view].setChecked(True)
        self.undo.setEnabled(store.can_step(-1))
        self.redo.setEnabled(store.can_step(1))
        self.clear.setEnabled(bool(store.picks and store.grid))
        self.apply.setText(
            self.tr("Make a grid of the anomaly") if self.applier.isolates else self.tr("Make a grid of the remainder")
        )
        self.apply.setEnabled(self.applier.can_run)
        self.fit.setEnabled(self.applier.can_fit)
        if not self.body.dragging:  # or the section would move under the mouse
            self.reduce.setVisible(is_remanent(self.modeller.answer))
            said = " ".join(filter(None, [self._message, notes.about_model(self.modeller), *notes.remarks(session)]))
            self.status.setText(said or notes.usage(session))
            self.status.setVisible(bool(said) or self.modeller.answer is None)
        self._show_progress()

    def _list_bodies(self) -> None:
        if (lines := notes.bodies(self.session)) == self._listed:
            return
        self._listed = lines
        with quietly(self.bodies):
            self.bodies.clear()
        for text, doubtful in lines:
            item = QListWidgetItem(text, self.bodies)
            if doubtful:
                item.setBackground(QColor(DOUBT_COLOUR))
                item.setForeground(QColor("black"))

    def _mark_chosen(self) -> None:
        subjects, chosen = self.session.taken.subjects if self.session.taken else [], self.modeller.subject
        with quietly(self.bodies):
            self.bodies.setCurrentRow(subjects.index(chosen) if chosen in subjects else -1)
        lines = min(max(sum(1 + doubtful for _, doubtful in self._listed), 1), MOST_LINES)
        needed = lines * (self.fontMetrics().height() + 2) + 2 * self.bodies.frameWidth() + 2
        self.bodies.setMinimumHeight(needed)
        self.bodies.setMaximumHeight(needed if self.modeller.answer else self.maximumHeight())

    def _chosen(self, row: int) -> None:
        if self.session.taken is not None and row >= 0:
            self.modeller.choose(self.session.taken.subjects[row])

    def _is_halted(self) -> bool:
        return not notes.activity(self.modeller) and bool(self.session.problem or self.modeller.stopped)

    def _stop(self) -> None:
        """The session first, or it would start as the modeller stops."""
        if self.session.behind:
            self.session.stop()
        if self.modeller.step:
            self.modeller.stop()

    def _resume(self) -> None:
        self.modeller.resume()
        self.session.resume()

    def _show_progress(self, *_: object) -> None:
        session, activity = self.session, notes.activity(self.modeller)
        self.bar.setFormat(activity)
        self.bar.setValue(round((session.selecting if session.selecting.working else self.modeller.jobs).percent))
        self.halt.setText(self.tr("Resume") if self._is_halted() else self.tr("Stop"))
        self._progress.setVisible(bool(activity) or self._is_halted())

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
        for part in (self.applier, self.tool, self.session, self.holes):
            part.close()
        sip.delete(self.tool)
        self.deleteLater()
