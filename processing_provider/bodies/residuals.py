"""What the bodies leave of the readings, as a grid and as points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from qgis.core import QgsGeometry, QgsPoint

from ...algorithms.bodies.observations import GridObservations, PointObservations, SensorReadings
from ...algorithms.bodies.residuals import STRIP_CELLS, residual_strips, summed_field
from ...algorithms.bodies.targets import DrillTarget
from ...algorithms.formats.grid_writer import driver_for, write_bands
from ...algorithms.gridding.lines import grid_lines
from ...algorithms.out_of_core.job import GridSource
from ...algorithms.out_of_core.output import output_for
from ...algorithms.readings.history import Meaning
from ...algorithms.runtime import progress, threads
from ...algorithms.runtime.arrays import Array
from ...algorithms.runtime.errors import InputError
from .. import compat
from ..options.observed_source import ObservedSource
from ..reading import rasters
from ..run import Run
from ..styling import styles
from ..writing import sinks


def require_residuals(run: Run) -> None:
    """Refuse before the work what could not be written after it."""
    if sinks.wanted(run, "RESIDUAL_POINTS") and sinks.wanted(run, "GRID"):
        raise InputError(f"'{run.label('RESIDUAL_POINTS')}' is for survey points. For a grid, ask for the residual.")
    if sinks.wanted(run, "RESIDUAL"):
        driver_for(run.value("OutputLayer", "RESIDUAL"))


def write_residuals(run: Run, source: ObservedSource, targets: Sequence[DrillTarget | None]) -> None:
    wanted = [name for name in ("RESIDUAL", "RESIDUAL_POINTS") if sinks.wanted(run, name)]
    observations, meaning = source.prospect.site.observations, run.provenance.given
    meaning = meaning.in_units(source.prospect.kind.split()[-1])
    run.provenance.stated.update(dict.fromkeys(wanted, meaning))
    if wanted and source.file and isinstance(observations, GridObservations):
        grid = GridSource.of(source.file)
        with output_for(grid, rasters.output_file(run, "RESIDUAL")) as output:
            output.strips((rows, strip.astype(grid.dtype)) for rows, strip in residual_strips(observations, targets))
    elif wanted and isinstance(observations, PointObservations):
        readings = observations.readings
        modelled = 0 * readings.values
        with progress.stage(0.0, 0.4):
            for some in progress.steps(threads.blocks(modelled.size, 1, STRIP_CELLS)):
                modelled[some] = summed_field(targets, readings.places[some], readings.elevations[some])
        if "RESIDUAL" in wanted:
            x, y = source.prospect.site.frame.to_map(readings.places)
            with progress.stage(0.4, 0.7):
                gridded, place = grid_lines(x, y, readings.values - modelled, source.prospect.crs)
                write_bands(rasters.output_file(run, "RESIDUAL"), [gridded.values], place)
        if "RESIDUAL_POINTS" in wanted:
            with progress.stage(0.7, 1.0):
                _write_points(run, source, readings, modelled, meaning)
    if "RESIDUAL" in wanted:
        run.present("RESIDUAL", f"{source.title}: without the bodies", styles.shaded_map)


def _write_points(
    run: Run, source: ObservedSource, readings: SensorReadings, modelled: Array, meaning: Meaning
) -> None:
    name, left = "RESIDUAL_POINTS", readings.values - modelled
    columns = {"elevation": readings.elevations, "observed": readings.values, "modelled": modelled, "residual": left}
    rows = zip(*(each.tolist() for each in (*source.prospect.site.frame.to_map(readings.places), *columns.values())))
    features = (sinks.new_feature(QgsGeometry(QgsPoint(x, y)), values) for x, y, *values in rows)
    fields = sinks.fields_of(**dict.fromkeys(columns, float))
    sinks.write_features(run, name, fields, features, left.size, compat.POINT, source.crs)
    run.provenance.fields[name] = {"observed": meaning, "residual": meaning, "modelled": replace(meaning, signed=True)}
    style = partial(styles.coloured_points, field="residual", values=left)
    run.present(name, f"{source.title}: readings without the bodies", style)
