"""Vector layers and tables out of a run."""

from __future__ import annotations

import os
import re
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
    QgsPoint,
    QgsProcessing,
    QgsProcessingOutputLayerDefinition,
)
from qgis.PyQt import sip

from ..algorithms import progress
from ..algorithms.errors import InputError
from . import compat
from .run import Run

if TYPE_CHECKING:
    from ..algorithms.formats.geopackage import Points

BATCH = 5000
PROVIDER_URI = re.compile(r"^\w{3,}:")


def fields_of(**kinds: type) -> QgsFields:
    fields = QgsFields()
    for name, kind in kinds.items():
        fields.append(compat.new_field(name, kind))
    return fields


def wanted(run: Run, name: str) -> bool:
    return bool(run.parameters.get(name))


def new_feature(geometry: QgsGeometry | None, attributes: Sequence[Any]) -> QgsFeature:
    """NaN becomes null."""
    feature = QgsFeature()
    feature.setAttributes([None if value != value else value for value in attributes])
    if geometry is not None:
        feature.setGeometry(geometry)
    return feature


def write_features(
    run: Run,
    name: str,
    fields: QgsFields,
    features: Iterable[QgsFeature],
    count: int,
    kind: Any = compat.NO_GEOMETRY,
    crs: QgsCoordinateReferenceSystem | None = None,
) -> str:
    """Write about `count` features; zero leaves the progress to their maker. A file is staged: returns its draft."""
    path = _file_path(run, name)
    draft = run.draft(name, path) if path else ""
    parameters = {name: draft} if path else run.parameters
    if path.lower().endswith(".gpkg"):
        fields = _for_geopackage(run, fields)
    crs = crs or QgsCoordinateReferenceSystem()
    renumber = QgsFeatureSink.SinkFlag.RegeneratePrimaryKey
    sink, destination = run.algorithm.parameterAsSink(parameters, name, run.context, fields, kind, crs, renumber)
    if sink is None:
        raise InputError(f"'{run.label(name)}' cannot be created. Choose another destination.")
    if not path:
        run.destinations[name] = destination
    try:
        remaining, done = iter(features), 0
        while batch := list(islice(remaining, BATCH)):
            progress.advance(min(done / count, 1)) if count else progress.check_cancelled()
            if not sink.addFeatures(batch, QgsFeatureSink.Flag.FastInsert):
                raise InputError(
                    f"'{run.label(name)}' could not be written ({sink.lastError()}). "
                    "Free some disk space, or use a GeoPackage."
                )
            done += len(batch)
    finally:
        sip.delete(sink)  # closes the file, which must happen before it is moved
    return draft


def _for_geopackage(run: Run, fields: QgsFields) -> QgsFields:
    """A whole number called fid stays, and becomes the key."""
    fields = QgsFields(fields)
    for reserved, role in (("fid", "key"), ("geom", "geometry")):
        index = fields.lookupField(reserved)
        if index >= 0 and not (reserved == "fid" and compat.is_integer(fields[index])):
            old, new = fields[index].name(), f"{reserved}_value"
            run.inform(f"A GeoPackage keeps the name {reserved} for its {role}, so '{old}' is called '{new}'.")
            fields.rename(index, new)
    return fields


def write_points(
    run: Run, name: str, fields: QgsFields, batches: Iterable[Points], crs: QgsCoordinateReferenceSystem
) -> None:
    """Write points in x and y whose fields are from `fields_of`, with None for null. Their maker reports progress.

    A GeoPackage is created by QGIS and then filled in bulk.
    """
    from ..algorithms.formats import geopackage, rtree

    path = _file_path(run, name)
    key = fields.lookupField("fid")
    brings_key = key >= 0 and compat.is_integer(fields[key])
    if not path.lower().endswith(".gpkg") or path.startswith("/vsi") or brings_key or not rtree.can_pack():
        write_features(run, name, fields, _point_features(batches), 0, compat.POINT, crs)
        return
    draft = write_features(run, name, fields, [], 0, compat.POINT, crs)
    try:
        geopackage.fill_points(draft, batches)
    except sqlite3.Error as error:
        raise InputError(f"'{run.label(name)}' could not be written ({error}). Free some disk space.") from error


def _point_features(batches: Iterable[Points]) -> Iterator[QgsFeature]:
    for places, columns in batches:
        for x, y, values in zip(*places.T.tolist(), map(list, zip(*columns))):
            feature = QgsFeature()
            feature.setAttributes(values)
            if x == x:
                feature.setGeometry(QgsGeometry(QgsPoint(x, y)))
            yield feature


def _file_path(run: Run, name: str) -> str:
    """The destination, where it is a plain file."""
    value = run.parameters.get(name)
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = None if value.useRemapping() else value.sink.staticValue()
    plain = isinstance(value, str) and value != QgsProcessing.TEMPORARY_OUTPUT and os.path.splitext(value)[1]
    if not plain or PROVIDER_URI.match(str(value)) or "|" in str(value):
        return ""
    return str(run.value("OutputLayer", name))
