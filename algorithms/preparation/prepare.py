"""From a survey's columns as delivered to a `Flight`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..formats.ground import Ground
from ..gridding.strays import stray_positions
from ..lines.survey import line_name
from ..readings.omissions import Omission
from ..readings.rows import SurveyRows
from ..runtime import progress
from ..runtime.arrays import Array
from ..runtime.figures import figure
from .altitudes import mended_altitudes
from .flight import Flight, Tracks
from .frame import LocalFrame
from .layout import SurveyLayout, coverage_of, find_layout, require_readings
from .readings import Rows
from .screening import Screening, screen
from .series import nearest_known, path_lengths, run_bounds, run_numbers
from .ties import find_ties


@dataclass(frozen=True, eq=False)
class PreparedSurvey:
    flight: Flight
    frame: LocalFrame
    labels: Sequence[Any]
    """Of the lines, as `flight.tracks.line` counts them. Empty if there were no line numbers."""
    has_altitudes: bool
    values: Array
    """This and the next two have one entry per input row."""
    track: Array
    """−1 where a row has no position. A row that is left out of the flight is on the track nearest in order."""
    along: Array
    left_out: list[Omission]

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
    **columns: Any,
) -> PreparedSurvey:
    """Sort readings in recording order into tracks, and leave out what cannot be trusted.

    `crs` is WKT. The other arguments, and any further `columns`, are those of `SurveyRows.of`.
    """
    recorded, ground = SurveyRows.of(x, y, values, z, line, **columns), Ground.of(crs)
    x, y, values, line = recorded.x, recorded.y, recorded.values, recorded.line
    placed = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    require_readings(int((np.isfinite(values) & recorded.valid)[placed].sum()))
    placed = placed[np.argsort(line[placed], kind="stable")]
    sane = ~stray_positions(x[placed], y[placed], ground)
    number = placed[sane]
    frame = LocalFrame.around(x[number], y[number], ground)
    with progress.stage(0.1, 0.6):
        sensor = None if recorded.sensor is None else recorded.sensor[number]
        layout = find_layout(_in_frame(recorded, number, frame), len(recorded.labels) > 1, sensor)
    screening = screen(layout)
    has_altitudes = z is not None and _any_altitude(layout.readings.z[screening.used])
    progress.advance(0.75)
    flight = _flight(layout, screening, has_altitudes)
    _describe(flight, layout, screening)
    faulty = {"flagged": number[(np.isfinite(values) & ~recorded.valid)[number]], "strays": placed[~sane]}
    faulty.update(_rows_left_out(layout, screening))
    left_out = [Omission.of(why, rows, recorded) for why, rows in faulty.items() if rows.size]
    for omission in left_out:
        omission.warn(list(map(line_name, recorded.labels)))
    stand_in = np.full(x.size, -1)
    stand_in[layout.number] = _stand_ins(layout, screening.used)
    stand_in = stand_in[placed[nearest_known(sane, line[placed])]]
    track, along = np.full(x.size, -1), np.full(x.size, np.nan)
    track[placed], along[placed] = flight.track[stand_in], flight.along[stand_in]
    return PreparedSurvey(flight, frame, recorded.labels, has_altitudes, values, track, along, left_out)


def _in_frame(recorded: SurveyRows, number: Array, frame: LocalFrame) -> Rows:
    """These rows, in metres, with flagged values as null."""
    east, north = frame.to_metres(recorded.x[number], recorded.y[number])
    z = np.zeros(number.size) if recorded.z is None else recorded.z[number]
    values = np.where(recorded.valid, recorded.values, np.nan)[number]
    return Rows(number, east + 1j * north, z, values, recorded.line[number])


def _rows_left_out(layout: SurveyLayout, screening: Screening) -> dict[str, Array]:
    of_row = layout.readings.of_row
    return {why: layout.number[np.isin(of_row, lost)] for why, lost in screening.left_out.items() if lost.size}


def _any_altitude(z: Array) -> bool:
    if not np.isfinite(z).any():
        progress.warn("Every altitude is null, so the readings are taken to lie on one level. Check the field.")
    return bool(np.isfinite(z).any())


def _headway(position: Array, bounds: Array, headings: Array) -> Array:
    """Metres gained along each track's heading, which jitter does not lengthen as it does the path."""
    tracks = zip(np.split(position, bounds[1:-1]), headings.conj())
    return np.concatenate([np.maximum.accumulate(((path - path[0]) * unturn).real) for path, unturn in tracks])


def _flight(layout: SurveyLayout, screening: Screening, has_altitudes: bool) -> Flight:
    readings, spacing, used = layout.readings, layout.spacing, screening.used
    position, start = readings.position[used], run_bounds(screening.piece[used])
    track, chords = run_numbers(start), position[start[1:] - 1] - position[start[:-1]]
    headings = np.exp(1j * np.angle(chords))
    if layout.scattered:
        along, tie = path_lengths(position, start), np.zeros(chords.size, bool)
    else:
        along = _headway(position, start, headings)
        tie = find_ties(position, track, along, chords, spacing)
    if tie.any():
        spacing = coverage_of(position[~tie[track]]).spacing
    z = np.zeros(track.size)
    if has_altitudes:
        z = mended_altitudes(readings.z[used], position, track, along, layout.scattered)
    line, sensor = np.divmod(readings.line[used][start[:-1]], layout.sensors)
    x, y, tracks = position.real.copy(), position.imag.copy(), Tracks(start, line, headings, tie, sensor)
    return Flight(
        x, y, z, readings.values[used], track, along, screening.noise[used], tracks, spacing, layout.scattered
    )


def _stand_ins(layout: SurveyLayout, used: Array) -> Array:
    """For each of the layout's rows, its reading in the flight, or else the nearest in order."""
    readings = layout.readings
    return (np.cumsum(used) - 1)[nearest_known(used, readings.track, readings.line)][readings.of_row]


def _describe(flight: Flight, layout: SurveyLayout, screening: Screening) -> None:
    tracks, apart = flight.tracks, f"about {figure(flight.spacing)} m apart"
    if flight.scattered:
        progress.inform(f"{flight.x.size:,} scattered stations, {apart}.")
    else:
        lines, ties = int((~tracks.tie).sum()), int(tracks.tie.sum())
        progress.inform(f"{flight.x.size:,} readings on {lines} lines {apart}, and on {ties or 'no'} ties.")
    if tracks.line.any() and (divided := int((np.bincount(tracks.line) > layout.sensors).sum())):
        progress.inform(f"{divided} line numbers were flown twice or in pieces. Each piece is levelled as a line.")
    if repeated := layout.number.size - layout.readings.values.size:
        progress.inform(f"{repeated:,} rows repeat a position, and are merged with the reading there.")
    if layout.readings.held:
        progress.inform("Positions were updated more slowly than the readings, and are interpolated between updates.")
    if layout.sensors > 1:
        progress.inform(f"{layout.sensors} sensors took the readings. Each one's path is levelled as a line.")
    if steps := tracks.tie.size + 1 - run_bounds(layout.readings.track[screening.used]).size:
        progress.warn(f"The readings step to another level at {steps} places along the lines, which are cut there.")
