"""Grid a survey's readings."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import distance_transform_edt

from ..files.raster import Georeference
from ..formats.ground import Ground, cell_position, grid_geometry
from ..readings.grid import Grid
from ..readings.omissions import Omission
from ..readings.rows import SurveyRows
from ..runtime import memory, progress
from ..runtime.arrays import Array
from ..runtime.errors import InputError, require_positive
from ..runtime.figures import figure
from .curvature import minimum_curvature
from .footprint import Footprint
from .spacing import LineCoverage, coverage, line_spacing
from .strays import stray_positions

__all__ = ["grid_lines", "line_spacing"]

BYTES_PER_CELL = 200
"""With a reading in every cell. Flight lines need less."""
ROUND_SIZES = np.array([1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10])


def grid_lines(
    x: Array,
    y: Array,
    values: Array,
    crs: str = "",
    cell_size: float | None = None,
    blanking: float | None = None,
    tension: float = 0.0,
    valid: Array | None = None,
) -> tuple[Grid, Georeference]:
    """By minimum curvature, with nodes on multiples of the cell size. `crs` is WKT; sizes are metres.

    Readings are left out where `valid` is false.
    """
    if not 0 <= tension <= 1:
        raise InputError(f"The tension is {tension:g}. Give a number from 0 to 1.")
    ground = Ground.of(crs)
    x, y, values = _usable(x.ravel(), y.ravel(), values.ravel(), valid, ground)
    x = x[0] + ground.wrapped(x - x[0]) if ground.geographic else x
    scale = np.concatenate(ground.scale(np.array([x.mean()]), np.array([(y.min() + y.max()) / 2])))
    covered = _coverage(x, y, scale)
    spacing = covered.spacing
    cell_size = usual_cell_size(spacing) if cell_size is None else cell_size
    require_positive(cell_size, "cell size")
    follows_spacing = blanking is None and covered.on_lines
    blanking = max(covered.reach, 2 * cell_size) if blanking is None else blanking
    require_positive(blanking, "blanking distance")
    progress.inform(
        f"The {'lines' if covered.on_lines else 'stations'} are about {figure(spacing)} m apart. "
        f"Cells are {cell_size:g} m, and blank {blanking:.0f} m from any reading."
    )
    place = grid_frame(x, y, cell_size / scale, crs, BYTES_PER_CELL)
    row, column = cell_position(place, x, y)
    surface, empty = minimum_curvature(row, column, values, place.shape, tension), np.ones(place.shape, bool)
    empty[np.rint(row).astype(np.intp), np.rint(column).astype(np.intp)] = False
    blank = distance_transform_edt(empty) * cell_size > blanking
    if follows_spacing and blank.any():
        wider = Footprint.of_wide_lines(np.c_[row, column] * cell_size, spacing, blanking / spacing)
        blank[blank] = ~wider.covers(np.argwhere(blank) * cell_size)
    surface[blank] = np.nan
    with progress.observed(progress.Recorder()):
        return grid_geometry(place).with_values(surface.astype(grid_precision(values), "C")), place


def _usable(x: Array, y: Array, values: Array, valid: Array | None, ground: Ground) -> list[Array]:
    """Without nulls, and with a warning for each kind of reading that is left out."""
    kept = np.isfinite(x) & np.isfinite(y) & np.isfinite(values)

    def leave_out(reason: str, faulty: Array) -> None:
        if faulty.any():
            rows = np.flatnonzero(kept)[faulty]
            Omission.of(reason, rows, SurveyRows.of(x, y, values)).warn([])
            kept[rows] = False

    if valid is not None:
        leave_out("flagged", ~np.ravel(valid)[kept])
    if kept.sum() < 4:
        raise InputError(f"Only {kept.sum()} points have a position and a reading. Give at least four.")
    leave_out("strays", stray_positions(x[kept], y[kept], ground))
    return [each if kept.all() else each[kept] for each in (x, y, values)]


def _coverage(x: Array, y: Array, scale: Array) -> LineCoverage:
    points = np.c_[x - x.mean(), y - y.mean()] * scale
    spreads = np.linalg.eigvalsh(points.T @ points)
    if spreads[0] <= 1e-7 * spreads[1]:
        raise InputError("The points lie along one line, which makes no grid. Use the profile algorithms.")
    return coverage(points)


def usual_cell_size(spacing: float) -> float:
    """A round number near a quarter of the spacing."""
    sizes = ROUND_SIZES * 10 ** np.floor(np.log10(spacing / 4))
    return float(sizes[np.abs(np.log(4 * sizes / spacing)).argmin()])


def grid_precision(values: Array) -> np.dtype:
    """Single, unless that would round these readings."""
    return np.dtype(np.float32 if np.abs(values).max() < 1e5 else float)


def grid_frame(x: Array, y: Array, steps: Array, crs: str, bytes_per_cell: float = 0) -> Georeference:
    """North up around these points, with nodes on multiples of the steps. Refused if its cells would fill memory."""
    first, last = np.floor([x.min(), y.min()] / steps + 1e-6), np.ceil([x.max(), y.max()] / steps - 1e-6)
    columns, rows = (last - first + 1).tolist()
    if min(rows, columns) < 4:
        raise InputError("The cells are too large for the survey: it is under four across. Give a smaller cell size.")
    if rows * columns * bytes_per_cell > memory.available_bytes():
        raise InputError(
            f"A grid of {columns:.0f} × {rows:.0f} cells needs about {rows * columns * bytes_per_cell / 2**30:.3g} GB "
            "to make, which is not free. Give a larger cell size, or remove points that lie far from the rest."
        )
    (dx, dy), west, north = steps.tolist(), float(first[0]) - 0.5, float(last[1]) + 0.5
    return Georeference((int(rows), int(columns)), (west * dx, dx, 0, north * dy, 0, -dy), crs)
