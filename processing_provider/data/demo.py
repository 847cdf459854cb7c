"""The demo survey."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPoint

from .. import compat, parameters, sinks
from ..base import Algorithm
from ..parameters import Parameter
from ..run import Results, Run

CRS, WEST, SOUTH = "EPSG:32753", 500_000.0, 6_600_000.0


class DemoSurvey(Algorithm):
    identifier, title, section = "demosurvey", "Demo survey", "Data"
    keywords = "synthetic,example,tutorial"
    manual = """
        Makes a synthetic aeromagnetic survey, and the true field on the ground beneath it. Use it to try Potfield,
        and to see what a method recovers when the answer is known.

        The survey is flown 150 m up with 0.5 nT of noise, at inclination −65° and declination 5°, over intrusions,
        dykes and pipes that begin 120 m below the ground.
    """

    def inputs(self) -> list[Parameter]:
        return [
            parameters.number("SEED", "Seed", "Each seed gives other geology and noise.", default=0, whole=True),
            parameters.grid_output("Survey", text="Total-field anomaly in nT, as flown."),
            parameters.grid_output("Truth at ground level", "TRUTH", "The noise-free field 150 m lower."),
            parameters.features_output(
                "Flight lines", compat.POINTS, "The same survey as readings, with fields line and tmi.", "LINES", True
            ),
        ]

    def execute(self, run: Run) -> Results:
        from ...algorithms import demo, progress
        from ...algorithms.formats.grid_writer import write_bands
        from ...algorithms.formats.raster import Georeference
        from .. import rasters, styles

        survey, crs = demo.DemoSurvey(run.optional_integer("SEED") or 0), QgsCoordinateReferenceSystem(CRS)
        place = Georeference(
            demo.SHAPE, (WEST, demo.CELL, 0, SOUTH + demo.CELL * demo.SHAPE[0], 0, -demo.CELL), crs.toWkt()
        )
        for start, name, title, make in (
            (0.0, "OUTPUT", "Demo survey", survey.grid),
            (0.3, "TRUTH", "Demo truth", survey.truth),
        ):
            with progress.stage(start, start + 0.3):
                write_bands(rasters.output_file(run, name), [make().values], place)
            run.present(name, title, styles.field_map)
        if sinks.wanted(run, "LINES"):
            lines = survey.lines()
            rows = zip(*(column.tolist() for column in (lines.x + WEST, lines.y + SOUTH, lines.line, lines.reading)))
            features = (sinks.new_feature(QgsGeometry(QgsPoint(x, y)), values) for x, y, *values in rows)
            with progress.stage(0.6, 1.0):
                fields = sinks.fields_of(line=int, tmi=float)
                sinks.write_features(run, "LINES", fields, features, lines.x.size, compat.POINT, crs)
            run.present("LINES", "Demo flight lines")
        return {}
