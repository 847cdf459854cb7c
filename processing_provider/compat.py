"""Names that differ between QGIS 3.22 and QGIS 4."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    Qgis,
    QgsColorRampShader,
    QgsCoordinateReferenceSystem,
    QgsFeatureSource,
    QgsField,
    QgsPalLayerSettings,
    QgsProcessing,
    QgsProcessingFeatureSource,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterField,
    QgsProcessingParameterNumber,
    QgsUnitTypes,
    QgsWkbTypes,
)
from qgis.PyQt import QtCore


def _member(enum: str, name: str, old_owner: Any, old_name: str | None = None) -> Any:
    """A member of an enum that later moved into `Qgis`."""
    moved = getattr(getattr(Qgis, enum, None), name, None)
    return getattr(old_owner, old_name or name) if moved is None else moved


ADVANCED = _member("ProcessingParameterFlag", "Advanced", QgsProcessingParameterDefinition, "FlagAdvanced")
DOUBLE = _member("ProcessingNumberParameterType", "Double", QgsProcessingParameterNumber)
INTEGER = _member("ProcessingNumberParameterType", "Integer", QgsProcessingParameterNumber)
ANY_FIELD = _member("ProcessingFieldParameterDataType", "Any", QgsProcessingParameterField)
TABLES, POINTS, LINES, POLYGONS = (
    _member("ProcessingSourceType", name, QgsProcessing, f"Type{name}")
    for name in ("Vector", "VectorPoint", "VectorLine", "VectorPolygon")
)
NO_GEOMETRY, POINT, POINT_Z, LINE, LINE_Z, MULTILINE, POLYGON, MULTIPOLYGON, MULTIPOLYGON_Z = (
    _member("WkbType", name, QgsWkbTypes)
    for name in (
        "NoGeometry",
        "Point",
        "PointZ",
        "LineString",
        "LineStringZ",
        "MultiLineString",
        "Polygon",
        "MultiPolygon",
        "MultiPolygonZ",
    )
)
POINT_GEOMETRY, LINE_GEOMETRY, POLYGON_GEOMETRY = (
    _member("GeometryType", name, QgsWkbTypes, f"{name}Geometry") for name in ("Point", "Line", "Polygon")
)
SKIP_VALIDITY_CHECKS = _member(
    "ProcessingFeatureSourceFlag",
    "SkipGeometryValidityChecks",
    QgsProcessingFeatureSource,
    "FlagSkipGeometryValidityChecks",
)
INTERPOLATED = _member("ShaderInterpolationMethod", "Linear", QgsColorRampShader, "Interpolated")
METRES = _member("DistanceUnit", "Meters", QgsUnitTypes, "DistanceMeters")
WKT2 = _member("CrsWktVariant", "Preferred", QgsCoordinateReferenceSystem, "WKT_PREFERRED")
HAS_INDEX = _member("SpatialIndexPresence", "Present", QgsFeatureSource, "SpatialIndexPresent")
HORIZONTAL_LABELS = _member("LabelPlacement", "Horizontal", QgsPalLayerSettings)


def new_field(name: str, kind: type) -> QgsField:
    """A field for Python's `float`, `int` or `str`."""
    if Qgis.QGIS_VERSION_INT >= 33800:
        types = QtCore.QMetaType.Type
        return QgsField(name, {float: types.Double, int: types.LongLong, str: types.QString}[kind])
    types = QtCore.QVariant.Type
    return QgsField(name, {float: types.Double, int: types.LongLong, str: types.String}[kind])


def is_integer(field: QgsField) -> bool:
    return bool(field.isNumeric() and field.type() != new_field("", float).type())
