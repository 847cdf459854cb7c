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
    QgsProcessingUtils,
)

from ...algorithms import progress, threads
from ...algorithms.field import Array
from ...algorithms.formats.geopackage import Points
from .. import compat, sinks
from ..destinations import given_text
from ..field_names import is_packaged, key_index, storable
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
    place = run.drafts.place(name)
    keyed = is_packaged(place) and _brings_keys(source)
    combined = storable(QgsProcessingUtils.combineFields(fields, added), place, keyed)
    with without_garbage_collection():
        if is_packaged(place) and _goes_in_bulk(source, keyed):
            _write_in_bulk(run, source, combined, columns, name, keyed)
        else:
            features = (_new_points if source.from_lines else _extended_points)(source, columns)
            kind = compat.POINT if source.from_lines else source.wkb_type
            sinks.write_features(run, name, combined, features, survey.values.size, kind, source.crs, keyed)
    return str(combined[combined.count() - len(results)].name())


def destination_text(run: Run, name: str) -> str:
    """An output's file, or else its URI as it was given."""
    is_sink = run.algorithm.parameterDefinition(name).type() == "sink"
    return (run.drafts.place(name).path if is_sink else "") or given_text(run.parameters.get(name), run.context)


def _brings_keys(source: ProfileSource) -> bool:
    """Whether the input's fid can be the output's key, with no value and no row's place changed."""
    index = key_index(source.fields)
    if index < 0 or source.from_lines or not compat.is_integer(source.fields[index]):
        return False
    keys = [feature[index] for feature in source.features]
    return set(map(type, keys)) == {int} and bool((np.diff([0, *keys]) > 0).all())


def _goes_in_bulk(source: ProfileSource, keyed: bool) -> bool:
    """Plain points with numbers and text, with which a GeoPackage is filled several times as fast."""
    text = compat.new_field("", str).type()
    simple = all(field.isNumeric() or field.type() == text for field in (*source.fields, source.label_field))
    return source.wkb_type == compat.POINT and simple and (not keyed or key_index(source.fields) == 0)


def _write_in_bulk(
    run: Run, source: ProfileSource, fields: QgsFields, columns: list[Array], name: str, keyed: bool
) -> None:
    places = np.c_[source.survey.x, source.survey.y]

    def batches() -> Iterator[Points]:
        for rows in progress.steps(threads.blocks(len(places), 1, sinks.BATCH)):
            own = zip(*map(QgsFeature.attributes, source.features[rows]))
            yield places[rows], [*map(_with_none_for_null, own), *(column[rows].tolist() for column in columns)]

    sinks.write_points(run, name, fields, batches(), source.crs, keyed)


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
