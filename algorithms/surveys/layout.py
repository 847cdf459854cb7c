"""Whether readings lie on lines, at scattered stations, or along one traverse. Positions are east + i north."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import progress
from ..errors import InputError
from ..field import Array
from ..gridding.spacing import line_spacing
from .readings import Fixes, Readings, Rows
from .series import run_bounds

FEWEST_READINGS = 12
STATION_STEP = 0.8
"""Readings this share of the spacing apart, or more, are stations and not lines."""
SAMPLE = 20_000


@dataclass(frozen=True, eq=False)
class Layout:
    number: Array
    """The input rows in the order of travel, which `readings.of_row` follows."""
    readings: Readings
    scattered: bool
    spacing: float
    """Ties included."""
    step: float
    """Metres between readings along a line."""


def find_layout(rows: Rows, numbered: bool) -> Layout:
    fixes = Fixes(rows)
    stations = fixes.as_stations()
    require_readings(int(np.isfinite(stations.values).sum()))
    _require_width(stations.position)
    spacing = spacing_of(stations.position)
    number, readings = rows.number, fixes.on_tracks()
    if readings is None and numbered:
        ordered = rows.straightened()
        number, readings = ordered.number, Fixes(ordered).on_tracks(in_recording_order=False)
    if readings is not None:
        _require_several_lines(readings)
    step = np.inf if readings is None else _usual_step(readings)
    if readings is None or step >= STATION_STEP * spacing:
        return Layout(rows.number, stations, True, spacing, spacing)
    if number is not rows.number:
        progress.warn("The readings are not in recording order, so they are taken in order along each line.")
    return Layout(number, readings, False, spacing, step)


def spacing_of(position: Array) -> float:
    return line_spacing(np.ascontiguousarray(position).view(float).reshape(-1, 2))


def require_readings(count: int) -> None:
    if count < FEWEST_READINGS:
        raise InputError(
            f"Only {count} readings have a value and a position of their own. Give at least {FEWEST_READINGS}."
        )


def _usual_step(readings: Readings) -> float:
    position, track = readings.position, readings.track
    first = np.arange(0, position.size - 1, 1 + position.size // SAMPLE)
    first = first[(track[first] == track[first + 1]) & (track[first] >= 0)]
    return float(np.median(np.abs(position[first + 1] - position[first]))) if first.size else np.inf


def _single_line() -> InputError:
    return InputError(
        "The readings lie along a single line, which has no neighbours to level it by and makes no map. Use the "
        "profile algorithms, such as 'Downward continuation of profiles'."
    )


def _require_width(position: Array) -> None:
    """Refuse one straight traverse, however often it was flown."""
    sample = position[:: 1 + position.size // SAMPLE]
    offsets = sample - sample.mean()
    offsets = offsets * np.exp(-0.5j * np.angle((offsets**2).sum()))
    width, length = np.ptp(np.quantile(offsets.imag, [0.01, 0.99])), np.ptp(offsets.real)
    if width < min(0.01 * length, 3 * np.median(np.abs(np.diff(position[:SAMPLE])))):
        raise _single_line()


def _require_several_lines(readings: Readings) -> None:
    """Refuse one traverse that bends or is in pieces: its tracks are together little longer than it is."""
    bounds = run_bounds(readings.track)
    chords = (readings.position[bounds[1:] - 1] - readings.position[bounds[:-1]])[readings.track[bounds[:-1]] >= 0]
    extent = np.hypot(np.ptp(readings.position.real), np.ptp(readings.position.imag))
    if np.abs(chords).sum() < 1.25 * extent:
        raise _single_line()
