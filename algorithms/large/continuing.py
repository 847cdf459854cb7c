"""Downward continuation of a grid file."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from .. import progress
from ..continuation.downward import Plan, Settings, downward_continue, plan_continuation
from ..continuation.local import local_change
from ..continuation.operator import Problem
from ..errors import InputError, require_positive
from ..field import Array
from ..formats.grid_file import GridFile
from ..grid import Grid
from ..spectral.transform import Transform
from .budget import Budget
from .filtering import combined, on_disk, read_if_it_fits, whole_need
from .job import Source
from .output import output_for
from .overview import every, preview_step
from .transform import DiskTransform
from .windows import Windows, Work, local_windows

EDGE_COPIES, LOCAL_COPIES = 20, 6


@dataclass(frozen=True)
class ContinuedFile:
    plan: Plan
    before: Grid
    after: Grid
    """Both are thinned, for a report."""


def continue_file(
    file: GridFile | str | Path,
    path: str | Path,
    distance: float,
    settings: Settings | None = None,
    budget: Budget | None = None,
    local_window: float | None = None,
) -> ContinuedFile:
    """With `local_window`, the filter follows the spectrum of windows so many metres wide."""
    require_positive(distance, "distance")
    source, budget, settings = Source.of(file), budget or Budget(), settings or Settings()
    by_edges, step, size = settings.method == "multiscale edges", preview_step(source.shape), source.dtype.itemsize
    if by_edges and local_window:
        raise InputError("The multiscale-edge method is local by itself. Leave the local window unset.")

    def thinned(values: Array) -> Grid:
        grid = source.geometry
        return Grid(values, step * grid.dx, step * grid.dy, grid.rotation, grid.south_up)

    with output_for(source, path) as output:
        need = whole_need(source, distance, 5, EDGE_COPIES if by_edges else 1.2)
        if grid := None if local_window else read_if_it_fits(source, budget, need):
            with progress.stage(0.12, 0.88):
                result = downward_continue(grid, distance, settings)
            output.whole(result.field.values)
            return ContinuedFile(
                result.plan, *(thinned(every(g.values, 0, (step, step))) for g in (grid, result.field))
            )
        costs = (EDGE_COPIES if by_edges else LOCAL_COPIES) * size, 3 * source.shape[1] * size
        halo = int(min(24 + 4 * distance / min(source.geometry.spacings), 128))
        windows = (
            local_windows(source.geometry, local_window) if local_window else Windows.least(halo) if by_edges else None
        )
        with on_disk(
            source, budget, distance, 1 + bool(windows), output, windows.need(*costs) if windows else 0
        ) as transform:
            with progress.stage(0.4, 0.45):
                sample = partial(source.window, transform.overview.fullest)
                plan = plan_continuation(
                    Problem(transform.spectrum, distance, source.geometry.spacings, sample), settings
                )
            with progress.stage(0.45, 0.55 if windows else 0.75):
                parts: list[Callable[[slice], Array]] = [*transform.apply([plan.operator.kernel], last=True)]
            if windows:
                windows = windows if local_window else Windows.within(transform.job.share, halo, *costs)
                with progress.stage(0.55, 0.75):
                    parts.append(_added(transform, windows, partial(_change, plan, settings)))
            previews = []

            def watched() -> Iterator[tuple[slice, Array]]:
                for rows, values in combined(transform, parts, np.add if windows else np.asarray):
                    previews.append(every(values, rows.start, (step, step)))
                    yield rows, values

            output.strips(watched())
            return ContinuedFile(plan, thinned(transform.overview.preview), thinned(np.concatenate(previews)))


def _change(plan: Plan, settings: Settings, grids: list[Grid]) -> Array:
    if plan.operator.detail:
        return plan.operator.detail(plan.problem, Transform(grids[0], plan.problem.distance))
    return local_change(grids[0], plan, settings)


def _added(transform: DiskTransform, windows: Windows, work: Work) -> Callable[[slice], Array]:
    """The windows' results, kept on disk."""
    job, source = transform.job, transform.overview.source
    row = partial(windows.row, [source.rows], source.geometry, source.shape, work, lambda g: np.zeros_like(g[0].values))
    strips: list[slice] = []
    sheet = job.sheet(strips, source.shape[1], source.dtype)
    for rows, values in windows.joined(job.arrays(row, windows.cores(source.shape[0])), source.shape[0]):
        strips.append(rows)
        sheet.write(rows, values)
    return sheet.rows
