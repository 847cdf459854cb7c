"""A point layer as columns of numbers, without keeping its features."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsFields,
    QgsProcessingFeatureSource,
    QgsProviderRegistry,
    QgsWkbTypes,
)

from ...algorithms.formats import geopackage
from ...algorithms.formats.geopackage import Points
from ...algorithms.runtime import progress
from ...algorithms.runtime.arrays import Array
from ...algorithms.runtime.errors import InputError
from .. import compat
from ..run import Run
from . import features, recording, vectors

Labels = dict[str, tuple[list[Any], Array]]
"""By field: the distinct labels in order of appearance, and each entry's index among them."""


@dataclass(frozen=True, eq=False)
class PointColumns:
    """One entry per feature, in recording order."""

    x: Array
    y: Array
    z: Array | None
    """None if the layer has no Z. All three are NaN where a feature has no geometry."""
    numbers: dict[str, Array]
    """NaN is null, and a field may be null throughout."""
    labels: Labels
    crs: QgsCoordinateReferenceSystem
    name: str


class _Numbers:
    """Collects a field. Text is converted last, because its decimal mark is told from all of it."""

    def __init__(self, name: str, numeric: bool) -> None:
        self._name, self._numeric, self._parts = name, numeric, list[Any]()

    def add(self, values: Sequence[Any]) -> None:
        self._parts += [vectors.floats(values)] if self._numeric else values

    def result(self) -> Array:
        if self._numeric:
            return vectors.without_dummies(np.concatenate(self._parts))
        return vectors.numbers(self._parts, self._name, may_be_null=True)


class _Labels:
    """Collects a field as runs of one label, of which a survey has few."""

    def __init__(self) -> None:
        self._labels, self._lengths = list[Any](), list[int]()

    def add(self, values: Sequence[Any]) -> None:
        for label, same in groupby(values):
            self._labels.append(label)
            self._lengths.append(len(list(same)))

    def result(self) -> tuple[list[Any], Array]:
        distinct, index = vectors.grouped(self._labels)
        return distinct, np.repeat(index, self._lengths)


def point_source(run: Run) -> QgsProcessingFeatureSource:
    source = vectors.input_source(run, "INPUT")
    if QgsWkbTypes.geometryType(source.wkbType()) != compat.POINT_GEOMETRY:
        raise InputError("The layer does not hold points. Extract the lines' vertices first.")
    return source


def read_columns(run: Run, names: Sequence[str], labels: Sequence[str] = ()) -> PointColumns:
    """The points of INPUT, with the fields `names` as numbers and the fields `labels` as groups."""
    source = point_source(run)
    names, labels = list(dict.fromkeys(names)), list(dict.fromkeys(labels))
    indices = [vectors.field_index(source.fields(), name) for name in (*names, *labels)]
    if stored := whole_geopackage(run, indices):
        columns = [source.fields()[index].name() for index in indices]
        with suppress(geopackage.Irregular):
            batches = geopackage.read_points(*stored, columns, int(source.wkbType()))
            return _collected(source, batches, names, labels)
    axes, ids = 3 if QgsWkbTypes.hasZ(source.wkbType()) else 2, list[Array]()
    if snapshot := features.memory_snapshot(run, "INPUT"):
        return _collected(source, features.chunks(snapshot.batches(), indices, axes), names, labels)
    points = _collected(source, features.chunks(_batches(run, source, indices, ids), indices, axes), names, labels)
    order = None if recording.has_own_order(run, "INPUT") else recording.order_of(np.concatenate(ids))
    if order is not None:
        _rearrange(points, order)
    return points


def held_labels(held: features.Features, fields: QgsFields, names: Sequence[str]) -> Labels:
    """These fields as groups, from features that were read already."""
    groups = {name: _Labels() for name in names}
    indices = [vectors.field_index(fields, name) for name in groups]
    for _, columns in features.chunks(held.batches(), indices, 0) if groups else ():
        progress.check_cancelled()
        for group, values in zip(groups.values(), columns):
            group.add(values)
    return {name: group.result() for name, group in groups.items()}


def _rearrange(points: PointColumns, order: Array) -> None:
    """In place, so that only one column is held twice."""
    for column in (points.x, points.y, points.z, *points.numbers.values()):
        if column is not None:
            column[:] = column[order]
    for distinct, index in points.labels.values():
        index[:] = index[order]
        appearance = np.argsort(np.unique(index, return_index=True)[1])
        distinct[:] = [distinct[old] for old in appearance]
        index[:] = np.argsort(appearance)[index]


def whole_geopackage(run: Run, indices: list[int]) -> tuple[str, str] | None:
    """The file and the layer's name, if INPUT is all the rows of a GeoPackage's table, and these fields its own."""
    layer = features.whole_layer(run, "INPUT")
    if layer is None or layer.providerType() != "ogr" or layer.storageType() != "GPKG":
        return None
    if any(index >= layer.dataProvider().fields().count() for index in indices):
        return None  # joined and virtual fields come last
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    path, name = parts.pop("path", ""), vectors.plain(parts.pop("layerName", None))
    has_options = any(vectors.plain(value) is not None for value in parts.values())
    return None if has_options else (path, name or "")


def _collected(
    source: QgsProcessingFeatureSource, batches: Iterable[Points], names: list[str], labels: list[str]
) -> PointColumns:
    fields = source.fields()
    numbers = {name: _Numbers(name, fields[vectors.field_index(fields, name)].isNumeric()) for name in names}
    groups = {name: _Labels() for name in labels}
    collectors: list[_Numbers | _Labels] = [*numbers.values(), *groups.values()]
    places, done, count = list[Array](), 0, max(source.featureCount(), 1)
    for place, columns in batches:
        places.append(place)
        for collector, values in zip(collectors, columns):
            collector.add(values)
        done += len(place)
        progress.advance(min(done / count, 1))
    if not places:
        raise InputError("The layer has no features, or none is selected. Choose a layer of survey points.")
    x, y, *z = (np.concatenate([place[:, axis] for place in places]) for axis in range(places[0].shape[1]))
    return PointColumns(
        x,
        y,
        np.where(np.isnan(x), np.nan, z[0]) if z else None,
        {name: column.result() for name, column in numbers.items()},
        {name: column.result() for name, column in groups.items()},
        source.sourceCrs(),
        source.sourceName(),
    )


def _batches(
    run: Run, source: QgsProcessingFeatureSource, indices: list[int], ids: list[Array]
) -> Iterator[features.Batch]:
    """In the provider's order. Each batch's feature ids are added to `ids`."""
    request = QgsFeatureRequest().setSubsetOfAttributes(indices)
    for batch in features.batches_of(recording.requested(run, "INPUT", source, request)):
        ids.append(recording.ids_of(batch))
        yield batch
