"""Downward continuation of a grid file."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from .. import progress
from ..continuation.beyond import MAP_SIDE, beyond_of, inner_part
from ..continuation.downward import Plan, Settings, downward_continue, plan_continuation, with_stated_error
from ..continuation.flaws import Flaws
from ..continuation.local import local_change
from ..continuation.operator import Problem
from ..continuation.ordinary import samples_of
from ..errors import InputError, require_positive
from ..field import Array, require_size
from ..formats.grid_file import GridFile
from ..grid import Grid
from ..spectral.transform import Transform
from ..windows import Windows, local_windows
from .budget import Budget
from .filtering import combined, read_if_it_fits, whole_need
from .job import Job, Source, open_job
from .mending import mended
from .output import Output, output_for
from .overview import every, preview_step
from .scratch import Sheet
from .transform import DiskTransform, scratch_bytes, smallest_task

EDGE_COPIES, ADAPTIVE_COPIES, LOCAL_COPIES = 20, 7, 9
"""Of the padded grid, or of a padded window."""
ROW_COPIES = 4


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
    error_path: str | Path | None = None,
) -> ContinuedFile:
    """With `local_window`, the filter follows the spectrum of windows so many metres wide.

    One standard deviation of each cell is written too, if it has a path.
    """
    require_positive(distance, "distance")
    source, budget, settings = Source.of(file), budget or Budget(), settings or Settings()
    if settings.method == "multiscale edges" and local_window:
        raise InputError("The multiscale-edge method is local by itself. Leave the local window unset.")
    require_size(source.shape, source.shape[0] * source.shape[1])
    with ExitStack() as stack:
        outputs = [stack.enter_context(output_for(source, each)) for each in (path, error_path) if each]
        need = whole_need(source, distance, 4 + len(outputs), _copies(settings) or 1.2)
        if grid := None if local_window else read_if_it_fits(source, budget, need):
            with progress.stage(0.12, 0.88):
                result = downward_continue(grid, distance, settings, bool(error_path))
            for output, each in zip(outputs, filter(None, (result.field, result.error))):
                output.whole(each.values)
            step = preview_step(source.shape)
            previews = (_thinned(source, every(each.values, 0, (step, step))) for each in (grid, result.field))
            return ContinuedFile(result.plan, *previews)
        return _OnDisk(source, distance, settings, local_window).write(outputs, budget)


def _copies(settings: Settings) -> int:
    """None for a method that is one kernel."""
    return EDGE_COPIES if settings.method == "multiscale edges" else ADAPTIVE_COPIES * settings.adapts


def _thinned(source: Source, values: Array) -> Grid:
    grid, step = source.geometry, preview_step(source.shape)
    return Grid(values, step * grid.dx, step * grid.dy, grid.rotation, grid.south_up)


class _OnDisk:
    """The kernel goes through the transform on disk, and what depends on the place through windows."""

    def __init__(self, source: Source, distance: float, settings: Settings, local_window: float | None) -> None:
        self._source, self._distance, self._settings = source, distance, settings
        self._local = local_windows(source.geometry, local_window) if local_window else None
        self._copies, size = LOCAL_COPIES if self._local else _copies(settings), source.dtype.itemsize
        self._costs = self._copies * size, ROW_COPIES * source.shape[1] * size
        self._halo = int(min(24 + 4 * distance / min(source.geometry.spacings), 128))
        self._step = preview_step(source.shape)

    def write(self, outputs: list[Output], budget: Budget) -> ContinuedFile:
        source, (folder, size) = self._source, outputs[0].need
        windows = (self._local or Windows.least(self._halo)).need(*self._costs) if self._copies else 0
        task = max(smallest_task(source, self._distance), windows)
        scratch = scratch_bytes(source, self._distance, 1 + 2 * bool(self._copies))
        with open_job([source], budget, task, scratch, (folder, size * len(outputs))) as job:
            flaws = Flaws()
            if self._settings.adapts:
                with progress.stage(0.0, 0.1):
                    source, flaws = mended(job, source, budget)
            with progress.stage(0.1, 0.4):
                transform = DiskTransform(job, source, self._distance)
            with progress.stage(0.4, 0.45):
                sample, samples = (
                    partial(source.window, transform.overview.fullest),
                    samples_of(source.window, source.shape),
                )
                problem = Problem(transform.spectrum, self._distance, source.geometry.spacings, sample, samples, flaws)
                plan = plan_continuation(problem, self._settings)
            return self._apply(transform, plan, outputs)

    def _apply(self, transform: DiskTransform, plan: Plan, outputs: list[Output]) -> ContinuedFile:
        source, before = transform.overview.source, transform.overview.preview
        with progress.stage(0.45, 0.55):
            (filtered,) = transform.apply([plan.operator.kernel], last=True)
        with progress.stage(0.55, 0.75):
            change, variance, thinned = self._by_windows(transform.job, source, plan, len(outputs) > 1)
        if thinned is not None:
            inner = inner_part(before.shape)
            plan = with_stated_error(plan, thinned[inner][np.isfinite(before[inner])], before, self._step)
        plan.announce()
        previews = []

        def watched() -> Iterator[tuple[slice, Array]]:
            parts: list[Callable[[slice], Array]] = [filtered, change.rows] if change else [filtered]
            for rows, values in combined(transform, parts, np.add if change else np.asarray):
                previews.append(every(values, rows.start, (self._step,) * 2))
                yield rows, values

        outputs[0].strips(watched())
        for output in outputs[1:]:
            rim, even = beyond_of(before, self._step, plan.problem, MAP_SIDE), plan.trust.expected_error**2
            output.strips(
                (rows, rim.deviation(rows, source.rows(rows), variance.rows(rows) if variance else even))
                for rows in _checked(transform.strips)
            )
        return ContinuedFile(plan, _thinned(source, before), _thinned(source, np.concatenate(previews)))

    def _by_windows(
        self, job: Job, source: Source, plan: Plan, mapped: bool
    ) -> tuple[Sheet | None, Sheet | None, Array | None]:
        """What they add; and the variance of the error if they know it, whole if it is to be `mapped`, and thinned."""
        adaptation = plan.operator.adaptation
        if not (self._local or adaptation or plan.operator.detail):
            return None, None, None
        windows = self._local or Windows.within(job.share, self._halo, *self._costs)
        if adaptation and not self._local:
            wider = Windows.within(job.share, adaptation.halo(source.geometry.spacings), *self._costs)
            windows = wider if wider.need(*self._costs) <= job.share else windows
        work = partial(_change, plan, self._settings, bool(self._local), mapped)
        idle = partial(_unchanged, plan.trust.expected_error**2)
        row = partial(windows.row, [source.rows], source.geometry, source.shape, work, idle)
        strips: list[slice] = []
        sheets, thinned = [job.sheet(strips, source.shape[1], source.dtype) for _ in range(1 + mapped)], []
        for rows, bands in windows.joined(job.arrays(row, windows.cores(source.shape[0])), source.shape[0]):
            strips.append(rows)
            thinned.append(every(bands[1], rows.start, (self._step,) * 2))
            for sheet, values in zip(sheets, bands):
                sheet.write(rows, values)
        return sheets[0], sheets[1] if mapped else None, None if plan.operator.detail else np.concatenate(thinned)


def _checked(strips: list[slice]) -> Iterator[slice]:
    for rows in strips:
        progress.check_cancelled()
        yield rows


def _change(plan: Plan, settings: Settings, local: bool, smooth: bool, grids: list[Grid]) -> Array:
    """To the kernel's result in a window; and the variance of the error there."""
    if local:
        return local_change(grids[0], plan, settings)
    operator, transform = plan.operator, Transform(grids[0], plan.problem.distance)
    if operator.adaptation:
        adapted = operator.adaptation.of(transform, smooth)
        return np.array([adapted.change(transform), adapted.variance(transform.inside)], grids[0].values.dtype)
    bands = _unchanged(plan.trust.expected_error**2, grids)
    bands[0] = operator.detail(plan.problem, transform) if operator.detail else 0
    return bands


def _unchanged(variance: float, grids: list[Grid]) -> Array:
    return np.array([np.full_like(grids[0].values, each) for each in (0, variance)])
