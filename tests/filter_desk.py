"""The desk with the filter preview open."""

from desk import LEFT, Desk, move
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QPoint
from qgis.PyQt.QtTest import QTest


class FilterDesk(Desk):
    @property
    def panel(self):
        return self.launcher.filters

    @property
    def session(self):
        return self.panel.session

    def preview(self, grid):
        QgsProject.instance().addMapLayer(grid)
        self.canvas.setLayers([grid])
        self.launcher.filter_action.trigger()
        QTest.qWait(30)
        self.canvas.zoomToFullExtent()
        return self.rest()

    def rest(self):
        self.settle(lambda: self.session.busy)
        return self.session.frame

    def drafted(self):
        self.settle(lambda: not self.session.drafted)
        return self.session.frame

    def choose(self, name, **values):
        self.panel.filter.setCurrentIndex(self.panel.filter.findData(name))
        for key, value in values.items():
            if key in self.panel.knobs.choices:
                self.panel.knobs.choices[key].setCurrentIndex(value)
            else:
                self.panel.knobs.dials[key].box.setValue(value)

    def slide(self, key, pixels):
        """Drag the handle, stopping at each of these distances from where it was."""
        slider = self.panel.knobs.dials[key].slider
        start = QPoint(round(7 + (slider.width() - 14) * slider.value() / slider.maximum()), slider.height() // 2)
        QTest.mousePress(slider, LEFT, pos=start)
        for shift in pixels:
            move(slider, start + QPoint(shift, 0), LEFT)
            yield shift
        QTest.mouseRelease(slider, LEFT, pos=start + QPoint(shift, 0))
