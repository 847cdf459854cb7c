"""Between xarray's arrays and our own fields. Only `data_array` imports xarray."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..algorithms import progress
from ..algorithms.errors import InputError
from ..algorithms.field import Array, Field
from ..algorithms.formats.ground import grid_geometry, map_position
from ..algorithms.formats.raster import Georeference, backend
from ..algorithms.grid import Grid
from ..algorithms.profile import Profile
from ..algorithms.tables.names import candidates

UNEVEN = 0.02
"""Of a step: how far a coordinate may be from its place in an even series."""
KEPT = ("crs", "grid_mapping", "Conventions", "AREA_OR_POINT")
"""The attributes that stay true of any result."""
GAP_MARKS = ("_FillValue", "missing_value", "nodata")
LIKE_DEGREES = (
    "The array has no CRS, so its coordinates are taken as metres, but they look like degrees. "
    "If they are, give it assign_attrs(crs=4326)."
)


def is_labelled(value: object) -> bool:
    return "xarray" in sys.modules and isinstance(value, sys.modules["xarray"].DataArray)


def crs_text(crs: Any) -> str:
    """WKT, from WKT, an authority's code or its number, a PROJ string, or a CRS of pyproj or rasterio."""
    if hasattr(crs, "to_wkt"):
        return str(crs.to_wkt())
    return backend().parse_crs(f"EPSG:{crs}" if isinstance(crs, (int, np.integer)) else crs) if crs else ""


@dataclass(frozen=True)
class Frame:
    """What a labelled array has besides its values. `axes` names its rows and columns, or its one axis."""

    array: Any
    axes: tuple[Any, ...]

    @classmethod
    def of(cls, array: Any) -> Frame:
        axes = [name for name, size in array.sizes.items() if size > 1]
        if len(axes) not in (1, 2):
            raise InputError(f"The array has the dimensions {dict(array.sizes)}. Select one grid or one profile of it.")
        if len(axes) == 2 and (_is(axes[0], "east", "longitude") or _is(axes[1], "north", "latitude")):
            axes.reverse()
        return cls(array, tuple(axes))

    @property
    def place(self) -> Georeference:
        mapping: dict[str, Any] = next((each.attrs for each in self.array.coords.values() if _wkt_in(each.attrs)), {})
        rows, columns = self.axes
        crs = _wkt_in(mapping) or crs_text(self.array.attrs.get("crs"))
        crs = crs or crs_text(4326 if self._is_geographic() else "")
        shape = self.array.sizes[rows], self.array.sizes[columns]
        if columns not in self.array.coords and "GeoTransform" in mapping:  # as rioxarray holds a rotated grid
            a, b, c, d, e, f = map(float, mapping["GeoTransform"].split())
            return Georeference(shape, (a, b, c, d, e, f), crs)
        (north, dy), (west, dx) = map(self._series, self.axes)
        return Georeference(shape, (west - dx / 2, dx, 0, north - dy / 2, 0, dy), crs)

    def _is_geographic(self) -> bool:
        """By its columns' name or unit, or by PyGMT's word."""
        columns = self.axes[1]
        unit = str(self.array[columns].attrs.get("units", ""))
        return _is(columns, "longitude") or unit.startswith("degree") or _gmt_marks(self.array).get("gtype") == 1

    def _series(self, axis: Any) -> tuple[float, float]:
        """The first coordinate and the step."""
        if axis not in self.array.coords or self.array[axis].dtype.kind not in "fiu":
            raise InputError(f"The dimension '{axis}' has no positions. Give it coordinates, with assign_coords.")
        given = self.array[axis].values
        even, step = np.linspace(float(given[0]), float(given[-1]), given.size, retstep=True)
        rounding = 2 * np.spacing(np.abs(given).max()) if given.dtype.kind == "f" else 0
        if not (step and np.abs(given - even).max() <= UNEVEN * abs(step) + rounding):
            raise InputError(f"The coordinate '{axis}' is not evenly spaced. Sort it, or interpolate to even steps.")
        return float(given[0]), float(step)

    def field(self) -> Field:
        values = self.values_of(self.array)
        if len(self.axes) == 1:
            start, step = self._series(self.axes[0])
            if step < 0:
                raise InputError(f"The distances '{self.axes[0]}' fall. Sort them, with sortby.")
            return Profile(values, step, start)
        place = self.place
        west, dx, skew, north, _, dy = place.transform
        if place.crs or skew:
            return grid_geometry(place).with_values(values)
        if max(abs(dx), abs(dy)) < 0.5 and abs(west) <= 361 and abs(north) <= 91:
            progress.warn(LIKE_DEGREES)
        return Grid(values, abs(dx), abs(dy), 180.0 * (dx < 0), dx * dy > 0)

    def values_of(self, array: Any) -> Array:
        """Of an array on the same nodes in any order, decoded, with NaN in its gaps."""
        own = Frame.of(array)
        plain = array.squeeze(drop=True).transpose(*own.axes).values
        if plain.shape != tuple(self.array.sizes[axis] for axis in self.axes):
            raise InputError("The arrays have different sizes. Put them on the same nodes, with interp_like.")
        for number, (axis, theirs) in enumerate(zip(self.axes, own.axes)):
            if array is not self.array and axis in self.array.coords:
                plain = plain if self._runs_alike(axis, own, theirs) else np.flip(plain, number)
        values = plain.astype(np.result_type(plain.dtype, np.float32))
        for mark in (array.attrs[name] for name in GAP_MARKS if array.attrs.get(name) is not None):
            values[plain == np.asarray(mark).astype(plain.dtype)] = np.nan
        scale, offset = (float(array.attrs.get(*pair)) for pair in (("scale_factor", 1), ("add_offset", 0)))
        return values if (scale, offset) == (1, 0) else values * scale + offset

    def _runs_alike(self, axis: Any, other: Frame, theirs: Any) -> bool:
        (start, step), (first, pace), last = self._series(axis), other._series(theirs), self.array.sizes[axis] - 1
        ends = np.sort([[start, start + last * step], [first, first + last * pace]])
        if np.abs(ends[0] - ends[1]).max() > 0.1 * abs(step):
            raise InputError("The arrays lie in different places. Put them on the same nodes, with interp_like.")
        return step * pace > 0

    def holding(self, values: Array) -> Any:
        """An array like the first, with other values."""
        array = self.array
        ordered = values.T if self.axes != tuple(name for name in array.dims if name in self.axes) else values
        result = array.copy(deep=False, data=ordered.reshape(array.shape))
        result.attrs, result.encoding = (
            {name: value for name, value in each.items() if name in KEPT} for each in (array.attrs, array.encoding)
        )
        for name, mark in _gmt_marks(array).items():
            setattr(result.gmt, name, mark)
        return result


