"""The project's grids, and the band of each that the map shows."""

from __future__ import annotations

from osgeo import gdal
from qgis.core import QgsProcessingUtils, QgsProject, QgsRasterLayer
from qgis.PyQt.QtWidgets import QComboBox

from ...processing_provider.styling import sun
from .colours import copy_style


def project_grids() -> list[QgsRasterLayer]:
    layers = QgsProject.instance().mapLayers().values()
    rasters = (layer for layer in layers if isinstance(layer, QgsRasterLayer))
    return [layer for layer in rasters if layer.providerType() != "wms" and not sun.is_shading(layer)]


class GridBox(QComboBox):
    def __init__(self, tip: str, none: str = "") -> None:
        """`none` labels a first entry that stands for no grid, and whose id is empty."""
        super().__init__(toolTip=tip, minimumContentsLength=9)
        self._first = [(none, "")] if none else []
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)

    def list_grids(self, chosen: str | None, but: str = "") -> None:
        """`chosen` is a layer's id, and so is `but`, which is left out."""
        wanted = self._first + [(layer.name(), layer.id()) for layer in project_grids() if layer.id() != but]
        if wanted != [(self.itemText(i), self.itemData(i)) for i in range(self.count())]:
            self.clear()
            for name, identifier in wanted:
                self.addItem(name, identifier)
        self.setCurrentIndex(self.findData(chosen))


def shown_band(layer: QgsRasterLayer) -> int:
    bands = layer.renderer().usesBands() if layer.renderer() else []
    return int(bands[0]) if bands and bands[0] > 0 else 1


def shown_band_of(grid: QgsRasterLayer) -> QgsRasterLayer:
    """A layer whose first band is the one that the map shows."""
    if (band := shown_band(grid)) == 1:
        return grid
    path = QgsProcessingUtils.generateTempFilename("band.vrt")
    gdal.Translate(path, grid.source(), format="VRT", bandList=[band])
    layer, whole = QgsRasterLayer(path, grid.name()), grid.dataProvider()
    layer.setCrs(grid.crs())
    layer.dataProvider().setUserNoDataValue(1, whole.userNoDataValues(band))
    layer.dataProvider().setUseSourceNoDataValue(1, whole.useSourceNoDataValue(band))
    copy_style(grid, layer)
    return layer
