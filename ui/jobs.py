"""Run the newest piece of work in a task, one at a time."""

from __future__ import annotations

import traceback
from collections.abc import Callable
from typing import Any

from qgis.core import QgsApplication, QgsMessageLog, QgsTask
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..algorithms import progress
from ..algorithms.errors import Cancelled, InputError
from ..processing_provider.threads import lasting_crs


class _Stopper(progress.Observer):
    def __init__(self) -> None:
        self.stopped = False

    def cancelled(self) -> bool:
        return self.stopped


class _Task(QgsTask):
    def __init__(self, title: str, work: Callable[[], Any], ended: Callable[[_Task], None]) -> None:
        flags = QgsTask.Flag.CanCancel | QgsTask.Flag.CancelWithoutPrompt
        for name in ("Hidden", "Silent"):  # later versions can keep so short a task out of the status bar
            flags |= getattr(QgsTask.Flag, name, QgsTask.Flag.CanCancel)
        super().__init__(title, flags)
        self.work, self.ended, self.stopper = work, ended, _Stopper()
        self.outcome: Any = Cancelled()

    def cancel(self) -> None:
        self.stopper.stopped = True
        super().cancel()

    def run(self) -> bool:
        try:
            with lasting_crs(), progress.observed(self.stopper):
                self.outcome = self.work()
        except (InputError, Cancelled) as error:
            self.outcome = error
        except Exception as error:  # one that left a task would end QGIS
            QgsMessageLog.logMessage(traceback.format_exc(), "Potfield")
            self.outcome = error
        return True

    def finished(self, result: bool) -> None:
        self.ended(self)


class Jobs(QObject):
    done = pyqtSignal(object)
    failed = pyqtSignal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._running: _Task | None = None
        self._waiting: Callable[[], Callable[[], Any] | None] | None = None

    @property
    def busy(self) -> bool:
        return bool(self._running or self._waiting)

    def submit(self, prepare: Callable[[], Callable[[], Any] | None], live: bool = False) -> None:
        """`prepare` runs on the main thread when its turn comes, and returns the work, if there is any.

        Work under way is stale and is dropped, except in a `live` gesture, which would otherwise never see a result.
        """
        if not live:
            self.stop()
        self._waiting = prepare
        self._start()

    def stop(self) -> None:
        self._waiting = None
        if self._running:
            self._running.stopper.stopped = True

    def _start(self) -> None:
        if self._running is None and self._waiting:
            prepare, self._waiting = self._waiting, None
            if work := prepare():
                self._running = _Task(self.tr("Potfield profile"), work, self._ended)
                QgsApplication.taskManager().addTask(self._running)

    def _ended(self, task: _Task) -> None:
        if sip.isdeleted(self):
            return
        self._running = None
        if not task.stopper.stopped:
            self.failed.emit(str(task.outcome)) if isinstance(task.outcome, Exception) else self.done.emit(task.outcome)
        self._start()
