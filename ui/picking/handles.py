"""The mouse on the section: a handle each for the body's top, dip and thickness."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.backend_bases import MouseButton
from qgis.PyQt.QtCore import QObject, Qt

from ...algorithms.runtime.arrays import Array
from ...algorithms.runtime.figures import figure
from .answers import BodyAnswer
from .modeller import Modeller
from .section_plot import HANDLE_SHAPES, SectionPlot

REACH_PIXELS, CLICK_PIXELS, SHORTEST_PIXELS = 12, 3, 60
FLATTEST = 5.0
"""Degrees. The fit takes no flatter dip."""


@dataclass(frozen=True)
class _Pose:
    """A body in the section's plane, where a place is distance + i elevation."""

    distance: float
    top: float
    dip: float
    """Degrees below the section's positive direction."""
    thickness: float
    arm: float
    """Metres from its top to the handle of its dip."""

    @property
    def down(self) -> complex:
        return complex(np.exp(-1j * np.radians(self.dip)))

    @property
    def places(self) -> dict[str, complex]:
        top = complex(self.distance, self.top)
        side = top + self.down * (self.arm + 1j * self.thickness) / 2
        return {"top": top, "dip": top + self.arm * self.down, "thickness": side}

    def dragged(self, name: str, place: complex, ceiling: float) -> float:
        """The figure that puts that handle at a place, rounded as one would type it."""
        offset = place - complex(self.distance, self.top)
        if name == "top":
            return float(min(round(place.imag, int(self.arm < 50)), ceiling))
        if name == "dip":
            return float(
                np.clip(round(np.degrees(np.arctan2(abs(min(offset.imag, 0)), offset.real))), FLATTEST, 180 - FLATTEST)
            )
        return float(figure(max(2 * (offset / self.down).imag, self.arm / 200)))


class SectionHandles(QObject):
    """A drag holds a figure, and a double click lets go of it."""

    def __init__(self, plot: SectionPlot, modeller: Modeller) -> None:
        super().__init__(plot)
        self.plot, self.modeller = plot, modeller
        self._grip: tuple[str, _Pose, Any] | None = None
        """The handle in hand, the body as it was then, and the press."""
        self._moved_to: _Pose | None = None
        plot.mpl_connect("button_press_event", self._pressed)
        plot.mpl_connect("motion_notify_event", self._moved)
        plot.mpl_connect("button_release_event", self._released)
        plot.mpl_connect("resize_event", lambda _: self.show())

    @property
    def dragging(self) -> bool:
        return self._moved_to is not None

    def show(self) -> None:
        if self.plot.answer is None or self.plot.answer.hasty:
            self._grip = self._moved_to = None
            return
        places = self._pose(self.plot.answer).places
        if self._grip is not None and self._moved_to is not None:  # the one in hand is ahead of the fit
            places[self._grip[0]] = self._moved_to.places[self._grip[0]]
        held = {name for name in HANDLE_SHAPES if getattr(self.modeller.held, name) is not None}
        self.plot.show_handles({name: _pair(place) for name, place in places.items()}, held)

    def _pose(self, answer: BodyAnswer) -> _Pose:
        figures, section, axes = answer.figures, answer.section, self.plot.depth
        heading = np.exp(1j * np.radians(90 - figures["dip_direction"].value)) / section.way
        dip = figures["dip"].value if heading.real >= 0 else 180 - figures["dip"].value
        distance, top = section.outline[[0, -1], 0].mean() if section.outline.size else 0.0, figures["top"].value
        (left, right), (foot, _), angle = axes.get_xlim(), axes.get_ylim(), np.radians(dip)
        room = min((top - foot) / np.sin(angle), ((right if dip < 90 else left) - distance) / (np.cos(angle) - 1e-12))
        shortest = SHORTEST_PIXELS * self.plot.devicePixelRatioF() * (right - left) / axes.bbox.width
        arm = min(max(figures["height"].value / np.sin(angle), shortest), 0.85 * abs(room))
        return _Pose(float(distance), top, dip, figures["thickness"].value, float(arm))

    def _under(self, event: Any) -> str:
        if self.plot.answer is None or self.plot.answer.hasty:
            return ""
        to_pixel, places = self.plot.depth.transData.transform, self._pose(self.plot.answer).places
        apart = {name: float(np.hypot(*(to_pixel(_pair(at)) - (event.x, event.y)))) for name, at in places.items()}
        name = min(apart, key=apart.__getitem__)
        return name if apart[name] <= REACH_PIXELS * self.plot.devicePixelRatioF() else ""

    def _pressed(self, event: Any) -> None:
        self.plot.setFocus()
        if event.button != MouseButton.LEFT or self.plot.answer is None or not (name := self._under(event)):
            return
        if event.dblclick:
            self.modeller.hold(replace(self.modeller.held, **{name: None}))
        else:
            self._grip = name, self._pose(self.plot.answer), event

    def _moved(self, event: Any) -> None:
        if self._grip is None or (answer := self.plot.answer) is None:
            self._offer(self._under(event))
            return
        name, pose, press = self._grip
        if self.dragging or np.hypot(event.x - press.x, event.y - press.y) > CLICK_PIXELS:
            start, end = self.plot.depth.transData.inverted().transform([(press.x, press.y), (event.x, event.y)])
            ground = float(np.interp(pose.distance, *answer.section.ground.T))
            ceiling = float(np.floor(min(max(ground, pose.top), answer.target.body.level - pose.arm / 100)))
            value = pose.dragged(name, pose.places[name] + complex(*(end - start)), ceiling)
            self._moved_to = replace(pose, **{name: value})
            self.modeller.try_out(replace(self.modeller.held, **{name: value}))

    def _released(self, event: Any) -> None:
        if event.button == MouseButton.LEFT:
            dragged, self._grip, self._moved_to = self.dragging, None, None
            if dragged:
                self.modeller.hold(self.modeller.held)

    def _offer(self, name: str) -> None:
        tips = {"top": self.tr("top"), "dip": self.tr("dip"), "thickness": self.tr("thickness")}
        self.plot.setCursor(Qt.CursorShape.OpenHandCursor if name else Qt.CursorShape.ArrowCursor)
        self.plot.setToolTip(
            self.tr("Drag to hold the {0}. Double-click to let go.").format(tips[name]) if name else ""
        )


def _pair(place: complex) -> Array:
    return np.array([place.real, place.imag])
