"""Take picked anomalies out of a grid."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import map_coordinates, median_filter

from .. import progress
from ..edges.tree import edge_tree
from ..errors import InputError
from ..field import Array, excerpt
from ..grid import Grid
from ..profile import Profile
from ..spectral.model import fit_spectrum
from ..spectral.transform import Transform
from .sources import sources_within
from .spans import Pick, Span, find_span
from .territory import DEEPEST_WIDTHS, Territory

DIAMETERS = 8
LONGEST_RADIUS = 1024
"""In cells."""


def separate_grid_anomalies(grid: Grid, picks: Sequence[Array]) -> tuple[Grid, Grid]:
    """The picked anomalies alone, and the rest. A pick is rows of (row, column): one point, or a ring."""
    noise = fit_spectrum(Transform(excerpt(grid)).spectrum).noise_deviation
    isolated, rest = grid.with_values(np.zeros_like(grid.values)), grid.with_values(grid.values.copy())
    done: list[Territory] = []
    for number, pick in enumerate(picks, 1):
        outline = np.atleast_2d(pick) * np.array(grid.spacings)
        with progress.part(number - 1, len(picks)):
            territory = find_territory(grid, outline)
            if territory is None:
                progress.warn(f"Pick {number} is off the data, or on nothing that stands out of the noise.")
            elif len(outline) == 1 and any(_same(territory, other) for other in done):
                progress.inform(f"Pick {number} is on an anomaly that is already picked.")
            else:
                done.append(territory)
                progress.inform(f"Pick {number} is on an anomaly about {territory.width:.0f} m wide.")
                with progress.stage(0.1, 0.8):
                    sources = sources_within(rest, territory, noise)
                sources.add_to(isolated)
                np.subtract(grid.values, isolated.values, out=rest.values)
    if not done:
        raise InputError(
            "No pick is on an anomaly. Put the picks on peaks or troughs, and check the CRS of both layers."
        )
    isolated.values[np.isnan(grid.values)] = np.nan
    return isolated, rest


def _same(first: Territory, second: Territory) -> bool:
    return all(a.contains(b.outline.mean(0)[None])[0] for a, b in ((first, second), (second, first)))


def find_territory(grid: Grid, pick: Array) -> Territory | None:
    """From the spans of profiles through the pick, in all directions. Coordinates are metres."""
    angles = np.pi * np.arange(DIAMETERS) / DIAMETERS
    headings = np.c_[np.cos(angles), np.sin(angles)]
    if len(pick) > 1:
        centre = (pick.min(0) + pick.max(0)) / 2
        extents = (pick - centre) @ headings.T
        spans = [_span(grid, centre, way, Pick(e.min(), e.max())) for way, e in zip(headings, extents.T)]
        widths = [span.width for span in spans if span]
        width = float(np.quantile(widths, 0.25)) if widths else 0.0
        return (
            Territory(pick, width, DEEPEST_WIDTHS * max(width, np.ptp(extents, axis=0).min() / 4)) if widths else None
        )
    centre = pick[0]
    for recentre in (True, False):
        spans = [_span(grid, centre, way, Pick.at(0)) for way in headings]
        found = [(way, span) for way, span in zip(headings, spans) if span]
        if len(found) < DIAMETERS / 2:
            return None
        width = float(np.median([span.width for _, span in found]))
        if recentre:
            chords = np.array([(*way, (s.left + s.right) / 2) for way, s in found if s.width <= 1.5 * width])
            centre = centre + np.linalg.lstsq(chords[:, :2], chords[:, 2], rcond=0.2)[0]
    radii = np.array([(span.right, -span.left) if span else (width, width) for span in spans]).T.ravel()
    radii = median_filter(np.clip(radii, 0.5 * width, 4 * width), 3, mode="wrap")
    return Territory(centre + radii[:, None] * np.r_[headings, -headings], width, DEEPEST_WIDTHS * width)


def _span(grid: Grid, centre: Array, heading: Array, pick: Pick) -> Span | None:
    step = min(grid.spacings)
    distance = step * np.arange(-LONGEST_RADIUS, LONGEST_RADIUS + 1)
    cells = (centre[:, None] + heading[:, None] * distance) / np.array(grid.spacings)[:, None]
    values = map_coordinates(grid.values, cells, float, order=1, cval=np.nan)
    known = np.flatnonzero(np.isfinite(values))
    if known.size < 16 or distance[known[0]] > pick.right or distance[known[-1]] < pick.left:
        return None
    return find_span(edge_tree(Profile(values[known[0] : known[-1] + 1], step, distance[known[0]])), pick)
