"""A body's section at true scale, under its observed and modelled fields.

The handles are drawn over a saved picture of the rest, so that they keep up with the mouse.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator
from qgis.PyQt.QtCore import QSize

from ...algorithms.runtime.arrays import Array
from ...reports.sections import draw_fit
from ..common.themed_canvas import ThemedCanvas
from .answers import BodyAnswer
from .readout import misfit_text

MARGIN = 2.5
"""In depths, on either side of the body and its hole."""
HANDLE_COLOUR = "#fab005"
HANDLE_SHAPES = {"top": "s", "dip": "o", "thickness": "D"}


class SectionPlot(ThemedCanvas):
    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(16 * self.fontMetrics().height())
        self.answer: BodyAnswer | None = None
        self.field: Any = None
        self.depth: Any = None
        self.handles: dict[str, Any] = {}
        self._still: Any = None
        self._view = np.zeros((2, 2))
        """The distances and the elevations that must show."""
        self.mpl_connect("draw_event", self._drawn)
        self.mpl_connect("resize_event", lambda _: self._arrange())
        self.restyle()
        self.draw()  # which loads the fonts before the first click

    def sizeHint(self) -> QSize:
        """It takes the room that the text leaves."""
        return self.minimumSize()

    def restyle(self) -> None:
        self.start_figure()
        self.field, self.depth = self.figure.subplots(2, sharex=True, gridspec_kw={"height_ratios": (3, 5)})
        for axes, title in ((self.field, ""), (self.depth, self.tr("Elevation (m)"))):
            self.style_axes(axes, title)
            axes.ticklabel_format(useOffset=False, style="plain")
            axes.yaxis.set_major_locator(MaxNLocator(4, steps=(1, 2, 5, 10)))
        self.depth.xaxis.set_major_locator(MaxNLocator(6, steps=(1, 2, 5, 10)))
        self.present(self.answer, reframe=True)

    def present(self, answer: BodyAnswer | None, reframe: bool) -> None:
        """Unless it is to `reframe`, the axes stay as they are, so that a drag has a steady ground."""
        self.answer, self._still = answer, None
        if answer is None:
            return
        for axes in (self.field, self.depth):
            for artist in (*axes.lines, *axes.collections, *axes.patches, *axes.texts):
                artist.remove()
        section, limits = answer.section, self.field.get_ylim()
        draw_fit(self.field, self.depth, section, answer.hole, self._ink)
        self.field.plot(
            section.sensors[:, 0], answer.background, "--", color="#868e96", lw=1, label=self.tr("without it")
        )
        style = {"ls": "", "ms": 7, "mec": "black", "animated": True, "clip_on": False}
        self.handles = {
            name: self.depth.plot([], [], marker=shape, **style)[0] for name, shape in HANDLE_SHAPES.items()
        }
        self.handles["guide"] = self.depth.plot([], [], color=self._ink, lw=0.8, ls=":", animated=True)[0]
        self._label_axes(answer)
        if reframe:
            self._view = _needed(answer)
            values = np.r_[section.observed, section.modelled, answer.background]
            low, high = (values.min(), values.max()) if values.size else (0.0, 1.0)
            limits = low - 0.1 * (high - low), high + 0.1 * (high - low) + (high == low)
        self.field.set_ylim(limits)
        self._arrange()
        self.draw_idle()

    def _label_axes(self, answer: BodyAnswer) -> None:
        bearing, text = (
            round(90 - np.angle(answer.section.way, deg=True)) % 360,
            {"color": self._ink, "size": self._size},
        )
        self.field.set_ylabel(answer.target.observed.unit, **text)
        self.depth.set_xlabel(self.tr("Distance toward {0:03d}° (m)").format(bearing), labelpad=1, **text)
        self.field.text(1, 1.04, misfit_text(answer), ha="right", va="bottom", transform=self.field.transAxes, **text)
        if answer.hasty:
            badge = {"size": self._size, "color": "black", "bbox": {"fc": HANDLE_COLOUR, "lw": 0, "pad": 1}}
            self.field.text(0.005, 1.03, self.tr("First answer"), va="bottom", transform=self.field.transAxes, **badge)
        key = {"frameon": False, "fontsize": 0.9 * self._size, "labelcolor": self._ink, "handlelength": 1.2}
        self.field.legend(loc="best", borderpad=0, labelspacing=0.2, **key)
        self.depth.legend(loc="lower left", borderpad=0, labelspacing=0.2, **key)

    def _arrange(self) -> None:
        """Margins in points, and as many metres to a pixel down as across, so that dips are true."""
        self._still = None
        width, height = 72 * self.figure.get_size_inches() / self._size
        if self.answer is None or not width * height:
            return
        left, bottom = min(6.2 / width, 0.4), min(3.2 / height, 0.4)
        self.figure.subplots_adjust(left, bottom, 1 - min(0.8 / width, 0.1), 1 - min(1.7 / height, 0.2), hspace=0.06)
        pixels, (distances, elevations) = self.depth.bbox.size, self._view
        across, down = pixels * (np.ptp(self._view, axis=1) / pixels).max()
        reach = np.r_[self.answer.section.ground[:, 0], distances]  # spare width goes where there is ground to show
        middle = np.clip(distances.mean(), *sorted((reach.min() + across / 2, reach.max() - across / 2)))
        self.depth.set_xlim(middle - across / 2, middle + across / 2)
        self.depth.set_ylim(elevations[1] - down, elevations[1])

    def show_handles(self, places: dict[str, Array], held: set[str]) -> None:
        """Each at its distance and elevation. One that is held is filled."""
        for name, place in places.items():
            self.handles[name].set_data(place[:1], place[1:])
            self.handles[name].set_markerfacecolor(HANDLE_COLOUR if name in held else "white")
        self.handles["guide"].set_data(*np.transpose([places["top"], places["dip"]]))
        if self._still is not None:
            self.restore_region(self._still)
            self._draw_handles()
            self.blit()

    def _drawn(self, event: Any) -> None:
        if event.canvas is self and self.answer is not None:
            self._still = self.copy_from_bbox(self.figure.bbox)
            self._draw_handles()

    def _draw_handles(self) -> None:
        for artist in reversed(self.handles.values()):
            self.figure.draw_artist(artist)


def _needed(answer: BodyAnswer) -> Array:
    """The ground, the sensors, the hole and the upper part of the body. A deep root may run off the foot."""
    section, body = answer.section, answer.target.body
    upper = section.outline[section.outline[:, 1] >= body.top - 2 * body.depth]
    points = np.r_[section.sensors, section.ground, section.hole, upper]
    near = np.r_[section.hole[:, 0], upper[:, 0]]
    first, last = (
        max(points[:, 0].min(), near.min() - MARGIN * body.depth),
        min(points[:, 0].max(), near.max() + MARGIN * body.depth),
    )
    low, high = points[:, 1].min(), points[:, 1].max()
    return np.array([(first, last), (low - 0.1 * (high - low), high + 0.1 * (high - low))])
