"""The desk with the map tool in hand. Places are metres from the grid's south-west cell."""

import numpy as np
from desk import LEFT, NONE, Desk, move
from in_qgis import EAST, NORTH
from qgis.core import QgsCoordinateTransform, QgsPointXY, QgsProject
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

PLAIN, SHIFT, CONTROL = (getattr(Qt.KeyboardModifier, f"{name}Modifier") for name in ("No", "Shift", "Control"))


def ring(x, y, radius, turns=1.0):
    angles = np.linspace(0, 2 * np.pi * turns, 40)
    return np.c_[x + radius * np.cos(angles), y + radius * np.sin(angles)].tolist()


class PickingDesk(Desk):
    @property
    def panel(self):
        return self.launcher.panel

    @property
    def session(self):
        return self.panel.session

    @property
    def taken(self):
        return self.session.taken.selection.anomalies if self.session.taken else []

    def take_tool(self, grid):
        self.grid, self.ground = grid, grid.crs()
        QgsProject.instance().addMapLayer(grid)
        self.canvas.setLayers([grid])
        self.launcher.pick_action.trigger()
        QTest.qWait(30)
        self.canvas.zoomToFullExtent()
        self.rest()

    def rest(self):
        """Until the map has caught up with the picks."""
        self.settle(lambda: self.session.busy or self.panel.modeller.busy)

    def scouted(self):
        """Until the body under the cursor is fitted too."""
        self.settle(lambda: self.session.busy or self.panel.tool.scout.busy)

    def type_in(self, box, text):
        box.selectAll()
        QTest.keyClick(box, Qt.Key.Key_Delete)
        QTest.keyClicks(box, str(text))
        QTest.keyClick(box, Qt.Key.Key_Return)

    def describe(self, **facts):
        """Fill in the form of what the grid is."""
        form = self.panel.facts
        for name, value in facts.items():
            if combo := form.choices.get(name):
                combo.setCurrentIndex(combo.findData(value))
                combo.activated.emit(combo.currentIndex())
            else:
                self.type_in(form.date if name == "date" else form.numbers[name], value)
        self.rest()

    @property
    def answer(self):
        return self.panel.body.shown

    def on_section(self, distance, elevation):
        plot = self.panel.body.plot
        x, y = plot.depth.transData.transform((distance, elevation)) / plot.devicePixelRatioF()
        return QPoint(round(x), round(plot.height() - y))

    def handle(self, name):
        """Its distance and elevation."""
        return self.panel.body.plot.handles[name].get_xydata()[0]

    @property
    def handle_count(self):
        return sum(len(line.get_xdata()) for name, line in self.panel.body.plot.handles.items() if name != "guide")

    def drag_section(self, start, end):
        plot = self.panel.body.plot
        QTest.mousePress(plot, LEFT, pos=start)
        move(plot, end, LEFT)
        QTest.mouseRelease(plot, LEFT, pos=end)
        self.rest()

    def on_map(self, x, y):
        onto = QgsCoordinateTransform(self.ground, self.canvas.mapSettings().destinationCrs(), QgsProject.instance())
        pixel = self.canvas.getCoordinateTransform().transform(onto.transform(QgsPointXY(EAST + x, NORTH + y)))
        return QPoint(round(pixel.x()), round(pixel.y()))

    def hover(self, x, y, buttons=NONE, keys=PLAIN):
        event = QMouseEvent(QEvent.Type.MouseMove, QPointF(self.on_map(x, y)), NONE, buttons, keys)
        QApplication.sendEvent(self.canvas.viewport(), event)

    def gesture(self, *places, keys=PLAIN, wait=True):
        """Press at the first place, and let go at the last."""
        QTest.mousePress(self.canvas.viewport(), LEFT, keys, self.on_map(*places[0]))
        for place in places[1:]:
            self.hover(*place, LEFT, keys)
        QTest.mouseRelease(self.canvas.viewport(), LEFT, keys, self.on_map(*places[-1]))
        if wait:
            self.rest()
        return self.taken

    def colour_at(self, x, y):
        """As the user sees it."""
        self.settle(lambda: self.session.busy or self.canvas.isDrawing())
        return np.array(self.canvas.grab().toImage().pixelColor(self.on_map(x, y)).getRgb()[:3])
