"""The SURVEY parameters, read into a prepared survey."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsWkbTypes

from ...algorithms.choices import ALTITUDE_UNITS
from ...algorithms.preparation.prepare import PreparedSurvey, prepare
from ...algorithms.readings.altitude_units import check_magnitude, metres_per_unit
from ...algorithms.runtime import progress
from ...algorithms.runtime.arrays import Array
from ..profiles.sink import destination_text
from ..profiles.source import ProfileSource, ground_of, line_field, read_profiles, value_field
from ..reading import rasters, recording, vectors
from ..reading.columns import PointColumns, held_labels, point_source, read_columns
from ..run import Run
from .instrument import InstrumentFields


def read_survey(run: Run) -> tuple[PreparedSurvey, QgsCoordinateReferenceSystem, str]:
    """The survey, its CRS and a title. The features are not kept."""
    fields = point_source(run).fields()
    name, altitude, index = value_field(run, fields), run.text("ALTITUDE_FIELD"), line_field(run, fields)
    line = fields[index].name() if index >= 0 else ""
    instrument = InstrumentFields.of(run, fields, name)
    with progress.stage(0.0, 0.8):
        points = read_columns(run, [name, *filter(None, [altitude])], [*filter(None, [line]), *instrument.names])
    vectors.require_numbers(points.numbers[name], name)
    recording.warn_if_order_is_lost(run)
    ground_of(run, points.crs, points.x, points.y)
    z = points.numbers[altitude] if altitude else points.z
    with progress.stage(0.8, 1.0):
        lines, said = points.labels.get(line), instrument.columns(points.labels)
        survey = _prepared(run, points.x, points.y, points.numbers[name], z, lines, points.crs, said)
    return survey, points.crs, f"{points.name}: {name}"


def read_points(run: Run) -> tuple[PointColumns, str, Array | None]:
    """Points whose lines and order do not matter, the field of their values, and which of them are valid."""
    fields = point_source(run).fields()
    name = value_field(run, fields)
    instrument = InstrumentFields.of(run, fields, name, with_sensor=False)
    points = read_columns(run, [name], instrument.names)
    ground_of(run, points.crs, points.x, points.y)
    vectors.require_numbers(points.numbers[name], name)
    return points, name, instrument.columns(points.labels).get("valid")


def read_survey_features(run: Run) -> tuple[PreparedSurvey, ProfileSource]:
    """The survey, and its features to add results to. Without line numbers, their lines are the tracks found."""
    point_source(run)
    with progress.stage(0.0, 0.8):
        source = read_profiles(run)
    rows, numbered = source.survey, bool(run.text("LINE_FIELD")) or source.fields.lookupField("line") >= 0
    lines = (rows.labels, rows.group) if numbered else None
    instrument = InstrumentFields.of(run, source.fields, value_field(run, source.fields))
    said = instrument.columns(held_labels(source.features, source.fields, instrument.names))
    with progress.stage(0.8, 1.0):
        survey = _prepared(run, rows.x, rows.y, rows.values, _altitudes(run, source), lines, source.crs, said)
    if not numbered:
        labels = [*survey.track_labels(), None]
        source = replace(source, survey=replace(rows, group=survey.track % len(labels), labels=labels))
    return survey, source


def _altitudes(run: Run, source: ProfileSource) -> Array | None:
    if name := run.text("ALTITUDE_FIELD"):
        return source.column(name, may_be_null=True)
    return source.features.heights() if QgsWkbTypes.hasZ(source.wkb_type) else None


def _prepared(
    run: Run,
    x: Array,
    y: Array,
    values: Array,
    z: Array | None,
    lines: tuple[Sequence[Any], Array] | None,
    crs: QgsCoordinateReferenceSystem,
    instrument: dict[str, Array],
) -> PreparedSurvey:
    unit, field = run.choice("ALTITUDE_UNIT", ALTITUDE_UNITS), run.text("ALTITUDE_FIELD")
    if z is None or not (field or np.nan_to_num(z).any()):
        run.inform("There is no altitude field and no Z, so the readings are taken to lie on one level.")
        z = None
    elif unit == "detect" and not field:
        z = z * rasters.height_scale(crs)
    else:
        z = z * metres_per_unit(unit, field)
    labels, line = lines or (None, None)
    survey = prepare(x, y, values, z, line, rasters.wkt(crs), labels=labels, **instrument)
    if unit == "detect":
        check_magnitude(survey.flight.z)
    return survey


def output_folder(run: Run) -> str:
    """For temporary files. Empty if OUTPUT is not a file in a folder that exists."""
    folder = os.path.dirname(run.destinations.get("OUTPUT") or destination_text(run, "OUTPUT"))
    return folder if os.path.isdir(folder) else ""
