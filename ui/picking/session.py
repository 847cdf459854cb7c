"""From the picks to the bodies that they take and the preview, each step in a task."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ..common.colours import lift
from ..common.jobs import Jobs
from ..common.opener import Opener
from ..common.preview import Preview
from ..common.stand_in import Likeness
from .chart import Chart
from .marks import Marks
from .picture import Picture
from .state import DrawnPick
from .store import Store
from .taken import Taken

VIEW_MILLISECONDS = 40


class Session(QObject):
    changed = pyqtSignal()
    said = pyqtSignal(str)
    waits_changed = pyqtSignal()
    """Something more urgent has taken the processor, or has let it go."""

    def __init__(self, canvas: QgsMapCanvas, parent: QObject) -> None:
        super().__init__(parent)
        self.canvas, self.store = canvas, Store(self)
        self.opener, self.preview = Opener(self, Chart.open), Preview(canvas, self)
        self.marks = Marks(canvas, "#ffd43b", "black")
        self.selecting, self.picturing = Jobs(self, self.tr("Potfield pick")), Jobs(self, self.tr("Potfield preview"))
        self.taken: Taken | None = None
        self.picture: Picture | None = None
        self.awake, self.problem = False, ""
        self._asked: tuple[Chart | None, tuple[DrawnPick, ...]] = None, ()
        self._view, self._waits, self._due = self.store.state.view, False, False
        self._moved = QTimer(self, singleShot=True, interval=VIEW_MILLISECONDS, timeout=self._picture)
        self.store.changed.connect(self._follow)
        self.opener.changed.connect(self._select)
        self.opener.restyled.connect(self._present)
        self.selecting.done.connect(self._selected)
        self.selecting.cancelled.connect(self.stop)
        self.picturing.done.connect(self._pictured)
        for jobs in (self.selecting, self.picturing):
            jobs.failed.connect(self._failed)
        for signal in (self.selecting.rested, self.picturing.rested, self.preview.drawn):
            signal.connect(self.changed)
        for signal, slot in self._connections():
            signal.connect(slot)

    def _connections(self) -> list[tuple[Any, Callable[..., None]]]:
        canvas = self.canvas
        moves = canvas.extentsChanged, canvas.rotationChanged, canvas.destinationCrsChanged
        return [*((signal, self._moving) for signal in moves), (canvas.destinationCrsChanged, self._mark)]

    def close(self) -> None:
        self.set_awake(False)
        for signal, slot in self._connections():
            signal.disconnect(slot)
        for part in (self.store, self.opener, self.preview, self.marks):
            part.close()

    @property
    def chart(self) -> Chart | None:
        return self.opener.chart if self.awake else None

    @property
    def picks(self) -> tuple[DrawnPick, ...]:
        """Without what is held of their bodies, which does not change what they take."""
        return tuple(pick.bare for pick in self.store.picks)

    @property
    def busy(self) -> bool:
        """Whether the map has yet to catch up with the picks."""
        working = self._due or self.opener.jobs.busy or self.selecting.busy or self.picturing.busy
        return working or self.preview.busy or bool(self._moved.isActive())

    @property
    def behind(self) -> bool:
        """Whether it has yet to be worked out what the picks take."""
        return self._due or self.selecting.working

    @property
    def fitting(self) -> bool:
        """Whether a pick needs the processor."""
        return self._waits or self.behind

    @property
    def lift(self) -> float:
        return lift(grid) if self.store.state.view == "anomaly" and (grid := self.store.grid) else 0.0

    def set_awake(self, awake: bool) -> None:
        """Asleep, it neither works nor draws. What was fitted is kept."""
        if awake != self.awake:
            self.awake = awake
            self._follow()

    def wait_for(self, waits: bool) -> None:
        """While something more urgent has the processor, new picks are not worked out."""
        waited, self._waits = self._waits, waits
        self._start()
        if waits != waited:
            self.waits_changed.emit()

    def stop(self) -> None:
        self._due = False
        self.selecting.stop()
        self._failed(self.tr("Stopped before the picks were worked out. Press Resume to go on."))

    def resume(self) -> None:
        if self.problem:
            self._asked = None, ()
            self._follow()

    def _follow(self) -> None:
        if self.awake or self.store.grid is not self.opener.layer:
            self.opener.follow(self.store.grid if self.awake else None)
        if self._view != self.store.state.view:
            self._view = self.store.state.view
            self._present()
        self._select()

    def _select(self) -> None:
        chart, picks = self.chart, self.picks
        if (chart, picks) != self._asked:
            # A selection under way is left to end if the new one starts with the same picks.
            if chart is not self._asked[0] or picks[: len(self._asked[1])] != self._asked[1]:
                self.selecting.stop()
            if chart is not self._asked[0] or not picks:
                self._drop()
            self._asked, self.problem, self._due = (chart, picks), "", chart is not None and bool(picks)
        self.changed.emit()
        self._start()

    def _start(self) -> None:
        chart, picks = self._asked
        if self._due and not self._waits and chart is not None:
            self._due = False
            self.selecting.submit(lambda: partial(Taken.of, chart, picks), live=True)

    def _drop(self) -> None:
        self.picturing.stop()
        self.taken = self.picture = None
        self.preview.clear()
        self.marks.clear()

    def _failed(self, problem: str) -> None:
        self._drop()
        self.problem = problem
        self.changed.emit()

    def _selected(self, taken: Taken) -> None:
        if (taken.chart, taken.picks) == self._asked:
            self.taken = taken
            self._mark()
            self._picture()
            self.changed.emit()

    def _mark(self) -> None:
        if self.taken is not None:
            self.marks.show(self.taken.chart, self.taken.selection.anomalies, numbered=True)

    def _moving(self, *_: object) -> None:
        if self.awake:
            self._moved.start()

    def _picture(self) -> None:
        if (taken := self.taken) is None:
            return
        window, shown = taken.chart.window(self.canvas.mapSettings()), self.picture
        if window is None:
            self.picturing.stop()
            self.picture = None
            self.preview.clear()
        elif shown is None or shown.selection is not taken.selection or shown.window != window:
            self.picturing.submit(lambda: partial(Picture.of, taken.chart, taken.selection, window, shown))
        else:
            self.picturing.stop()

    def _pictured(self, picture: Picture) -> None:
        self.picture = picture
        self._present()

    def _present(self) -> None:
        picture, grid, view = self.picture, self.store.grid, self.store.state.view
        if picture is None or grid is None or view == "grid":
            self.preview.clear()
            self.changed.emit()
            return
        values = picture.remainder if view == "remainder" else picture.anomaly + self.lift
        self.preview.show(Likeness(grid, values, picture.place))
