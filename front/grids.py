"""Grids and profiles, as our own types or as labelled arrays."""

from __future__ import annotations

import inspect
from dataclasses import asdict
from typing import Any

import numpy as np

from ..algorithms.anomalies import on_grids, on_profiles
from ..algorithms.anomalies import peel as peeling
from ..algorithms.continuation import downward
from ..algorithms.decorrugation import files as microlevelling
from ..algorithms.denoising import denoise as denoising
from ..algorithms.denoising import tensor
from ..algorithms.depths import sources
from ..algorithms.edges import depths, tree
from ..algorithms.edges import worms as worming
from ..algorithms.equivalent_layer import continuing
from ..algorithms.filtering import enhancements, filters
from ..algorithms.formats.ground import map_position
from .arguments import checking
from .axes import unit_of
from .wrapping import Fields, filtering, labelling

upward_continue = filtering(filters.upward_continue, lambda given: given["distance"])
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

downward_continue = labelling(downward.downward_continue, lambda given: -given["distance"])
peel = labelling(peeling.peel, lambda given: -given["distance"])
continue_surface = labelling(continuing.continue_surface, lambda given: None)
microlevel = labelling(microlevelling.microlevel)
denoise = labelling(denoising.denoise)
denoise_tensor = labelling(tensor.denoise_tensor)
ternary = labelling(enhancements.ternary)
edge_tree = labelling(tree.edge_tree)
worms = labelling(worming.worms)
separate_anomalies = labelling(on_profiles.separate_anomalies)
separate_grid_anomalies = labelling(
    on_grids.separate_grid_anomalies, stated=lambda frame: {"place": frame.place, "unit": unit_of(frame.array)}
)
source_depths = checking(depths.source_depths)


def grid_depths(grid: Any, *options: Any, **named: Any) -> Any:
    """The places, depths and structural indices of the sources under a grid.

    The automatic method solves Euler's equation for the field's derivatives at many scales. It gives one point for each
    compact source, and a chain of them along a dyke or a contact.

    Parameters
    ----------
    grid : Grid or DataArray
        Gravity or magnetic values on a level, in any unit, with NaN in the gaps. Its spacing is in metres.
    method : str
        "automatic" by default; or "Euler deconvolution", which gives a point for each window that passes, and alone
        uses the next three.
    window : float, optional
        The window's width in metres: about twice the depth sought. By default ten cells.
    index : float, optional
        The structural index, from −1 to 3: in magnetics 0 for a contact, 1 a dyke, 2 a pipe. By default 1.
    tolerance : float, optional
        The greatest deviation accepted, in per cent of the depth. By default 15.

    Returns
    -------
    Sources or DataFrame
        For each source: its fractional `row` and `column`; its `depth` below the grid and `depth_sd`, in metres; its
        `index`; its `strike` in degrees east of north, or NaN; and its `strength` in the grid's unit. A DataArray gives
        a DataFrame, with `x` and `y` in its own coordinates as well.

    References
    ----------
    Thompson, D. T., 1982. EULDPH: a new technique for making computer-assisted depth estimates from magnetic data.
        Geophysics 47, 31–37.
    Reid, A. B., Allsop, J. M., Granser, H., Millett, A. J. and Somerton, I. W., 1990. Magnetic interpretation in three
        dimensions using Euler deconvolution. Geophysics 55, 80–91.
    """
    reader, given = Fields(), inspect.signature(sources.grid_depths).bind(grid, *options, **named).arguments
    found = sources.grid_depths(**reader.arguments(sources.grid_depths, given))
    if reader.frame is None:
        return found
    import pandas  # which xarray needs

    x, y = np.divide(map_position(reader.frame.place, found.row, found.column), np.c_[list(reader.frame.scales)])
    return pandas.DataFrame({"x": x, "y": y, **asdict(found)})
