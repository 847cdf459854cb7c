"""From a click with the map tool to the body's section on the screen, on crowded grids of 2,000² and of 200²."""

from __future__ import annotations

import tempfile
import time
from pathlib import Path
from typing import Any

import in_qgis
import numpy as np
from crowded import CELL, HEIGHT, crowd
from qgis.core import QgsRasterLayer, QgsRectangle
from qgis.PyQt.QtCore import QEvent, QObject

from ..algorithms.bodies.observed import TOTAL_FIELD
from ..algorithms.runtime.arrays import Array
from ..processing_provider.styling import styles
from .measure import row

SIDE, CLICKS = 2000, 7
CORNER = 800
"""Row and column of the large grid at which the small one lies in it."""
BORDER = 30
"""No click is within so many cells of the small grid's edge, beyond which the two grids differ."""
GOALS = {"first answer": "2 s", "outline and preview": "", "full fit": "", "full ensemble": "10 s"}


class _Watch(QObject):
    """Notes when the panel first paints each stage of an answer."""

    def __init__(self, desk: Any) -> None:
        super().__init__()
        self.desk, self.times = desk, dict[str, float]()
        desk.panel.body.plot.installEventFilter(self)
        desk.session.preview.drawn.connect(lambda: self._note("outline and preview"))

    def eventFilter(self, plot: Any, event: QEvent) -> bool:
        if event.type() != QEvent.Type.Paint or plot.answer is None:
            return False
        plot.paintEvent(event)
        self._note("first answer")
        if not plot.answer.hasty:
            self._note("full fit")
        if plot.answer.has_ensemble:
            self._note("full ensemble")
        return True

    def _note(self, stage: str) -> None:
        self.times.setdefault(stage, time.perf_counter())


def _clicks(path: Path, values: Array, places: Array, view: Array) -> dict[str, Array]:
    """Seconds to each stage, for each click. The grid has only been opened. `view` has the corners of the map."""
    from picking_desk import PickingDesk

    desk, grid = PickingDesk(), QgsRasterLayer(in_qgis.write_raster(path, values[::-1], CELL), "grid")
    styles.field_map(grid)
    desk.take_tool(grid)
    desk.describe(kind=TOTAL_FIELD, clearance=HEIGHT, strength=52000, inclination=-60, declination=5)
    desk.canvas.setExtent(QgsRectangle(*(view + np.array([in_qgis.EAST, in_qgis.NORTH])).ravel()))
    watch, found = _Watch(desk), []
    for place in places.tolist():
        desk.panel.clear.click()
        desk.settle(lambda: desk.session.busy or desk.canvas.isDrawing())
        watch.times.clear()
        start = time.perf_counter()
        desk.gesture(place)
        desk.settle(lambda: desk.answer is not None and "full ensemble" not in watch.times)
        found.append([watch.times.get(stage, np.nan) - start if desk.answer else np.nan for stage in GOALS])
    desk.finish()
    return dict(zip(GOALS, np.transpose(found)))


def main() -> None:
    in_qgis.start()
    random = np.random.default_rng(0)
    scene = crowd(random)
    part = scene.values(random)
    cells = np.array([cell[0, ::-1] for cell in map(scene.click, scene.sources) if cell is not None])
    places = CELL * cells[((cells >= BORDER) & (cells < len(part) - BORDER)).all(1)][:CLICKS]
    view, shift = CELL * np.array([(0, 0), part.shape]), CELL * CORNER  # the same, so that clicks land alike
    whole = np.pad(part, (CORNER, SIDE - CORNER - len(part)), "symmetric")
    with tempfile.TemporaryDirectory() as folder:
        large = _clicks(Path(folder, "large.tif"), whole, places + shift, view + shift)  # first, so that it starts cold
        small = _clicks(Path(folder, "small.tif"), part, places, view)
    for stage, goal in GOALS.items():
        for label, summary in (("median", np.nanmedian), ("slowest", np.nanmax)):
            measured, reference = (float(summary(each[stage])) for each in (large, small))
            row(f"Click to {stage} on 2,000², {label} of {len(places)} : the same on 200²", measured, reference, goal)
    if missed := int(np.isnan([large["first answer"], small["first answer"]]).sum()):
        print(f"{missed} clicks found no body, and are left out.")
