"""The reference field and normal gravity at readings."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from ...algorithms.choices import ALTITUDE_UNITS
from ...algorithms.mainfield import files
from ...algorithms.runtime import progress
from ...algorithms.runtime.errors import InputError
from .. import compat, parameters
from ..base import Algorithm
from ..options import dates
from ..parameters import Parameter, field, number
from ..profiles.base import result_field
from ..run import Results, Run
from .base import SECTION, altitude_unit

if TYPE_CHECKING:
    from ...algorithms.runtime.arrays import Array
    from .readings import PointReadings

ELEVATION_UNITS = ALTITUDE_UNITS[:3]
ELLIPSOIDS = ("GRS80", "WGS84")
LIGHTEST = 25.0
"""kg/m³ under which a density is likely in g/cm³."""
LARGEST_MAGNETIC, LARGEST_FREE_AIR = 0.25, 1000.0
"""A survey's median anomaly, as a share of the main field and in mGal, past which its readings are not absolute."""


def _elevations(run: Run, readings: PointReadings) -> Array | None:
    """In metres, from ALTITUDE_FIELD or else Z."""
    import numpy as np

    from ...algorithms.readings.altitude_units import metres_per_unit
    from ..reading.rasters import height_scale

    unit, name = run.choice("ALTITUDE_UNIT", ELEVATION_UNITS), run.text("ALTITUDE_FIELD")
    if name:
        return readings.numbers[name] * metres_per_unit(unit, name)
    if readings.z is None or not np.nan_to_num(readings.z).any():
        return None
    run.inform("The elevation comes from the points' Z.")
    return readings.z * (height_scale(readings.crs) if unit == "detect" else metres_per_unit(unit, ""))


def _deliver(run: Run, readings: PointReadings, columns: dict[str, Array], shown: str, caption: str) -> None:
    from ..styling import styles

    with progress.stage(0.5, 1.0):
        name = readings.write(columns)[shown]
    style = partial(styles.coloured_points, field=name, values=columns[shown])
    run.present("OUTPUT", f"{readings.name}: {caption}", style)


def _mention_nulls(run: Run, values: Array, needed: str) -> None:
    import numpy as np

    missing = np.count_nonzero(np.isnan(values))
    if missing == values.size:
        raise InputError(f"Every reading lacks {needed}. Check the layer and its fields.")
    if missing:
        run.warn(f"{missing:,} readings lack {needed}, and are left null.")


class Igrf(Algorithm):
    identifier, title, section = "igrf", "Main field (IGRF)", SECTION
    keywords = "reference field,geomagnetic,inclination,declination,core field,dgrf,anomaly"
    manual = """
        Computes the Earth's main field, IGRF-14, at each reading, and subtracts it. Use it to turn total-field
        readings into anomalies, or to look up the inclination and declination.

        Give one date from 1900 to 2030, or a field of dates. The output adds igrf in nT, inclination, and declination
        east of true north. With a value field it also adds result, the anomaly. The daily variation is not removed.
    """

    def canExecute(self) -> tuple[bool, str]:
        return super().canExecute() if files.coefficient_file() else (False, files.MISSING)

    def inputs(self) -> list[Parameter]:
        return [
            parameters.features("INPUT", "Readings", [compat.POINTS], "Stations or flight lines, in any CRS."),
            field("FIELD", "Value field", "The total field in nT. Unset: nothing is subtracted."),
            field("ALTITUDE_FIELD", "Altitude field", "The sensor's elevation. Unset: Z, or else sea level."),
            dates.date_input("With a date field, it serves the readings that have no date."),
            field("DATE_FIELD", "Date field", "Dates, text such as 2010-06-01, numbers such as 20100601, or years."),
            altitude_unit(ELEVATION_UNITS),
            result_field(),
            parameters.features_output(
                "Main field",
                compat.POINTS,
                "One point per reading, with the input's fields, igrf, inclination, declination and perhaps result.",
            ),
        ]

    def execute(self, run: Run) -> Results:
        import numpy as np

        from ...algorithms.mainfield.igrf import main_field
        from ...algorithms.runtime.arrays import finite_median
        from ...algorithms.runtime.figures import figure
        from .readings import PointReadings

        name, date_field, year = run.text("FIELD"), dates.date_field(run), dates.read_date(run)
        if year is None and not date_field:
            raise InputError("The main field changes with time. Give the survey's date, or a field that holds it.")
        with progress.stage(0.0, 0.25):
            readings = PointReadings(run, [name, run.text("ALTITUDE_FIELD")])
        with progress.stage(0.25, 0.3):
            years = dates.years_of(readings.values(date_field), date_field) if date_field else np.array(np.nan)
        with progress.stage(0.3, 0.35):
            place, height = readings.degrees(), _elevations(run, readings)
        if height is None:
            run.inform("There is no altitude field and no Z, so sea level is taken. 100 m makes 1 to 3 nT.")
        with progress.stage(0.35, 0.5):
            years = np.where(np.isnan(years), year or np.nan, years)
            main = main_field(place[0], place[1], 0.0 if height is None else height, years)
        columns = {"igrf": main.intensity, "inclination": main.inclination, "declination": main.declination}
        _mention_nulls(run, columns["igrf"], "a position, an altitude or a date")
        intensity, inclination = finite_median(columns["igrf"]), finite_median(columns["inclination"])
        run.inform(f"The median of IGRF-14 is {figure(intensity, 5)} nT, at an inclination of {figure(inclination)}°.")
        if not name:
            _deliver(run, readings, columns, "igrf", "IGRF-14 (nT)")
            return {}
        title = run.text("RESULT_FIELD").strip() or "result"
        title += "_2" * (title in columns)
        columns[title] = readings.numbers[name] - columns["igrf"]
        if abs(finite_median(columns[title])) > LARGEST_MAGNETIC * intensity:
            run.warn(
                f"The median of '{name}' is {figure(finite_median(readings.numbers[name]), 5)}, far from the main "
                "field. It may be an anomaly already, or not in nT."
            )
        _deliver(run, readings, columns, title, f"{name} less IGRF-14 (nT)")
        return {}


