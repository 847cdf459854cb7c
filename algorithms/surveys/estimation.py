"""Estimate the layers' strengths, the noise and the level errors together."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .. import progress
from ..field import Array
from .contrasts import LEVEL, NOISE, RIPPLE, TIE, Contrasts, Designer, neighbourhoods
from .flight import Flight
from .heights import REACHES, likeliest_heights, smoothed_heights
from .lattice import Map
from .layers import Layers
from .levels import Leveller, Terms
from .samples import Samples
from .shelf import Shelf
from .strengths import Strengths, overall_variances, pilot_rows

FIRST_ROUNDS, TURNS, ROUNDS = 10, 3, 8
LINE_SLIP, TIE_SLIP = 0.01, 0.2
"""In line spacings: errors of position, which steep gradients turn into errors of value. The ties' is a first guess."""
UNTIED_SLIP = 0.1
"""Stands in for the ties' slip, which measures how little a steep place says of a level, where there are no ties."""
TIE_REPEATS, LINE_REPEATS = 3.0, 6.0
"""About so many contrasts hold the same mistie, or the same difference between lines, so each counts for less."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """Variances are in the samples' units."""

    samples: Samples
    """Levelled, and at the heights that are believed."""
    layers: Layers
    strengths: list[Map]
    typical: Array
    levels: Array
    noise: float
    ripple: float
    """Of the errors that still differ from one line to the next."""
    level_doubt: float
    """Of the level errors that are left, less the twisted plane that no levelling can tell from geology."""
    tie_slip: float
    """In line spacings: the error of position that would explain the misties that are left."""


def estimate(flight: Flight, samples: Samples, terms: Terms, level: bool, least_noise: float, shelf: Shelf) -> Estimate:
    """First with contrasts that are blind to level errors, and then with ones that measure them."""
    spacing, lined = flight.spacing, flight.tracks.tie.size > 1
    with progress.stage(0.0, 0.1):
        layers = Layers.under(samples, spacing, shelf)
        members, rank = neighbourhoods(samples, spacing)
    pilot = pilot_rows(rank)
    with progress.stage(0.1, 0.45):
        first = samples if flight.scattered else smoothed_heights(samples, layers, REACHES[1] * spacing)
        strengths = _first_strengths(first, layers, spacing, members, pilot, lined, least_noise, shelf)
    with progress.stage(0.45, 0.5):
        if not flight.scattered and np.ptp(samples.z):
            samples = likeliest_heights(samples, layers, spacing, members[pilot], strengths.variances[pilot])
    guess = sum(map(strengths.overall, (NOISE, RIPPLE, LEVEL)))
    if level and lined:
        _expect_level_lines(strengths, spacing)
    with progress.stage(0.5, 0.7):
        contrasts = Designer(samples, layers, spacing, shelf)(members, strengths.variances)
    levels, doubt, slip = np.zeros(terms.kinds.size), 0.0, np.inf
    with progress.stage(0.7, 1.0):
        if level and lined:
            leveller = _level(Leveller(terms, samples, contrasts, guess), strengths, contrasts, spacing, least_noise)
            samples, levels = replace(samples, values=leveller.levelled), leveller.levels
            left, doubt = _corrugation(contrasts, strengths, leveller.doubts), _untwisted(samples, leveller.doubts)
            slip = float(np.sqrt(np.median(strengths.variances[:, TIE] / strengths.steepness()))) / spacing
        else:
            strengths.improve(contrasts, samples.values, TURNS * ROUNDS, least_noise, (NOISE, RIPPLE, LEVEL))
            left = strengths.overall(LEVEL)
    typical = np.array([strengths.overall(rung) for rung in range(layers.depths.size)])
    ripple = strengths.overall(RIPPLE) + left
    return Estimate(samples, layers, strengths.maps, typical, levels, strengths.overall(NOISE), ripple, doubt, slip)


def _first_strengths(
    samples: Samples,
    layers: Layers,
    spacing: float,
    members: Array,
    pilot: Array,
    lined: bool,
    least_noise: float,
    shelf: Shelf,
) -> Strengths:
    start = np.r_[np.geomspace(1e-2, 1, layers.depths.size), 1e-4, lined * np.array([1e-4, 1e-2, 1e-3])]
    with progress.stage(0.0, 0.2):
        design = Designer(samples, layers, spacing, shelf)
        overall = overall_variances(design, members[pilot], samples.values, start, least_noise)
        strengths = Strengths(samples, members, layers, spacing, overall, shelf)
    strengths.revive()
    with progress.stage(0.2, 0.7):
        contrasts = design(members, strengths.variances)
    with progress.stage(0.7, 1.0):
        strengths.improve(contrasts, samples.values, FIRST_ROUNDS, least_noise, (NOISE, RIPPLE, LEVEL, TIE))
    strengths.revive()
    return strengths


def _expect_level_lines(strengths: Strengths, spacing: float) -> None:
    variances = strengths.variances
    variances[:, RIPPLE], variances[:, TIE] = 0.1 * variances[:, NOISE], 0
    variances[:, LEVEL] = strengths.steepness() * (LINE_SLIP * spacing) ** 2


def _level(leveller: Leveller, strengths: Strengths, contrasts: Contrasts, spacing: float, least: float) -> Leveller:
    """Levels and strengths in turn. A draw of the levels' doubt is added, lest the two talk each other into taking
    broad anomalies for level errors."""
    variances, tied = strengths.variances, contrasts.response[:, TIE].max() > 1e-3
    variances[:, TIE] = strengths.steepness() * (TIE_SLIP * spacing) ** 2
    for turn in range(TURNS + 1):
        with progress.part(turn, TURNS + 1):
            slip = variances[:, TIE] if tied else strengths.steepness() * (UNTIED_SLIP * spacing) ** 2
            repeated = slip * (TIE_REPEATS * contrasts.response[:, TIE] + LINE_REPEATS * contrasts.response[:, LEVEL])
            leveller.improve(contrasts.expected(variances) + repeated)
            if turn < TURNS:
                values = leveller.levelled + leveller.doubts[:, turn]
                strengths.improve(contrasts, values, ROUNDS, least, (NOISE, RIPPLE, TIE))
    return leveller


def _corrugation(contrasts: Contrasts, strengths: Strengths, doubts: Array) -> float:
    """The variance of a ripple that would disturb the contrasts as much as these errors do."""
    weight = 1 / contrasts.expected(strengths.variances).astype(float)
    return float(weight @ np.mean(contrasts.of(doubts) ** 2, 1) / (weight @ contrasts.response[:, RIPPLE]))


def _untwisted(samples: Samples, doubts: Array) -> float:
    step = samples.x.size // 20_000 + 1
    x, y = ((axis[::step] - axis.mean()) / axis.std() for axis in (samples.x, samples.y))
    design = np.c_[np.ones(x.size), x, y, x * y]
    return float(np.mean((doubts[::step] - design @ np.linalg.lstsq(design, doubts[::step], rcond=None)[0]) ** 2))