def _is(name: Any, *roles: str) -> bool:
    return any(candidates([str(name)], role) for role in roles)


def _gmt_marks(array: Any) -> dict[str, Any]:
    """The registration and the kind of coordinates, which PyGMT keeps beside an array, where no copy takes them."""
    if not hasattr(type(array), "gmt"):
        return {}
    try:
        return {name: getattr(array.gmt, name) for name in ("registration", "gtype")}
    except Exception:  # PyGMT asks the array's source file, which GMT may not be able to read
        return {}


def _wkt_in(attributes: dict[str, Any]) -> str:
    return str(attributes.get("crs_wkt") or attributes.get("spatial_ref") or "")


def data_array(values: Array, place: Georeference, name: str | None = None) -> Any:
    """In rioxarray's manner."""
    try:
        import xarray
    except ImportError:
        raise InputError("This needs the Python package xarray. Install it, or use read_grid.") from None
    coordinates: dict[str, Any] = {}
    if not (place.transform[2] or place.transform[4]):
        rows, columns = (np.arange(float(length)) for length in place.shape)
        coordinates = {"y": map_position(place, rows, 0 * rows)[1], "x": map_position(place, 0 * columns, columns)[0]}
    if place.crs:
        transform = " ".join(repr(float(term)) for term in place.transform)
        coordinates["spatial_ref"] = (), 0, {"crs_wkt": place.crs, "spatial_ref": place.crs, "GeoTransform": transform}
    elif not coordinates:
        raise InputError("A rotated grid without a CRS cannot be labelled. Use read_grid.")
    array = xarray.DataArray(values, coordinates, ("y", "x"), name)
    array.encoding = {"grid_mapping": "spatial_ref"} if place.crs else {}
    return array
