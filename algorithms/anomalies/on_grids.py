"""Take picked anomalies out of a grid."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..bodies.observations import GridObservations
from ..files.raster import Georeference
from ..picking.picker import Picker
from ..picking.picks import MapPick
from ..picking.separating import part_of, picked
from ..readings.field import require_size
from ..readings.grid import Grid
from ..runtime.arrays import Array
from ..runtime.budget import Budget
from ..runtime.errors import InputError


def separate_grid_anomalies(
    grid: Grid, picks: Sequence[Array | MapPick], place: Georeference | None = None, unit: str | None = None
) -> tuple[Grid, Grid]:
    """Part picked anomalies from the rest of a grid.

    A body is fitted to each pick, beside the neighbours that matter. The other geology is correlated noise.

    Parameters
    ----------
    grid : Grid
        Gravity or magnetic values on a level, in any unit, with NaN in the gaps. Its spacing is in metres.
    picks : list of array or MapPick
        Each is rows of (row, column), in cells: one point, the two ends of a line, or a ring. A `MapPick` says its own
        kind.
    place : Georeference, optional
        Where the grid lies, as from `read_grid`. With a CRS, it tells which way the rocks are probably magnetised. By
        default a DataArray's own.
    unit : str, optional
        Of the values. One such as "mGal" or "nT" tells gravity from magnetics. By default a DataArray's `units`. What
        these two do not tell is found from each anomaly.

    Returns
    -------
    isolated, rest : Grid
        The picked anomalies alone, and what is left. They add up to the grid.

    References
    ----------
    Boschetti, F., Therond, V. and Hornby, P., 2004. Feature removal and isolation in potential field data.
    """
    require_size(grid.values.shape, int(np.isfinite(grid.values).sum()))
    if place is not None and tuple(place.shape) != grid.values.shape:
        raise InputError(
            f"The grid has the shape {grid.values.shape}, and its place {place.shape}. Give its own place."
        )
    picker = Picker(GridObservations.of(grid), Budget(), place, unit or "")
    anomalies = picked(picker, [each if isinstance(each, MapPick) else _pick(each) for each in picks]).field()
    isolated, rest = (grid.with_values(part_of(grid.values, anomalies, isolate)) for isolate in (True, False))
    return isolated, rest


def _pick(points: Array) -> MapPick:
    return MapPick(points, {1: "point", 2: "line"}.get(len(np.atleast_2d(points)), "outline"))
