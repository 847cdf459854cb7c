"""What the manual's screenshots show. This is imported inside QGIS, by `screenshots`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import processing
from qgis.core import QgsMarkerSymbol, QgsProject, QgsProperty, QgsSingleSymbolRenderer, QgsSymbolLayer
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest
from qgis.utils import iface, plugins

from .posing import TEMPORARY, Picker, demo_grid, grabbed, load, new_project, save, save_side_by_side, wait_while

PANEL_WIDTH = 700


@contextmanager
def _framing(extent: Any) -> Iterator[Any]:
    """The canvas, at the size of a panel, and filled by this extent."""
    canvas = iface.mapCanvas()
    limits = canvas.minimumSize(), canvas.maximumSize()
    canvas.setFixedSize(PANEL_WIDTH, round(PANEL_WIDTH * extent.height() / extent.width()))
    QTest.qWait(1000)
    canvas.setExtent(extent)
    canvas.refresh()
    yield canvas
    canvas.setMinimumSize(limits[0])
    canvas.setMaximumSize(limits[1])


def _colour_like(points: Any, field: str, grid: Any) -> None:
    """Each reading as a dot, on the grid's colour scale."""
    stops = grid.renderer().shader().rasterShaderFunction().colorRampItemList()
    channels = []
    for channel in range(3):
        steps = [
            f'scale_linear("{field}", {low.value}, {high.value}, 0, 1)'
            f" * {high.color.getRgb()[channel] - low.color.getRgb()[channel]}"
            for low, high in zip(stops, stops[1:])
        ]
        channels.append(" + ".join([str(stops[0].color.getRgb()[channel]), *steps]))
    symbol = QgsMarkerSymbol.createSimple({"size": "1.1", "outline_style": "no"})
    colour = QgsProperty.fromExpression(f"color_rgb({', '.join(channels)})")
    symbol.symbolLayer(0).setDataDefinedProperty(QgsSymbolLayer.PropertyFillColor, colour)
    points.setRenderer(QgsSingleSymbolRenderer(symbol))


def lines_to_map() -> None:
    """The demo survey's readings with their flaws, and the field that `continuelines` makes of them."""
    new_project()
    outputs = dict.fromkeys(("OUTPUT", "TRUTH", "LINES"), TEMPORARY)
    lines = processing.run("potfield:demosurvey", {"FLAWS": True, **outputs})["LINES"]
    grid = load("continuelines", INPUT=lines, FIELD="tmi", ALTITUDE_FIELD="altitude", CELL_SIZE=25)
    _colour_like(lines, "tmi", grid)
    with _framing(extent := grid.extent()) as canvas:
        field, project = grabbed(canvas), QgsProject.instance()
        project.removeAllMapLayers()
        project.addMapLayer(lines)
        QTest.qWait(500)
        canvas.setExtent(extent)
        raw = grabbed(canvas)
    save_side_by_side("lines-to-map", {"Raw readings, as flown": raw, "The levelled field, in one step": field})


def click() -> None:
    """A dyke with a pipe on its flank and another at its tip: under the cursor, and after one click."""
    grid, place = demo_grid(), 4950 + 2750j
    picker = Picker(grid)
    with _framing(grid.extent()) as canvas:
        picker.hover(place)
        before = grabbed(canvas)
        picker.add([place])
        picker.hover(-1000)
        after = grabbed(canvas)
    save_side_by_side("click", {"Hover: a dyke, and its depth": before, "Click: the map without it": after})
    picker.panel.close()


def picking() -> None:
    """Two dykes and a pipe are picked, and the panel shows the section of the last."""
    picker, window = Picker(demo_grid()), iface.mainWindow()
    picker.panel.facts.numbers["strength"].entered.emit(55_000.0)
    QTest.qWait(500)
    iface.mapCanvas().zoomToFullExtent()
    lasso = 5246 + 5769j + 560 * np.exp(1j * np.linspace(0, 6, 60))
    for path in (lasso, [1550 + 3478j], np.linspace(4750 + 3350j, 5330 + 1400j, 20)):
        picker.add(list(path))
    save("picking", window)
    picker.panel.close()


def preview() -> None:
    """A band of wavelengths, before it is run."""
    demo_grid()
    launcher = plugins["potfield"].launcher
    launcher.filter_action.trigger()
    panel = launcher.filters
    panel.filter.setCurrentIndex(panel.filter.findData("bandpass"))
    QTest.qWait(1500)
    iface.mapCanvas().zoomToFullExtent()
    for name, value in (("SHORTEST", 400), ("LONGEST", 2500), ("ORDER", 4)):
        panel.knobs.dials[name].box.setValue(value)
    wait_while(lambda: panel.session.busy)
    save("preview", iface.mainWindow())
    panel.close()


def dock() -> None:
    """The tutorial's steps on the demo grid, which end in the profile dock."""
    grid, window, canvas, project = demo_grid(), iface.mainWindow(), iface.mapCanvas(), QgsProject.instance()
    save("demo", canvas)
    gravity = {"INPUT": grid, "INCLINATION": -65, "DECLINATION": 5, "OUTPUT": TEMPORARY}
    for name, parameters in (
        ("downwardcontinue", {"INPUT": grid, "DISTANCE": 150}),
        ("worms", {"INPUT": processing.run("potfield:pseudogravity", gravity)["OUTPUT"]}),
    ):
        layer = load(name, **parameters)
        grid.setOpacity(0.3)
        grid.triggerRepaint()
        save(name, canvas)
        project.removeMapLayer(layer)
    grid.setOpacity(1)
    grid.triggerRepaint()
    iface.setActiveLayer(grid)
    plugins["potfield"].launcher.action.trigger()
    QTest.qWait(500)
    dock, extent = plugins["potfield"].launcher.dock, grid.extent()
    window.resizeDocks([dock], [480], Qt.Orientation.Vertical)
    QTest.qWait(500)
    canvas.setExtent(extent)
    canvas.zoomByFactor(0.55)

    def press(east: float, north: float, button: Any = Qt.MouseButton.LeftButton) -> None:
        at = canvas.getCoordinateTransform().transform(extent.xMinimum() + east, extent.yMinimum() + north)
        QTest.mouseClick(canvas.viewport(), button, pos=QPoint(round(at.x()), round(at.y())))
        QTest.qWait(600)

    dock.draw.trigger()
    press(200, 3800)
    press(11_500, 5800)
    press(11_500, 5800, Qt.MouseButton.RightButton)
    press(1400, 4012)
    dock.controller.change(kind="total field in nT", depths=True)
    save("dock", window)
