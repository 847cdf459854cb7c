"""The profile, its edge tree and the section, on one distance axis.

What changes with a click or the slider is drawn over a saved picture of the rest, which keeps it quick.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter, NullFormatter
from qgis.PyQt.QtCore import QCoreApplication

from ...algorithms.choices import FIELD_KINDS
from ...algorithms.runtime.arrays import Array
from ..common.themed_canvas import ThemedCanvas
from .analysis import Analysis
from .section import draw_section

translate = QCoreApplication.translate
COLOURS = {"remainder": "#1c7ed6", "isolated": "#e8590c", "continued": "#2f9e44", "fitted": "#ae3ec9"}
SELECTED = "#fab005"
MOST_COLUMNS = 2000


class Plots(ThemedCanvas):
    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(200)
        self.analysis: Analysis | None = None
        self.profile: Any = None
        self.tree: Any = None
        self.section: Any = None
        self.curves: dict[str, Any] = {}
        self._moving: list[Any] = []
        self._still = self._shown = None
        self.mpl_connect("draw_event", self._drawn)
        self.mpl_connect("resize_event", lambda _: self._arrange())

    def restyle(self) -> None:
        self.present(self.analysis, rebuild=True)

    def present(self, analysis: Analysis | None, rebuild: bool = False) -> None:
        previous, self.analysis = self.analysis, analysis
        if analysis is None:
            return
        rebuild = rebuild or previous is None or _layout(previous) != _layout(analysis)
        fresh = previous is None or previous.tree is not analysis.tree
        view = None if fresh else self.profile.get_xlim()
        if rebuild:
            self._build(analysis)
        if rebuild or fresh:
            self._show_line(analysis, view)
        changed = previous is None or _section_differs(previous, analysis)
        if self.section and (rebuild or fresh or changed):
            draw_section(self.section, analysis, self._ink, COLOURS["fitted"], COLOURS["isolated"])
        if self._show_selection(analysis) or rebuild or fresh or changed or self._still is None:
            self.draw()
        else:
            self.restore_region(self._still)
            self._draw_moving()
            self.blit()

    def _build(self, analysis: Analysis) -> None:
        figure, state = self.figure, analysis.state
        self.start_figure()
        ratios = [5, 4, 3][: 3 if state.depths or state.blocks else 2]
        panels = figure.subplots(len(ratios), sharex=True, gridspec_kw={"height_ratios": ratios})
        self.profile, self.tree, self.section = [*panels, None][:3]
        unit = dict(zip(FIELD_KINDS, ("mGal", "nT"))).get(state.kind) or translate("Plots", "Field")
        titles = unit, translate("Plots", "Height (m)"), translate("Plots", "Depth (m)")
        for axes, title in zip(panels, titles):
            self.style_axes(axes, title)
        panels[-1].set_xlabel(translate("Plots", "Distance (m)"), color=self._ink, size=self._size, labelpad=1)
        self.profile.ticklabel_format(useOffset=False)
        self.profile.xaxis.get_major_formatter().set_scientific(False)
        # The tree's axis is the logarithm of height, on which its levels are even and the transform is an image.
        self.tree.yaxis.set_major_formatter(FuncFormatter(lambda power, _: f"{10**power:.6g}"))
        self.tree.yaxis.set_minor_formatter(NullFormatter())
        colours = LinearSegmentedColormap.from_list("signed", ["#4dabf7", self._paper, "#ff8787"])
        self._image = self.tree.imshow(
            [[0]], colours, aspect="auto", origin="lower", interpolation="nearest", vmin=-1, vmax=1
        )
        self._faint = self.tree.plot([], [], color=self._ink, alpha=0.3, lw=0.6)[0]
        self._clear = self.tree.plot([], [], color=self._ink, lw=1.2)[0]
        self._original = self.profile.plot([], [], color=self._ink, lw=1.1)[0]
        self.curves = {
            name: self.profile.plot([], [], color=c, lw=1.3, animated=True)[0] for name, c in COLOURS.items()
        }
        self.curves["fitted"].set_linestyle("--")
        self.selected = self.tree.plot([], [], color=COLOURS["isolated"], lw=2.6, animated=True)[0]
        self._cursors = [axes.axvline(np.nan, color=self._ink, lw=0.6, animated=True) for axes in panels]
        self._box = self.tree.add_patch(Rectangle((0, 0), 0, 0, fill=False, color=self._ink, ls="--", animated=True))
        self._moving = []
        self._arrange()

    def _arrange(self) -> None:
        """Margins in points, since a layout engine would cost more than the drawing."""
        if self.analysis:
            width, height = 72 * self.figure.get_size_inches() / self._size
            left, bottom = min(7.5 / width, 0.4), min(3.4 / height, 0.4)
            self.figure.subplots_adjust(left, bottom, 1 - min(1 / width, 0.1), 1 - min(1.9 / height, 0.2), hspace=0.08)

    def _show_line(self, analysis: Analysis, view: tuple[float, float] | None) -> None:
        tree, profile = analysis.tree, analysis.line.profile
        self._original.set_data(profile.distance, profile.values)
        transform = tree.space.wavelet_transform[:, :: -(-profile.values.size // MOST_COLUMNS)]
        known = np.isfinite(profile.values[:: -(-profile.values.size // MOST_COLUMNS)])
        self._image.set_data(known * np.sign(transform) * np.sqrt(np.abs(transform) / (np.abs(transform).max() or 1)))
        low, high = np.log10(tree.space.heights[[0, -1]])
        self._image.set_extent((*profile.distance[[0, -1]], low, high))
        ticks = [t for t in np.log10(np.outer(10.0 ** np.arange(-3, 7), (1, 3))).ravel() if low <= t <= high]
        self.tree.set(yticks=ticks, ylim=(low, high))
        self._faint.set_data(*self._branches(~tree.significant))
        self._clear.set_data(*self._branches(tree.significant))
        self.profile.set_xlim(view or self.full_view)
        self._limits: tuple[float, float] | None = None

    @property
    def full_view(self) -> tuple[float, float]:
        first, last = self.analysis.line.profile.distance[[0, -1]] if self.analysis else (0, 1)
        return float(first), float(last)

    def _branches(self, chosen: Array) -> tuple[Array, Array]:
        """One polyline, broken between branches."""
        if self.analysis is None:
            return np.empty(0), np.empty(0)
        tree = self.analysis.tree
        order = np.flatnonzero(chosen)[np.argsort(tree.branch[chosen], kind="stable")]
        breaks = np.flatnonzero(np.diff(tree.branch[order])) + 1
        x, y = tree.edges.distance[order], np.log10(tree.edges.height[order])
        return np.insert(x, breaks, np.nan), np.insert(y, breaks, np.nan)

    def _show_selection(self, analysis: Analysis) -> bool:
        """Returns whether the field's axis had to change."""
        profile, shown = analysis.line.profile, _derived_curves(analysis)
        spans = analysis.separation.spans if analysis.separation else []
        branches = analysis.separation.branches if analysis.separation else np.empty(0)
        for artist in self._moving:
            artist.remove()
        self._moving = [
            self.profile.axvspan(s.left, s.right, color=SELECTED, alpha=0.2, lw=0, animated=True) for s in spans
        ]
        entries = [(COLOURS[name], text) for name, (_, text) in shown.items()]
        self._moving.append(self._legend([(self._ink, translate("Plots", "Profile")), *entries]))
        for name, curve in self.curves.items():
            curve.set_data(*((profile.distance, shown[name][0]) if name in shown else ([], [])))
        self.selected.set_data(*self._branches(np.isin(analysis.tree.branch, branches)))
        return self._fit_axis([profile.values, *(values for name, (values, _) in shown.items() if name != "fitted")])

    def _legend(self, entries: list[tuple[str, str]]) -> Any:
        key = self.profile.legend(
            [Line2D([], [], color=colour, lw=2) for colour, _ in entries],
            [text for _, text in entries],
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncol=len(entries),
            frameon=False,
            borderpad=0.2,
            borderaxespad=0,
            fontsize=self._size,
            labelcolor=self._ink,
        )
        key.set_animated(True)
        return key

    def _fit_axis(self, curves: list[Array]) -> bool:
        """Rescale only when a curve leaves the axis or shrinks far inside it."""
        low, high = float(np.nanmin(curves)), float(np.nanmax(curves))
        if self._limits and self._limits[0] <= low and high <= self._limits[1] < self._limits[0] + 1.7 * (high - low):
            return False
        margin = 0.12 * (high - low) or 1.0
        self._limits = low - margin, high + margin
        self.profile.set_ylim(self._limits)
        return True

    def _layers(self) -> list[Any]:
        return [*self._moving, *self.curves.values(), self.selected] if self.curves else []

    def _drawn(self, event: Any) -> None:
        if event.canvas is self and not self.is_saving():
            self._still = self.copy_from_bbox(self.figure.bbox)
            self._draw_moving()

    def _draw_moving(self) -> None:
        for artist in self._layers():
            self.figure.draw_artist(artist)
        self._shown = self.copy_from_bbox(self.figure.bbox)

    def show_cursor(self, distance: float | None, box: tuple[float, float, float, float] | None = None) -> None:
        if self.analysis and self._shown is not None and (distance is not None or self.cursor_distance is not None):
            self.restore_region(self._shown)
            for cursor in self._cursors:
                cursor.set_xdata([np.nan if distance is None else distance] * 2)
                self.figure.draw_artist(cursor)
            if box:
                self._box.set_bounds(*box)
                self.figure.draw_artist(self._box)
            self.blit()

    @property
    def cursor_distance(self) -> float | None:
        distance = float(self._cursors[0].get_xdata()[0]) if self.curves else np.nan
        return None if np.isnan(distance) else distance

    def set_view(self, left: float, right: float) -> None:
        first, last = self.full_view
        width = min(max(right - left, 1e-3 * (last - first)), last - first)
        left = min(max(left, first), last - width)
        if self.analysis:
            self.profile.set_xlim(left, left + width)
            self.draw_idle()

    def save(self, path: str) -> None:
        for artist in (*self._cursors, self._box):
            artist.set_visible(False)
        try:
            self.figure.savefig(path, dpi=200)
        finally:
            for artist in (*self._cursors, self._box):
                artist.set_visible(True)
            self.draw()


