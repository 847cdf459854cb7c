"""The OBSERVED parameters: what an inversion is given. `observed_source` reads them."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterEnum

from ...algorithms.choices import OBSERVED_KINDS, REMANENCE_RULES
from .. import parameters
from ..parameters import Parameter, number, raster
from ..surveys.base import instrument_fields, survey_inputs
from ..surveys.dem_inputs import units
from . import dates


def observed_inputs() -> list[Parameter]:
    field = "Of the main field. Unset: from the date. Gravity ignores it."
    kinds = [kind[0].upper() + kind[1:] for kind in OBSERVED_KINDS]
    return [
        raster("GRID", "Grid", "The readings as a grid, not reduced to the pole. Or give the survey points.", True),
        *survey_inputs(optional=True),
        parameters.described(
            QgsProcessingParameterEnum("KIND", "Kind of reading", kinds, optional=True),
            "Unset: as the readings' unit tells, by their metadata, their history or the end of the field's name.",
        ),
        raster("DEM", "Ground (DEM)", "Its elevations, in any CRS. Gaps are bridged.", True),
        number("GROUND", "Elevation of level ground (m)", "In place of a DEM."),
        raster("SENSOR", "Sensor's elevation", "A raster in any CRS, for readings that have no altitudes.", True),
        number(
            "CLEARANCE",
            "Sensor's height above the ground (m)",
            "In place of the sensor's elevation, or of the ground's. Unset: as a grid's history tells, or else zero.",
        ),
        dates.date_input("The main field then comes from IGRF-14, and need not be given."),
        number("STRENGTH", "Strength (nT)", field, decimals=0),
        number("INCLINATION", "Inclination (°)", f"Positive downward. {field}"),
        number("DECLINATION", "Declination (°)", f"East of the grid's north. {field}"),
        number(
            "NOISE",
            "Noise",
            "The least standard deviation of a reading, in mGal, nT or E. Unset: it is found from the readings.",
            advanced=True,
            decimals=4,
        ),
        parameters.flag("LEVEL", "Level the lines", "Takes each flight line's offset and drift out first.", True, True),
        *units(),
        *instrument_fields(),
    ]


def remanence_input() -> Parameter:
    text = "Automatic frees the direction of magnetisation where the readings call for it. None keeps it induced."
    return parameters.choice("REMANENCE", "Remanence", REMANENCE_RULES, text, optional=True)
