"""A target in the plane of its dip: the readings over it, its ensemble and its hole."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection

from ..algorithms.bodies.holes import Hole
from ..algorithms.bodies.sections import TargetSection
from ..algorithms.bodies.targets import DrillTarget

BODY, HOLE, ROCK, EARTH = "#c92a2a", "#1971c2", "#c8a05a2e", "#8d6b36"


def draw_fit(field_axes: Any, depth_axes: Any, section: TargetSection, hole: Hole, ink: str = "#212529") -> None:
    """The curves and the bodies alone, each with its label. The caller sets the axes' limits."""
    (along, heights), ground = section.sensors.T, section.ground
    field_axes.plot(along, section.observed, "o", color=ink, ms=3, label="observed")
    steps = np.diff(along)
    gaps = 1 + np.flatnonzero(steps > 4 * np.median(steps if steps.size else 0))  # between flight lines
    field_axes.plot(along, section.modelled, ":", color=BODY, lw=0.7)
    pieces = (np.insert(column, gaps, np.nan) for column in (along, section.modelled))
    field_axes.plot(*pieces, color=BODY, lw=1.4, label="modelled")
    depth_axes.fill_between(*ground.T, ground[:, 1].min() - 10 * np.ptp(ground[:, 0]), color=ROCK, lw=0)
    depth_axes.plot(*ground.T, color=EARTH, lw=1.2, label="ground")
    depth_axes.plot(along, heights, ".", color=ink, ms=2, label="sensor")
    if section.outline.size:
        depth_axes.fill(*section.outline.T, fc=f"{BODY}55", ec=BODY, lw=1.6, zorder=3, label="best fit")
    depth_axes.plot(*section.hole.T, color=HOLE, lw=1.8, zorder=4, label="hole")
    if outlines := [each for each in section.ensemble if each.size]:
        depth_axes.add_collection(
            PolyCollection(outlines, facecolors="none", edgecolors=ink, linewidths=0.6, alpha=0.2)
        )
        depth_axes.plot([], [], color=ink, lw=0.6, alpha=0.5, label="ensemble")
        shares = (hole.entry + hole.entry_sd * np.array([-1, 1])) / hole.length
        entry = section.hole[0] + shares[:, None] * (section.hole[1] - section.hole[0])
        depth_axes.plot(*entry.T, color="#fab005", lw=5, solid_capstyle="butt", zorder=5, label="entry ± 1 sd")


def draw_section(field_axes: Any, depth_axes: Any, target: DrillTarget) -> None:
    """On two axes that share their x."""
    section = TargetSection.of(target)
    draw_fit(field_axes, depth_axes, section, target.hole)
    field_axes.set(ylabel=target.observed.unit)
    field_axes.ticklabel_format(useOffset=False)
    field_axes.tick_params(labelbottom=False)
    field_axes.legend(fontsize=8, frameon=False)

    ground, hole = section.ground, section.hole
    highest = max(ground[:, 1].max(), section.sensors[:, 1].max(initial=-np.inf))
    lowest = min(target.body.top - 1.25 * target.body.height, hole[1, 1])
    lowest = max(lowest, min(highest - 0.6 * np.ptp(ground[:, 0]), hole[1, 1]))
    margin = 0.06 * (highest - lowest)
    bearing = (90 - np.angle(section.way, deg=True)) % 360
    depth_axes.set(xlim=ground[[0, -1], 0], ylim=(lowest - margin, highest + margin), ylabel="Elevation (m)")
    depth_axes.set_xlabel(f"Metres toward {bearing:03.0f}°")
    depth_axes.legend(loc="lower left", fontsize=8, framealpha=0.8)


def section_figure(figure: Any, target: DrillTarget) -> None:
    """Fills an empty figure, and sets its height so that the section is true to scale and its dips can be measured."""
    width, left, span = figure.get_figwidth(), 0.08, 0.9
    field_axes = figure.add_axes([left, 0.6, span, 0.3])
    depth_axes = figure.add_axes([left, 0.1, span, 0.4], sharex=field_axes)
    draw_section(field_axes, depth_axes, target)
    (first, last), (low, high) = depth_axes.get_xlim(), depth_axes.get_ylim()
    inches = float(np.clip(span * width * (high - low) / (last - first), 2.0, 5.5))
    across = span * width * (high - low) / inches
    if across > last - first:
        span *= (last - first) / across
    else:
        depth_axes.set_ylim(high - (last - first) * inches / (span * width), high)
    height, left = inches + 2.5, left + (0.9 - span) / 2
    figure.set_size_inches(width, height)
    depth_axes.set_position([left, 0.55 / height, span, inches / height])
    field_axes.set_position([left, (inches + 0.65) / height, span, 1.7 / height])
