"""Turn the units of a CRS into metres on the ground."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ..files.raster import Georeference, backend
from ..readings.grid import Grid
from ..runtime import progress
from ..runtime.arrays import Array
from ..runtime.errors import InputError

WGS84 = (6_378_137.0, 298.257223563)
"""The ellipsoid's defining semi-major axis, in metres, and inverse flattening."""
STRETCHED = re.compile(r'(PROJECTION|METHOD)\["(Mercator|Popular.Vis|Equirectangular|Equidistant.Cyl)')
"""Projections whose metres are far from true away from the equator."""
_NAME, _NUMBER = r'"(?:[^"]|"")*"', r"\s*([\d.]+(?:[eE][+-]?\d+)?)"
_UNIT = rf"(?:LENGTH)?UNIT\[{_NAME},{_NUMBER}"
ELLIPSOID = re.compile(rf"(?:SPHEROID|ELLIPSOID)\[{_NAME},{_NUMBER},{_NUMBER}(?:,\s*{_UNIT})?")
HEIGHT_AXIS = re.compile(rf"AXIS\[{_NAME},\s*(up|down)\b.*?{_UNIT}", re.DOTALL)
VERTICAL_PART = re.compile(rf"VERT_?CS\[.*?{_UNIT}(.*)", re.DOTALL)
"""Of WKT 1, where the unit comes before the axis."""
MOST_SKEW_DEGREES = 1.0
MOST_WIDTH_VARIATION = 0.05
PEG_SHARE, PEG_CELLS = 0.1, 8
DEGREES_OR_PLOT = (
    "If they are, set the layer's CRS (Layer ▸ Set CRS of Layer). If this is a local plot in metres, set any "
    "UTM zone, such as EPSG:32631, which leaves the coordinates as they are. In Python, give it as crs."
)
"""A plot from 20, 20 to 30, 30 has the very numbers of a map of Libya, so only the user can tell."""


