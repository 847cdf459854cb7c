"""Keep the chosen body's model in step with the picks, the grid's facts and what is held, one task at a time.

Fits in two threads slow each other down, so they take turns: a hasty first answer, the session's own fits for the
preview, the full fit, what is held, and last the ensemble.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Optional

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...algorithms.bodies.targets import Held
from ...algorithms.runtime.errors import InputError
from ..common.jobs import Jobs
from .answers import BodyAnswer
from .hints import told_facts
from .session import Session
from .siting import Siting, lacking
from .state import DrawnPick, GridFacts
from .taken import Subject

MOST_KEPT = 32
DRAWING_MILLISECONDS = 20
"""A new body is drawn before other work starts, which would take the interpreter from the main thread."""
GLANCE, FIT, HOLD, SAMPLE = "glance", "fit", "hold", "sample"
Request = tuple[str, DrawnPick, Optional[Held]]
"""A step, the pick that it is for, and what is held."""


class Modeller(QObject):
    changed = pyqtSignal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session, self.jobs = session, Jobs(self, self.tr("Potfield: modelling a body"))
        self.subject: Subject | None = None
        self.answer: BodyAnswer | None = None
        self.problem, self.stopped = "", False
        self._picks: tuple[DrawnPick, ...] = ()
        self._told: tuple[object, GridFacts] = None, GridFacts()
        self._sited: object = None
        self._siting: Siting | None = None
        self._kept: dict[DrawnPick, tuple[BodyAnswer, BodyAnswer]] = {}
        """For each pick, the free answer and the latest."""
        self._first: dict[DrawnPick, BodyAnswer | None] = {}
        """For the pick that awaits its full fit: its first answer, or None if there is none to show."""
        self._trial: Held | None = None
        self._asked: Request | None = None
        self._drawing = QTimer(self, singleShot=True, interval=DRAWING_MILLISECONDS, timeout=self.follow)
        self.jobs.done.connect(self._answered)
        self.jobs.failed.connect(self._failed)
        self.jobs.cancelled.connect(self.stop)
        self.jobs.rested.connect(self.changed)
        session.changed.connect(self.follow)

    @property
    def busy(self) -> bool:
        return self.jobs.busy or bool(self._drawing.isActive())

    @property
    def facts(self) -> GridFacts:
        """As the user gave them, or else as the grid tells them."""
        store, chart = self.session.store, self.session.chart
        if chart is not self._told[0]:
            self._told = chart, told_facts(store.grid) if chart and store.grid else GridFacts()
        return store.facts or self._told[1]

    @property
    def held(self) -> Held:
        return self._trial or (self.held_of(self.subject) if self.subject else Held())

    @property
    def step(self) -> str:
        """Which of `GLANCE`, `FIT`, `HOLD` and `SAMPLE` is under way, if any is."""
        return self._asked[0] if self._asked and self.jobs.working else ""

    def held_of(self, subject: Subject) -> Held:
        same = (pick for pick in self.session.store.picks if pick.bare == subject.source)
        return next(same, subject.source).held(subject.number)

    def choose(self, subject: Subject) -> None:
        self.subject, self._trial = subject, None
        self.follow()

    def try_out(self, held: Held | None) -> None:
        """While a handle is dragged. Nothing is stored, and no ensemble is drawn."""
        self._trial = held
        self.follow()

    def hold(self, held: Held) -> None:
        """A step that can be undone."""
        store, subject, self._trial = self.session.store, self.subject, None
        if subject is not None:
            store.set_picks(
                tuple(
                    pick.holding(subject.number, held) if pick.bare == subject.source else pick for pick in store.picks
                )
            )
        self.follow()

    def stop(self) -> None:
        self.jobs.stop()
        self.stopped, self.problem = True, self.tr("Stopped before the body was modelled. Press Resume to go on.")
        self.follow()

    def resume(self) -> None:
        if self.stopped:
            self._asked, self.problem, self.stopped = None, "", False
            self.follow()

    def follow(self, *_: object) -> None:
        self._follow_picks()
        self._follow_facts()
        self._ask()
        self.session.wait_for(bool(self.step) or self._drawing.isActive())
        self.changed.emit()

    def _follow_picks(self) -> None:
        """The body of the newest pick is chosen, without waiting to learn what else that pick takes."""
        picks, taken = self.session.picks, self.session.taken
        if picks != self._picks:
            if not picks or not picks[-1].subtract:
                self.subject = Subject(picks[-1], 0, picks[-1]) if picks else None
            self._picks, self._trial = picks, None
        if taken is not None and taken.picks == picks and self.subject not in taken.subjects:
            last = taken.subjects[-1] if taken.subjects else None
            self.subject = taken.aliases.get(self.subject.source, last) if self.subject else last

    def _follow_facts(self) -> None:
        chart, grid, facts = self.session.chart, self.session.store.grid, self.facts
        layers = map(QgsProject.instance().mapLayer, (facts.sensor, facts.dem))
        sited = chart, facts, [layer and (layer.source(), layer.crs()) for layer in layers]
        if sited == self._sited:
            return
        self.jobs.stop()
        self.stopped, self._first = False, {}
        self._sited, self._siting, self._kept, self._asked, self.problem = sited, None, {}, None, ""
        if chart is not None and grid is not None and not lacking(facts):
            try:
                self._siting = Siting.of(chart, grid, facts)
            except InputError as error:
                self.problem = str(error)

    def _ask(self) -> None:
        """Show the nearest answer that there is, and start on the next thing that it lacks."""
        if self._siting is None or self.subject is None:
            self.answer = None
            self._submit(None)
            return
        pick, held = self.subject.pick, self.held
        if pick not in self._kept:
            self._ask_for_fit(self._siting, pick)
            return
        free, latest = self._kept[pick]
        self.answer = free if held == Held() else latest
        if self._drawing.isActive():
            self._submit(None)
        elif self.answer.held != held:
            self._submit((HOLD, pick, held), partial(free.holding, held))
        elif self.answer.has_ensemble or self._trial or self._gives_way((SAMPLE, pick, held)):
            self._submit(None)
        else:
            self._submit((SAMPLE, pick, held), self.answer.sampled)

    def _ask_for_fit(self, siting: Siting, pick: DrawnPick) -> None:
        """The preview goes before the full fit, unless there is no first answer to look at meanwhile."""
        self.answer = self._first.get(pick)
        if pick not in self._first:
            self._submit((GLANCE, pick, None), partial(BodyAnswer.fitted, siting, pick, hasty=True))
        elif self.answer is not None and (self._drawing.isActive() or self._gives_way((FIT, pick, None))):
            self._submit(None)
        else:
            self._submit((FIT, pick, None), partial(BodyAnswer.fitted, siting, pick))

    def _gives_way(self, asked: Request) -> bool:
        """To the preview. What has begun is dropped for new picks, but not because the map has moved."""
        return self.session.behind or (self.session.picturing.working and asked != self._asked)

    def _submit(self, asked: Request | None, work: Callable[[], BodyAnswer] | None = None) -> None:
        """What has failed is not tried again until something else has been asked."""
        if asked != self._asked:
            live = asked is not None and self._asked is not None and asked[:2] == self._asked[:2] == (HOLD, asked[1])
            self._asked, self.problem, self.stopped = asked, "", False
            self.jobs.submit(lambda: work, live)

    def _answered(self, answer: BodyAnswer) -> None:
        if answer.pick not in self._kept:
            self._drawing.start()
        if answer.hasty:
            self._first = {answer.pick: answer}
        else:
            self._keep(answer)
        self.problem = ""
        self.follow()

    def _keep(self, answer: BodyAnswer) -> None:
        free, latest = self._kept.pop(answer.pick, (answer, answer))
        self._kept[answer.pick] = (answer, latest) if answer.held == Held() else (free, answer)
        if len(self._kept) > MOST_KEPT:
            del self._kept[next(iter(self._kept))]

    def _failed(self, problem: str) -> None:
        """The full fit has the last word: it follows a hasty one that failed, and withdraws one that it denies."""
        if self._asked is not None and self._asked[0] in (GLANCE, FIT):
            self._first = {self._asked[1]: None}
        self.problem = problem
        self.follow()
