"""Parameter definitions, each of which must have help."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsProcessingParameterBand,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter

from . import compat


def described(parameter: Parameter, text: str, advanced: bool = False) -> Parameter:
    parameter.setHelp(text)
    if advanced:
        parameter.setFlags(parameter.flags() | compat.ADVANCED)
    return parameter


def number(
    name: str,
    label: str,
    text: str,
    *,
    default: float | None = None,
    required: bool = False,
    whole: bool = False,
    advanced: bool = False,
    decimals: int = 2,
) -> Parameter:
    """Limits are checked in the run, where the message can name the cure."""
    kind = compat.INTEGER if whole else compat.DOUBLE
    parameter = QgsProcessingParameterNumber(name, label, kind, default, not required)
    parameter.setMetadata({"widget_wrapper": {"decimals": decimals}})
    return described(parameter, text, advanced)


def choice(
    name: str, label: str, options: Sequence[str], text: str, advanced: bool = False, optional: bool = False
) -> Parameter:
    """One added to a released algorithm must be `optional`, or the models stored without it are no longer valid."""
    labels = [option if option[1] == " " else option[0].upper() + option[1:] for option in options]
    return described(QgsProcessingParameterEnum(name, label, labels, defaultValue=0, optional=optional), text, advanced)


def flag(name: str, label: str, text: str, default: bool, advanced: bool = False) -> Parameter:
    return described(QgsProcessingParameterBoolean(name, label, default, optional=True), text, advanced)


def raster(name: str, label: str, text: str, optional: bool = False) -> Parameter:
    return described(QgsProcessingParameterRasterLayer(name, label, optional=optional), text)


def features(name: str, label: str, kinds: list[Any], text: str, optional: bool = False) -> Parameter:
    return described(QgsProcessingParameterFeatureSource(name, label, kinds, optional=optional), text)


def field(name: str, label: str, text: str, advanced: bool = False) -> Parameter:
    """Of any type, since numbers are often stored as text."""
    return described(
        QgsProcessingParameterField(name, label, None, "INPUT", compat.ANY_FIELD, optional=True), text, advanced
    )


def text_input(name: str, label: str, text: str, default: str | None = None, advanced: bool = False) -> Parameter:
    return described(QgsProcessingParameterString(name, label, default, optional=True), text, advanced)


def file(label: str, filters: str, text: str) -> Parameter:
    return described(QgsProcessingParameterFile("INPUT", label, fileFilter=filters), text)


def crs(text: str) -> Parameter:
    return described(QgsProcessingParameterCrs("CRS", "CRS", optional=True), text)


def grid() -> list[Parameter]:
    return [
        raster(
            "INPUT", "Grid", "Gravity or magnetic values on a level, in any format, units and CRS. Gaps are allowed."
        ),
        described(QgsProcessingParameterBand("BAND", "Band", 1, "INPUT", True), "The band that holds the field.", True),
    ]


def grid_output(label: str, name: str = "OUTPUT", text: str = "", optional: bool = False) -> Parameter:
    """An optional grid is made only when it is asked for."""
    text = text or "A grid with the input's size, position, CRS and gaps."
    return described(QgsProcessingParameterRasterDestination(name, label, None, optional, not optional), text)


def features_output(
    label: str, kind: Any, text: str, name: str = "OUTPUT", optional: bool = False, by_default: bool = False
) -> Parameter:
    return described(
        QgsProcessingParameterFeatureSink(name, label, kind, None, optional, by_default or not optional), text
    )


def report(text: str) -> Parameter:
    return described(QgsProcessingParameterFileDestination("REPORT", "Report", "HTML files (*.html)", None, True), text)