@dataclass(frozen=True)
class Ground:
    """Ground metres per map unit. An empty CRS is taken to be in metres."""

    crs: str
    geographic: bool = False
    unit: float = 1.0
    stretched: bool = False

    @classmethod
    def of(cls, crs: str) -> Ground:
        if not crs:
            return cls(crs)
        if re.search(r"^\s*GEOCCS\[|^\s*GEODCRS\[.*geocentricX", crs, re.DOTALL):
            raise InputError("The CRS is geocentric, so x and y are not a map. Reproject the layer to a projected CRS.")
        geographic, unit = backend().describe_crs(crs)
        return cls(crs, geographic, unit, bool(STRETCHED.search(crs)))

    def scale(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Metres east per unit of x, and north per unit of y, at these places."""
        if self.geographic:
            if np.abs(y).max() * self.unit > np.pi / 2 + 1e-6:
                raise InputError("The CRS is in degrees, but the coordinates are not. Set the layer's true CRS.")
            east, north = self._radii(y * self.unit)
            return east * self.unit, north * self.unit
        if not self.stretched:
            return np.full(x.shape, self.unit), np.full(x.shape, self.unit)
        # These projections' scale depends on y alone, and varies slowly.
        knots, middle = np.linspace(y.min(), y.max() + 1, 32), np.full(32, x.mean())
        start, end = (np.radians(backend().to_degrees(self.crs, list(middle + d), list(knots + d))) for d in (0, 1))
        east, north = np.abs(end - start) * self._radii(start[1])
        return np.interp(y, knots, east), np.interp(y, knots, north)

    def wrapped(self, change_of_x: Array) -> Array:
        """The short way round, for longitudes either side of the date line."""
        turn = 2 * np.pi / self.unit
        return change_of_x - turn * np.rint(change_of_x / turn) if self.geographic else change_of_x

    def _radii(self, latitude: Array) -> tuple[Array, Array]:
        """Of the parallel and of the meridian."""
        found = ELLIPSOID.search(self.crs)
        radius, inverse_flattening = (float(found[1]) * float(found[3] or 1), float(found[2])) if found else WGS84
        flattening = 1 / inverse_flattening if inverse_flattening else 0
        eccentricity = flattening * (2 - flattening)
        root = np.sqrt(1 - eccentricity * np.sin(latitude) ** 2)
        return radius * np.cos(latitude) / root, radius * (1 - eccentricity) / root**3


def height_unit(crs: str) -> float | None:
    """Metres up per unit of the CRS's third axis, so negative for a depth. None if it has two axes."""
    if found := VERTICAL_PART.search(crs):
        is_depth = re.search(r',\s*DOWN\]|"Direction",\s*-1', found[2])
        return -float(found[1]) if is_depth else float(found[1])
    if found := HEIGHT_AXIS.search(crs):
        return -float(found[2]) if found[1] == "down" else float(found[2])
    return None


def map_position(place: Georeference, row: Array, column: Array) -> tuple[Array, Array]:
    """Map coordinates of cell indices, which are whole at cell centres."""
    west, x_by_column, x_by_row, north, y_by_column, y_by_row = place.transform
    row, column = row + 0.5, column + 0.5
    return west + x_by_column * column + x_by_row * row, north + y_by_column * column + y_by_row * row


def cell_position(place: Georeference, x: Array, y: Array) -> tuple[Array, Array]:
    """The inverse of `map_position`: row and column."""
    west, x_by_column, x_by_row, north, y_by_column, y_by_row = place.transform
    area, x, y = x_by_column * y_by_row - x_by_row * y_by_column, x - west, y - north
    return (x_by_column * y - y_by_column * x) / area - 0.5, (y_by_row * x - x_by_row * y) / area - 0.5


def grid_geometry(place: Georeference) -> Grid:
    """An empty grid with the cell size and orientation that this georeference has on the ground."""
    rows, columns = place.shape
    x, y = map_position(place, (rows - 1) * np.array([0.5, 0, 0, 1, 1]), (columns - 1) * np.array([0.5, 0, 1, 0, 1]))
    steps = np.array(place.transform).reshape(2, 3)[:, 1:]
    if not place.crs:
        _assume_metres(place, steps, x, y)
    east, north = Ground.of(place.crs).scale(x, y)
    if np.ptp(east) > 2 * MOST_WIDTH_VARIATION * east[0]:
        progress.warn(
            f"The cells' width on the ground varies by {np.ptp(east) / east[0]:.0%} across this grid, and the width "
            "at its centre is used. For true distances, reproject it to a local projected CRS."
        )
    along_row, down_column = east[0] * steps[0] + 1j * north[0] * steps[1]
    turn = np.angle(down_column * along_row.conjugate(), deg=True)
    if abs(abs(turn) - 90) > MOST_SKEW_DEGREES:
        raise InputError("The grid's cells are skewed on the ground. Warp it to a projected CRS first.")
    rotation = float(np.angle(along_row, deg=True))
    return Grid(np.empty((0, 0), np.float32), float(abs(along_row)), float(abs(down_column)), rotation, bool(turn > 0))


def _assume_metres(place: Georeference, steps: Array, x: Array, y: Array) -> None:
    if tuple(place.transform) == (0, 1, 0, 0, 0, 1):
        raise InputError("The grid has no position or cell size. Georeference it first.")
    cell = np.abs(steps).max()
    # A plot is laid out from a peg at or near its corner. Few maps in degrees begin at 0, 0.
    pegged = all(abs(axis.min()) <= max(PEG_SHARE * np.ptp(axis), PEG_CELLS * cell) for axis in (x, y))
    if cell < 0.5 and np.abs(x).max() <= 360 and np.abs(y).max() <= 90 and not pegged:
        raise InputError(f"The grid has no CRS, and its cells of {cell:.3g} look like degrees. {DEGREES_OR_PLOT}")
    progress.warn("The grid has no CRS, so its coordinates are taken as metres. Set the layer's CRS if they are not.")
