"""Invert picked anomalies for blocks (Boschetti and others, 2004, section 5.2), with standard deviations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..edges.tree import EdgeTree, edge_tree
from ..forward.blocks import Sensor, block_field
from ..readings.profile import Profile
from ..runtime import progress
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from .block_ensemble import ensemble_deviations
from .block_fit import BlockFitter
from .block_notes import report_blocks
from .block_prior import FLATTEST, BlockPrior
from .block_search import best_fits
from .on_profiles import find_spans
from .spans import Pick, Span

WINDOW_WIDTHS = 6
"""How far the data are fitted to each side, in widths of the anomaly."""
MOST_SAMPLES = 1500


@dataclass(frozen=True)
class Inversion:
    blocks: Array
    """One row of `SIDES` per block, in order along the line. Left and right are the top's; depths are below ground."""
    deviations: Array
    fitted: Profile
    """The blocks' field and the regional line."""
    dips: Array
    """Degrees down from the line's direction: over 90, a block dips toward the line's start."""
    dip_deviations: Array
    thicknesses: Array
    """Metres between each block's closer pair of faces."""
    thickness_deviations: Array
    products: Array
    """Thickness times contrast, in kg/m² or A."""
    product_deviations: Array


def invert_blocks(
    profile: Profile,
    picks: Sequence[Pick],
    sensor: Sensor | None = None,
    contrast: float | None = None,
    tree: EdgeTree | None = None,
    dip: float | None = None,
) -> Inversion:
    """One block per picked anomaly. Blocks near enough to disturb each other are fitted together.

    The profile is in mGal or nT, and the picks in metres along it. A `contrast` in kg/m³ or A/m, or a `dip` in degrees
    down from the line's direction, is held. After Boschetti and others (2004, section 5.2).
    """
    sensor, tree = sensor or Sensor(), tree or edge_tree(profile)
    if contrast == 0:
        raise InputError("A contrast of zero makes no anomaly. Give another, or leave it unset.")
    if dip is not None and not FLATTEST <= dip <= 180 - FLATTEST:
        raise InputError(
            f"The dip is {dip:g}°. Give {FLATTEST:g} to {180 - FLATTEST:g}, where 90 is upright, or leave it unset."
        )
    if sensor.magnetic and abs(sensor.phase) < 0.01:
        raise InputError("The field runs along the blocks' strike, so they make no anomaly. Check its direction.")
    groups = _groups(find_spans(tree, picks))
    if not groups:
        raise InputError("No pick is on an anomaly. Put the picks on peaks or troughs.")
    x, values = profile.distance, profile.values.astype(float)
    figures, deviations, windows = [], [], []
    for index, spans in enumerate(groups):
        low, high = _window(spans)
        inside = np.flatnonzero((x >= low) & (x <= high) & np.isfinite(values))
        if inside.size < 6 * len(spans) + 5:
            raise InputError(f"{inside.size} readings cannot fix {len(spans)} blocks. Pick fewer, or sample finer.")
        run = -(-inside.size // MOST_SAMPLES)
        runs = inside[: inside.size // run * run].reshape(-1, run)
        distances = x[runs].mean(1)
        prior = BlockPrior(spans, distances, sensor, dip)
        fitter = BlockFitter(distances, values[runs].mean(1), sensor, contrast, prior)
        with progress.part(index, len(groups)):
            fits, noise = best_fits(fitter)
            deviations.append(ensemble_deviations(fitter, fits, noise))
        figures.append(fits[0].figures)
        windows.append(inside)
        report_blocks(fitter, fits[0], deviations[-1], tree.space.model.noise_deviation)
    found, spread = np.concatenate(figures), np.concatenate(deviations)
    blocks, (dips, thicknesses, products) = found[:, :5], found[:, 5:8].T
    model = np.sum([block_field(x, block, sensor, angle)[0] for block, angle in zip(blocks, dips)], 0)
    lines = [np.polynomial.Polynomial.fit(x[w], (values - model)[w], 1)(x[w[[0, -1]]]) for w in windows]
    regional = np.interp(x, np.concatenate([x[w[[0, -1]]] for w in windows]), np.concatenate(lines))
    fitted = profile.with_values(model + regional)
    return Inversion(
        blocks, spread[:, :5], fitted, dips, spread[:, 5], thicknesses, spread[:, 6], products, spread[:, 7]
    )


def _window(spans: list[Span]) -> tuple[float, float]:
    return min(s.left - WINDOW_WIDTHS * s.width for s in spans), max(s.right + WINDOW_WIDTHS * s.width for s in spans)


def _groups(spans: list[Span]) -> list[list[Span]]:
    groups: list[list[Span]] = []
    for span in spans:
        group = [span]
        while groups and _window(groups[-1])[1] > _window(group)[0]:
            group = groups.pop() + group
        groups.append(group)
    return groups
