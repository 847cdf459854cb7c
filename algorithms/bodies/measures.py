"""The figures of a body that a geologist asks for, and their deviations over an ensemble."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ..runtime.arrays import Array
from .body import LEAN, PLUNGE, Body, PlanForm
from .observations import Surface
from .solids import volume

MEASURES = (
    "top",
    "depth",
    "height",
    "length",
    "thickness",
    "dip",
    "dip_direction",
    "contrast",
    "inclination",
    "declination",
    "product",
    "volume",
)
"""Metres, degrees and m³. The contrast is kg/m³ or SI, and the product is the thickness times that."""
KEPT, USUALLY_KEPT = {"height": 0.7, "contrast": 0.95}, 0.9
"""The share of an ensemble that counts at its own distance; the rest is drawn in. A few bottomless draws would rule a
height's deviation. A contrast's long tail is real, since a small, strong body looks like a larger, weak one. They were
set on made prospects."""
BEARINGS = ("dip_direction", "declination")


@dataclass(frozen=True, eq=False)
class RockBody:
    """A body with what it is made of."""

    body: Body
    contrast: float
    """kg/m³ or SI. Under remanence it is the susceptibility that would give the same magnetisation."""
    direction: Array | None
    """Of its magnetisation: east, north and down."""


@dataclass(frozen=True)
class Figure:
    value: float
    deviation: float
    """NaN until there is an ensemble."""


def slope(body: Body) -> complex:
    """How far it moves for each metre down. A sheet's plunge within its own plane does not count."""
    along, across = body.numbers[PLUNGE], body.numbers[LEAN]
    flatness = (body.half_width / body.half_length) ** 4
    return complex(along * flatness, across) / (1 + flatness) * (1 + min(flatness, 1 / flatness)) * body.way


def measured(rock: RockBody, ground: Surface) -> dict[str, float]:
    body, lean = rock.body, slope(rock.body)
    size = volume(body)
    length = (
        np.abs(np.diff(body.course)).sum()
        if body.plan is PlanForm.RIBBON
        else 2 * max(body.half_length, body.half_width)
    )
    across = body.numbers[LEAN if body.half_width <= body.half_length else PLUNGE]
    thickness = size / body.height / length / np.hypot(1, across) * (4 / np.pi if body.plan is PlanForm.BLOB else 1)
    east, north, down = [np.nan] * 3 if rock.direction is None else rock.direction
    values = (
        *(body.top, float(ground(np.array([body.centre]))[0]) - body.top, body.height, length, thickness),
        *(np.degrees(np.arctan2(1, abs(lean))), (90 - np.angle(lean, deg=True)) % 360, rock.contrast),
        *(np.degrees(np.arctan2(down, np.hypot(east, north))), np.degrees(np.arctan2(east, north))),
        *(thickness * rock.contrast, size),
    )
    return dict(zip(MEASURES, map(float, values)))


def facing(draw: dict[str, float], best: dict[str, float]) -> dict[str, float]:
    """A sheet that dips the other way than the best one, as dipping past 90° the same way."""
    if best["length"] < 2 * best["thickness"] or abs((draw["dip_direction"] - best["dip_direction"]) % 360 - 180) >= 90:
        return draw
    return {**draw, "dip": 180 - draw["dip"], "dip_direction": draw["dip_direction"] + 180}


def figures(best: dict[str, float], draws: Sequence[dict[str, float]], weights: Array) -> dict[str, Figure]:
    """Each deviation is the ensemble's RMS distance from the best value, with its furthest draws drawn in."""
    found = {}
    for name, value in best.items():
        offsets = np.array([draw[name] for draw in draws]) - value
        offsets = offsets - 360 * np.round(offsets / 360) if name in BEARINGS else offsets
        found[name] = Figure(
            value, _deviation(np.abs(offsets), weights, KEPT.get(name, USUALLY_KEPT)) if draws else np.nan
        )
    return found


def _deviation(distances: Array, weights: Array, kept: float) -> float:
    """The winsorised RMS, over that of a normal variable of deviation 1."""
    order, cut = np.argsort(distances), ndtri((1 + kept) / 2)
    limit = np.interp(kept, np.cumsum(weights[order]), distances[order])
    normal = kept + (1 - kept) * cut**2 - cut * np.sqrt(2 / np.pi) * np.exp(-(cut**2) / 2)
    return float(np.sqrt(weights @ np.minimum(distances, limit) ** 2 / normal))
