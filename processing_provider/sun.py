"""Sun shading: a second layer on the grid's own file, which QGIS's hillshade renderer blends over its colours.

Nothing in it needs Potfield, so a saved project looks the same without.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from qgis.core import (
    QgsBilinearRasterResampler,
    QgsHillshadeRenderer,
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
)
from qgis.PyQt.QtGui import QPainter

from .legends import tree_node
from .samples import block_values

GRID, WANTED, STEEPNESS = "potfield/shades", "potfield/wants_shading", "potfield/steepness"
"""Properties of layers: the grid that a shading belongs to, the grid whose shading a waiting one is to copy,
and the slope that counts as steep."""
OPACITY = 0.62
PATCH, PATCHES_A_SIDE = 40, 5
STEEP_SHARE, STEEP_SLOPE = 0.8, 0.75
"""The values are scaled so that this share of the map is less steep than this slope."""


@dataclass(frozen=True)
class Sun:
    azimuth: float = 315.0
    """Where the light comes from, in degrees clockwise from the grid's north."""
    altitude: float = 40.0
    relief: float = 1.0
    """Exaggeration, as a multiple of what suits the grid."""


def shadings() -> dict[str, QgsRasterLayer]:
    """Of the project, by their grids' ids."""
    layers = QgsProject.instance().mapLayers().values()
    return {str(layer.customProperty(GRID)): layer for layer in layers if is_shading(layer)}


def is_shading(layer: QgsMapLayer) -> bool:
    return isinstance(layer, QgsRasterLayer) and bool(layer.customProperty(GRID))


def name_for(grid: QgsMapLayer) -> str:
    return f"{grid.name()}, shading"


def shade(grid: QgsRasterLayer, sun: Sun | None = None) -> QgsRasterLayer | None:
    """Give a grid its shading, just above it, or fit the one that it has. One that is not on the map must wait."""
    node = tree_node(grid)
    if node is None:
        grid.setCustomProperty(WANTED, grid.customProperty(WANTED) or grid.id())
        return None
    model = shadings().get(str(grid.customProperty(WANTED)))
    grid.removeCustomProperty(WANTED)
    shading = shadings().get(grid.id())
    if shading is None:
        shading = _new_shading(grid)
        QgsProject.instance().addMapLayer(shading, False)
        place_above(node, shading)
    sun = sun or sun_of(shading if model is None else model)
    band = next(iter(grid.renderer().usesBands()), 1)
    shading.setCustomProperty(STEEPNESS, _steepness(grid, band) if model is None else model.customProperty(STEEPNESS))
    shading.setRenderer(QgsHillshadeRenderer(shading.dataProvider(), band, sun.azimuth, sun.altitude))
    shading.renderer().setOpacity(OPACITY)
    for layer in (grid, shading):
        layer.resampleFilter().setZoomedInResampler(QgsBilinearRasterResampler())
    shading.resampleFilter().setZoomedOutResampler(QgsBilinearRasterResampler())
    move_sun(shading, sun)
    return shading


def shade_like(grid: QgsRasterLayer, source: QgsRasterLayer) -> None:
    """With the same sun and relief, so that only what has changed looks different."""
    grid.setCustomProperty(WANTED, source.id())
    shade(grid)


def unshade(grid: QgsRasterLayer) -> None:
    if (shading := shadings().get(grid.id())) is not None:
        QgsProject.instance().removeMapLayer(shading.id())


def place_above(node: QgsLayerTreeLayer, shading: QgsRasterLayer) -> None:
    placed = node.parent().insertLayer(node.parent().children().index(node), shading)
    placed.setExpanded(False)
    placed.setItemVisibilityChecked(node.itemVisibilityChecked())
    placed.setCustomProperty("legend/title-style", "hidden")  # in a layout's legend


def sun_of(shading: QgsRasterLayer) -> Sun:
    renderer = shading.renderer()
    if not isinstance(renderer, QgsHillshadeRenderer):
        return Sun()
    return Sun(renderer.azimuth(), renderer.altitude(), renderer.zFactor() / _unit_relief(shading))


def move_sun(shading: QgsRasterLayer, sun: Sun) -> None:
    renderer = shading.renderer()
    if isinstance(renderer, QgsHillshadeRenderer):
        renderer.setAzimuth(sun.azimuth % 360)
        renderer.setAltitude(sun.altitude)
        renderer.setZFactor(sun.relief * _unit_relief(shading))
        # Flat ground becomes mid grey, which hard light leaves in the legend's own colour.
        flat = math.sin(math.radians(min(max(sun.altitude, 5), 75)))
        shading.brightnessFilter().setGamma(math.log(flat) / math.log(0.5))
        shading.triggerRepaint()


def _unit_relief(shading: QgsRasterLayer) -> float:
    try:
        steepness = float(shading.customProperty(STEEPNESS))
    except (TypeError, ValueError):
        steepness = 0.0
    return STEEP_SLOPE / steepness if 0 < steepness < math.inf else 1.0


def _new_shading(grid: QgsRasterLayer) -> QgsRasterLayer:
    options = QgsRasterLayer.LayerOptions(False, grid.transformContext())
    options.skipCrsValidation = True
    shading = QgsRasterLayer(grid.source(), name_for(grid), grid.providerType(), options)
    shading.setCrs(grid.crs())
    own, other = shading.dataProvider(), grid.dataProvider()
    for band in range(1, grid.bandCount() + 1):
        own.setUserNoDataValue(band, other.userNoDataValues(band))
        own.setUseSourceNoDataValue(band, other.useSourceNoDataValue(band))
    shading.setCustomProperty(GRID, grid.id())
    shading.setBlendMode(QPainter.CompositionMode.CompositionMode_HardLight)
    shading.setFlags(QgsMapLayer.LayerFlag.Removable)
    return shading


def _steepness(grid: QgsRasterLayer, band: int) -> float:
    """In values per map unit, from patches at the grid's own cell size. A large grid is not read whole."""
    extent, columns, rows = grid.extent(), grid.width() or 1000, grid.height() or 1000
    dx, dy = extent.width() / columns, extent.height() / rows
    across, down = min(PATCH, columns), min(PATCH, rows)
    slopes = [np.empty(0)]
    for column in np.unique(np.linspace(0, columns - across, PATCHES_A_SIDE).round()):
        for row in np.unique(np.linspace(0, rows - down, PATCHES_A_SIDE).round()):
            west, south = extent.xMinimum() + column * dx, extent.yMinimum() + row * dy
            patch = QgsRectangle(west, south, west + across * dx, south + down * dy)
            slopes.append(_slopes(block_values(grid, band, patch, across, down), dx, dy))
    if not (found := np.concatenate(slopes)).size:  # the patches missed a narrow survey
        found = _slopes(block_values(grid, band, extent, 200, 200), extent.width() / 200, extent.height() / 200)
    return float(np.quantile(found, STEEP_SHARE)) if found.size else 0.0


def _slopes(values: np.ndarray, dx: float, dy: float) -> np.ndarray:
    with np.errstate(all="ignore"):
        slopes = np.hypot(np.diff(values, axis=1)[1:] / dx, np.diff(values, axis=0)[:, 1:] / dy)
    return np.asarray(slopes[np.isfinite(slopes) & (slopes > 0)])