def _derived_curves(analysis: Analysis) -> dict[str, tuple[Array, str]]:
    """The values and the legend of each curve to show beside the profile, by its name in `COLOURS`."""
    shown: dict[str, tuple[Array, str]] = {}
    if analysis.separation and analysis.has_selection:
        base = _base_level(analysis.line.profile.values)
        raised = f" {base:+g}" if base else ""
        shown["remainder"] = analysis.separation.remainder.values, translate("Plots", "Remainder")
        shown["isolated"] = analysis.separation.isolated.values + base, translate("Plots", "Isolated") + raised
    if analysis.continued:
        level = analysis.state.level
        text = translate("Plots", "{0:g} m down") if level > 0 else translate("Plots", "{0:g} m up")
        text = translate("Plots", "Remainder, {0}").format(text) if "remainder" in shown else text
        shown["continued"] = analysis.continued.values, text.format(abs(level))
    if analysis.inversion:
        shown["fitted"] = analysis.inversion.fitted.values, translate("Plots", "Fit")
    return shown


def _base_level(values: Array) -> float:
    """What an isolated anomaly is drawn on: zero, unless the data lie far from it."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    margin = (high - low) / 2
    return 0.0 if low - margin <= 0 <= high + margin else float(f"{np.nanmedian(values):.4g}")


def _section_differs(old: Analysis, new: Analysis) -> bool:
    marks_moved = new.depths is not None and old.spans != new.spans
    return old.depths is not new.depths or old.inversion is not new.inversion or marks_moved


def _layout(analysis: Analysis) -> tuple[bool, str]:
    return analysis.state.depths or analysis.state.blocks, analysis.state.kind
