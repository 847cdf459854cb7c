"""Microlevelling of a grid in memory."""

from __future__ import annotations

from collections.abc import Callable
from contextvars import copy_context
from dataclasses import dataclass
from functools import partial

from .. import progress, threads
from ..field import Array
from ..grid import Grid
from ..samples import reader_of
from ..windows import Windows
from .plan import Plan, Settings, choose_plan, nothing
from .samples import sample_sets

STEP, FADE = 512, 24


@dataclass(frozen=True)
class Microlevelled:
    field: Grid
    removed: Grid
    plan: Plan
    """Holds the lines' `azimuth` and `spacing`."""


def microlevel(grid: Grid, settings: Settings | None = None) -> Microlevelled:
    """A grid without the stripes of its flight lines, and those stripes."""
    settings, values = settings or Settings(), grid.values
    settings.require_fit(grid, values.shape)
    with progress.stage(0.0, 0.1):
        plan = choose_plan(sample_sets(reader_of(grid), values.shape), settings)
    removed, windows = nothing(grid), Windows(STEP, FADE, plan.halo(grid))
    if windows.halo:
        with progress.stage(0.1, 1.0):
            row = stripes_by_row(windows, values.__getitem__, grid, values.shape, plan)
            context = copy_context()  # so that each thread sees a cancellation
            strips = threads.each(lambda core: context.copy().run(row, core), windows.cores(len(values)))
            for rows, strip in windows.joined(strips, len(values)):
                removed[rows] = strip
    return Microlevelled(grid.with_values(values - removed), grid.with_values(removed), plan)


def stripes_by_row(
    windows: Windows, read: Callable[[slice], Array], geometry: Grid, shape: tuple[int, ...], plan: Plan
) -> Callable[[slice], Array]:
    """What the plan removes from each row of windows."""
    return partial(
        windows.row, [read], geometry, shape, lambda grids: plan.removed(grids[0]), lambda grids: nothing(grids[0])
    )
