"""The map tool: hovering outlines a body, and a click, a stroke or a lasso picks it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY
from qgis.gui import QgsMapMouseEvent, QgsMapTool
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEvent, QObject, Qt
from qgis.PyQt.QtGui import QKeySequence

from ...algorithms.runtime.arrays import Array
from ...processing_provider import compat
from . import strokes
from .marks import Marks, new_band
from .scout import Scout
from .session import Session
from .state import DrawnPick
from .store import Store

if TYPE_CHECKING:
    from ...algorithms.picking.anomaly import Anomaly

LEFT = Qt.MouseButton.LeftButton
SHIFT, CONTROL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier


def undo_keys(event: Any, store: Store) -> bool:
    """Act on the keys for undo and redo, and keep them from QGIS. False for any other event."""
    if event.type() in (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress):
        for keys, steps in ((QKeySequence.StandardKey.Undo, -1), (QKeySequence.StandardKey.Redo, 1)):
            if event.matches(keys):
                if event.type() == QEvent.Type.KeyPress:
                    store.step(steps)
                event.accept()
                return True
    return False


class AnomalyTool(QgsMapTool):
    def __init__(self, session: Session) -> None:
        super().__init__(session.canvas)
        self.session, self.scout = session, Scout(session)
        self.hover, self.trail = Marks(session.canvas, "white", "black"), new_band(session.canvas, "black", "white", 2)
        self.hovered: Anomaly | None = None
        self._cursor: QgsPointXY | None = None
        self._path: list[QgsPointXY] = []
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._news = session.changed, session.waits_changed, self.scout.found
        for signal in self._news:
            signal.connect(self._look)

    def close(self) -> None:
        self.canvas().unsetMapTool(self)
        for signal in self._news:
            signal.disconnect(self._look)
        self.hover.close()
        self.canvas().scene().removeItem(self.trail)
        sip.delete(self.trail)

    def activate(self) -> None:
        super().activate()
        self.canvas().installEventFilter(self)

    def deactivate(self) -> None:
        self.canvas().removeEventFilter(self)
        self._abandon()
        self._move_to(None)
        super().deactivate()

    def eventFilter(self, watched: QObject, event: Any) -> bool:
        """The canvas passes on no key while a button is down, and QGIS has its own use for undo."""
        if event.type() == QEvent.Type.Leave:
            self._move_to(None)
        elif event.type() == QEvent.Type.KeyPress and event.key() == Qt.Key.Key_Escape and self._path:
            self._abandon()
            return True
        return undo_keys(event, self.session.store)

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        self._abandon()
        if event.button() == LEFT:
            self._path = [event.mapPoint()]

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        if not self._path:
            self._move_to(event.mapPoint())
            return
        self._path.append(event.mapPoint())
        kind = strokes.kind_of(self._pixels())
        if kind != "point":
            self._move_to(None)
            closing = self._path[:1] if kind == "outline" else []
            self.trail.setToGeometry(QgsGeometry.fromPolylineXY(self._path + closing), None)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() != LEFT or not self._path:
            return
        self._path.append(event.mapPoint())
        pixels, to_map = self._pixels(), self.canvas().getCoordinateTransform().toMapCoordinatesF
        self._abandon()
        kind = strokes.kind_of(pixels)
        self._pick(kind, [to_map(x, y) for x, y in strokes.tidied(pixels, kind).tolist()], event.modifiers())

    def _pick(self, kind: str, vertices: list[QgsPointXY], keys: Any) -> None:
        chart, store = self.session.chart, self.session.store
        if chart is None:
            return
        points = chart.from_map(vertices, self.canvas().mapSettings())
        if len(points) < len(vertices) or not chart.holds(chart.cells(points)):
            self.session.said.emit(self.tr("That is off the grid. Pick on it, or choose another grid."))
            return
        subtract, add = bool(keys & CONTROL), bool(keys & SHIFT)
        if subtract and not store.picks:
            self.session.said.emit(self.tr("Nothing is picked, so there is nothing to take away."))
            return
        store.set_picks((*(store.picks if add or subtract else ()), DrawnPick(kind, points, subtract)))

    def _pixels(self) -> Array:
        """The path is kept on the ground, since the wheel may zoom while it is drawn."""
        pixels = map(self.canvas().getCoordinateTransform().transform, self._path)
        return np.array([(pixel.x(), pixel.y()) for pixel in pixels])

    def _abandon(self) -> None:
        self._path = []
        self.trail.reset(compat.LINE_GEOMETRY)

    def _move_to(self, point: QgsPointXY | None) -> None:
        self._cursor = point
        self._look()

    def _cell(self) -> tuple[float, float] | None:
        chart = self.session.chart
        if chart is None or self._cursor is None:
            return None
        cell = chart.cell_at(self._cursor, self.canvas().mapSettings())
        return cell if cell and chart.holds(np.array([cell])) else None

    def _look(self) -> None:
        chart, anomaly = self.session.chart, self.scout.look(self._cell())
        if anomaly is not self.hovered:
            self.hovered = anomaly
            self.hover.show(chart, [anomaly]) if chart and anomaly else self.hover.clear()
        if self._cursor is not None:
            self.hover.follow(self._cursor)
