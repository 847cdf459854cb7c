"""Profile output: one point per reading, in input order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsPoint,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
)

from ...algorithms import progress, threads
from ...algorithms.field import Array
from ...algorithms.formats.geopackage import Points
from .. import compat, sinks
from ..run import Run
from ..vectors import plain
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
    with without_garbage_collection():
        if _goes_in_bulk(run, source, name):
            _write_in_bulk(run, source, combined, columns, name)
        else:
            features = (_new_points if source.from_lines else _extended_points)(source, columns)
            kind = compat.POINT if source.from_lines else source.wkb_type
            sinks.write_features(run, name, combined, features, survey.values.size, kind, source.crs)
    return str(combined[combined.count() - len(results)].name())


def destination_text(run: Run, name: str) -> str:
    """An output's path or URI, as it was given."""
    value = run.parameters.get(name)
    return str(value.sink.staticValue() if isinstance(value, QgsProcessingOutputLayerDefinition) else value)


def _goes_in_bulk(run: Run, source: ProfileSource, name: str) -> bool:
    """Plain points with numbers and text, bound for a GeoPackage, which is then filled several times as fast."""
    packaged = destination_text(run, name).lower().endswith(".gpkg")
    text = compat.new_field("", str).type()
    simple = all(field.isNumeric() or field.type() == text for field in (*source.fields, source.label_field))
    key_is_first = source.fields.lookupField("fid") <= 0
    return packaged and source.wkb_type == compat.POINT and simple and key_is_first


def _write_in_bulk(run: Run, source: ProfileSource, fields: QgsFields, columns: list[Array], name: str) -> None:
    """The input's key is left out, since the GeoPackage numbers its features anew."""
    skipped = int(fields.lookupField("fid") == 0 and compat.is_integer(fields[0]))
    kept, places = QgsFields(fields), np.c_[source.survey.x, source.survey.y]
    if skipped:
        kept.remove(0)

    def batches() -> Iterator[Points]:
        for rows in progress.steps(threads.blocks(len(places), 1, sinks.BATCH)):
            own = list(zip(*map(QgsFeature.attributes, source.features[rows])))[skipped:]
            yield places[rows], [*map(_with_none_for_null, own), *(column[rows].tolist() for column in columns)]

    sinks.write_points(run, name, kept, batches(), source.crs)


def _with_none_for_null(values: Sequence[Any]) -> Sequence[Any]:
    return values if set(map(type, values)) <= {int, float, str} else list(map(plain, values))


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
