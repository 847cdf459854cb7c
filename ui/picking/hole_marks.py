"""The chosen body on the map: its top, its proposed hole, and the line of its section.

The top of a first answer is dotted.
"""

from __future__ import annotations

import numpy as np
from qgis.core import QgsGeometry
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from ...processing_provider import compat
from .answers import BodyAnswer
from .marks import new_band

BODY_COLOUR, HOLE_COLOUR = "#c92a2a", "#1971c2"
"""As in the section, whose module needs matplotlib."""


class HoleMarks:
    def __init__(self, canvas: QgsMapCanvas) -> None:
        self.canvas = canvas
        self._shown: BodyAnswer | None = None
        self.section, self.trace = new_band(canvas, "black", "white", 1), new_band(canvas, HOLE_COLOUR, "white", 3)
        self.top = new_band(canvas, BODY_COLOUR, "white", 2)
        self.section.setLineStyle(Qt.PenStyle.DashLine)
        self.collar = QgsRubberBand(canvas, compat.POINT_GEOMETRY)
        self.collar.setIconSize(10)
        self.collar.setWidth(2)
        self.collar.setFillColor(QColor(HOLE_COLOUR))
        self.collar.setStrokeColor(QColor("white"))
        for band in self._bands:
            band.setZValue(band.zValue() + 1)  # over the outlines
        canvas.destinationCrsChanged.connect(self._draw)

    @property
    def _bands(self) -> tuple[QgsRubberBand, ...]:
        return self.section, self.top, self.trace, self.collar

    def close(self) -> None:
        self.canvas.destinationCrsChanged.disconnect(self._draw)
        for band in self._bands:
            self.canvas.scene().removeItem(band)
            sip.delete(band)

    def show(self, answer: BodyAnswer | None) -> None:
        if answer is not self._shown:
            self._shown = answer
            self._draw()

    def _draw(self) -> None:
        for band in self._bands:
            band.reset(compat.POINT_GEOMETRY if band is self.collar else compat.LINE_GEOMETRY)
        if (answer := self._shown) is None:
            return
        self.top.setLineStyle(Qt.PenStyle.DotLine if answer.hasty else Qt.PenStyle.SolidLine)
        chart, section, hole = answer.siting.chart, answer.section, answer.hole
        ends = section.origin + section.way * section.ground[[0, -1], 0]
        places = np.r_[ends, complex(*hole.collar[:2]), complex(*hole.end[:2]), answer.target.body.ring]
        if points := chart.to_map(chart.picker.grid.cells(places), self.canvas.mapSettings()):
            self.section.setToGeometry(QgsGeometry.fromPolylineXY(points[:2]), None)
            self.trace.setToGeometry(QgsGeometry.fromPolylineXY(points[2:4]), None)
            self.top.setToGeometry(QgsGeometry.fromPolylineXY([*points[4:], points[4]]), None)
            self.collar.setToGeometry(QgsGeometry.fromPointXY(points[2]), None)
