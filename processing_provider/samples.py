"""Values of a raster layer as QGIS draws them, for fitting a style."""

from __future__ import annotations

import numpy as np
from qgis.core import Qgis, QgsRasterLayer, QgsRectangle

from ..algorithms.field import Array

SAMPLES_A_SIDE = 160


def block_values(layer: QgsRasterLayer, band: int, extent: QgsRectangle, columns: int, rows: int) -> Array:
    """NaN in the gaps."""
    block = layer.dataProvider().block(band, extent, columns, rows)
    if block is None or not block.isValid() or block.isEmpty():
        return np.full((rows, columns), np.nan)
    if block.dataType() == Qgis.DataType.Float32 and block.hasNoDataValue():  # the usual case, read in one piece
        stored = np.frombuffer(bytes(block.data()), np.float32).reshape(rows, columns)
        with np.errstate(over="ignore"):
            return np.where(stored == np.float32(block.noDataValue()), np.nan, stored.astype(float))
    values = [np.nan if block.isNoData(index) else block.value(index) for index in range(rows * columns)]
    return np.reshape(values, (rows, columns))


def sample(layer: QgsRasterLayer, band: int) -> Array:
    """From all over the layer, without its gaps."""
    values = block_values(layer, band, layer.extent(), SAMPLES_A_SIDE, SAMPLES_A_SIDE)
    return np.asarray(values[np.isfinite(values)])
