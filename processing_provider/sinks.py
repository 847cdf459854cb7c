"""Vector layers and tables out of a run."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
    QgsProcessing,
    QgsProcessingOutputLayerDefinition,
)
from qgis.PyQt import sip

from ..algorithms import progress
from ..algorithms.errors import InputError
from . import compat
from .run import Run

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
) -> None:
    """Write about `count` features; zero leaves the progress to their maker. A file is staged."""
    parameters, path = run.parameters, _file_path(run, name)
    if path:
        parameters = {name: run.draft(name, path)}
    key = fields.lookupField("fid")
    if key >= 0 and not compat.is_integer(fields[key]) and path.lower().endswith(".gpkg"):
        run.inform(f"A GeoPackage keeps the name fid for its key, so '{fields[key].name()}' is called 'fid_value'.")
        fields = QgsFields(fields)
        fields.rename(key, "fid_value")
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


def _file_path(run: Run, name: str) -> str:
    """The destination, where it is a plain file."""
    value = run.parameters.get(name)
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = None if value.useRemapping() else value.sink.staticValue()
    plain = isinstance(value, str) and value != QgsProcessing.TEMPORARY_OUTPUT and os.path.splitext(value)[1]
    if not plain or PROVIDER_URI.match(str(value)) or "|" in str(value):
        return ""
    return str(run.value("OutputLayer", name))
