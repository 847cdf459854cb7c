"""The manual's screenshots, from the QGIS desktop under Xvfb, on the demo survey."""

from __future__ import annotations

import os
import subprocess
import tempfile
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]


def main(*names: str) -> None:
    """`picking` and `preview` make those pictures alone, and `dock` all the others."""
    with tempfile.TemporaryDirectory() as folder:
        settings, start = Path(folder, "profiles/default/QGIS/QGIS3.ini"), Path(folder, "start.py")
        settings.parent.mkdir(parents=True)
        settings.write_text("[PythonPlugins]\npotfield=true\nprocessing=true\n")
        start.write_text(
            "from qgis.PyQt.QtCore import QTimer\nfrom potfield.scripts.screenshots import pose\n"
            f"QTimer.singleShot(1500, lambda: pose({names or ('dock', 'picking', 'preview')!r}))\n"
        )
        Path(folder, "potfield").symlink_to(ROOT)
        command = ["xvfb-run", "-a", "-s", "-screen 0 1400x950x24", "qgis", "--nologo", "--noversioncheck"]
        environment = {**os.environ, "QT_QPA_PLATFORM": "xcb", "QGIS_PLUGINPATH": folder, "PATH": "/usr/bin:/bin"}
        subprocess.run([*command, "--profiles-path", folder, "--code", str(start)], env=environment, check=True)


def pose(names: tuple[str, ...]) -> None:
    try:
        for name in names:
            {"dock": _scenes, "picking": _picking, "preview": _preview}[name]()
    except Exception:
        os.write(2, traceback.format_exc().encode())
        os._exit(1)
    os._exit(0)


def load(name: str, **parameters: Any) -> Any:
    import processing
    from qgis.core import QgsProject

    from ..processing_provider.sun import grid_of

    project = QgsProject.instance()
    path = processing.runAndLoadResults(f"potfield:{name}", {"OUTPUT": "TEMPORARY_OUTPUT", **parameters})["OUTPUT"]
    return project.mapLayer(path) or grid_of(next(n for n in project.mapLayers().values() if n.source() == path))


def save(name: str, widget: Any) -> None:
    from qgis.PyQt.QtTest import QTest

    QTest.qWait(2500)
    widget.grab().save(str(ROOT / "docs" / "images" / f"{name}.png"))


def wait_while(busy: Callable[[], bool]) -> None:
    """Qt's own wait would keep Python's other threads from running."""
    from qgis.PyQt.QtWidgets import QApplication

    while busy():
        time.sleep(0.01)
        QApplication.processEvents()


def _demo_grid() -> Any:
    """A new project that shows the demo survey."""
    from qgis.core import QgsProject
    from qgis.PyQt.QtWidgets import QDockWidget
    from qgis.utils import iface, plugins

    from ..processing_provider.sun import grid_of

    window, project = iface.mainWindow(), QgsProject.instance()
    window.setGeometry(0, 0, 1400, 950)
    window.findChild(QDockWidget, "Browser").close()
    plugins["potfield"].launcher.show(False)
    project.clear()
    grid = load("demosurvey", TRUTH="TEMPORARY_OUTPUT")
    project.removeMapLayers([layer.id() for layer in project.mapLayers().values() if grid_of(layer) is not grid])
    iface.setActiveLayer(grid)
    iface.mapCanvas().setExtent(grid.extent())
    return grid


def _picking() -> None:
    """Two dykes and a pipe are picked, and the cursor is over an intrusion."""
    import numpy as np
    from qgis.PyQt.QtCore import QEvent, QPointF, Qt
    from qgis.PyQt.QtGui import QMouseEvent
    from qgis.PyQt.QtWidgets import QApplication
    from qgis.utils import iface, plugins

    grid, window, canvas, launcher = _demo_grid(), iface.mainWindow(), iface.mapCanvas(), plugins["potfield"].launcher
    launcher.pick_action.trigger()
    session, left, none = launcher.panel.session, Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton

    def wait() -> None:
        wait_while(lambda: session.busy or session.analyser.busy)

    def mouse(kind: Any, place: complex, button: Any, held: Any) -> None:
        extent, shift = grid.extent(), Qt.KeyboardModifier.ShiftModifier
        at = canvas.getCoordinateTransform().transform(extent.xMinimum() + place.real, extent.yMinimum() + place.imag)
        QApplication.sendEvent(canvas.viewport(), QMouseEvent(kind, QPointF(at.x(), at.y()), button, held, shift))

    wait()
    window.resizeDocks([launcher.panel], [460], Qt.Orientation.Vertical)
    canvas.zoomToFullExtent()
    lasso = 5246 + 5769j + 560 * np.exp(1j * np.linspace(0, 6, 60))
    for path in ([1550 + 3478j], np.linspace(4750 + 3350j, 5330 + 1400j, 20), lasso):
        mouse(QEvent.Type.MouseButtonPress, path[0], left, left)
        for place in path[1:]:
            mouse(QEvent.Type.MouseMove, place, none, left)
        mouse(QEvent.Type.MouseButtonRelease, path[-1], left, none)
        wait()
    mouse(QEvent.Type.MouseMove, 2731 + 7729j, none, none)
    iface.messageBar().clearWidgets()
    save("picking", window)
    launcher.panel.close()


def _preview() -> None:
    """A band of wavelengths, before it is run."""
    from qgis.PyQt.QtTest import QTest
    from qgis.utils import iface, plugins

    _demo_grid()
    launcher = plugins["potfield"].launcher
    launcher.filter_action.trigger()
    panel = launcher.filters
    panel.filter.setCurrentIndex(panel.filter.findData("bandpass"))
    QTest.qWait(1500)
    iface.mapCanvas().zoomToFullExtent()
    for name, value in (("SHORTEST", 400), ("LONGEST", 2500), ("ORDER", 4)):
        panel.knobs.dials[name].box.setValue(value)
    wait_while(lambda: panel.session.busy)
    iface.messageBar().clearWidgets()
    save("preview", iface.mainWindow())
    panel.close()


def _scenes() -> None:
    import processing
    from qgis.core import QgsProject
    from qgis.PyQt.QtCore import QPoint, Qt
    from qgis.PyQt.QtTest import QTest
    from qgis.utils import iface, plugins

    grid, window, canvas, project = _demo_grid(), iface.mainWindow(), iface.mapCanvas(), QgsProject.instance()
    save("demo", canvas)
    gravity = {"INPUT": grid, "INCLINATION": -65, "DECLINATION": 5, "OUTPUT": "TEMPORARY_OUTPUT"}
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

    def click(east: float, north: float, button: Any = Qt.MouseButton.LeftButton) -> None:
        at = canvas.getCoordinateTransform().transform(extent.xMinimum() + east, extent.yMinimum() + north)
        QTest.mouseClick(canvas.viewport(), button, pos=QPoint(round(at.x()), round(at.y())))
        QTest.qWait(600)

    dock.draw.trigger()
    click(200, 3800)
    click(11_500, 5800)
    click(11_500, 5800, Qt.MouseButton.RightButton)
    click(1400, 4012)
    dock.controller.change(kind="total field in nT", depths=True)
    save("dock", window)
