"""The PICKS parameter."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsWkbTypes

from ..algorithms import progress
from ..algorithms.errors import InputError
from . import compat, parameters
from .run import Run

if TYPE_CHECKING:
    from ..algorithms.field import Array


def picks_input(each: str = "anomaly") -> parameters.Parameter:
    text = f"One point on or near each {each}, or a polygon round it, in any CRS."
    return parameters.features("PICKS", "Picks", [compat.POINTS, compat.POLYGONS], text)


def read_picks(run: Run, crs: QgsCoordinateReferenceSystem, name: str = "PICKS") -> list[list[Array]]:
    """Each point or polygon as its rings of (x, y) rows in `crs`."""
    import numpy as np

    from . import recording, vectors

    source, shapes = vectors.input_source(run, name), []
    if QgsWkbTypes.geometryType(source.wkbType()) == compat.LINE_GEOMETRY:
        raise InputError(f"'{run.label(name)}' holds lines. Give points on the places meant, or polygons round them.")
    with progress.stage(0.0, 0.0):
        features = recording.read_features(run, name, source)
    for feature in features:
        for part in [] if feature.geometry().isEmpty() else feature.geometry().asGeometryCollection():
            outline = part.constGet().boundary() if part.type() == compat.POLYGON_GEOMETRY else None
            point = part.vertexAt(0)
            rings = vectors.line_parts(QgsGeometry(outline)) if outline else [np.array([[point.x(), point.y()]])]
            context = run.context.transformContext()
            shapes.append(
                [np.c_[vectors.reprojected(r[:, 0], r[:, 1], source.sourceCrs(), crs, context)] for r in rings]
            )
    if not shapes:
        raise InputError(f"'{run.label(name)}' is empty. Add features to the layer, or select some.")
    return shapes
