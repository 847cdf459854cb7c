"""Single anomalies on grids."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar

from qgis.core import QgsFeature, QgsFillSymbol, QgsGeometry, QgsPointXY, QgsVectorLayer

from .. import compat, parameters
from ..options import budgets, picks
from ..parameters import Parameter
from ..run import Results, Run
from ..writing import sinks
from .base import GridAlgorithm

if TYPE_CHECKING:
    from ...algorithms.files.raster import Georeference
    from ...algorithms.formats.grid_file import GridFile
    from ...algorithms.picking.anomaly import Anomaly

HOW = """
        Each pick is fitted where it is, as a pipe, a dyke or an intrusion that may bend, dip and carry remanence.
        Neighbours that matter are fitted beside it, and the rest of the geology counts as correlated noise. The anomaly
        is the field of the picked body and of any that are joined to it. Removal and isolation add up to the input.

        The error is the spread of that field over bodies that fit as well. A pick that is in doubt gets a warning; see
        what it took in the outlines. For a body's dip, its contrast and a hole, use 'Fit bodies and propose holes'.
"""


class GridSeparation(GridAlgorithm):
    section, keywords, tiled = "Anomalies", "pick,separate,residual,cultural,dyke,pipe,intrusion", False
    isolate: ClassVar[bool]

    def options(self) -> list[Parameter]:
        return [picks.map_picks_input()]

    def inputs(self) -> list[Parameter]:
        text = "The top of each body that was taken, with its depth in metres below the grid's level, and any doubt."
        return [
            *super().inputs(),
            parameters.features_output("Outlines", compat.POLYGONS, text, "OUTLINES", True),
            parameters.grid_output("Error", "ERROR", "One standard deviation of each cell of the result.", True),
        ]

    def convert(self, run: Run, file: GridFile, output: str, name: str) -> Results:
        from ...algorithms.out_of_core.job import GridSource
        from ...algorithms.picking.separating import separate_file
        from ...algorithms.runtime import progress
        from ..reading.rasters import crs_of, output_file
        from ..styling.styles import error_map

        place = GridSource.of(file).place
        chosen, error = (
            picks.read_map_picks(run, place),
            output_file(run, "ERROR") if sinks.wanted(run, "ERROR") else "",
        )
        taken = separate_file(file, output, chosen, self.isolate, budgets.read_budget(run), error)
        if error:
            run.present("ERROR", f"{name}: {self.caption(run)}, error", error_map)
        if sinks.wanted(run, "OUTLINES"):
            fields, features = sinks.fields_of(depth=float, doubt=str), _outlines(taken.anomalies, place)
            with progress.stage(1.0, 1.0):
                sinks.write_features(run, "OUTLINES", fields, features, 0, compat.MULTIPOLYGON, crs_of(place))
            run.present("OUTLINES", f"{name}: outlines", _hollow)
        return {}


def _outlines(anomalies: list[Anomaly], place: Georeference) -> Iterator[QgsFeature]:
    from ...algorithms.formats.ground import map_position

    for anomaly in anomalies:
        rings = ([QgsPointXY(x, y) for x, y in zip(*map_position(place, *ring.T))] for ring in anomaly.outline)
        # A ribbon that bends sharply may cross itself, which a buffer of nothing mends.
        shape = QgsGeometry.unaryUnion([QgsGeometry.fromPolygonXY([ring]).buffer(0, 1) for ring in rings])
        shape.convertToMultiType()
        yield sinks.new_feature(shape, [anomaly.depth, anomaly.doubt])


def _hollow(layer: QgsVectorLayer) -> None:
    layer.renderer().setSymbol(
        QgsFillSymbol.createSimple({"style": "no", "outline_color": "black", "outline_width": "0.5"})
    )


class RemoveAnomaly(GridSeparation):
    identifier, title, product, isolate = "removeanomaly", "Remove anomalies", "Without the anomalies", False
    manual = f"""
        Takes picked anomalies out of a grid, tails and all. Use it to clear a cultural or shallow source, or to see
        what a strong anomaly hides.
{HOW}"""


class IsolateAnomaly(GridSeparation):
    identifier, title, product, isolate = "isolateanomaly", "Isolate anomalies", "Isolated anomalies", True
    manual = f"""
        Keeps picked anomalies alone, free of neighbours and the regional. Use it before modelling one body.
{HOW}"""
