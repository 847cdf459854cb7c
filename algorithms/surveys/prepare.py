"""From a survey's columns as delivered to a `Flight`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import progress
from ..errors import InputError
from ..field import Array
from ..figures import figure
from ..formats.ground import Ground
from .altitudes import mended_altitudes
from .flight import Flight, Tracks
from .frame import Frame, stray_positions
from .layout import Layout, coverage_of, find_layout, require_readings
from .readings import Rows
from .series import nearest_known, run_bounds, run_numbers
from .spikes import find_spikes, find_wild_values
from .ties import find_ties


@dataclass(frozen=True, eq=False)
class PreparedSurvey:
    flight: Flight
    frame: Frame
    labels: Sequence[Any]
    """Of the lines, as `flight.tracks.line` counts them. Empty if there were no line numbers."""
    has_altitudes: bool
    values: Array
    """This and the next two have one entry per input row."""
    track: Array
    """−1 where a row has no position. A row that is left out of the flight is on the track nearest in order."""
    along: Array
    left_out: dict[str, Array]
    """The positions, as metres east + i north, of the readings in "turns" and of the "spikes"."""

    def track_labels(self) -> list[Any]:
        """Each track's line; without line numbers, its place in the recording order, from 1."""
        lines = self.flight.tracks.line.tolist()
        return [self.labels[line] for line in lines] if self.labels else list(range(1, len(lines) + 1))


def prepare(
    x: Array,
    y: Array,
    values: Array,
    z: Array | None = None,
    line: Array | None = None,
    crs: str = "",
    labels: Sequence[Any] | None = None,
) -> PreparedSurvey:
    """Sort readings in recording order into tracks, and leave out what cannot be trusted. NaN is null.

    `crs` is WKT, and `z` the sensor's elevation in metres. `line` holds the line numbers, or indices into `labels`.
    """
    x, y, values = (np.asarray(column, float).ravel() for column in (x, y, values))
    heights = np.zeros(x.size) if z is None else np.asarray(z, float).ravel()
    labels, line = _line_indices(line, labels, x.size)
    if len({column.size for column in (x, y, values, heights, line)}) > 1:
        raise InputError("The columns differ in length. Give one entry per reading in each.")
    placed = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    require_readings(int(np.isfinite(values[placed]).sum()))
    placed = placed[np.argsort(line[placed], kind="stable")]
    frame, sane = _frame(x[placed], y[placed], Ground.of(crs))
    number = placed[sane]
    rows = Rows(number, _position(frame, x[number], y[number]), heights[number], values[number], line[number])
    with progress.stage(0.1, 0.6):
        layout = find_layout(rows, len(labels) > 1)
    del rows
    used, left_out = _usable(layout)
    has_altitudes = z is not None and _any_altitude(layout.readings.z[used])
    progress.advance(0.75)
    flight = _flight(layout, used, has_altitudes)
    _describe(flight, layout, left_out)
    stand_in = np.full(x.size, -1)
    stand_in[layout.number] = _stand_ins(layout, used)
    stand_in = stand_in[placed[nearest_known(sane, line[placed])]]
    track, along = np.full(x.size, -1), np.full(x.size, np.nan)
    track[placed], along[placed] = flight.track[stand_in], flight.along[stand_in]
    return PreparedSurvey(flight, frame, labels, has_altitudes, values, track, along, left_out)


def _line_indices(line: Array | None, labels: Sequence[Any] | None, count: int) -> tuple[list[Any], Array]:
    if line is None:
        return [], np.zeros(count, np.intp)
    line = np.asarray(line).ravel()
    if labels is not None or not line.size:
        return list(labels or ()), line
    bounds = run_bounds(line)
    seen: dict[Any, int] = {}
    index = [seen.setdefault(label if label == label else None, len(seen)) for label in line[bounds[:-1]].tolist()]
    return list(seen), np.repeat(index, np.diff(bounds))


def _frame(x: Array, y: Array, ground: Ground) -> tuple[Frame, Array]:
    """And which positions lie within the survey."""
    stray = stray_positions(x, y, ground)
    if stray.any():
        progress.warn(
            f"{stray.sum():,} readings lie far outside the survey, such as one at {figure(x[stray][0], 7)}, "
            f"{figure(y[stray][0], 7)}. They are left out of the fit."
        )
    return Frame.around(x[~stray], y[~stray], ground), ~stray


