"""Profile output: one point per reading, in input order."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from qgis.core import QgsFeature, QgsFields, QgsGeometry, QgsPoint, QgsProcessingUtils

from ...algorithms.field import Array
from .. import compat, sinks
from ..run import Run
from .source import ProfileSource, without_garbage_collection


def write_profiles(run: Run, source: ProfileSource, results: dict[str, Array], name: str = "OUTPUT") -> str:
    """Add `line`, `distance`, perhaps `value`, and the results. Returns the name that the first result got."""
    survey, fields, added = source.survey, source.fields, QgsFields()
    columns = []
    if fields.lookupField("line") < 0:
        added.append(source.label_field)
        columns.append(np.array(survey.labels, object)[survey.group])
    numeric = {}
    if source.from_lines or fields.lookupField("distance") < 0:
        numeric["distance"] = survey.gather((line, line.distance) for line in survey.lines)
    if source.from_lines:
        numeric["value"] = survey.values
    for title, values in (*numeric.items(), *results.items()):
        added = QgsProcessingUtils.combineFields(added, sinks.fields_of(**{title: float}))
        columns.append(np.where(np.isnan(values), None, values.astype(float)))  # type: ignore[call-overload]
    combined = QgsProcessingUtils.combineFields(fields, added)
    features = (_new_points if source.from_lines else _extended_points)(source, columns)
    kind = compat.POINT if source.from_lines else source.wkb_type
    with without_garbage_collection():
        sinks.write_features(run, name, combined, features, survey.values.size, kind, source.crs)
    return str(combined[combined.count() - len(results)].name())


def _extended_points(source: ProfileSource, columns: list[Array]) -> Iterator[QgsFeature]:
    """The input's own features, which saves copying every attribute through Python."""
    first, total = source.fields.count(), source.fields.count() + len(columns)
    for start in range(0, len(source.features), sinks.BATCH):
        batch = source.features[start : start + sinks.BATCH]
        for feature in batch:
            feature.resizeAttributes(total)
        for index, values in enumerate(columns, first):
            for feature, value in zip(batch, values[start : start + sinks.BATCH].tolist()):
                feature[index] = value
        yield from batch


def _new_points(source: ProfileSource, columns: list[Array]) -> Iterator[QgsFeature]:
    survey, inherited = source.survey, [feature.attributes() for feature in source.features]
    for x, y, group, *values in zip(survey.x.tolist(), survey.y.tolist(), survey.group.tolist(), *columns):
        yield sinks.new_feature(QgsGeometry(QgsPoint(x, y)), inherited[group] + values)
