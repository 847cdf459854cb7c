"""Readings with their heights, the ground under them and their way to the map, from a grid or from points."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..equivalent_sources.fit import fit_survey
from ..files.raster import Georeference
from ..formats.grid_file import GridFile
from ..gridding.lines import line_spacing
from ..out_of_core.job import GridSource
from ..preparation.frame import LocalFrame
from ..preparation.prepare import PreparedSurvey
from ..readings.field import require_size
from ..runtime import progress
from ..runtime.arrays import Array
from ..runtime.errors import InputError, require_number
from ..runtime.figures import figure
from .elevations import ElevationRaster, RasterElevations, raised, through
from .frames import CellFrame, MapFrame, PointFrame
from .marks import Mark
from .observations import GridObservations, Observations, PointObservations, Surface, level_at
from .observed import AmbientField, Observed
from .windows import FEWEST_MEANS

MARGIN_CELLS, MARGIN_SPACINGS = 6, 2


@dataclass(frozen=True, eq=False)
class SiteHeights:
    """Each is metres or a raster, or None if it is not known. What is then assumed is logged."""

    ground: ElevationRaster | float | None = None
    sensor: ElevationRaster | float | None = None
    """Its elevation. Points may have their own."""
    clearance: float | None = None
    """Of the sensor above the ground. It gives whichever of the two is not known."""

    def __post_init__(self) -> None:
        if self.clearance is not None:
            require_number(self.clearance, "clearance")
            if not 0 <= self.clearance < np.inf:
                raise InputError(
                    f"A clearance of {self.clearance:g} m puts the sensor below the ground. Give zero or more."
                )

    def surfaces(self, frame: MapFrame, flown: Surface | None = None) -> tuple[Surface, Surface]:
        """The ground and the sensor. `flown` is the sensor's, where the readings tell it."""
        ground, sensor = _surface(self.ground, frame), flown or _surface(self.sensor, frame)
        clearance = self.clearance or 0.0
        if ground and sensor:
            if self.clearance is not None:
                progress.warn("The sensor's elevation and the ground's are both known, so the clearance is not used.")
            return ground, sensor
        if self.clearance is None:
            progress.warn(
                f"The {'ground' if sensor else 'height of the sensor'} is not given, so the sensor is taken to be on "
                "the ground, and depths and holes start from it. For a flown survey, give "
                f"{'a DEM, the elevation of the ground or ' if sensor else 'its elevation or '}the clearance."
            )
        if sensor:
            if self.clearance is not None:
                progress.inform(f"The ground is taken to lie {figure(clearance)} m below the sensor.")
            return raised(sensor, -clearance), sensor
        if ground is None:
            progress.inform("There is no DEM and no elevation of the ground, so it is taken to be level, at 0 m.")
        return ground or level_at(0.0), raised(ground or level_at(0.0), clearance)


def _surface(given: ElevationRaster | float | None, frame: MapFrame) -> Surface | None:
    if isinstance(given, ElevationRaster):
        return RasterElevations(given, frame)
    return None if given is None else level_at(float(given))


@dataclass(frozen=True, eq=False)
class Site:
    observations: Observations
    ground: Surface
    frame: MapFrame
    margin: float
    """Metres from the nearest reading at which a place is off the survey."""

    @classmethod
    def of_file(cls, file: GridFile, heights: SiteHeights, scale: float = 1.0) -> Site:
        """Only windows of the grid are ever read. `scale` brings its values to mGal, nT or E."""

        def read(rows: slice, columns: slice) -> Array:
            with file.open() as reader:
                return scale * reader.read((rows, columns), quiet=True)

        source = GridSource.of(file)
        return cls.of_grid(GridObservations(read, source.shape, source.geometry), source.place, heights)

    @classmethod
    def of_grid(cls, grid: GridObservations, place: Georeference, heights: SiteHeights) -> Site:
        """Cells that a raster of the sensor's elevations does not cover are left out."""
        require_size(grid.shape, int(np.prod(grid.shape)))
        frame = CellFrame(place, grid)
        ground, sensor = heights.surfaces(frame)
        sensor = sensor.stated if isinstance(sensor, RasterElevations) else sensor
        return cls(replace(grid, sensor=sensor), ground, frame, MARGIN_CELLS * max(grid.geometry.spacings))

    @classmethod
    def of_points(
        cls, local: LocalFrame, places: Array, values: Array, elevations: Array | None, heights: SiteHeights
    ) -> Site:
        """`places` are finite, in the metres of `local`. Without `elevations`, in metres, `heights` give them."""
        frame, known = PointFrame(local), np.isfinite(values + (0 if elevations is None else elevations))
        if known.sum() < FEWEST_MEANS:
            raise InputError(
                f"There are {known.sum()} usable readings, and a body needs at least {FEWEST_MEANS}. Give more."
            )
        flown = None
        if elevations is not None:
            flown = level_at(0.0) if heights.ground is not None else through(places[known], elevations[known])
        ground, sensor = heights.surfaces(frame, flown)
        if elevations is None:
            elevations = sensor.stated(places) if isinstance(sensor, RasterElevations) else sensor(places)
        spacing = line_spacing(np.c_[places.real, places.imag])
        return cls(PointObservations.of(places, elevations, values), ground, frame, MARGIN_SPACINGS * spacing)

    @classmethod
    def of_survey(cls, survey: PreparedSurvey, heights: SiteHeights, level: bool = True, scale: float = 1.0) -> Site:
        """With `level`, each line's offset and drift are taken out. `scale` brings the values to mGal, nT or E."""
        flight, values = survey.flight, survey.flight.values
        if level and not flight.scattered:
            corrections = fit_survey(flight).correction(flight.track, flight.along)
            progress.inform(f"The lines are levelled, by {figure(scale * corrections.std(), 2)} RMS.")
            values = values - corrections
        elevations = flight.z if survey.has_altitudes else None
        return cls.of_points(survey.frame, flight.x + 1j * flight.y, scale * values, elevations, heights)

    def observed(self, kind: str, ambient: AmbientField | None = None, noise: float = 0.0) -> Observed:
        """The arguments are those of `Observed`."""
        return Observed(self.observations, self.ground, kind, ambient, noise)

    def mark(self, x: Array, y: Array, kind: str = "point") -> Mark:
        """From the layer's coordinates."""
        return Mark(self.frame.places(x, y), kind)

    def covers(self, mark: Mark) -> bool:
        """Whether there are readings at a mark."""
        if not np.isfinite(mark.places).all():
            return False
        corner = self.margin * (1 + 1j)
        return bool(self.observations.within(mark.centre - corner, mark.centre + corner).values.size)

    def has_ground(self, place: complex) -> bool:
        """False where a DEM has a gap or has ended, so that the ground there is a guess."""
        ground = self.ground
        return not isinstance(ground, RasterElevations) or bool(np.isfinite(ground.stated(np.array([place]))[0]))


def kind_of_pick(points: Array) -> str:
    """Of rows of x and y: one of `marks.KINDS`. An outline ends where it began."""
    return "point" if (points == points[0]).all() else "outline" if (points[0] == points[-1]).all() else "line"
