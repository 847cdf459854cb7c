"""The section under the profile: source depths and fitted blocks, in metres below the sensor."""

from __future__ import annotations

from typing import Any

from matplotlib.colors import to_rgb
from matplotlib.patches import Polygon
from qgis.PyQt.QtCore import QCoreApplication

from ...algorithms.anomalies.block_notes import contrast_units, only_product_fixed, with_deviation
from ...algorithms.anomalies.inversion import Inversion
from ...algorithms.forward.blocks import block_corners
from .analysis import Analysis
from .depth_notes import rough_sources, under


def draw_section(axes: Any, analysis: Analysis, ink: str, colour: str, selected: str) -> None:
    """`colour` is for blocks, and `selected` for the sources of the selected anomalies."""
    for artist in (*axes.patches, *axes.collections, *axes.texts, *(n for n in axes.lines if not n.get_animated())):
        artist.remove()
    axes.containers.clear()
    size, height, deepest = axes.yaxis.label.get_size(), analysis.state.height, 4 * analysis.line.profile.spacing
    note = {
        "textcoords": "offset points",
        "xytext": (5, 0),
        "va": "center",
        "size": size,
        "color": ink,
        "clip_on": True,
    }
    sound, near_end = analysis.sources or [], analysis.line.profile.distance[[0, -1]] @ (0.12, 0.88)
    rough = rough_sources(analysis.depths, analysis.spans) if analysis.depths else []
    for source in (*sound, *rough):
        tint = selected if any(under(span, [source]) for span in analysis.spans) else ink
        face, text = tint, f"{source.depth:.0f} m, N {source.index:.1f}"
        if source in rough:
            face, text = "none", f"{source.depth:.0f} ± {source.depth_sd:.0f} m?"
        side = {"xytext": (-5, 0), "ha": "right"} if source.distance > near_end else {}
        axes.errorbar(source.distance, source.depth, source.depth_sd, fmt="D", ms=4, color=tint, mfc=face, lw=1)
        axes.annotate(text, (source.distance, source.depth), **{**note, **side, "color": tint})
        deepest = max(deepest, source.depth + min(source.depth_sd, source.depth / 3))
    if analysis.inversion:
        for index, (block, dip) in enumerate(zip(analysis.inversion.blocks, analysis.inversion.dips)):
            left, right, top, bottom, _ = block
            outline = block_corners(block, dip)
            outline[:, 1] += height
            axes.add_patch(Polygon(outline, fc=(*to_rgb(colour), 0.4), ec=colour))
            floor = min(bottom, 4 * top + right - left) + height  # a bottom far down is barely known
            above = {**note, "xytext": (0, 2), "ha": "center", "va": "bottom"}
            label = _block_label(analysis.inversion, index, analysis.state.kind.endswith("nT"))
            axes.annotate(label, ((left + right) / 2, top + height), **above)
            deepest = max(deepest, floor)
    if height:
        axes.axhline(height, color=ink, lw=0.6, ls=":")
    axes.set_ylim(1.25 * max(deepest, height), 0)


def _block_label(found: Inversion, index: int, magnetic: bool) -> str:
    """The contrast, or its product with the thickness where only that is fixed; and the dip."""
    contrast = found.blocks[index, 4], found.deviations[index, 4]
    product = found.products[index], found.product_deviations[index]
    unit, product_unit, _ = contrast_units(magnetic)
    text = with_deviation(*contrast, unit)
    if only_product_fixed(*contrast, *product):
        name = QCoreApplication.translate("Section", "thickness × contrast {0}")
        text = name.format(with_deviation(*product, product_unit))
    dip = min(found.dips[index], 180 - found.dips[index])
    return f"{text}, {dip:.0f} ± {found.dip_deviations[index]:.0f}°"
