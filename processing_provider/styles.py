"""How results look when they load."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from qgis.core import (
    Qgis,
    QgsCategorizedSymbolRenderer,
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsContrastEnhancement,
    QgsFillSymbol,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsProperty,
    QgsRasterLayer,
    QgsRasterMinMaxOrigin,
    QgsRasterRenderer,
    QgsRasterShader,
    QgsRendererCategory,
    QgsRendererRange,
    QgsSingleBandGrayRenderer,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ..algorithms.field import Array
from ..reports.palette import ERROR_COLOURS, FIELD_COLOURS, MISTIE_COLOURS, equalised_levels
from . import compat

SAMPLES_A_SIDE = 160


def colour_ramp(colours: tuple[str, ...], positions: list[float] | None = None) -> QgsGradientColorRamp:
    positions = positions or np.linspace(0, 1, len(colours)).tolist()
    stops = [QgsGradientStop(position, QColor(colour)) for position, colour in zip(positions[1:-1], colours[1:-1])]
    return QgsGradientColorRamp(QColor(colours[0]), QColor(colours[-1]), False, stops)


def field_map(layer: QgsRasterLayer, band: int = 1) -> None:
    """Blue to magenta, stretched so that each colour covers a like area."""
    _stretch(layer, band, FIELD_COLOURS)


def error_map(layer: QgsRasterLayer) -> None:
    """Pale where the error is small, and dark where it is large."""
    _stretch(layer, 1, ERROR_COLOURS)


def on_scale_of(layer: QgsRasterLayer, source: QgsRasterLayer, about_zero: bool = False) -> None:
    """In the source's own colours, so that only what has changed looks different.

    For an anomaly alone, which lies `about_zero`, a scale that is far from zero is moved there by the source's median.
    """
    original = source.renderer()
    if original is None or set(original.usesBands()) != {1}:
        field_map(layer)
        return
    renderer = original.clone()
    renderer.setMinMaxOrigin(QgsRasterMinMaxOrigin())  # or QGIS would stretch it again to the new values
    values = _sample(source, 1) if about_zero else np.empty(0)
    if values.size and not np.quantile(values, 0.05) <= 0 <= np.quantile(values, 0.95):
        _move_scale(renderer, -float(np.median(values)))
    layer.setRenderer(renderer)


def _move_scale(renderer: QgsRasterRenderer, shift: float) -> None:
    if isinstance(renderer, QgsSingleBandGrayRenderer) and renderer.contrastEnhancement():
        stretch = QgsContrastEnhancement(Qgis.DataType.Float64)
        stretch.setMinimumValue(renderer.contrastEnhancement().minimumValue() + shift)
        stretch.setMaximumValue(renderer.contrastEnhancement().maximumValue() + shift)
        stretch.setContrastEnhancementAlgorithm(renderer.contrastEnhancement().contrastEnhancementAlgorithm())
        renderer.setContrastEnhancement(stretch)
    elif isinstance(renderer, QgsSingleBandPseudoColorRenderer) and renderer.shader():
        colours = renderer.shader().rasterShaderFunction()
        moved = [(item.value + shift, item.color) for item in colours.colorRampItemList()]
        colours.setColorRampItemList([QgsColorRampShader.ColorRampItem(v, c, f"{v:.4g}") for v, c in moved])
        low, high = renderer.classificationMin() + shift, renderer.classificationMax() + shift
        renderer.setClassificationMin(low)
        renderer.setClassificationMax(high)
        colours.setLegendSettings(_legend(low, high))


def _legend(low: float, high: float) -> QgsColorRampLegendNodeSettings:
    legend = QgsColorRampLegendNodeSettings()
    legend.setMinimumLabel(f"{low:.5g}")
    legend.setMaximumLabel(f"{high:.5g}")
    return legend


def _sample(layer: QgsRasterLayer, band: int) -> Array:
    block = layer.dataProvider().block(band, layer.extent(), SAMPLES_A_SIDE, SAMPLES_A_SIDE)
    return np.array([block.value(i) for i in range(SAMPLES_A_SIDE**2) if not block.isNoData(i)])


def _stretch(layer: QgsRasterLayer, band: int, palette: tuple[str, ...]) -> None:
    levels = equalised_levels(_sample(layer, band), len(palette))
    low, high = float(levels[0]), float(levels[-1])
    ramp = colour_ramp(palette, ((levels - low) / (high - low)).tolist())
    colours = QgsColorRampShader(low, high, ramp, compat.INTERPOLATED)
    colours.setColorRampItemList(
        [QgsColorRampShader.ColorRampItem(v, QColor(c), f"{v:.4g}") for v, c in zip(levels.tolist(), palette)]
    )
    colours.setLegendSettings(_legend(low, high))
    shader = QgsRasterShader()
    shader.setRasterShaderFunction(colours)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), band, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    layer.setRenderer(renderer)


def graduate(layer: QgsVectorLayer, field: str, bounds: list[float], colours: Sequence[str], symbol: QgsSymbol) -> None:
    ranges = []
    for low, high, colour in zip(bounds, bounds[1:], colours):
        symbol.setColor(QColor(colour))
        ranges.append(QgsRendererRange(low, high, symbol.clone(), f"{low:.5g} – {high:.5g}"))
    layer.setRenderer(QgsGraduatedSymbolRenderer(field, ranges))


def coloured_points(layer: QgsVectorLayer, field: str, values: Array) -> None:
    """In the colours of a field map."""
    if not np.isfinite(values).any():
        return
    levels = equalised_levels(values)
    bounds = [min(np.nanmin(values), levels[0]), *(levels[1:] + levels[:-1]) / 2, max(np.nanmax(values), levels[-1])]
    dot = QgsMarkerSymbol.createSimple({"size": "1.4", "outline_style": "no"})
    graduate(layer, field, list(map(float, bounds)), FIELD_COLOURS, dot)


def misties(layer: QgsVectorLayer, largest: float) -> None:
    """A disc for the mistie after levelling, inside a ring for the one before. Both grow up to `largest`."""

    def size(field: str) -> QgsProperty:
        return QgsProperty.fromExpression(f'1 + 4 * sqrt(min(abs("{field}") / {largest!r}, 1))')

    ring = QgsMarkerSymbol.createSimple({"color": "0,0,0,0", "outline_color": "#868e96", "outline_width": "0.15"})
    disc = QgsMarkerSymbol.createSimple({"outline_color": "#212529", "outline_width": "0.1"})
    ring.setDataDefinedSize(size("mistie_before"))
    disc.setDataDefinedSize(size("mistie_after"))
    disc.insertSymbolLayer(0, ring.symbolLayer(0).clone())
    disc.symbolLayer(0).setLocked(True)
    steps = [float(f"{share * largest:.2g}") for share in (-0.5, -0.1, 0.1, 0.5)]
    graduate(layer, "mistie_after", [-1e30, *steps, 1e30], MISTIE_COLOURS, disc)
    layer.renderer().updateRangeLabel(0, f"below {steps[0]:g}")
    layer.renderer().updateRangeLabel(len(steps), f"above {steps[-1]:g}")


def thin_lines(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(QgsLineSymbol.createSimple({"color": "#212529", "width": "0.18"})))


def lobes(layer: QgsVectorLayer) -> None:
    kinds = ((1, "232,30,69,170", "high"), (-1, "21,88,224,110", "low"))
    fills = [
        QgsRendererCategory(s, QgsFillSymbol.createSimple({"color": c, "outline_style": "no"}), n) for s, c, n in kinds
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer("sign", fills))
