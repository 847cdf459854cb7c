"""The form that asks what a grid is: its kind, the sensor's height, the ground and the main field."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.bodies.observed import TOTAL_FIELD
from ...algorithms.choices import OBSERVED_KINDS, REMANENCE_RULES
from ..common.grid_layers import GridBox
from .modeller import Modeller
from .number_box import NumberBox
from .siting import lacking
from .state import GridFacts


class FactsForm(QWidget):
    """It opens while something is lacking, and folds to one line at the first pick after that."""

    said = pyqtSignal(str)

    def __init__(self, modeller: Modeller) -> None:
        super().__init__()
        self.modeller, self._seen = modeller, (False, modeller.subject)
        self.fold, self.form = QToolButton(checkable=True, autoRaise=True), QWidget(visible=False)
        self.fold.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.fold.setMinimumWidth(1)
        self.fold.toggled.connect(self._unfold)
        kinds = self.tr("Choose…"), self.tr("Gravity, mGal"), self.tr("Total field, nT"), self.tr("Gravity gradient, E")
        rules = self.tr("Remanence: detect"), self.tr("Remanence: none"), self.tr("Remanence: free")
        self.choices = {
            "kind": _combo(self.tr("What the grid measures"), kinds, ("", *OBSERVED_KINDS)),
            "remanence": _combo(self.tr("Whether a body may be remanent"), rules, REMANENCE_RULES),
            "sensor": GridBox(self.tr("A clearance, or a raster of the grid's elevations"), self.tr("Clearance (m)")),
            "dem": GridBox(self.tr("A level ground, or a DEM"), self.tr("Elevation (m)")),
        }
        self.numbers = {
            "clearance": NumberBox(self.tr("Metres from the ground up to the grid's level. 0 for a ground survey")),
            "ground": NumberBox(self.tr("The ground's elevation in metres")),
            "strength": NumberBox(self.tr("The main field's strength in nT"), self.tr("nT")),
            "inclination": NumberBox(self.tr("Its inclination in degrees, positive down"), self.tr("incl. °")),
            "declination": NumberBox(self.tr("Its declination, in degrees east of grid north"), self.tr("decl. °")),
        }
        self.date = QLineEdit(placeholderText=self.tr("date"), accessibleName=self.tr("Survey date"))
        self.date.setToolTip(self.tr("The survey's date, such as 2010-06-01. The main field is then IGRF-14's"))
        self.date.setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * 11))
        self.date.editingFinished.connect(self._dated)
        for name, combo in self.choices.items():
            combo.activated.connect(lambda index, name=name: self._set(name, self.choices[name].itemData(index)))
        for name, box in self.numbers.items():
            box.entered.connect(partial(self._set, name))
            box.refused.connect(self.said)
        self._lay_out()
        self._unfold(False)

    def _lay_out(self) -> None:
        column, self._rows, choices, numbers = QVBoxLayout(self), QFormLayout(self.form), self.choices, self.numbers
        field = [numbers[name] for name in ("strength", "inclination", "declination")]
        for label, widgets in (
            (self.tr("Measures"), (choices["kind"], choices["remanence"])),
            (self.tr("Sensor"), (choices["sensor"], numbers["clearance"])),
            (self.tr("Ground"), (choices["dem"], numbers["ground"])),
            (self.tr("Main field"), (*field, QLabel(self.tr("or")), self.date)),
        ):
            self._main_field = QWidget()  # which is the last row
            row = QHBoxLayout(self._main_field)
            row.setContentsMargins(0, 0, 0, 0)
            for widget in widgets:
                row.addWidget(widget, int(not isinstance(widget, QLabel)))
            self._rows.addRow(label, self._main_field)
        for layout in (column, self._rows):
            layout.setContentsMargins(0, 0, 0, 0)
            layout.setSpacing(3)
        column.addWidget(self.fold)
        column.addWidget(self.form)

    def _unfold(self, unfolded: bool) -> None:
        self.fold.setArrowType(Qt.ArrowType.DownArrow if unfolded else Qt.ArrowType.RightArrow)
        self.form.setVisible(unfolded)

    def _set(self, name: str, value: object) -> None:
        """A part of the main field that is typed puts the date aside."""
        facts = replace(self.modeller.facts, **{name: value})  # type: ignore[arg-type]
        typed = name in ("strength", "inclination", "declination") and value is not None
        self.modeller.session.store.set_facts(replace(facts, date="") if typed else facts)

    def _dated(self) -> None:
        """And a date puts aside what was typed."""
        facts, date = self.modeller.facts, self.date.text().strip()
        self.date.setModified(False)
        if date != facts.date:
            facts = replace(facts, strength=None, inclination=None, declination=None) if date else facts
            self.modeller.session.store.set_facts(replace(facts, date=date))

    def follow(self) -> None:
        facts, subject = self.modeller.facts, self.modeller.subject
        self.setVisible(self.modeller.session.chart is not None)
        for name, combo in self.choices.items():
            if isinstance(combo, GridBox):
                combo.list_grids(getattr(facts, name), but=self.modeller.session.store.state.grid)
            else:
                combo.setCurrentIndex(combo.findData(getattr(facts, name)))
        for name, box in self.numbers.items():
            box.show_number(getattr(facts, name))
        if not self.date.isModified():
            self.date.setText(facts.date)
        self.numbers["clearance"].setEnabled(not facts.sensor)
        self.numbers["clearance"].setPlaceholderText(self._level(facts))
        self.numbers["ground"].setEnabled(not facts.dem)
        self.numbers["ground"].setPlaceholderText("" if facts.sensor or facts.dem or facts.clearance is None else "0")
        for widget in (self._main_field, self._rows.labelForField(self._main_field), self.choices["remanence"]):
            widget.setEnabled(facts.kind in ("", TOTAL_FIELD))
        lacks = bool(lacking(facts))
        self.fold.setText(self.tr("For a section, say what the grid is") if lacks else self._summary(facts))
        self.fold.setToolTip(self.fold.text())
        if lacks != self._seen[0] and (lacks or not self.form.isAncestorOf(self.window().focusWidget())):
            self.fold.setChecked(lacks)
        elif subject != self._seen[1] and not lacks:
            self.fold.setChecked(False)
        self._seen = lacks, subject

    def _level(self, facts: GridFacts) -> str:
        return "" if facts.altitude is None else self.tr("level at {0:g} m").format(facts.altitude)

    def _summary(self, facts: GridFacts) -> str:
        sensor, dem = map(QgsProject.instance().mapLayer, (facts.sensor, facts.dem))
        height = self._level(facts) if facts.clearance is None else self.tr("{0:g} m up").format(facts.clearance)
        parts = [
            self.choices["kind"].currentText().split(",")[0],
            self.tr("on {0}").format(sensor.name()) if sensor else height,
            self.tr("over {0}").format(dem.name()) if dem else self.tr("ground at {0:g} m").format(facts.ground or 0),
        ]
        if facts.kind == TOTAL_FIELD:
            typed = facts.typed_field
            parts.append("{:.0f} nT, {:g}°, {:g}°".format(*typed) if typed else self.tr("IGRF {0}").format(facts.date))
        return "; ".join(parts)


def _combo(tip: str, labels: tuple[str, ...], values: tuple[str, ...]) -> QComboBox:
    combo = QComboBox(toolTip=tip, accessibleName=tip, minimumContentsLength=9)
    combo.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    for label, value in zip(labels, values):
        combo.addItem(label, value)
    return combo
