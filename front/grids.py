"""Grids and profiles, as our own types or as labelled arrays."""

from __future__ import annotations

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ..algorithms import enhancements, filters
from ..algorithms.anomalies import on_grids, on_profiles
from ..algorithms.anomalies import peel as peeling
from ..algorithms.continuation import downward
from ..algorithms.denoising import denoise as denoising
from ..algorithms.denoising import tensor
from ..algorithms.depths import sources
from ..algorithms.draped import continuing
from ..algorithms.edges import tree
from ..algorithms.edges import worms as worming
from ..algorithms.errors import InputError
from ..algorithms.formats import grid_file, grid_writer
from ..algorithms.formats.ground import map_position
from ..algorithms.formats.raster import Georeference
from ..algorithms.grid import Grid
from ..algorithms.large import microlevelling
from .labelled import Frame, data_array, is_labelled
from .wrapping import filtering, labelling

upward_continue = filtering(filters.upward_continue, lambda given: given["upward"] + given["distance"])
derivative = filtering(filters.derivative)
separate = filtering(filters.separate)
band_pass = filtering(filters.band_pass)
directional = filtering(filters.directional)
reduce_to_pole = filtering(filters.reduce_to_pole)
reduce_to_equator = filtering(filters.reduce_to_equator)
pseudogravity = filtering(filters.pseudogravity)
tilt = filtering(filters.tilt)
analytic_signal = filtering(filters.analytic_signal)
horizontal_gradient = filtering(filters.horizontal_gradient)
gain_control = filtering(enhancements.gain_control)
theta = filtering(enhancements.theta)
tilt_gradient = filtering(enhancements.tilt_gradient)
vertical_integral = filtering(enhancements.vertical_integral)
remove_trend = filtering(enhancements.remove_trend)

downward_continue = labelling(downward.downward_continue, lambda given: given["upward"] - given["distance"])
peel = labelling(peeling.peel, lambda given: given["upward"] - given["distance"])
continue_surface = labelling(continuing.continue_surface, lambda given: None)
microlevel = labelling(microlevelling.microlevel)
denoise = labelling(denoising.denoise)
denoise_tensor = labelling(tensor.denoise_tensor)
ternary = labelling(enhancements.ternary)
edge_tree = labelling(tree.edge_tree)
worms = labelling(worming.worms)
separate_anomalies = labelling(on_profiles.separate_anomalies)
separate_grid_anomalies = labelling(on_grids.separate_grid_anomalies)


def grid_depths(grid: Any, *options: Any, **named: Any) -> Any:
    """One source for each row. A labelled array gives a pandas table, with `x` and `y` in its coordinates."""
    if not is_labelled(grid):
        return sources.grid_depths(grid, *options, **named)
    import pandas  # which xarray needs

    frame = Frame.of(grid)
    found = sources.grid_depths(_grid_of(frame), *options, **named)
    x, y = map_position(frame.place, found.row, found.column)
    return pandas.DataFrame({"x": x, "y": y, **asdict(found)})


def open_grid(path: str | Path, band: int = 1) -> Any:
    """Any grid that Potfield reads, as a labelled array with its CRS."""
    grid, place = grid_file.read_grid(str(path), band)
    return data_array(grid.values, place)


def write_grid(path: str | Path, grid: Any, place: Georeference | None = None) -> None:
    """In the format of the path's ending. A labelled array knows its own place, and is written north up."""
    if is_labelled(grid):
        frame = Frame.of(grid)
        grid, place = (_grid_of(frame), place) if place else _north_up(_grid_of(frame), frame.place)
    if place is None:
        raise InputError("A Grid does not know where it lies. Give its Georeference too.")
    grid_writer.write_grid(str(path), grid, place)


def _north_up(grid: Grid, place: Georeference) -> tuple[Grid, Georeference]:
    """Not every format holds rows that run north, or columns that run west."""
    (west, dx, row_skew, north, column_skew, dy), (rows, columns) = place.transform, place.shape
    if row_skew or column_skew:
        return grid, place
    transform = min(west, west + columns * dx), abs(dx), 0.0, max(north, north + rows * dy), 0.0, -abs(dy)
    values = grid.values[:: -1 if dy > 0 else 1, :: -1 if dx < 0 else 1]
    return Grid(values, grid.dx, grid.dy), replace(place, transform=transform)


def _grid_of(frame: Frame) -> Grid:
    if not isinstance(field := frame.field(), Grid):
        raise InputError("The array has one dimension. Give a grid.")
    return field
