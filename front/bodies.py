"""Bodies and holes, from a labelled grid or a table of readings."""

from __future__ import annotations

from dataclasses import dataclass
from importlib.util import find_spec
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from ..algorithms.bodies.elevations import ElevationRaster
from ..algorithms.bodies.marks import Mark
from ..algorithms.bodies.observations import GridObservations
from ..algorithms.bodies.observed import TOTAL_FIELD, AmbientField
from ..algorithms.bodies.prospects import Prospect
from ..algorithms.bodies.quantities import settled_kind
from ..algorithms.bodies.records import body_record, hole_record
from ..algorithms.bodies.shapes import TargetShapes, write_drawing
from ..algorithms.bodies.sites import Site, SiteHeights
from ..algorithms.bodies.targets import DrillTarget
from ..algorithms.formats.staging import staged
from ..algorithms.preparation.prepare import prepare
from ..algorithms.readings import units
from ..algorithms.readings.field import floating
from ..algorithms.runtime import progress
from ..algorithms.runtime.arrays import Array
from ..algorithms.runtime.errors import InputError
from ..algorithms.surveys.levelling import level_lines
from ..algorithms.topography.dem import Dem
from .arguments import checked, is_list, wrong_type
from .axes import unit_of
from .labelled import ArrayFrame, is_dataset, is_labelled, metres_up, only_array
from .mainfield import decimal_year
from .readings import survey_arguments
from .surfaces import require_same_crs
from .tables import UserTable, is_table

CURE = "Give as kind one of"
PICKS = "a list, each a point (x, y), the two ends of a line, or the corners of a polygon"


@dataclass(frozen=True, eq=False)
class FittedBodies:
    """Each has one entry for each pick. Positions are in the CRS, and elevations in metres."""

    bodies: Any
    holes: Any
    """Tables: DataFrames if pandas is installed, else dicts of lists."""
    shapes: list[TargetShapes | None]
    targets: list[DrillTarget | None]
    """The fits themselves, with their ensembles."""
    crs: str

    def write_dxf(self, path: str | Path) -> None:
        """The solids as 3D faces, and the holes as lines."""
        with staged(str(path), []) as draft:
            write_drawing(draft, self.shapes, self.crs)


def fit_bodies(
    data: Any,
    picks: Any,
    values: Any = None,
    *,
    kind: str | None = None,
    z: Any = None,
    clearance: float | None = None,
    ground: Any = None,
    date: Any = None,
    strength: float | None = None,
    inclination: float | None = None,
    declination: float | None = None,
    remanence: str = "automatic",
    noise: float = 0.0,
    level: bool = True,
    x: Any = None,
    y: Any = None,
    crs: Any = None,
    line: Any = None,
    valid: Any = None,
    altitude_unit: str = "detect",
) -> FittedBodies:
    """Fit a dipping body to each picked anomaly, and propose a hole to test it.

    The neighbours that matter are fitted too, and the rest of the geology counts as correlated noise. Deviations come
    from an ensemble of the bodies that fit. Remanence and self-demagnetisation are allowed for.

    Parameters
    ----------
    data : DataArray, DataFrame or dict
        A grid; or a table with one row per reading, in recording order, of flight lines or stations.
    picks : list
        Each is a point (x, y) on an anomaly, the two ends of a line along it, or the corners of a polygon round it.
        They are in a grid's own coordinates, or in a table's CRS.
    values : column name
        A table's readings.
    kind : str, optional
        "gravity in mGal", "total field in nT" or "vertical gravity gradient in E". It may be left out where the array's
        `units` or the end of its name tells it. Readings in other units, such as µGal, are converted.
    z : column name, DataArray or float, optional
        The sensor's elevation in metres: a column of a table, by default the points' Z; for a grid, an array on any
        cells in its CRS, or one level.
    clearance : float, optional
        The sensor's height above the ground in metres. It stands for `z` or for `ground`. If one of these two is
        missing and there is no clearance, the sensor is taken to be on the ground, with a warning.
    ground : DataArray or float, optional
        Its elevation in metres: a DEM on any cells in the CRS of the data, or one level. By default it follows from
        the sensor and the clearance, or else is zero.
    date : date, str or number, optional
        Of a magnetic survey. The main field then comes from IGRF-14, which needs a CRS.
    strength : float, optional
        Of the main field, in its usual unit, nT. With the next two, it stands for the date. Gravity needs neither.
    inclination, declination : float, optional
        Of the main field, in degrees below the horizontal and east of the grid's north.
    remanence : str
        "automatic", the default, frees the direction of magnetisation where the readings call for it. "none" keeps
        it induced, and "free" always frees it.
    noise : float
        The least standard deviation of a reading, in the unit of `kind`. By default it is found from the readings.
    level : bool
        Whether to take each flight line's offset and drift out first, as by default.
    x, y : column name, optional
        A table's positions, as in `continue_lines`. By default they are found by their names.
    crs : str, int or CRS, optional
        Of a table's positions. By default the table's own. An array carries its own.
    line, valid : column name, optional
        A table's line numbers and its instrument's flag, as in `continue_lines`.
    altitude_unit : str
        What the column `z` is in: "metres" or "feet". By default "detect", which goes by its name and its `units`.

    Returns
    -------
    FittedBodies
        `bodies` is a table with a row for each pick: the `x` and `y` of the middle of its top, in the picks'
        coordinates; `top` (elevation), `depth` (below the ground), `height`, `length` and `thickness` in metres; `dip`,
        `dip_direction`, and the magnetisation's `inclination` and `declination` in degrees; `contrast` in kg/m³ or SI,
        its `product` with the thickness, and `volume` in m³, each with `_sd`; the probability `remanent`, the RMS
        `misfit` and `remarks`. `holes` has the `x`, `y` and elevation of the `collar`, `azimuth`, `plunge`, `length`,
        `entry`, `entry_sd`, `cut` and `chance`. A pick on nothing has NaN. `shapes` has each `top`, its solid's
        `triangles` and its `hole`, which `write_dxf(path)` exports.

    References
    ----------
    Boschetti, F., Therond, V. and Hornby, P., 2004. Feature removal and isolation in potential field data.
    """
    options = {"kind": kind, "remanence": remanence, "noise": noise, "level": level, "clearance": clearance}
    plain = checked(
        fit_bodies, {**options, "strength": strength, "inclination": inclination, "declination": declination}
    )
    if not 0 <= plain["noise"] < np.inf:
        raise InputError(f"The noise is {noise}. Give a standard deviation of zero or more.")
    outlines, columns = _picks(picks), {"x": x, "y": y, "crs": crs, "line": line, "valid": valid}
    if is_labelled(data) or (is_dataset(data) and values is None):
        if values is not None or altitude_unit != "detect" or any(each is not None for each in columns.values()):
            raise InputError("values, x, y, crs, line, valid and altitude_unit are for a table. Leave them out.")
        frame = ArrayFrame(only_array(data))
        prospect, scales = _on_grid(frame, z, ground, date, plain), np.array(frame.scales)
    elif is_table(data):
        named = {**columns, "z": z, "altitude_unit": altitude_unit}
        prospect, scales = _on_table(data, values, named, ground, date, plain), np.ones(2)
    else:
        raise wrong_type("data", data, "a DataArray of two dimensions, a DataFrame or a dict of columns")
    kinds = [{1: "point", 2: "line"}.get(len(points), "outline") for points in outlines]
    marks = [Mark(prospect.site.frame.places(*(points * scales).T), each) for points, each in zip(outlines, kinds)]
    targets = prospect.targets(marks, plain["remanence"])
    shapes = [TargetShapes.of(target, prospect.site.frame) if target else None for target in targets]
    tops = [each.top[:, :2].mean(0) / scales if each else None for each in shapes]
    collars = [each.hole[0, :2] / scales if each else None for each in shapes]
    tables = _table(tops, list(map(body_record, targets))), _table(collars, list(map(hole_record, targets)))
    return FittedBodies(*tables, shapes, targets, prospect.crs)


