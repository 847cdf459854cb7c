"""The PICKS parameter."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsGeometry

from ...algorithms.runtime import progress
from ...algorithms.runtime.errors import InputError
from .. import compat, parameters
from ..run import Run

if TYPE_CHECKING:
    from ...algorithms.bodies.marks import Mark
    from ...algorithms.bodies.sites import Site
    from ...algorithms.bodies.targets import Held
    from ...algorithms.files.raster import Georeference
    from ...algorithms.picking.picks import MapPick
    from ...algorithms.runtime.arrays import Array


def picks_input(each: str = "anomaly") -> parameters.Parameter:
    text = f"One point on or near each {each}, or a polygon round it, in any CRS."
    return parameters.features("PICKS", "Picks", [compat.POINTS, compat.POLYGONS], text)


def map_picks_input() -> parameters.Parameter:
    text = (
        "A point on each anomaly, a line along it or a polygon round it, in any CRS. A closed line is a polygon. "
        "A pick whose field sign is −1 takes away from those before it."
    )
    return parameters.features("PICKS", "Picks", [compat.POINTS, compat.LINES, compat.POLYGONS], text)


def read_picks(run: Run, crs: QgsCoordinateReferenceSystem, name: str = "PICKS") -> list[list[Array]]:
    """Each point or polygon as its rings of (x, y) rows in `crs`."""
    shapes = _shapes(run, crs, name)
    if any(kind == compat.LINE_GEOMETRY for kind, _, _ in shapes):
        raise InputError(f"'{run.label(name)}' holds lines. Give points on the places meant, or polygons round them.")
    return [rings for _, rings, _ in shapes]


def read_map_picks(run: Run, place: Georeference) -> list[MapPick]:
    import numpy as np

    from ...algorithms.bodies.sites import kind_of_pick
    from ...algorithms.formats.ground import cell_position
    from ...algorithms.picking.picks import MapPick
    from ..reading.rasters import crs_of

    found = []
    for _, (points, *_), feature in _shapes(run, crs_of(place), "PICKS"):
        subtract = feature.fields().lookupField("sign") >= 0 and str(feature["sign"]).strip() in ("-1", "-1.0")
        found.append(MapPick(np.c_[cell_position(place, *points.T)], kind_of_pick(points), subtract))
    return found


def read_marks(run: Run, crs: QgsCoordinateReferenceSystem, site: Site) -> tuple[list[Mark], list[Held]]:
    """The picks, and what their fields held_top, held_dip, held_thickness and held_contrast fix."""
    from ...algorithms.bodies.sites import kind_of_pick

    shapes = _shapes(run, crs, "PICKS")
    marks = [site.mark(points[:, 0], points[:, 1], kind_of_pick(points)) for _, (points, *_), _ in shapes]
    return marks, [_held(feature) for *_, feature in shapes]


def _held(feature: QgsFeature) -> Held:
    from ...algorithms.bodies.targets import Held
    from ..reading.vectors import plain

    found = {}
    for name in vars(Held()):
        field = f"held_{name}"
        index = max(map(feature.fields().lookupField, (field, field[:10])))  # as a shapefile cuts it
        if index >= 0 and (value := plain(feature[index])) not in (None, ""):
            try:
                found[name] = float(value)
            except (TypeError, ValueError):
                found[name] = math.nan
            if not math.isfinite(found[name]):
                raise InputError(
                    f"The picks' field '{field}' holds '{value}'. Give a number, or null to leave it free."
                )
    return Held(**found)


def _shapes(run: Run, crs: QgsCoordinateReferenceSystem, name: str) -> list[tuple[Any, list[Array], QgsFeature]]:
    """Each part of each feature: its kind of geometry, and its runs of (x, y) rows in `crs`."""
    import numpy as np

    from ..reading import vectors
    from ..reading.features import hold

    source, context, shapes = vectors.input_source(run, name), run.context.transformContext(), []
    with progress.stage(0.0, 0.0):
        features = list(hold(run, name, source))
    for feature in features:
        for part in [] if feature.geometry().isEmpty() else feature.geometry().asGeometryCollection():
            runs = [np.c_[vectors.reprojected(r[:, 0], r[:, 1], source.sourceCrs(), crs, context)] for r in _runs(part)]
            shapes += [(part.type(), runs, feature)] * bool(runs)
    if not shapes:
        raise InputError(f"'{run.label(name)}' is empty. Add features to the layer, or select some.")
    return shapes


def _runs(part: QgsGeometry) -> list[Array]:
    import numpy as np

    from ..reading.vectors import line_parts

    if part.type() == compat.POINT_GEOMETRY:
        return [np.array([[part.vertexAt(0).x(), part.vertexAt(0).y()]])]
    return line_parts(QgsGeometry(part.constGet().boundary()) if part.type() == compat.POLYGON_GEOMETRY else part)
