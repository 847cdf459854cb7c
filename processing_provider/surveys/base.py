"""The SURVEY parameters."""

from __future__ import annotations

from collections.abc import Sequence

from .. import compat, parameters
from ..parameters import Parameter

SECTION = "Surveys"


def survey_inputs(optional: bool = False) -> list[Parameter]:
    return [
        parameters.features(
            "INPUT",
            "Survey points",
            [compat.POINTS],
            "Raw readings in recording order, ties included, in any CRS.",
            optional,
        ),
        parameters.field("FIELD", "Value field", "The readings. Unset: the last result, or the only number."),
        parameters.field(
            "LINE_FIELD",
            "Line field",
            "Tells the lines apart. Unset: the field called line, or else they are found from the path.",
        ),
        parameters.field("ALTITUDE_FIELD", "Altitude field", "The sensor's elevation. Unset: Z, or else one level."),
    ]


def valid_field() -> Parameter:
    text = "The instrument's flag: rows with 0 or false are left out. Unset: a field such as MagValid, lock or sq."
    return parameters.field("VALID_FIELD", "Validity field", text, advanced=True)


def instrument_fields() -> list[Parameter]:
    text = "Tells apart sensors whose rows come in turn. Unset: the field called sensor, or else their paths do."
    return [parameters.field("SENSOR_FIELD", "Sensor field", text, advanced=True), valid_field()]


def altitude_unit(units: Sequence[str]) -> Parameter:
    text = "Detect takes them as elevations in metres, and says so if they look like feet or clearances."
    return parameters.choice("ALTITUDE_UNIT", "Altitudes are in", units, text, advanced=True, optional=True)