def _picks(picks: Any) -> list[Array]:
    if not is_list(picks):
        raise wrong_type("picks", picks, PICKS)
    found = [np.atleast_2d(floating(each, "The picks")).astype(float) for each in picks]
    if not found or any(each.shape[1:] != (2,) or not each.size or not np.isfinite(each).all() for each in found):
        raise InputError(f"The picks are not rows of two finite numbers. Give {PICKS}.")
    return found


def _on_grid(frame: ArrayFrame, z: Any, ground: Any, date: Any, plain: dict[str, Any]) -> Prospect:
    kind, scale = _kind(plain["kind"], frame.array, str(frame.array.name or "data"))
    ambient, grid = _main_field(kind, date, plain), frame.grid()
    heights = SiteHeights(_elevations(ground, "ground", frame.crs), _elevations(z, "z", frame.crs), plain["clearance"])
    site = Site.of_grid(GridObservations.of(grid.with_values(scale * grid.values)), frame.place, heights)
    return Prospect(site, frame.crs, kind, ambient, plain["noise"])


def _on_table(data: Any, values: Any, named: dict[str, Any], ground: Any, date: Any, plain: dict[str, Any]) -> Prospect:
    given = survey_arguments(level_lines, data, values, (), named)
    kind, scale = _kind(plain["kind"], UserTable(data)[values], str(values))
    ambient = _main_field(kind, date, plain)
    heights = SiteHeights(_elevations(ground, "ground", given["crs"]), None, plain["clearance"])
    with progress.stage(0.0, 0.0):
        site = Site.of_survey(prepare(**given), heights, plain["level"], scale)
    return Prospect(site, given["crs"], kind, ambient, plain["noise"])


def _kind(chosen: str | None, readings: Any, name: str) -> tuple[str, float]:
    stated = units.spelled(unit_of(readings)) if is_labelled(readings) else ""
    return settled_kind(chosen, stated or units.named(name)[1], name, CURE)


def _main_field(kind: str, date: Any, plain: dict[str, Any]) -> AmbientField | float | None:
    typed = [plain[name] for name in ("strength", "inclination", "declination")]
    if date is not None and is_list(date):
        raise wrong_type("date", date, "one date")
    year = None if date is None else float(decimal_year(date))
    if kind != TOTAL_FIELD:
        return None
    if typed.count(None) != (0 if year is None else 3):
        raise InputError(
            "A total field needs the main field. Give either date, or strength, inclination and declination."
        )
    return AmbientField(*typed) if year is None else year


def _elevations(given: Any, name: str, crs: str) -> ElevationRaster | float | None:
    given = only_array(given)
    if given is None:
        return None
    if is_labelled(given) and given.size > 1:
        frame = ArrayFrame(given)
        require_same_crs(frame.place, crs)
        return ElevationRaster(Dem.of(frame.values() * metres_up(given, name, frame.crs)), frame.place)
    level = given.item() * metres_up(given, name) if is_labelled(given) else given
    if isinstance(level, bool) or not isinstance(level, Real) or not np.isfinite(float(level)):
        raise wrong_type(name, given, "a DataArray of elevations, or one elevation")
    return float(level)


def _table(places: list[Array | None], records: list[Any]) -> Any:
    x, y = np.transpose([(np.nan, np.nan) if each is None else each for each in places]).tolist()
    columns = {"x": x, "y": y, **{name: [record[name] for record in records] for name in records[0]}}
    if find_spec("pandas") is None:
        return columns
    import pandas

    return pandas.DataFrame(columns)
