"""The section under the profile: source depths and fitted blocks, in metres below the sensor."""

from __future__ import annotations

from typing import Any

from matplotlib.colors import to_rgb
from matplotlib.patches import Rectangle

from .analysis import Analysis


def draw_section(axes: Any, analysis: Analysis, ink: str, colour: str) -> None:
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
    for source in analysis.sources or []:
        axes.errorbar(source.distance, source.depth, source.depth_sd, fmt="D", ms=4, color=ink, lw=1)
        axes.annotate(f"{source.depth:.0f} m, N {source.index:.1f}", (source.distance, source.depth), **note)
        deepest = max(deepest, source.depth + source.depth_sd)
    if analysis.inversion:
        unit = "A/m" if analysis.state.kind.endswith("nT") else "kg/m³"
        for (left, right, top, bottom, contrast), sd in zip(analysis.inversion.blocks, analysis.inversion.deviations):
            axes.add_patch(
                Rectangle((left, top + height), right - left, bottom - top, fc=(*to_rgb(colour), 0.4), ec=colour)
            )
            floor = min(bottom, 4 * top + right - left) + height  # a bottom far down is barely known
            above = {**note, "xytext": (0, 2), "ha": "center", "va": "bottom"}
            axes.annotate(f"{contrast:.3g} ± {sd[4]:.2g} {unit}", ((left + right) / 2, top + height), **above)
            deepest = max(deepest, floor)
    if height:
        axes.axhline(height, color=ink, lw=0.6, ls=":")
    axes.set_ylim(1.25 * max(deepest, height), 0)
