"""Read several grids that must cover the same cells."""

from __future__ import annotations

import numpy as np

from ..errors import InputError
from ..grid import Grid
from .grid_file import GridFile
from .ground import map_position
from .raster import Georeference, backend

CELL_TOLERANCE = 0.01


def read_aligned(files: dict[str, GridFile], copies: float) -> tuple[list[Grid], Georeference]:
    """The grids and their common place, unless `copies` of one would not fit in memory."""
    places = {}
    for name, file in files.items():
        with file.open() as reader:
            places[name] = reader.georeference
    first, *others = places
    for name in others:
        if difference := _difference(places[name], places[first]):
            raise InputError(
                f"{name} does not line up with {first}: {difference}. Warp them onto the same cells first."
            )
    return [file.read(copies)[0] for file in files.values()], places[first]


def _difference(place: Georeference, model: Georeference) -> str:
    if place.shape != model.shape:
        return "its size is {1} × {0} cells against {3} × {2}".format(*place.shape, *model.shape)
    corners = np.array([0, 0, place.shape[0]]), np.array([0, place.shape[1], 0])
    shift = np.subtract(map_position(place, *corners), map_position(model, *corners))
    cells = [np.hypot(*np.reshape(p.transform, (2, 3))[:, 1:]) for p in (place, model)]
    tolerance = CELL_TOLERANCE * cells[1].min()
    if place.crs and model.crs and place.crs != model.crs:
        x, y = (axis.tolist() for axis in map_position(model, *corners))
        if not np.allclose(backend().to_degrees(place.crs, x, y), backend().to_degrees(model.crs, x, y), 0, 1e-5):
            return "its CRS is another"
    if np.abs(shift - shift[:, :1]).max() > tolerance:
        if np.allclose(cells[0], cells[1], rtol=1e-6, atol=0):
            return "it is rotated or flipped"
        return "its cells are {:g} × {:g} against {:g} × {:g}".format(*cells[0], *cells[1])
    return "it is shifted by {:g} in x and {:g} in y".format(*shift[:, 0]) if np.abs(shift).max() > tolerance else ""
