"""Fit the body under a resting cursor in the background, to show what a click there would take."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...algorithms.picking.picks import MapPick
from ..common.jobs import Jobs
from .session import Session

if TYPE_CHECKING:
    from ...algorithms.picking.anomaly import Anomaly
    from .chart import Chart

REST_MILLISECONDS = 250
TREMOR_CELLS = 1.0
"""A cursor that stays so near where it came to rest has not moved on."""


class Scout(QObject):
    found = pyqtSignal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session, self.jobs = session, Jobs(self, self.tr("Potfield: the body under the cursor"))
        self._chart: Chart | None = None
        self._cell: tuple[float, float] | None = None
        self._answer: list[Anomaly] | None = None
        self._rest = QTimer(self, singleShot=True, interval=REST_MILLISECONDS, timeout=self._fit)
        self.jobs.done.connect(self._fitted)
        self.jobs.failed.connect(lambda _: self._fitted([]))  # a click there will say why

    @property
    def busy(self) -> bool:
        return self.jobs.busy or bool(self._rest.isActive())

    def look(self, cell: tuple[float, float] | None) -> Anomaly | None:
        """What is known to lie under the cursor. If nothing is, it is fitted once the cursor and the picks rest."""
        chart = self.session.chart
        if chart is not self._chart or not _near(cell, self._cell):
            self._halt()
            self._chart, self._cell, self._answer = chart, cell, None
        if chart is None or cell is None:
            return None
        known = self._answer[0] if self._answer else chart.picker.under(*cell)
        if known is not None or self._answer is not None or self.session.fitting:
            self._halt()
        elif not (self.jobs.working or self._rest.isActive()):
            self._rest.start()
        return known

    def _halt(self) -> None:
        self._rest.stop()
        self.jobs.stop()

    def _fit(self) -> None:
        if (chart := self._chart) is not None:
            self.jobs.submit(lambda: partial(chart.picker.meant, MapPick(np.array(self._cell))))

    def _fitted(self, anomalies: list[Anomaly]) -> None:
        self._answer = anomalies
        self.found.emit()


def _near(cell: tuple[float, float] | None, other: tuple[float, float] | None) -> bool:
    return cell is other if cell is None or other is None else bool(np.hypot(*np.subtract(cell, other)) <= TREMOR_CELLS)