def _position(frame: Frame, x: Array, y: Array) -> Array:
    east, north = frame.to_metres(x, y)
    return east + 1j * north


def _usable(layout: Layout) -> tuple[Array, dict[str, Array]]:
    """Which readings join the flight, and where those are that do not."""
    readings = layout.readings
    valued = np.isfinite(readings.values)
    used = valued & (readings.track >= 0)
    require_readings(int(used.sum()))
    position, values, track = readings.position[used], readings.values[used], readings.track[used]
    if layout.sparse:
        spike = find_wild_values(values)
    else:
        spike = find_spikes(values, track, _path_lengths(position, run_bounds(track)))
    used[used] = ~spike
    return used, {"turns": readings.position[valued & (readings.track < 0)], "spikes": position[spike]}


def _any_altitude(z: Array) -> bool:
    if not np.isfinite(z).any():
        progress.warn("Every altitude is null, so the readings are taken to lie on one level. Check the field.")
    return bool(np.isfinite(z).any())


def _path_lengths(position: Array, bounds: Array) -> Array:
    travelled = np.concatenate([[0], np.cumsum(np.abs(np.diff(position)))])
    return travelled - np.repeat(travelled[bounds[:-1]], np.diff(bounds))


def _headway(position: Array, bounds: Array, headings: Array) -> Array:
    """Metres gained along each track's heading, which jitter does not lengthen as it does the path."""
    tracks = zip(np.split(position, bounds[1:-1]), headings.conj())
    return np.concatenate([np.maximum.accumulate(((path - path[0]) * unturn).real) for path, unturn in tracks])


def _flight(layout: Layout, used: Array, has_altitudes: bool) -> Flight:
    readings, spacing = layout.readings, layout.spacing
    position, start = readings.position[used], run_bounds(readings.track[used])
    track, chords = run_numbers(start), position[start[1:] - 1] - position[start[:-1]]
    headings = np.exp(1j * np.angle(chords))
    if layout.scattered:
        along, tie = _path_lengths(position, start), np.zeros(chords.size, bool)
    else:
        along = _headway(position, start, headings)
        tie = find_ties(position, track, along, chords, spacing)
    if tie.any():
        spacing = coverage_of(position[~tie[track]]).spacing
    z = np.zeros(track.size)
    if has_altitudes:
        z = mended_altitudes(readings.z[used], position, track, along, layout.scattered)
    tracks = Tracks(start, readings.line[used][start[:-1]], headings, tie)
    x, y = position.real.copy(), position.imag.copy()
    return Flight(x, y, z, readings.values[used], track, along, tracks, spacing, layout.scattered)


def _stand_ins(layout: Layout, used: Array) -> Array:
    """For each of the layout's rows, its reading in the flight, or else the nearest in order."""
    readings = layout.readings
    return (np.cumsum(used) - 1)[nearest_known(used, readings.track, readings.line)][readings.of_row]


def _describe(flight: Flight, layout: Layout, left_out: dict[str, Array]) -> None:
    tracks, apart = flight.tracks, f"about {figure(flight.spacing)} m apart"
    if flight.scattered:
        progress.inform(f"{flight.x.size:,} scattered stations, {apart}.")
    else:
        lines, ties = int((~tracks.tie).sum()), int(tracks.tie.sum())
        progress.inform(f"{flight.x.size:,} readings on {lines} lines {apart}, and on {ties or 'no'} ties.")
    if tracks.line.any() and (divided := int((np.bincount(tracks.line) > 1).sum())):
        progress.inform(f"{divided} line numbers were flown twice or in pieces. Each piece is levelled as a line.")
    if repeated := layout.number.size - layout.readings.values.size:
        progress.inform(f"{repeated:,} rows repeat a position, and are merged with the reading there.")
    if layout.readings.held:
        progress.inform("Positions were updated more slowly than the readings, and are interpolated between updates.")
    if turns := left_out["turns"].size:
        progress.warn(f"{turns:,} readings lie in turns or off their lines. They are left out of the fit.")
    if spikes := left_out["spikes"].size:
        progress.warn(f"{spikes:,} readings are spikes. They are left out of the fit.")