class NormalGravity(Algorithm):
    identifier, title, section = "normalgravity", "Normal gravity, free-air and Bouguer anomalies", SECTION
    keywords = "latitude correction,theoretical gravity,somigliana,grs80,wgs84,slab,reduction"
    manual = """
        Computes normal gravity at each station, with the free-air and Bouguer slab corrections. Use it to turn
        absolute gravity on land into anomalies, before the terrain correction.

        The output adds normal_gravity on the ellipsoid, free_air_correction and bouguer_correction, all in mGal. With
        a value field it also adds the anomalies free_air and bouguer. Add the terrain_correction of 'Field of the
        terrain' to bouguer for the complete Bouguer anomaly.
    """

    def inputs(self) -> list[Parameter]:
        return [
            parameters.features("INPUT", "Stations", [compat.POINTS], "On the ground, in any CRS."),
            field("FIELD", "Value field", "Absolute gravity in mGal, free of tides and drift. Unset: no anomalies."),
            field("ALTITUDE_FIELD", "Elevation field", "Above sea level, or above the ellipsoid. Unset: Z."),
            number("DENSITY", "Density (kg/m³)", "Of the Bouguer slab.", default=2670),
            parameters.choice("ELLIPSOID", "Ellipsoid", ELLIPSOIDS, "WGS84's gravity is 0.14 mGal less.", True),
            altitude_unit(ELEVATION_UNITS),
            parameters.features_output(
                "Reduced stations", compat.POINTS, "One point per station, with the input's fields and the reductions."
            ),
        ]

    def execute(self, run: Run) -> Results:
        from ...algorithms.forward.prisms import bouguer_slab
        from ...algorithms.mainfield.ellipsoid import GRS80, WGS84
        from ...algorithms.runtime.arrays import finite_median
        from ...algorithms.runtime.figures import figure
        from .readings import PointReadings

        name, density = run.text("FIELD"), run.number("DENSITY")
        if density < 0:
            raise InputError(f"The density is {figure(density)}. Give kg/m³, such as 2670.")
        if 0 < density < LIGHTEST:
            run.warn(f"The density is {density:g} kg/m³. If it is in g/cm³, give {1000 * density:g}.")
        with progress.stage(0.0, 0.4):
            readings = PointReadings(run, [name, run.text("ALTITUDE_FIELD")])
        with progress.stage(0.4, 0.5):
            latitude, height = readings.degrees()[1], _elevations(run, readings)
        if height is None:
            raise InputError(
                "The stations have no Z, or it is zero throughout. Choose the field that holds their elevation."
            )
        ellipsoid = GRS80 if run.choice("ELLIPSOID", ELLIPSOIDS) == "GRS80" else WGS84
        normal, slab = ellipsoid.normal_gravity(latitude), bouguer_slab(height, density)
        rise = normal - ellipsoid.normal_gravity(latitude, height)
        _mention_nulls(run, rise, "a position or an elevation")
        columns = {"normal_gravity": normal, "free_air_correction": rise, "bouguer_correction": slab}
        if not name:
            _deliver(run, readings, columns, "normal_gravity", "normal gravity (mGal)")
            return {}
        free_air = readings.numbers[name] - normal + rise
        if abs(finite_median(free_air)) > LARGEST_FREE_AIR:
            run.warn(
                f"The median of '{name}' is {figure(finite_median(readings.numbers[name]), 7)}, where absolute "
                f"gravity is near {figure(finite_median(normal))} mGal. Tie relative readings to a base station, "
                "and check the unit."
            )
        columns.update(free_air=free_air, bouguer=free_air - slab)
        _deliver(run, readings, columns, "bouguer", "Bouguer anomaly (mGal)")
        return {}


STATION_REDUCTIONS = (Igrf, NormalGravity)
