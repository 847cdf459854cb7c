"""Steps for posing the QGIS desktop for a picture. This is imported inside QGIS."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import processing
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QEvent, QPointF, QRect, Qt
from qgis.PyQt.QtGui import QFont, QMouseEvent, QPainter, QPixmap
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDockWidget
from qgis.utils import iface, plugins

from ..processing_provider.styling.sun import grid_of

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "images"
TEMPORARY = "TEMPORARY_OUTPUT"
HEADING, GUTTER = 34, 12
LEFT, NO_BUTTON = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton


def load(name: str, **parameters: Any) -> Any:
    project = QgsProject.instance()
    path = processing.runAndLoadResults(f"potfield:{name}", {"OUTPUT": TEMPORARY, **parameters})["OUTPUT"]
    return project.mapLayer(path) or grid_of(next(n for n in project.mapLayers().values() if n.source() == path))


def wait_while(busy: Callable[[], bool]) -> None:
    """Qt's own wait would keep Python's other threads from running."""
    while busy():
        time.sleep(0.01)
        QApplication.processEvents()


def grabbed(widget: Any) -> QPixmap:
    iface.messageBar().clearWidgets()
    QTest.qWait(2500)
    wait_while(iface.mapCanvas().isDrawing)
    return widget.grab()


def save(name: str, widget: Any) -> None:
    grabbed(widget).save(str(FOLDER / f"{name}.png"))


def save_side_by_side(name: str, panels: dict[str, QPixmap]) -> None:
    """Panels of one size, each under its heading."""
    size = next(iter(panels.values())).size()
    sheet = QPixmap(len(panels) * (size.width() + GUTTER) - GUTTER, HEADING + size.height())
    sheet.fill(Qt.GlobalColor.white)
    painter = QPainter(sheet)
    painter.setFont(QFont("DejaVu Sans", 14))
    for place, (heading, panel) in enumerate(panels.items()):
        left = place * (size.width() + GUTTER)
        painter.drawText(QRect(left, 0, size.width(), HEADING), Qt.AlignmentFlag.AlignCenter, heading)
        painter.drawPixmap(left, HEADING, panel)
    painter.end()
    sheet.save(str(FOLDER / f"{name}.png"))


def new_project() -> None:
    window = iface.mainWindow()
    window.setGeometry(0, 0, 1400, 950)
    window.findChild(QDockWidget, "Browser").close()
    plugins["potfield"].launcher.show(False)
    QgsProject.instance().clear()


def demo_grid() -> Any:
    """A new project that shows the demo survey."""
    new_project()
    project, grid = QgsProject.instance(), load("demosurvey", TRUTH=TEMPORARY)
    project.removeMapLayers([layer.id() for layer in project.mapLayers().values() if grid_of(layer) is not grid])
    iface.setActiveLayer(grid)
    iface.mapCanvas().setExtent(grid.extent())
    return grid


class Picker:
    """The map tool, open on a grid. Places are metres east + i north of the grid's corner."""

    def __init__(self, grid: Any) -> None:
        launcher = plugins["potfield"].launcher
        launcher.pick_action.trigger()
        self.panel, self._extent = launcher.panel, grid.extent()
        self._wait()

    def hover(self, place: complex) -> None:
        self._mouse(QEvent.Type.MouseMove, place, NO_BUTTON, NO_BUTTON)
        self._wait()

    def add(self, path: Sequence[complex]) -> None:
        """A click, a stroke or a lasso."""
        self._mouse(QEvent.Type.MouseButtonPress, path[0], LEFT, LEFT)
        for place in path[1:]:
            self._mouse(QEvent.Type.MouseMove, place, NO_BUTTON, LEFT)
        self._mouse(QEvent.Type.MouseButtonRelease, path[-1], LEFT, NO_BUTTON)
        self._wait()

    def _wait(self) -> None:
        wait_while(lambda: self.panel.session.busy or self.panel.modeller.busy or self.panel.tool.scout.busy)

    def _mouse(self, kind: Any, place: complex, button: Any, held: Any) -> None:
        canvas, corner = iface.mapCanvas(), complex(self._extent.xMinimum(), self._extent.yMinimum())
        at = canvas.getCoordinateTransform().transform((corner + place).real, (corner + place).imag)
        event = QMouseEvent(kind, QPointF(at.x(), at.y()), button, held, Qt.KeyboardModifier.ShiftModifier)
        QApplication.sendEvent(canvas.viewport(), event)
