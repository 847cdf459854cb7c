"""All that the panel shows of one body. It is worked out in a task, so that the main thread only draws."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from qgis.PyQt.QtCore import QCoreApplication

from ...algorithms.bodies.holes import Hole
from ...algorithms.bodies.measures import Figure
from ...algorithms.bodies.remarks import remarks
from ...algorithms.bodies.sections import TargetSection
from ...algorithms.bodies.targets import DrillTarget, Held, fit_target
from ...algorithms.runtime import progress
from ...algorithms.runtime.arrays import Array
from ...algorithms.runtime.errors import InputError
from .siting import Siting
from .state import DrawnPick

translate = QCoreApplication.translate


@dataclass(frozen=True, eq=False)
class BodyAnswer:
    siting: Siting
    pick: DrawnPick
    target: DrillTarget
    section: TargetSection
    background: Array
    """Along the section, over each of its sensors: the field without this body."""
    figures: dict[str, Figure]
    hole: Hole
    misfits: tuple[float, float]
    """Its own, and that with nothing held."""
    remarks: list[str]
    hasty: bool
    """Whether it is a first answer, fitted without its neighbours. It is only for showing."""

    @classmethod
    def fitted(cls, siting: Siting, pick: DrawnPick, hasty: bool = False) -> BodyAnswer:
        """With nothing held, and no ensemble."""
        with progress.observed(progress.Recorder()):
            site, (x, y) = siting.prospect.site, np.array(pick.points).T
            mark = site.mark(x, y, pick.kind)
            if not site.covers(mark):
                raise InputError(
                    translate("Picks", "There are no readings at the pick, or no elevation of the sensor.")
                )
            if not site.has_ground(mark.centre):
                raise InputError(
                    translate("Picks", "The DEM has no elevation at the pick. Choose another, or a level.")
                )
            target = fit_target(siting.prospect.observed(mark.centre), mark, siting.facts.remanence, hasty)
        if target is None:
            raise InputError(translate("Picks", "No body there stands out of the noise. Pick on a peak or a trough."))
        return cls._of(siting, pick, target, hasty)

    @classmethod
    def _of(cls, siting: Siting, pick: DrawnPick, target: DrillTarget, hasty: bool = False) -> BodyAnswer:
        said = [*([] if hasty else remarks(target)), *siting.warnings]  # a missing neighbour can pass for remanence
        if not siting.prospect.site.has_ground(target.body.centre):
            said.append(translate("Picks", "The DEM does not cover this body, so the ground over it is a guess."))
        misfits = target.misfit, (target.free or target).misfit
        section = TargetSection.of(target)
        background = target.background(section.origin + section.way * section.sensors[:, 0], section.sensors[:, 1])
        return cls(siting, pick, target, section, background, target.figures, target.hole, misfits, said, hasty)

    @property
    def held(self) -> Held:
        return self.target.held

    @property
    def has_ensemble(self) -> bool:
        return bool(self.target.ensemble)

    def sampled(self) -> BodyAnswer:
        return self._of(self.siting, self.pick, self.target.sampled())

    def holding(self, held: Held) -> BodyAnswer:
        return self._of(self.siting, self.pick, self.target.holding(held))
