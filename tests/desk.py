"""A main window with a real map canvas and the plugin in it, driven by mouse events."""

import time

from in_qgis import EAST, EPSG, NORTH
from potfield.ui.launcher import Launcher
from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY, QgsProject, QgsRectangle
from qgis.gui import QgsMapCanvas, QgsMessageBar
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QMainWindow

LEFT, RIGHT, NONE = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton, Qt.MouseButton.NoButton


def move(widget, point, buttons=NONE):
    event = QMouseEvent(QEvent.Type.MouseMove, QPointF(point), NONE, buttons, Qt.KeyboardModifier.NoModifier)
    QApplication.sendEvent(widget, event)


def drag(widget, start, end):
    QTest.mousePress(widget, LEFT, pos=start)
    move(widget, end, LEFT)
    QTest.mouseRelease(widget, LEFT, pos=end)


class Desk(QMainWindow):
    """The few calls of the desktop's interface that the plugin makes are answered by real widgets."""

    def __init__(self):
        super().__init__()
        self.canvas, self.bar, self.tools = QgsMapCanvas(), QgsMessageBar(), self.addToolBar("Plugins")
        self.canvas.setDestinationCrs(QgsCoordinateReferenceSystem(f"EPSG:{EPSG}"))
        self.setCentralWidget(self.canvas)
        self.resize(1300, 950)
        self.show()
        self.addToolBarIcon, self.removeToolBarIcon = self.tools.addAction, self.tools.removeAction
        self.mapCanvas, self.mainWindow, self.messageBar = lambda: self.canvas, lambda: self, lambda: self.bar
        self.addPluginToMenu = lambda _, action: self.menuBar().addAction(action)
        self.removePluginMenu = lambda _, action: self.menuBar().removeAction(action)
        self.launcher = Launcher(self)

    @property
    def dock(self):
        return self.launcher.dock

    def open(self, *layers, extent=(0, 0, 7000, 6000)):
        QgsProject.instance().addMapLayers(layers)
        self.canvas.setLayers(layers)
        self.launcher.show(True)
        QTest.qWait(30)
        self.canvas.setExtent(QgsRectangle(EAST + extent[0], NORTH + extent[1], EAST + extent[2], NORTH + extent[3]))

    def settle(self, busy=None):
        deadline = time.monotonic() + 60
        QApplication.processEvents()
        while (busy or (lambda: self.dock.controller.jobs.busy))():
            assert time.monotonic() < deadline, "the dock never finished"
            time.sleep(0.001)
            QApplication.processEvents()
        return self.dock.controller.analysis if self.dock else None

    def on_map(self, x, y):
        pixel = self.canvas.getCoordinateTransform().transform(QgsPointXY(EAST + x, NORTH + y))
        return QPoint(round(pixel.x()), round(pixel.y()))

    def click_map(self, x, y, button=LEFT):
        QTest.mouseClick(self.canvas.viewport(), button, pos=self.on_map(x, y))
        return self.settle()

    def draw(self, *points):
        self.dock.draw.trigger()
        for point in points:
            self.click_map(*point)
        return self.click_map(*points[-1], RIGHT)

    def on_plot(self, axes, distance, share=0.5):
        plots = self.dock.plots
        x, y = axes.transData.transform((distance, 0))[0], axes.transAxes.transform((0, share))[1]
        return QPoint(round(x / plots.devicePixelRatioF()), round(plots.height() - y / plots.devicePixelRatioF()))

    def click_plot(self, distance, axes=None, share=0.5):
        QTest.mouseClick(self.dock.plots, LEFT, pos=self.on_plot(axes or self.dock.plots.profile, distance, share))
        return self.settle()

    def finish(self):
        self.launcher.close()
        self.canvas.stopRendering()
        self.canvas.setLayers([])
        self.close()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        QgsProject.instance().clear()
