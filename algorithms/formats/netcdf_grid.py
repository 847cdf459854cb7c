"""Place a netCDF grid by its coordinate variables. GDAL needs them to have CF's attributes, and x to come last."""

from __future__ import annotations

import re
from contextlib import suppress

import numpy as np

from .. import progress
from ..errors import InputError
from ..field import Array
from .crs_names import stated_crs
from .raster import IDENTITY, Axis, Backend, Georeference, Source, Variable, backends
from .sources import Placed, node_transform

NAME = re.compile(r'(?i:netcdf):(?:"(?P<quoted>.+)"|(?P<bare>(?:[A-Za-z]:)?[^:]+))(?::(?P<variable>.+))?')
AS_STORED = {"GDAL_NETCDF_BOTTOMUP": "NO"}
ROLES = {
    "x": re.compile(r"(?:^|[\W_])(?:x[c\d]?|e|east\w*|r?lon\w*|col\w*)(?:$|[\W_])", re.IGNORECASE),
    "y": re.compile(r"(?:^|[\W_])(?:y[c\d]?|n|north\w*|r?lat\w*|row\w*)(?:$|[\W_])", re.IGNORECASE),
}
USUAL_NAMES = (("y", "x"), ("Y", "X"), ("northing", "easting"), ("lat", "lon"), ("latitude", "longitude"))
CRS_ATTRIBUTE = re.compile(r"crs|srs|srid|epsg|proj|spatial_ref|esri_pe|datum|coordinate_sys", re.IGNORECASE)
UNEVEN = 0.05


def split_name(path: str) -> tuple[str, str]:
    """The file and the variable of GDAL's NETCDF:"file":variable, or of a plain path."""
    found = NAME.fullmatch(path)
    return (found["quoted"] or found["bare"], found["variable"] or "") if found else (path, "")


def variable_of(path: str, source: Source, library: Backend) -> Variable | None:
    file, name = split_name(path)
    variables = _variables(file)
    if variables is None:
        return _guessed(file, source, library) if source.georeference.transform == IDENTITY else None
    sized = [one for one in variables if tuple(len(axis.values) for axis in one.axes) == source.georeference.shape]
    return next((one for one in sized if not name or one.name == name.strip("/")), None)


def is_misplaced(source: Source, variable: Variable) -> bool:
    return source.georeference.transform == IDENTITY or _is_transposed(variable)


def crs_of(variable: Variable) -> str:
    """From attributes that CF does not define."""
    stated = (f"{name} {value}" for name, value in variable.attributes.items() if CRS_ATTRIBUTE.search(name))
    return stated_crs("\n".join(text.replace("_", " ", 1) if "[" not in text else text for text in stated))


def placed(path: str, source: Source, variable: Variable) -> Placed:
    """`source` must be opened `AS_STORED`."""
    transposed = _is_transposed(variable)
    y, x = variable.axes[::-1] if transposed else variable.axes
    (west, dx), (south, dy) = _spacing(path, x), _spacing(path, y)
    progress.inform(f"The grid is placed by its variables '{x.name}' and '{y.name}'.")
    crs = source.georeference.crs or crs_of(variable)
    if not crs and re.match(r"(?i)lon", x.name) and re.match(r"(?i)lat", y.name) and abs(south) <= 90:
        progress.warn("The file names no datum, so its longitudes and latitudes are taken as WGS 84.")
        crs = stated_crs("EPSG:4326")
    metres = 1000 if "km" in x.hints.split() and not crs.startswith("GEOG") and "kilomet" not in crs else 1
    transform = node_transform(len(y.values), metres * complex(west, south), metres * abs(dx), metres * abs(dy))
    return Placed(source, Georeference((len(y.values), len(x.values)), transform, crs), transposed, (dy > 0, dx < 0))


def _is_transposed(variable: Variable) -> bool:
    first, second = (f"{axis.name} {axis.hints}" for axis in variable.axes)
    crossed = ROLES["x"].search(first) and ROLES["y"].search(second)
    return bool(crossed and not (ROLES["y"].search(first) and ROLES["x"].search(second)))


def _spacing(path: str, axis: Axis) -> tuple[float, float]:
    """The least coordinate, and the step as stored."""
    values = axis.values.astype(float)
    if not np.isfinite(values).all() or len(values) < 2:
        raise InputError(f"'{path}' has no coordinates along '{axis.name}'. Export it with x and y variables.")
    step = (values[-1] - values[0]) / (len(values) - 1)
    rounding = np.spacing(np.abs(values).max().astype(np.float32))
    if (
        not step
        or np.abs(values - np.linspace(values[0], values[-1], len(values))).max() > UNEVEN * abs(step) + rounding
    ):
        raise InputError(f"'{axis.name}' in '{path}' is not evenly spaced. Resample the grid to equal cells.")
    return float(values.min()), float(step)


def _variables(file: str) -> list[Variable] | None:
    """None if nothing that is installed can list them."""
    for library in backends(file):
        with suppress(OSError):
            return library.netcdf_variables(file)
    return None


def _guessed(file: str, source: Source, library: Backend) -> Variable | None:
    """rasterio does not say which dimensions a netCDF-4 variable has, so they are told by their names and lengths."""
    for names in USUAL_NAMES:
        with suppress(OSError):
            y, x = (Axis(name, _vector(f'NETCDF:"{file}":{name}', library), "") for name in names)
            if len(x.values) == len(y.values):
                progress.warn(
                    f"'{y.name}' is taken as the square grid's first dimension. Check that it is not mirrored."
                )
            for axes in ((y, x), (x, y)):
                if tuple(len(axis.values) for axis in axes) == source.georeference.shape:
                    return Variable("", axes, {})
    return None


def _vector(name: str, library: Backend) -> Array:
    with library.open_source(name) as source:
        rows, columns = source.georeference.shape
        return source.read(1, (slice(0, rows), slice(0, columns))).ravel()
