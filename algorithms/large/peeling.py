"""Peeling of a grid file."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .. import memory, progress
from ..anomalies.obstacles import tiles_of
from ..anomalies.peel import EVENLY, peel, remove_shallow_sources
from ..errors import require_positive
from ..field import Array, require_size
from ..formats.grid_file import GridFile
from .budget import Budget
from .continuing import continue_file
from .filtering import read_if_it_fits, whole_need
from .job import Job, Source, open_job
from .output import Output, output_for
from .transform import scratch_bytes, smallest_task

TILE_COPIES = 22
FIT_BYTES = 16 * 2**20
"""For fitting one source and taking it out."""
STAGE_SHARE = 0.75
"""Of the budget, for each stage: the allocator keeps some of what the stage before it has freed."""


@dataclass(frozen=True)
class WorkingCopy:
    """A grid on disk, row after row. Tasks only read it, and it is changed only while none runs."""

    path: str
    shape: tuple[int, int]
    dtype: np.dtype

    def _offsets(self, rows: slice, columns: slice) -> list[int]:
        return [(row * self.shape[1] + int(columns.start)) * self.dtype.itemsize for row in range(self.shape[0])[rows]]

    def __getitem__(self, window: tuple[slice, ...]) -> Array:
        rows, columns = window
        offsets, line = self._offsets(rows, columns), np.empty(columns.stop - columns.start, self.dtype)
        wanted = line[:: columns.step]
        values = np.empty((len(offsets), wanted.size), self.dtype)
        with open(self.path, "rb") as file:
            for row, offset in zip(values, offsets):
                file.seek(offset)
                if file.readinto(line.data) != line.nbytes:
                    raise OSError("a scratch file is cut short")
                row[:] = wanted
        return values

    def __setitem__(self, window: tuple[slice, ...], values: Array) -> None:
        with open(self.path, "r+b") as file:
            for row, offset in zip(np.ascontiguousarray(values, self.dtype), self._offsets(*window)):
                file.seek(offset)
                file.write(row.data)


def peel_file(file: GridFile | str | Path, path: str | Path, distance: float, budget: Budget | None = None) -> None:
    """The same sources are taken out whatever the budget."""
    require_positive(distance, "distance")
    source, budget = Source.of(file), budget or Budget()
    tiles = tiles_of(source.shape, source.geometry.spacings, distance)
    cells = max((rows.stop - rows.start) * (columns.stop - columns.start) for rows, columns in (t.seen for t in tiles))
    search = TILE_COPIES * cells * source.dtype.itemsize
    with output_for(source, path) as output:
        if grid := read_if_it_fits(source, budget, whole_need(source, distance, 6, 1.2) + max(search, FIT_BYTES)):
            with progress.stage(0.12, 0.88):
                grid = peel(grid, distance).field
            output.whole(grid.values)
            return
        task = max(search, FIT_BYTES / 2, smallest_task(source, distance))
        budget.require(2 * task, source.shape)
        budget = replace(budget, megabytes=max(STAGE_SHARE * budget.bytes, 2 * task) / memory.MEGABYTE)
        with open_job([source], budget, task, source.bytes + scratch_bytes(source, distance, 1), output.need) as job:
            with progress.stage(0.0, 0.85):
                rest = _without_shallow_sources(job, source, distance)
            with progress.stage(0.85, 1.0):
                continue_file(rest, output.path, distance, EVENLY, budget)


def _without_shallow_sources(job: Job, source: Source, distance: float) -> str:
    """The path of a GeoTIFF in the job's folder."""
    copy = WorkingCopy(os.path.join(job.folder, "peeled.raw"), source.shape, source.dtype)
    strips, known = job.strips_of(source), 0
    with progress.stage(0.0, 0.03), open(copy.path, "wb") as file:
        for values in job.arrays(source.rows, strips):
            known += int(np.count_nonzero(np.isfinite(values)))
            file.write(values.data)
    require_size(source.shape, known)
    with progress.stage(0.03, 0.97):
        remove_shallow_sources(copy, source.geometry, distance, job.workers.stream)
    rest = Output(os.path.join(job.folder, "peeled.tif"), source, ("",))
    with progress.stage(0.97, 1.0):
        rest.strips((rows, copy[rows, slice(0, source.shape[1])]) for rows in progress.steps(strips))
    os.remove(copy.path)
    return rest.path
