"""A survey's usable readings, in metres, sorted into tracks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Array


@dataclass(frozen=True, eq=False)
class Tracks:
    """One entry per track: a roughly straight run without long gaps, flown in one go."""

    start: Array
    """Track t holds the readings start[t]:start[t + 1], so there is one entry more than there are tracks."""
    line: Array
    """The index of its line's label. Pieces and repeats of a line share it, but each has its own level."""
    heading: Array
    """The direction of travel, as a complex unit number: east + i north."""
    tie: Array
    sensor: Array
    """From 0, where several were carried together."""

    def main_heading(self, length: Array) -> complex:
        """Of the lines, in either sense and of no set size. Each counts for its `length` in metres."""
        return complex(np.sqrt(np.sum(length * self.heading**2 * ~self.tie) + 1e-30))


@dataclass(frozen=True, eq=False)
class Flight:
    """One entry per usable reading, by track and then in the order of travel. All are finite."""

    x: Array
    y: Array
    """Metres on the ground, east and north of an origin within the survey."""
    z: Array
    values: Array
    track: Array
    along: Array
    """Metres from the track's first reading; it never falls within a track."""
    noise: Array
    """The variance by which a reading's noise exceeds the survey's usual noise."""
    tracks: Tracks
    spacing: float
    """Metres between neighbouring lines, or between neighbouring stations."""
    scattered: bool = False
    """Stations that do not lie close together along lines. A track is then a line's stations, or else all of them."""
