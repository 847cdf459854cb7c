"""A grid that is open for picking. Each pick is fitted where it is, so it costs the same on any grid."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..bodies.ambient import likely_direction
from ..bodies.frames import CellFrame
from ..bodies.marks import Mark
from ..bodies.observations import GridObservations
from ..bodies.observed import GRAVITY, TOTAL_FIELD
from ..bodies.physics import ANY_GRAVITY
from ..bodies.quantities import kind_of
from ..bodies.search import Brief
from ..files.raster import Georeference
from ..formats.grid_file import GridFile
from ..out_of_core.job import GridSource
from ..readings.field import require_size
from ..readings.grid import Grid
from ..runtime import memory, progress
from ..runtime.arrays import Array
from ..runtime.budget import Budget
from ..runtime.figures import figure
from .anomaly import Anomaly
from .picks import MapPick
from .reading import anomalies_at
from .sheets import Sheet

WORKING_BYTES = 48 * memory.MEGABYTE
MOST_KEPT = 256
UNDER = 0.3
"""A place is over a body within so many depths of its outline."""


@dataclass(frozen=True, eq=False)
class Selection:
    anomalies: list[Anomaly]
    shape: tuple[int, ...]
    sheets: list[Sheet]

    def field(self, rows: slice = slice(None), columns: slice = slice(None)) -> Array:
        """The picked anomalies alone, on these cells of the grid."""
        return self._summed(self.sheets, rows, columns)

    def error(self, rows: slice = slice(None), columns: slice = slice(None)) -> Array:
        """The standard deviation of `field`. The anomalies' errors are taken as independent."""
        return np.sqrt(sum(self._summed([anomaly.error], rows, columns) ** 2 for anomaly in self.anomalies))

    def _summed(self, sheets: Sequence[Sheet], rows: slice, columns: slice) -> Array:
        axes = [np.arange(*wanted.indices(n), dtype=float) for wanted, n in zip((rows, columns), self.shape)]
        total = np.zeros((axes[0].size, axes[1].size), np.float32)
        for sheet in sheets:
            sheet.add_to(total, *axes)
        return total


class Picker:
    def __init__(
        self, grid: GridObservations, budget: Budget, place: Georeference | None = None, unit: str = ""
    ) -> None:
        """The grid's `place` on the Earth tells which way its rocks are probably magnetised, and its `unit` may tell
        gravity from magnetics. What they do not tell is found from each anomaly."""
        require_size(grid.shape, int(np.prod(grid.shape)))
        budget.require(WORKING_BYTES, grid.shape)
        self.grid, self.shape, self._place, self._kind = grid, grid.shape, place, (kind_of(unit) or ("", 1.0))[0]
        self._kept, self._lock = OrderedDict[tuple[str, bytes], list[Anomaly]](), threading.Lock()

    @classmethod
    def of(cls, grid: Grid) -> Picker:
        return cls(GridObservations.of(grid), Budget())

    @classmethod
    def of_file(cls, file: GridFile, budget: Budget | None = None) -> Picker:
        def read(rows: slice, columns: slice) -> Array:
            with file.open() as reader:
                return reader.read((rows, columns), quiet=True)

        source = GridSource.of(file)
        with file.open() as opened:
            unit = opened.units
        return cls(GridObservations(read, source.shape, source.geometry), budget or Budget(), source.place, unit)

    def meant(self, pick: MapPick) -> list[Anomaly]:
        """It takes about a second, unless the same pick was made lately. Any thread may call it."""
        key = pick.kind, pick.points.tobytes()
        if (found := self._kept.get(key)) is None:
            found = anomalies_at(self.grid, mark, self._brief(mark)) if (mark := pick.mark(self.grid)) else []
        with self._lock:
            found = self._kept.setdefault(key, found)
            self._kept.move_to_end(key)
            if len(self._kept) > MOST_KEPT:
                self._kept.popitem(last=False)
        return found

    def _brief(self, mark: Mark) -> Brief:
        if self._kind == GRAVITY:
            return Brief(ANY_GRAVITY)
        place = self._place
        field = None if place is None else likely_direction(place.crs, CellFrame(place, self.grid), mark.centre)
        return Brief(field=field, magnetic=self._kind == TOTAL_FIELD)

    def under(self, row: float, column: float) -> Anomaly | None:
        """The smallest of the anomalies fitted so far that lies under a place. Nothing is fitted."""
        with self._lock:
            known = [anomaly for found in self._kept.values() for anomaly in found]
        near = (anomaly for anomaly in known if anomaly.distance(np.array([[row, column]]))[0] < UNDER)
        return min(near, key=lambda each: each.bodies[0].half_length * each.bodies[0].half_width, default=None)

    def select(self, picks: Sequence[MapPick]) -> Selection:
        chosen: list[Anomaly] = []
        for number, pick in enumerate(picks, 1):
            with progress.part(number - 1, len(picks)):
                meant = self.meant(pick)
            if not meant:
                progress.warn(f"Pick {number} is off the data, or on nothing that stands out of the noise.")
            for anomaly in meant:
                others = [other for other in chosen if not other.is_same(anomaly)]
                if pick.subtract:
                    chosen = others
                elif len(others) < len(chosen):
                    progress.inform(f"Pick {number} is on an anomaly that is already picked.")
                else:
                    chosen.append(anomaly)
                    _describe(number, anomaly)
        return Selection(chosen, self.shape, [sheet for anomaly in chosen for sheet in anomaly.sheets])


def _describe(number: int, anomaly: Anomaly) -> None:
    progress.inform(f"Pick {number} takes a body whose top is about {figure(anomaly.depth)} m below the grid's level.")
    if anomaly.doubt:
        progress.warn(f"Pick {number} is in doubt. {anomaly.doubt} Check the outline that was taken.")
