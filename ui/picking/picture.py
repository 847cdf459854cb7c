"""The values that the preview shows: a window of the grid, and the picked anomalies in it. This runs in a task."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ...algorithms import progress
from ...algorithms.field import Array
from ...algorithms.formats.grid_file import READ_CELLS
from ...algorithms.formats.ground import map_position
from ...algorithms.formats.raster import Georeference, Window
from .chart import Chart

if TYPE_CHECKING:
    from ...algorithms.crowds.crowd import Selection


@dataclass(frozen=True, eq=False)
class Picture:
    chart: Chart
    selection: Selection
    window: Window
    grid: Array
    anomaly: Array

    @classmethod
    def of(cls, chart: Chart, selection: Selection, window: Window, earlier: Picture | None) -> Picture:
        """What an `earlier` picture of the same view holds is not worked out again."""
        if earlier is None or earlier.chart is not chart or earlier.window != window:
            grid = _read(chart, window)
        elif set(earlier.selection.sheets) <= set(selection.sheets):
            added = replace(selection, sheets=[s for s in selection.sheets if s not in earlier.selection.sheets])
            return replace(earlier, selection=selection, anomaly=earlier.anomaly + added.field(*window))
        else:
            grid = earlier.grid
        return cls(chart, selection, window, grid, np.where(np.isnan(grid), np.nan, selection.field(*window)))

    @property
    def remainder(self) -> Array:
        return self.grid - self.anomaly

    @property
    def place(self) -> Georeference:
        """Each value covers a square of cells, centred on the one that it was taken from."""
        (rows, columns), whole = self.window, self.chart.place
        half = rows.step / 2
        west, north = map_position(whole, np.array(rows.start - half), np.array(columns.start - half))
        _, x_by_column, x_by_row, _, y_by_column, y_by_row = (rows.step * term for term in whole.transform)
        transform = float(west), x_by_column, x_by_row, float(north), y_by_column, y_by_row
        return Georeference((self.grid.shape[0], self.grid.shape[1]), transform, "")


def _read(chart: Chart, window: Window) -> Array:
    """In strips, so that a far view of a large grid takes little memory."""
    rows, columns = window
    step, across = rows.step, slice(columns.start, columns.stop)
    height = step * max(READ_CELLS // (step * (columns.stop - columns.start)), 1)
    strips = []
    with chart.file.open() as reader:
        for top in progress.steps(range(rows.start, rows.stop, height)):
            down = slice(top, min(top + height - step + 1, rows.stop))
            strips.append(reader.read((down, across), quiet=True)[::step, ::step].copy())
    return np.concatenate(strips)
