"""What the panel says about the state of a session."""

from __future__ import annotations

from qgis.core import QgsCsException, QgsRasterLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QCoreApplication
from qgis.PyQt.QtGui import QPainter

from .marks import depth_text
from .modeller import FIT, GLANCE, SAMPLE, Modeller
from .session import Session
from .siting import lacking

translate = QCoreApplication.translate


def usage(session: Session) -> str:
    if session.store.grid is None:
        return translate("Picks", "Add a grid to the project, and choose it above.")
    return translate(
        "Picks", "Click a body, or drag along it or round it. Shift adds to the picks, and Ctrl takes away."
    )


def bodies(session: Session) -> list[tuple[str, bool]]:
    """A line for each picked body, and whether it is in doubt."""
    lines = []
    for number, anomaly in enumerate(session.taken.selection.anomalies if session.taken else [], 1):
        line = translate("Picks", "{0}: top {1} below the grid's level").format(number, depth_text(anomaly))
        doubt = translate("Picks", "\nIn doubt. {0}").format(anomaly.doubt) if anomaly.doubt else ""
        lines.append((line + doubt, bool(doubt)))
    return lines


def remarks(session: Session) -> list[str]:
    """Whatever keeps the map from showing what the user would expect."""
    said = [session.opener.problem, session.problem]
    if (taken := session.taken) and (grid := session.store.grid):
        doubts = [anomaly.doubt for anomaly in taken.selection.anomalies if anomaly.doubt]
        said += [warning for warning in taken.warnings if not any(doubt in warning for doubt in doubts)]
        said.append(_hidden(grid, session.canvas))
        if session.lift:
            raised = translate("Picks", "The anomaly is drawn raised by {0:.6g}, to lie on the grid's colour scale.")
            said.append(raised.format(session.lift))
    return list(dict.fromkeys(filter(None, said)))


def about_model(modeller: Modeller) -> str:
    """Why the chosen body has no section, or not the one that was asked for."""
    if modeller.subject is not None and modeller.session.chart is not None and (lacks := lacking(modeller.facts)):
        return translate("Picks", "For the body's section and hole, give {0}.").format("; ".join(lacks))
    return modeller.problem


def activity(modeller: Modeller) -> str:
    if modeller.session.opener.jobs.busy:
        return translate("Picks", "Opening the grid…")
    if modeller.step in (GLANCE, FIT):
        return translate("Picks", "Fitting the body…")
    if modeller.session.behind:
        return translate("Picks", "Working out the pick…")
    return translate("Picks", "Drawing the ensemble…") if modeller.step == SAMPLE else ""


def _hidden(grid: QgsRasterLayer, canvas: QgsMapCanvas) -> str:
    layers = canvas.layers()
    if grid not in layers:
        return translate("Picks", "'{0}' is switched off. Switch it on to see the preview.").format(grid.name())
    for layer in layers[: layers.index(grid)]:
        if isinstance(layer, QgsRasterLayer) and _covers(layer, grid, canvas):
            covered = translate("Picks", "'{0}' lies over the preview. Switch it off, or choose it as the grid.")
            return covered.format(layer.name())
    return ""


def _covers(layer: QgsRasterLayer, grid: QgsRasterLayer, canvas: QgsMapCanvas) -> bool:
    if layer.opacity() < 1 or layer.blendMode() != QPainter.CompositionMode.CompositionMode_SourceOver:
        return False
    try:
        above, below = (canvas.mapSettings().layerExtentToOutputExtent(each, each.extent()) for each in (layer, grid))
    except QgsCsException:
        return False
    return bool(above.contains(below.center()))
