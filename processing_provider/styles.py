"""How results look when they load."""

from __future__ import annotations

import numpy as np
from qgis.core import (
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsRasterLayer,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtGui import QColor

from ..reports.palette import FIELD_COLOURS, equalised_levels
from . import compat

SAMPLES_A_SIDE = 160


def colour_ramp(colours: tuple[str, ...], positions: list[float] | None = None) -> QgsGradientColorRamp:
    positions = positions or np.linspace(0, 1, len(colours)).tolist()
    stops = [QgsGradientStop(position, QColor(colour)) for position, colour in zip(positions[1:-1], colours[1:-1])]
    return QgsGradientColorRamp(QColor(colours[0]), QColor(colours[-1]), False, stops)


def field_map(layer: QgsRasterLayer, band: int = 1) -> None:
    """Blue to magenta, stretched so that each colour covers a like area."""
    block = layer.dataProvider().block(band, layer.extent(), SAMPLES_A_SIDE, SAMPLES_A_SIDE)
    levels = equalised_levels(np.array([block.value(i) for i in range(SAMPLES_A_SIDE**2) if not block.isNoData(i)]))
    low, high = float(levels[0]), float(levels[-1])
    ramp = colour_ramp(FIELD_COLOURS, ((levels - low) / (high - low)).tolist())
    colours = QgsColorRampShader(low, high, ramp, compat.INTERPOLATED)
    colours.setColorRampItemList(
        [QgsColorRampShader.ColorRampItem(v, QColor(c), f"{v:.4g}") for v, c in zip(levels.tolist(), FIELD_COLOURS)]
    )
    legend = QgsColorRampLegendNodeSettings()
    legend.setMinimumLabel(f"{low:.5g}")
    legend.setMaximumLabel(f"{high:.5g}")
    colours.setLegendSettings(legend)
    shader = QgsRasterShader()
    shader.setRasterShaderFunction(colours)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), band, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    layer.setRenderer(renderer)
