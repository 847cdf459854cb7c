"""Targets as layers of tops, holes and solids, and as a drawing."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from qgis.core import QgsGeometry, QgsLineString, QgsMultiPolygon, QgsPointXY, QgsPolygon

from ...algorithms.bodies.records import BODY_COLUMNS, HOLE_COLUMNS, body_record, hole_record
from ...algorithms.bodies.shapes import TargetShapes, write_drawing
from ...algorithms.bodies.targets import DrillTarget
from ...algorithms.readings.history import Meaning
from ...algorithms.runtime.arrays import Array
from .. import compat
from ..options.observed_source import ObservedSource
from ..reading.rasters import stated_height_unit
from ..run import Run
from ..styling import body_styles
from ..writing import sinks

SHORT_NAMES = {
    **{"thickness_sd": "thick_sd", "dip_direction": "dip_dir", "dip_direction_sd": "dip_dir_sd"},
    **{"contrast_sd": "contr_sd", "inclination": "inclin", "inclination_sd": "inclin_sd"},
    **{"declination": "declin", "declination_sd": "declin_sd"},
}
"""For a shapefile, which would cut a figure's name and its deviation's to the same ten letters."""


def write_targets(run: Run, source: ObservedSource, targets: Sequence[DrillTarget | None]) -> None:
    shapes = [TargetShapes.of(target, source.prospect.site.frame) if target else None for target in targets]
    bodies, up = list(map(body_record, targets)), stated_height_unit(source.crs) or 1.0

    def write(
        name: str, kind: Any, draw: Callable[[TargetShapes], QgsGeometry], records: Sequence[Mapping[str, Any]]
    ) -> None:
        columns = HOLE_COLUMNS if name == "HOLES" else BODY_COLUMNS
        short = SHORT_NAMES if run.drafts.place(name).suffix == ".shp" else {}
        kinds = {short.get(column, column): str if column == "remarks" else float for column in columns}
        features = (
            sinks.new_feature(draw(shape) if shape else None, [number, *(record[column] for column in columns)])
            for number, (shape, record) in enumerate(zip(shapes, records), 1)
        )
        sinks.write_features(run, name, sinks.fields_of(pick=int, **kinds), features, 0, kind, source.crs)
        run.provenance.stated[name] = Meaning()

    write("OUTPUT", compat.POLYGON, _top, bodies)
    run.present("OUTPUT", f"{source.title}: bodies", body_styles.tops)
    if sinks.wanted(run, "HOLES"):
        write("HOLES", compat.LINE_Z, lambda each: QgsGeometry(_line(each.hole, up)), list(map(hole_record, targets)))
        run.present("HOLES", f"{source.title}: holes", body_styles.holes)
    if sinks.wanted(run, "SOLIDS") and run.drafts.place("SOLIDS").suffix == ".dxf":
        write_drawing(run.draft("SOLIDS", run.drafts.place("SOLIDS").path), shapes, source.prospect.crs)
    elif sinks.wanted(run, "SOLIDS"):
        write("SOLIDS", compat.MULTIPOLYGON_Z, lambda each: _solid(each.triangles, up), bodies)
        run.present("SOLIDS", f"{source.title}: solids", body_styles.solids)
    if sinks.wanted(run, "DXF"):
        write_drawing(run.draft("DXF", run.value("FileOutput", "DXF")), shapes, source.prospect.crs)


def _top(shapes: TargetShapes) -> QgsGeometry:
    """A ribbon that bends sharply may cross itself, which a buffer of nothing mends."""
    outline = QgsGeometry.fromPolygonXY([[QgsPointXY(x, y) for x, y, _ in shapes.top.tolist()]])
    if outline.isGeosValid():
        return outline
    return max(outline.buffer(0, 1).asGeometryCollection(), key=QgsGeometry.area, default=outline)


def _line(points: Array, up: float) -> QgsLineString:
    """`up` is the metres per unit of the CRS's height axis."""
    return QgsLineString(*(points / [1, 1, up]).T.tolist())


def _solid(triangles: Array, up: float) -> QgsGeometry:
    solid = QgsMultiPolygon()
    for corners in triangles:
        face = QgsPolygon()
        face.setExteriorRing(_line(corners[[0, 1, 2, 0]], up))
        solid.addGeometry(face)
    return QgsGeometry(solid)
