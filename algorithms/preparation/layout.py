"""Whether readings lie on lines, at scattered stations, or along one traverse. Positions are east + i north."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..gridding.spacing import LineCoverage, coverage, drawn_by_area, on_principal_axes
from ..runtime import progress
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from .halts import steadied
from .readings import Fixes, Readings, Rows
from .sensors import find_sensors
from .series import nearest_known, run_bounds, run_numbers
from .tracks import MOST_BEND, PARALLEL, main_axis

FEWEST_READINGS = 12
STATION_STEP = 0.8
"""Readings this share of the spacing apart, or more, are stations and not lines."""
SPARSE_STEP = 0.4
"""From this share they are sparse, and lines only if each step keeps the course."""
DENSE_STEP = 0.05
"""From this share, readings along tracks that run every way are stations along roads."""
SAMPLE = 20_000


@dataclass(frozen=True, eq=False)
class SurveyLayout:
    number: Array
    """The input rows in the order of travel, which `readings.of_row` follows."""
    readings: Readings
    scattered: bool
    spacing: float
    """Ties included."""
    sparse: bool
    """Whether the readings are so far apart that one alone may show a real anomaly."""
    sensors: int = 1
    """`readings.line` is the line's index times this, plus the sensor's."""


def find_layout(rows: Rows, numbered: bool, sensor: Array | None = None) -> SurveyLayout:
    """`sensor` numbers each row's sensor from 0. Without it, sensors are told apart by their paths."""
    fixes = Fixes(rows)
    stations = fixes.as_stations()
    require_readings(int(np.isfinite(stations.values).sum()))
    _require_width(stations.position)
    covered = coverage_of(stations.position)
    spacing = covered.spacing
    paths, sensors = _paths(rows, sensor, spacing)
    ordered, readings = paths, (fixes if paths is rows else Fixes(paths)).on_tracks()
    if readings is None and numbered:
        ordered = paths.straightened()
        readings = Fixes(ordered).on_tracks(in_recording_order=False)
    if readings is not None:
        _require_several_lines(readings)
    step, straight = (np.inf, False) if readings is None else _usual_step(readings)
    longest_step = STATION_STEP if straight else SPARSE_STEP
    if readings is not None and not covered.on_lines and _run_every_way(readings):
        longest_step = DENSE_STEP
    if readings is None or step >= longest_step * spacing:
        return SurveyLayout(rows.number, stations, True, spacing, True)
    sparse = step >= SPARSE_STEP * spacing
    if sparse and numbered:
        readings = _without_turns(readings)
    if ordered is not paths:
        progress.warn("The readings are not in recording order, so they are taken in order along each line.")
    return SurveyLayout(ordered.number, readings, False, spacing, sparse, sensors)


def _paths(rows: Rows, sensor: Array | None, spacing: float) -> tuple[Rows, int]:
    """The rows with each sensor on lines of its own and each halt at one place; and the number of sensors."""
    anchors = drawn_by_area(_points(rows.position))
    if sensor is None:
        sensor = find_sensors(rows.position, anchors, spacing)
    if (sensors := int(sensor.max()) + 1) > 1:
        line = rows.line * sensors + sensor
        order = np.argsort(line, kind="stable")
        rows, anchors = replace(rows, line=line).take(order), np.argsort(order)[anchors]
    position = steadied(rows.position, rows.line, anchors, spacing)
    return rows if position is rows.position else replace(rows, position=position), sensors


def _points(position: Array) -> Array:
    return np.ascontiguousarray(position).view(float).reshape(-1, 2)


def coverage_of(position: Array) -> LineCoverage:
    return coverage(_points(position))


def require_readings(count: int) -> None:
    if count < FEWEST_READINGS:
        raise InputError(
            f"Only {count} readings have a value and a position of their own. Give at least {FEWEST_READINGS}."
        )


def _usual_step(readings: Readings) -> tuple[float, bool]:
    """Its length, and whether it keeps the course of the step before."""
    position, track = readings.position, readings.track
    first = np.arange(0, position.size - 2, 1 + position.size // SAMPLE)
    first = first[(track[first] == track[first + 2]) & (track[first] >= 0)]
    if not first.size:
        return np.inf, False
    step, following = position[first + 1] - position[first], position[first + 2] - position[first + 1]
    return float(np.median(np.abs(step))), bool(np.median(np.abs(np.angle(following * step.conj()))) < MOST_BEND)


def _chords(readings: Readings) -> Array:
    bounds = run_bounds(readings.track)
    return (readings.position[bounds[1:] - 1] - readings.position[bounds[:-1]])[readings.track[bounds[:-1]] >= 0]


def _run_every_way(readings: Readings) -> bool:
    """Whether much of the tracks' length is neither along their main axis nor square to it."""
    chords = _chords(readings)
    turned = chords * main_axis(chords).conjugate()
    slanting = np.maximum(np.abs(turned.real), np.abs(turned.imag)) < PARALLEL * np.abs(turned)
    return bool(np.average(slanting, weights=np.abs(chords)) > 0.2)


def _without_turns(readings: Readings) -> Readings:
    """Sparse readings cannot tell a turn from a swerve, and none can be spared: each stays on its numbered line."""
    track = readings.track[nearest_known(readings.track >= 0, readings.line)]
    return replace(readings, track=run_numbers(run_bounds(track, readings.line)))


def _single_line() -> InputError:
    return InputError(
        "The readings lie along a single line, which has no neighbours to level it by and makes no map. Use the "
        "profile algorithms, such as 'Downward continuation of profiles'."
    )


def _require_width(position: Array) -> None:
    """Refuse one straight traverse, however often it was flown."""
    offsets = on_principal_axes(position[:: 1 + position.size // SAMPLE])
    width, length = np.ptp(np.quantile(offsets.imag, [0.01, 0.99])), np.ptp(offsets.real)
    if width < min(0.01 * length, 3 * np.median(np.abs(np.diff(position[:SAMPLE])))):
        raise _single_line()


def _require_several_lines(readings: Readings) -> None:
    """Refuse one traverse that bends or is in pieces: its tracks are together little longer than the way that they
    cover. The gaps between blocks are no part of that way."""
    chords, bounds = _chords(readings), run_bounds(readings.track)
    onward = (readings.position * main_axis(chords).conjugate()).real
    on_track = readings.track[bounds[:-1]] >= 0
    start, end = (np.sort(fold.reduceat(onward, bounds[:-1])[on_track]) for fold in (np.minimum, np.maximum))
    covered = end[-1] - start[0] - np.maximum(start[1:] - end[:-1], 0).sum()
    if np.abs(chords).sum() < 1.25 * covered:
        raise _single_line()
