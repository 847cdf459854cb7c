"""The values that the preview shows: a window of the grid, and the picked anomalies in it. This runs in a task."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ...algorithms.files.raster import Georeference, Window
from ...algorithms.preview.views import read_thinned, window_place
from ...algorithms.runtime.arrays import Array
from .chart import Chart

if TYPE_CHECKING:
    from ...algorithms.picking.picker import Selection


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
            grid = read_thinned(chart.file, window)
        elif selection.sheets[: len(earlier.selection.sheets)] == earlier.selection.sheets:
            # One at a time and in their order, so that the sum is rounded as Processing's is.
            anomaly = earlier.anomaly.copy()
            axes = [np.arange(*wanted.indices(n), dtype=float) for wanted, n in zip(window, selection.shape)]
            for sheet in selection.sheets[len(earlier.selection.sheets) :]:
                sheet.add_to(anomaly, *axes)
            return replace(earlier, selection=selection, anomaly=anomaly)
        else:
            grid = earlier.grid
        return cls(chart, selection, window, grid, np.where(np.isnan(grid), np.nan, selection.field(*window)))

    @property
    def remainder(self) -> Array:
        return self.grid - self.anomaly

    @property
    def place(self) -> Georeference:
        return window_place(self.chart.place, self.window, self.grid.shape)
