"""The chosen body in the panel: its section, what is held, its figures, its hole and the remarks."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel, QSizePolicy, QToolButton, QVBoxLayout, QWidget

from ...algorithms.bodies.targets import Held
from ...processing_provider.requirements import shortfall
from . import readout
from .answers import BodyAnswer
from .modeller import Modeller
from .number_box import NumberBox

if TYPE_CHECKING:
    from .handles import SectionHandles
    from .section_plot import SectionPlot


class BodyView(QWidget):
    said = pyqtSignal(str)

    def __init__(self, modeller: Modeller) -> None:
        super().__init__(visible=False)
        self.modeller = modeller
        self.shown: BodyAnswer | None = None
        self.plot: SectionPlot | None = None
        self.handles: SectionHandles | None = None
        self.holds = {
            "top": NumberBox(self.tr("Hold the top at this elevation, in metres"), self.tr("top")),
            "dip": NumberBox(self.tr("Hold the dip. Past 90°, it is toward the section's left"), self.tr("dip")),
            "thickness": NumberBox(self.tr("Hold the true thickness, in metres"), self.tr("thickness")),
            "contrast": NumberBox(self.tr("Hold the contrast, in SI or kg/m³"), self.tr("contrast")),
        }
        self.let_go = QToolButton(text=self.tr("Let go"), toolTip=self.tr("Free all that is held"))
        self.let_go.clicked.connect(lambda: modeller.hold(Held()))
        self.figures, self.hole, self.remarks = (_text() for _ in range(3))
        self.figures.setTextFormat(Qt.TextFormat.RichText)
        self._column, row = QVBoxLayout(self), QHBoxLayout()
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(3)
        for widget in (QLabel(self.tr("Hold")), *self.holds.values(), self.let_go):
            row.addWidget(widget)
        self._column.addLayout(row)
        for label in (self.figures, self.hole, self.remarks):
            self._column.addWidget(label)
        for name, box in self.holds.items():
            box.entered.connect(partial(self._hold, name))
            box.refused.connect(self.said)

    def prepare(self) -> None:
        """Load matplotlib, so that the first click does not wait for it. The figures show without it."""
        if self._column.itemAt(0).widget() is not None:
            return
        if missing := shortfall(("matplotlib",)):
            self._column.insertWidget(0, _text(f"{self.tr('The section is not drawn.')} {missing}"), 1)
            return
        from .handles import SectionHandles
        from .section_plot import SectionPlot

        self.plot = SectionPlot()
        self.handles = SectionHandles(self.plot, self.modeller)
        self._column.insertWidget(0, self.plot, 1)

    def _hold(self, name: str, value: float | None) -> None:
        self.modeller.hold(replace(self.modeller.held, **{name: value}))

    def follow(self) -> None:
        answer, held = self.modeller.answer, self.modeller.held
        settled = answer is None or not answer.hasty
        for name, box in self.holds.items():
            box.show_number(getattr(held, name))
            box.setEnabled(settled)
        self.let_go.setEnabled(settled and held != Held())
        if answer is not self.shown:
            self.shown = answer
            self._present(answer)
        if self.handles is not None:
            self.handles.show()

    @property
    def dragging(self) -> bool:
        return self.handles is not None and self.handles.dragging

    def _present(self, answer: BodyAnswer | None) -> None:
        dragging = self.dragging
        if answer is not None:
            self.prepare()
            self.figures.setText(readout.figures_table(answer))
            self.hole.setText(readout.hole_text(answer))
            self.remarks.setText(readout.remarks_text(answer))
        for label in (self.figures, self.hole, self.remarks):  # more or less text would move the section in hand
            label.setFixedHeight(label.height()) if dragging else _unfix(label)
        self.setVisible(answer is not None)
        if self.plot is not None:
            self.plot.present(answer, reframe=not dragging)


def _text(text: str = "") -> QLabel:
    label = QLabel(text, wordWrap=True, textFormat=Qt.TextFormat.PlainText, alignment=Qt.AlignmentFlag.AlignTop)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    policy = label.sizePolicy()
    policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
    label.setSizePolicy(policy)
    return label


def _unfix(label: QLabel) -> None:
    label.setMinimumHeight(0)
    label.setMaximumHeight(2**24 - 1)
