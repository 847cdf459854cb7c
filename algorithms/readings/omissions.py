"""What was left out of a survey, where and why."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..runtime import progress
from ..runtime.arrays import Array
from ..runtime.figures import figure
from .rows import SurveyRows

REASONS = {
    "flagged": "are flagged as invalid by the instrument",
    "strays": "lie far outside the survey",
    "turns": "lie in turns or off their lines",
    "held": "only repeat the last value until the next is measured",
    "stuck": "stay at one value, as a stuck or dead sensor or a dummy does",
    "spikes": "are spikes",
    "dropouts": "drop out: they jump away from the field, or show none of it",
    "noise": "are noisier than the field is varied",
}
NAMED = 5


@dataclass(frozen=True, eq=False)
class Omission:
    """The readings that were left out for one of the `REASONS`."""

    reason: str
    row: Array
    """Their places in the input, from 0."""
    x: Array
    y: Array
    """In the survey's CRS."""
    line: Array
    """Indices of the lines' names."""
    time: Array | None

    @classmethod
    def of(cls, reason: str, row: Array, recorded: SurveyRows) -> Omission:
        time = None if recorded.time is None else recorded.time[row]
        return cls(reason, row, recorded.x[row], recorded.y[row], recorded.line[row], time)

    def by_line(self) -> list[tuple[int, Array]]:
        """Each line and the indices of its readings here. The line that lost most comes first."""
        order = np.argsort(self.line, kind="stable")
        lines, first = np.unique(self.line[order], return_index=True)
        return sorted(zip(lines.tolist(), np.split(order, first[1:])), key=lambda entry: -entry[1].size)

    def place(self, index: int) -> str:
        """And its time, if that is known."""
        where = f"{figure(self.x[index], 7)}, {figure(self.y[index], 7)}"
        if self.time is None or np.isnat(self.time[index]):
            return where
        return f"{where} ({np.datetime_as_string(self.time[index], 's').replace('T', ' ')} UTC)"

    def warn(self, names: Sequence[str]) -> None:
        """`names` is empty if the lines have none."""
        lines = self.by_line()
        where = f"such as one at {self.place(lines[0][1][lines[0][1].size // 2])}"
        if names:
            others = f" and {len(lines) - NAMED:,} more" * (len(lines) > NAMED)
            listed = ", ".join(names[line] for line, _ in lines[:NAMED])
            where = f"on line{'s' * (len(lines) > 1)} {listed}{others}, {where}"
        progress.warn(f"{self.row.size:,} readings {REASONS[self.reason]}, {where}. They are left out of the fit.")
