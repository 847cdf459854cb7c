"""From a grid and what the user says of it to what bodies are fitted to, by the code that `fitbodies` uses."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from qgis.core import QgsProject, QgsRasterLayer
from qgis.PyQt.QtCore import QCoreApplication

from ...algorithms.bodies.elevations import ElevationRaster
from ...algorithms.bodies.observed import TOTAL_FIELD, AmbientField
from ...algorithms.bodies.prospects import Prospect
from ...algorithms.bodies.quantities import settled_kind
from ...algorithms.bodies.sites import Site, SiteHeights
from ...algorithms.mainfield.dates import decimal_year
from ...algorithms.runtime import progress
from ...processing_provider.history.histories import history_of
from ...processing_provider.history.meanings import REDUCTIONS
from ...processing_provider.options.elevation_units import elevation_raster
from ...processing_provider.reading.rasters import wkt
from ..common.grid_layers import shown_band
from .chart import Chart
from .state import GridFacts

translate = QCoreApplication.translate


def lacking(facts: GridFacts) -> list[str]:
    """What must still be given before a body can be fitted."""
    gone = [each for each in (facts.sensor, facts.dem) if each and QgsProject.instance().mapLayer(each) is None]
    grounded = facts.dem or facts.ground is not None
    elevated = facts.sensor or (facts.clearance is None and facts.altitude is not None)
    no_field = facts.kind == TOTAL_FIELD and not (facts.typed_field or facts.date)
    partly = facts.inclination is not None and facts.declination is not None
    wants = (
        (not facts.kind, translate("Picks", "what the grid measures")),
        (not elevated and facts.clearance is None, translate("Picks", "the sensor's clearance")),
        (elevated and not grounded, translate("Picks", "the ground under the sensor")),
        (gone, translate("Picks", "a raster of elevations in place of the one that was removed")),
        (no_field and partly, translate("Picks", "the main field's strength")),
        (no_field and not partly, translate("Picks", "the main field or the survey's date")),
    )
    return [words for wanted, words in wants if wanted]


@dataclass(frozen=True, eq=False)
class Siting:
    chart: Chart
    facts: GridFacts
    heights: SiteHeights
    scale: float
    """From the grid's unit to that of its kind."""
    crs: str
    warnings: list[str]

    @classmethod
    def of(cls, chart: Chart, grid: QgsRasterLayer, facts: GridFacts) -> Siting:
        """On the main thread, since it reads layers. Nothing may be `lacking`."""
        project = QgsProject.instance()

        def raster(layer: str) -> ElevationRaster:
            return elevation_raster(project.mapLayer(layer), grid.crs(), project.transformContext())

        meaning = history_of(grid, shown_band(grid)).meaning
        with progress.observed(progress.Recorder()) as log:
            ground = raster(facts.dem) if facts.dem else facts.ground
            if facts.sensor or facts.clearance is None:
                heights = SiteHeights(ground, raster(facts.sensor) if facts.sensor else facts.altitude)
            else:
                heights = SiteHeights(ground or 0.0, clearance=facts.clearance)
            scale = settled_kind(facts.kind, meaning.units, grid.name(), "")[1]
        if meaning.reduced in REDUCTIONS:
            reduced = translate("Picks", "By its history the grid is {0}, so contrasts and dips may be wrong.")
            log.warn(reduced.format(REDUCTIONS[meaning.reduced]))
        return cls(chart, facts, heights, scale, wkt(grid.crs()), log.warnings)

    @cached_property
    def prospect(self) -> Prospect:
        """For a task."""
        facts, site = self.facts, Site.of_file(self.chart.file, self.heights, self.scale)
        if facts.kind != TOTAL_FIELD:
            return Prospect(site, self.crs, facts.kind)
        ambient = AmbientField(*facts.typed_field) if facts.typed_field else decimal_year(facts.date)
        return Prospect(site, self.crs, facts.kind, ambient)
