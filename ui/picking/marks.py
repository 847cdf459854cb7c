"""Bodies on the map: their outlines, each with a caption."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from qgis.core import QgsGeometry, QgsPointXY
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPen
from qgis.PyQt.QtWidgets import QGraphicsRectItem, QGraphicsSimpleTextItem

from ...processing_provider import compat
from .chart import Chart

if TYPE_CHECKING:
    from ...algorithms.picking.anomaly import Anomaly

translate = QCoreApplication.translate
DOUBT_COLOUR = "#ffe8cc"
CAPTION_LEVEL, GAP_PIXELS = 50, 5


def depth_text(anomaly: Anomaly) -> str:
    return translate("Picks", "{0} m").format(f"{float(f'{anomaly.depth:.3g}'):g}")


def new_band(canvas: QgsMapCanvas, colour: str, edge: str, width: int) -> QgsRubberBand:
    """A line with an edge, which shows on any colour."""
    band = QgsRubberBand(canvas, compat.LINE_GEOMETRY)
    band.setStrokeColor(QColor(colour))
    band.setSecondaryStrokeColor(QColor(edge))
    band.setWidth(width)
    return band


class Marks:
    """A doubtful body is dashed, and its caption has a question mark."""

    def __init__(self, canvas: QgsMapCanvas, colour: str, edge: str) -> None:
        self.canvas = canvas
        self.sure, self.doubtful = new_band(canvas, colour, edge, 2), new_band(canvas, colour, edge, 2)
        self.doubtful.setLineStyle(Qt.PenStyle.DotLine)
        self._captions: list[tuple[QGraphicsRectItem, list[QgsPointXY]]] = []
        self._cursor: QgsPointXY | None = None
        canvas.extentsChanged.connect(self._place)
        canvas.rotationChanged.connect(self._place)

    def close(self) -> None:
        self.clear()
        self.canvas.extentsChanged.disconnect(self._place)
        self.canvas.rotationChanged.disconnect(self._place)
        for band in (self.sure, self.doubtful):
            self.canvas.scene().removeItem(band)
            sip.delete(band)

    @property
    def captions(self) -> list[str]:
        return [box.childItems()[0].text() for box, _ in self._captions]

    def clear(self) -> None:
        for band in (self.sure, self.doubtful):
            band.reset(compat.LINE_GEOMETRY)
        for box, _ in self._captions:
            self.canvas.scene().removeItem(box)
        self._captions = []

    def show(self, chart: Chart, anomalies: Sequence[Anomaly], numbered: bool = False) -> None:
        self.clear()
        for number, anomaly in enumerate(anomalies, 1):
            rings = [ring for cells in anomaly.outline if (ring := chart.to_map(cells, self.canvas.mapSettings()))]
            if not rings:
                continue
            (self.doubtful if anomaly.doubt else self.sure).addGeometry(_rim(rings), None)
            text = f"{number}: {depth_text(anomaly)}" if numbered else depth_text(anomaly)
            self._captions.append((self._caption(text, bool(anomaly.doubt)), [p for ring in rings for p in ring]))
        self._place()

    def follow(self, cursor: QgsPointXY) -> None:
        """Keep the captions beside the cursor."""
        self._cursor = cursor
        self._place()

    def _caption(self, text: str, doubtful: bool) -> QGraphicsRectItem:
        box = QGraphicsRectItem()
        words = QGraphicsSimpleTextItem(f"{text} ?" if doubtful else text, box)
        words.setBrush(QColor("black"))
        box.setRect(words.boundingRect().adjusted(-3, 0, 3, 0))
        box.setBrush(QColor(DOUBT_COLOUR if doubtful else "white"))
        box.setPen(QPen(QColor("#495057")))
        box.setZValue(CAPTION_LEVEL)
        self.canvas.scene().addItem(box)
        return box

    def _place(self, *_: object) -> None:
        """Above the highest corner that is in view."""
        to_pixel, view = self.canvas.getCoordinateTransform().transform, QRectF(self.canvas.viewport().rect())
        for box, corners in self._captions:
            width, height = box.rect().width(), box.rect().height()
            room = view.adjusted(width / 2, height + GAP_PIXELS, -width / 2, 0)
            pixels = [to_pixel(corner).toQPointF() for corner in corners]
            top = min(filter(room.contains, pixels), key=QPointF.y, default=pixels[0])
            if self._cursor is not None:
                top = to_pixel(self._cursor).toQPointF() + QPointF(width / 2 + 2 * GAP_PIXELS, -GAP_PIXELS)
            box.setPos(top - QPointF(box.rect().center().x(), height + GAP_PIXELS))


def _rim(rings: list[list[QgsPointXY]]) -> QgsGeometry:
    """Of the rings taken together, with no inner gaps. A buffer of nothing mends one that crosses itself."""
    whole = QgsGeometry.unaryUnion([QgsGeometry.fromPolygonXY([ring]).buffer(0, 1) for ring in rings])
    if whole.isEmpty():
        return QgsGeometry.fromMultiPolylineXY([[*ring, ring[0]] for ring in rings])
    filled = whole.removeInteriorRings()
    return QgsGeometry(filled.constGet().boundary())
