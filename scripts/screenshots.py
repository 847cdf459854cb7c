"""The manual's screenshots, from the QGIS desktop under Xvfb, on the demo survey."""

from __future__ import annotations

import os
import subprocess
import tempfile
import traceback
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        settings, start = Path(folder, "profiles/default/QGIS/QGIS3.ini"), Path(folder, "start.py")
        settings.parent.mkdir(parents=True)
        settings.write_text("[PythonPlugins]\npotfield=true\nprocessing=true\n")
        start.write_text(
            "from qgis.PyQt.QtCore import QTimer\nfrom potfield.scripts.screenshots import pose\n"
            "QTimer.singleShot(1500, pose)\n"
        )
        Path(folder, "potfield").symlink_to(ROOT)
        command = ["xvfb-run", "-a", "-s", "-screen 0 1400x950x24", "qgis", "--nologo", "--noversioncheck"]
        environment = {**os.environ, "QT_QPA_PLATFORM": "xcb", "QGIS_PLUGINPATH": folder, "PATH": "/usr/bin:/bin"}
        subprocess.run([*command, "--profiles-path", folder, "--code", str(start)], env=environment, check=True)


def pose() -> None:
    try:
        _scenes()
    except Exception:
        os.write(2, traceback.format_exc().encode())
        os._exit(1)
    os._exit(0)


def _scenes() -> None:
    import processing
    from qgis.core import QgsProject
    from qgis.PyQt.QtCore import QPoint, Qt
    from qgis.PyQt.QtTest import QTest
    from qgis.PyQt.QtWidgets import QDockWidget
    from qgis.utils import iface, plugins

    window, canvas, project = iface.mainWindow(), iface.mapCanvas(), QgsProject.instance()
    window.setGeometry(0, 0, 1400, 950)
    window.findChild(QDockWidget, "Browser").close()

    def load(name: str, **parameters: Any) -> Any:
        path = processing.runAndLoadResults(f"potfield:{name}", {"OUTPUT": "TEMPORARY_OUTPUT", **parameters})["OUTPUT"]
        return project.mapLayer(path) or next(n for n in project.mapLayers().values() if n.source() == path)

    def save(name: str, widget: Any) -> None:
        QTest.qWait(2500)
        widget.grab().save(str(ROOT / "docs" / "images" / f"{name}.png"))

    grid = load("demosurvey", TRUTH="TEMPORARY_OUTPUT")
    for layer in project.mapLayers().values():
        project.layerTreeRoot().findLayer(layer).setItemVisibilityChecked(layer is grid)
    iface.setActiveLayer(grid)
    canvas.setExtent(grid.extent())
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
