"""A matplotlib figure in a panel, in the colours and the type size of QGIS's theme."""

from __future__ import annotations

from typing import Any

from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEvent, QTimer
from qgis.PyQt.QtGui import QPalette
from qgis.PyQt.QtWidgets import QLabel

# After Qt, since matplotlib takes whichever binding is loaded.
try:
    from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
except ModuleNotFoundError:  # before matplotlib 3.5
    from matplotlib.backends.backend_qt5agg import FigureCanvasQTAgg


class ThemedCanvas(FigureCanvasQTAgg):
    def __init__(self) -> None:
        super().__init__(Figure())
        # A theme that is a style sheet leaves the palette wrong, but for the colour of a label's text.
        self._label = QLabel(self, visible=False)
        self.setPalette(QPalette())

    def restyle(self) -> None:
        """Draw everything again, since the theme has changed."""
        raise NotImplementedError

    def start_figure(self) -> None:
        """Clear it, and take up the theme: `_paper`, `_ink`, and the `_size` of type."""
        self._label.ensurePolished()
        dark = self._label.palette().color(QPalette.ColorRole.WindowText).lightness() > 127
        self._paper, self._ink = ("#232323", "#e9ecef") if dark else ("#ffffff", "#212529")
        self._size = max(self.font().pointSizeF(), 8) * 0.85 * self.logicalDpiY() / 100
        self.figure.clear()
        self.figure.set_facecolor(self._paper)

    def style_axes(self, axes: Any, title: str) -> None:
        axes.set_facecolor(self._paper)
        axes.set_ylabel(title, color=self._ink, size=self._size)
        axes.tick_params(colors=self._ink, labelsize=self._size)
        for spine in axes.spines.values():
            spine.set_color(to_rgba(self._ink, 0.4))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() in (QEvent.Type.PaletteChange, QEvent.Type.StyleChange):
            QTimer.singleShot(0, lambda: None if sip.isdeleted(self) else self.restyle())
        super().changeEvent(event)

    def showEvent(self, event: QEvent) -> None:
        # Before 3.5, matplotlib ignores the widget's size until it has been painted, and would misplace a click.
        if hasattr(self, "_update_dpi"):
            self._update_dpi()
        super().showEvent(event)

    def keyPressEvent(self, event: QEvent) -> None:
        event.ignore()
