"""The bodies that the picks take, and the pick that each is modelled from. This runs in a task."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...algorithms.formats.ground import map_position
from ...algorithms.runtime import progress
from .chart import Chart
from .state import DrawnPick

if TYPE_CHECKING:
    from ...algorithms.picking.anomaly import Anomaly
    from ...algorithms.picking.picker import Selection


@dataclass(frozen=True)
class Subject:
    """One of the bodies that a pick takes."""

    source: DrawnPick
    number: int
    """Among that pick's bodies, from 0."""
    pick: DrawnPick
    """What it is modelled from: the source, or a click on the body if the source took several."""


@dataclass(frozen=True, eq=False)
class Taken:
    chart: Chart
    picks: tuple[DrawnPick, ...]
    selection: Selection
    subjects: list[Subject]
    """One for each of the selection's anomalies."""
    aliases: dict[DrawnPick, Subject]
    """For each pick that adds, the first of those that it is on, even if an earlier pick took it."""
    warnings: list[str]

    @classmethod
    def of(cls, chart: Chart, picks: tuple[DrawnPick, ...]) -> Taken:
        with progress.observed(progress.Recorder()) as log:
            selection = chart.picker.select([chart.map_pick(pick) for pick in picks])
        meant = {pick: chart.picker.meant(chart.map_pick(pick)) for pick in picks if not pick.subtract}
        every = {
            anomaly: Subject(pick, number, pick if len(found) == 1 else _click_on(chart, anomaly))
            for pick, found in meant.items()
            for number, anomaly in enumerate(found)
        }
        aliases = {
            pick: every[same]
            for pick, found in meant.items()
            if (same := next((kept for one in found for kept in selection.anomalies if kept.is_same(one)), None))
        }
        return cls(chart, picks, selection, [every[each] for each in selection.anomalies], aliases, log.warnings)


def _click_on(chart: Chart, anomaly: Anomaly) -> DrawnPick:
    course = anomaly.bodies[0].course
    middle = course[[(course.size - 1) // 2, course.size // 2]].mean()
    x, y = map_position(chart.place, *anomaly.grid.cells(middle))
    return DrawnPick("point", ((float(x), float(y)),))
