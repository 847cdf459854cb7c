"""A box for a number that may be left empty."""

from __future__ import annotations

import math

from qgis.PyQt.QtCore import QLocale, pyqtSignal
from qgis.PyQt.QtWidgets import QLineEdit

from ...algorithms.files.numbers import marks_of, number
from ...algorithms.runtime.figures import figure


class NumberBox(QLineEdit):
    entered = pyqtSignal(object)
    """A number, or None if the box was emptied."""
    refused = pyqtSignal(str)

    def __init__(self, name: str, hint: str = "") -> None:
        super().__init__(toolTip=name, accessibleName=name, placeholderText=hint)
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * 6))
        self._value: float | None = None
        self.editingFinished.connect(self._finished)

    def show_number(self, value: float | None) -> None:
        """What the user is typing is left alone, unless the value has changed."""
        if value != self._value or not self.isModified():
            self._value = value
            self.setText("" if value is None else figure(value, 8).replace(".", QLocale().decimalPoint()))

    def _finished(self) -> None:
        if not self.isModified():
            return
        self.setModified(False)
        text, own = self.text().strip(), QLocale().decimalPoint()
        if not text:
            self.entered.emit(None)
        elif (marks := marks_of(text)) and math.isfinite(value := number(text, own if own in marks else marks[0])):
            self.entered.emit(value)
        else:
            self.show_number(self._value)
            self.refused.emit(self.tr("“{0}” is not a number.").format(text))
