"""How bodies and holes look, on the map and in the 3D view."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    Qgis,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsSingleSymbolRenderer,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

BODY, HOLE = "#c92a2a", "#1446a0"
TOP_LABEL = """pick || ': ' || round(depth) || ' m deep, dips ' || round(dip) || '°'"""


def tops(layer: QgsVectorLayer) -> None:
    fill = {"color": "255,255,255,90", "outline_color": "black", "outline_width": "0.5"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(fill)))
    halo, text, labels = QgsTextBufferSettings(), QgsTextFormat(), QgsPalLayerSettings()
    halo.setEnabled(True)
    text.setBuffer(halo)
    labels.setFormat(text)
    labels.fieldName, labels.isExpression, labels.dist = TOP_LABEL, True, 4
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)


def holes(layer: QgsVectorLayer) -> None:
    """A trace with a ring at its collar, which is all that shows of a vertical hole."""
    symbol = QgsLineSymbol.createSimple({"color": "black", "width": "0.5"})
    collar = QgsMarkerLineSymbolLayer.create({"placement": "firstvertex"})
    collar.setSubSymbol(QgsMarkerSymbol.createSimple({"color": "white", "outline_color": "black", "size": "2.4"}))
    symbol.appendSymbolLayer(collar)
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
    if space := _space():
        line = space.QgsLine3DSymbol()
        line.setRenderAsSimpleLines(True)
        line.setWidth(4)
        _show_in_space(layer, space, line, QColor(HOLE), QColor(HOLE))


def solids(layer: QgsVectorLayer) -> None:
    wires = {"style": "no", "outline_color": "33,37,41,70", "outline_width": "0.1"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(wires)))
    if space := _space():
        _show_in_space(layer, space, space.QgsPolygon3DSymbol(), QColor(BODY), QColor(BODY).darker(170))


def _space() -> Any:
    """The module of the 3D view. None where QGIS was built without it."""
    try:
        from qgis import _3d
    except ImportError:
        return None
    return _3d


def _show_in_space(layer: QgsVectorLayer, space: Any, symbol: Any, lit: QColor, shaded: QColor) -> None:
    """At its own elevations, whatever the terrain."""
    material = space.QgsPhongMaterialSettings()
    material.setDiffuse(lit)
    material.setAmbient(shaded)
    material.setSpecular(QColor("#202020"))
    (getattr(symbol, "setMaterialSettings", None) or symbol.setMaterial)(material)
    if hasattr(Qgis, "AltitudeClamping"):
        absolute, by_vertex = Qgis.AltitudeClamping.Absolute, Qgis.AltitudeBinding.Vertex
    else:
        absolute, by_vertex = space.Qgs3DTypes.AltClampAbsolute, space.Qgs3DTypes.AltBindVertex
    symbol.setAltitudeClamping(absolute)
    symbol.setAltitudeBinding(by_vertex)
    renderer = space.QgsVectorLayer3DRenderer(symbol)
    renderer.setLayer(layer)
    layer.setRenderer3D(renderer)
