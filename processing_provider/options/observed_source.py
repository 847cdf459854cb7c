"""The OBSERVED parameters, read into a prospect."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...algorithms.bodies.elevations import ElevationRaster, RasterElevations
from ...algorithms.bodies.frames import PointFrame
from ...algorithms.bodies.observed import TOTAL_FIELD, AmbientField
from ...algorithms.bodies.prospects import Prospect
from ...algorithms.bodies.quantities import settled_kind
from ...algorithms.bodies.sites import Site, SiteHeights
from ...algorithms.choices import ALTITUDE_UNITS, OBSERVED_KINDS
from ...algorithms.formats.grid_file import GridFile
from ...algorithms.preparation.prepare import PreparedSurvey
from ...algorithms.readings.history import SEA_LEVEL, Meaning
from ...algorithms.runtime import progress
from ...algorithms.runtime.errors import InputError
from ..history import meanings
from ..history.provenance import source_name
from ..reading import rasters
from ..run import Run
from ..surveys.dem import dem_scale
from ..surveys.dem_inputs import read_angles
from ..surveys.source import read_survey
from ..surveys.surface import with_elevations
from . import dates
from .elevation_units import elevation_raster, elevation_scale


@dataclass(frozen=True, eq=False)
class ObservedSource:
    prospect: Prospect
    crs: QgsCoordinateReferenceSystem
    title: str
    file: GridFile | None
    """The grid, unless the readings are points."""


def read_observed(run: Run) -> ObservedSource:
    is_grid = _given(run, "GRID")
    if is_grid == _given(run, "INPUT"):
        both = f"'{run.label('GRID')}' and '{run.label('INPUT')}'"
        raise InputError(f"{'Both' if is_grid else 'Neither'} of {both} {'are' if is_grid else 'is'} given. Give one.")
    for first, second in (("DEM", "GROUND"), ("SENSOR", "ALTITUDE_FIELD")):
        if _given(run, first) and run.text(second) and (first == "DEM" or not is_grid):
            raise InputError(f"Both '{run.label(first)}' and '{run.label(second)}' are given. Clear one of them.")
    if (noise := run.optional_number("NOISE") or 0.0) < 0:
        raise InputError(f"The noise is {noise:g}. Give a standard deviation of zero or more.")
    file, title = rasters.input_file(run, "GRID", windows=True) if is_grid else (None, "")
    kind, scale = _kind(run, file)
    ambient = _main_field(run) if kind == TOTAL_FIELD else None
    _doubt_reduction(run, ambient)
    if file:
        with file.open() as reader:
            crs = rasters.crs_of(reader.georeference)
        site = Site.of_file(file, _by_history(run, _heights(run, crs)), scale)
    else:
        with progress.stage(0.0, 0.4):
            survey, crs, title = read_survey(run)
        heights = _heights(run, crs)
        with progress.stage(0.4, 1.0):
            site = Site.of_survey(_with_elevations(run, survey, heights), heights, run.flag("LEVEL"), scale)
    return ObservedSource(Prospect(site, rasters.wkt(crs), kind, ambient, noise), crs, title, file)


def _given(run: Run, name: str) -> bool:
    return name in run.drafts.input_layers or bool(run.parameters.get(name))


def _kind(run: Run, file: GridFile | None) -> tuple[str, float]:
    unit, name = run.provenance.given.units, run.provenance.given_name
    if file and not unit:
        with file.open() as reader:
            unit = Meaning().in_units(reader.units).units
    chosen = run.choice("KIND", OBSERVED_KINDS) if run.text("KIND") else None
    kind, scale = settled_kind(chosen, unit, name, f"Set '{run.label('KIND')}' to one of")
    quantity, clause = meanings.evidence(name, run.provenance.given)
    if quantity and not unit and (quantity == "magnetic") != (kind == TOTAL_FIELD):
        run.warn(f"{clause}, but it is fitted as {kind}. Check '{run.label('KIND')}'.")
    return kind, scale


def _main_field(run: Run) -> AmbientField | float:
    """As it was typed, or else the date."""
    strength, angles = run.optional_number("STRENGTH"), read_angles(run)
    if strength is not None and angles:
        if run.text("DATE").strip():
            run.warn("Both the main field and a date are given. The date is not used: clear the field to use it.")
        return AmbientField(strength, *angles)
    year = dates.read_date(run)
    if year is None or angles or strength is not None:
        raise InputError(
            "A total field needs the main field. Give its strength, inclination and declination; "
            "or leave all three unset, and give the survey's date."
        )
    return year


def _doubt_reduction(run: Run, ambient: AmbientField | float | None) -> None:
    reduced, name = run.provenance.given.reduced, run.provenance.given_name
    dip = abs(ambient.inclination) if isinstance(ambient, AmbientField) else None
    if reduced in meanings.REDUCTIONS and dip != {"reducetopole": 90, "reducetoequator": 0}.get(reduced, -1):
        run.warn(
            f"By its history, '{name}' is {meanings.REDUCTIONS[reduced]}, so the contrasts and the dips may be wrong. "
            "Use the grid from before that step."
        )


def _heights(run: Run, crs: QgsCoordinateReferenceSystem) -> SiteHeights:
    def raster(name: str) -> ElevationRaster | None:
        if not _given(run, name):
            return None
        rasters.input_file(run, name, windows=True)  # which refuses what is no raster, and guards its files
        scale = dem_scale(run) if name == "DEM" else elevation_scale(run, name)
        return elevation_raster(run.value("RasterLayer", name), crs, run.context.transformContext(), scale)

    ground = raster("DEM") or run.optional_number("GROUND")
    return SiteHeights(ground, raster("SENSOR"), run.optional_number("CLEARANCE"))


def _by_history(run: Run, heights: SiteHeights) -> SiteHeights:
    """With the height at which a grid lies by its history, unless that is given."""
    meaning, dem = run.provenance.given, run.drafts.input_layers.get("DEM")
    if heights.sensor is not None or (heights.clearance is not None and heights.ground is not None):
        return heights
    grounds = ["the ground", *([f"the surface {source_name(dem)}"] if dem else [])]
    if meaning.datum == SEA_LEVEL:
        heights = replace(heights, sensor=meaning.height)
    elif meaning.datum in grounds and heights.clearance is None:
        heights = replace(heights, clearance=meaning.height)
    else:
        return heights
    run.inform(f"By its history, the grid lies {meaning.level}.")
    return heights


def _with_elevations(run: Run, survey: PreparedSurvey, heights: SiteHeights) -> PreparedSurvey:
    """Altitudes that are above the ground become elevations, and others are checked against a DEM.

    A raster of the sensor's elevation goes before the points' Z.
    """
    if heights.sensor is not None:
        return replace(survey, has_altitudes=False)
    are_clearances = run.choice("ALTITUDE_UNIT", ALTITUDE_UNITS).endswith("above the surface")
    if isinstance(heights.ground, ElevationRaster):
        dem = RasterElevations(heights.ground, PointFrame(survey.frame))
        return with_elevations(run, survey, lambda x, y: (dem if are_clearances else dem.stated)(x + 1j * y))
    if are_clearances and heights.ground is None:
        raise InputError("The altitudes are above the ground, which is not given. Give a DEM, or its elevation.")
    return with_elevations(run, survey, lambda x, y: np.full(x.shape, heights.ground)) if are_clearances else survey
