"""The terrain filter."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...algorithms import choices, progress
from ...algorithms.errors import InputError
from .. import compat, parameters, picks
from ..parameters import Parameter, field, number
from ..run import Run
from .base import ProfileAlgorithm

if TYPE_CHECKING:
    from ...algorithms.field import Array
    from ...algorithms.lines.survey import Line
    from ...algorithms.terrain.filter import TerrainEffect
    from .source import ProfileSource


class TerrainFilter(ProfileAlgorithm):
    identifier, title, product = "terrainfilter", "Magnetic terrain filter", "Without the terrain"
    keywords = "topography,dunbar,parker,maximum entropy,burg,drape"
    manual = """
        Takes the field of magnetic hills and valleys out of flight lines. Use it where the readings follow the
        relief and drown the target.

        Give the ground's elevation and the sensor's, in metres from one datum. The automatic method computes the
        terrain's field and fits its magnetisation, which changes along the line only where the data demand it; it
        removes nothing where the ground is not magnetic. Without the sensor's elevation it uses Dunbar's linear
        filter, which leaves about a third of the effect.

        The output adds terrain_effect, the part removed, and magnetisation in A/m.
    """

    def options(self) -> list[Parameter]:
        segments = "Polygons, such as geological units, at whose outlines the rock may change."
        return [
            field("TERRAIN_FIELD", "Ground elevation field", "In metres. Give this or a DEM."),
            parameters.raster("DEM", "DEM", "Ground elevations in metres, in any CRS.", optional=True),
            field(
                "ALTITUDE_FIELD", "Sensor elevation field", "In metres. Unset: from the clearance, or the points' Z."
            ),
            field("CLEARANCE_FIELD", "Radar clearance field", "Metres from the ground up to the sensor."),
            parameters.choice("METHOD", "Method", choices.TERRAIN_METHODS, "Nonlinear keeps one rock per segment."),
            number(
                "SEGMENT_LENGTH", "Segment length (m)", "Fits each stretch apart. Unset: no stretches.", advanced=True
            ),
            parameters.features("SEGMENTS", "Segments", [compat.POLYGONS], segments, optional=True),
            number("ORDER", "Filter order", "For maximum entropy. Unset: from the data.", whole=True, advanced=True),
            number(
                "THICKNESS",
                "Layer thickness (m)",
                "For the nonlinear method: of the layer whose magnetisation is written out.",
                default=500,
                advanced=True,
            ),
        ]

    def inputs(self) -> list[Parameter]:
        text = "Per line: terrain, data, the part removed, the result, and coherence before and after."
        return [*super().inputs(), parameters.report(text)]

    def compute(self, run: Run, source: ProfileSource) -> dict[str, Array]:
        from ...algorithms.lines.picking import crossings
        from ...algorithms.lines.survey import each_line
        from ...algorithms.terrain.filter import TerrainSettings, terrain_effect

        method, report, survey = run.choice("METHOD", choices.TERRAIN_METHODS), run.report_file(), source.survey
        options = run.optional_number("SEGMENT_LENGTH"), run.optional_integer("ORDER"), run.number("THICKNESS")
        ground = _ground(run, source)
        sensor = _sensor(run, source, ground)
        if sensor is None and method == "automatic":
            run.warn("There is no sensor elevation, so maximum entropy is used. Give one to remove far more.")
            method = "maximum entropy"
        settings = TerrainSettings(method, *options)
        units = picks.read_picks(run, source.crs, "SEGMENTS") if run.parameters.get("SEGMENTS") else []

        def elevations(line: Line) -> tuple[Array, Array | None]:
            return line.on_profile(ground[line.rows]), None if sensor is None else line.on_profile(sensor[line.rows])

        def work(line: Line) -> TerrainEffect:
            _mention_holes(line, ground[line.rows])
            boundaries = [end for rings in units for span in crossings(line, rings) for end in (span.left, span.right)]
            return terrain_effect(line.profile, *elevations(line), settings, boundaries)

        with progress.stage(0.0, 0.3 if report else 1.0):
            fits = each_line(survey.lines, work)
        if report:
            from ...reports.terrain import FilteredLine, terrain_report

            lines = [FilteredLine(n.name, n.profile, *elevations(n), fit.effect.values) for n, fit in fits]
            with progress.stage(0.3, 1.0):
                report.write_text(terrain_report(source.name, lines, run.warnings), encoding="utf-8")
        effect = survey.gather((line, line.at_readings(fit.effect)) for line, fit in fits)
        rock = survey.gather((n, n.at_readings(fit.magnetisation)) for n, fit in fits)
        return {"result": survey.values - effect, "terrain_effect": effect, "magnetisation": rock}


def _ground(run: Run, source: ProfileSource) -> Array:
    import numpy as np

    from .. import rasters

    if run.text("TERRAIN_FIELD"):
        return source.column(run.text("TERRAIN_FIELD"))
    if not run.parameters.get("DEM"):
        raise InputError("The ground's elevation is missing. Choose a field that holds it, or a DEM.")
    dem, survey = rasters.input_file(run, "DEM")[0], source.survey
    ground = rasters.sample(dem, source.crs, survey.x, survey.y, run.context.transformContext())
    if not np.isfinite(ground).any():
        raise InputError("The DEM does not cover the lines. Choose one that does, and check the CRS of both.")
    return ground * rasters.elevation_scale(run, "DEM")


def _sensor(run: Run, source: ProfileSource, ground: Array) -> Array | None:
    import numpy as np

    if run.text("ALTITUDE_FIELD"):
        return source.column(run.text("ALTITUDE_FIELD"))
    if run.text("CLEARANCE_FIELD"):
        return ground + source.column(run.text("CLEARANCE_FIELD"))
    z = source.elevations()
    if z is None or not np.nan_to_num(z).any():
        return None
    run.inform("The sensor's elevation comes from the points' Z.")
    return z


def _mention_holes(line: Line, ground: Array) -> None:
    import numpy as np

    holes = np.count_nonzero(np.isnan(ground) & np.isfinite(line.values))
    if 0 < holes < np.count_nonzero(np.isfinite(line.values)):
        progress.warn(
            f"The ground's elevation has holes at {holes} readings. It is bridged by straight lines, so the terrain "
            "there stays in the result. Fill the DEM to cure that."
        )
