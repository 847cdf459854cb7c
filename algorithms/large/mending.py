"""A large grid without its stripes and spikes."""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import partial

import numpy as np

from .. import progress
from ..continuation.flaws import Flaws, lines_of, tell_spikes
from ..continuation.ordinary import samples_of
from ..continuation.spikes import REACH, Spikes, find_spikes, roughness_deviation
from ..grid import Grid
from .budget import Budget
from .job import Job, Source
from .microlevelling import microlevel_file


@dataclass(frozen=True)
class _Despiked(Source):
    spikes: Spikes

    def window(self, window: tuple[slice, ...] | None = None) -> Grid:
        return self.spikes.removed_from(super().window(window), tuple(part.start for part in window or ()) or (0, 0))


def mended(job: Job, source: Source, budget: Budget) -> tuple[Source, Flaws]:
    stripes = None
    if lines := lines_of(samples_of(source.window, source.shape)):
        path = os.path.join(job.folder, "levelled.tif")
        with progress.stage(0.0, 0.8):
            stripes = microlevel_file(source.file, path, lines, budget).stripes
        source = Source.of(path)
    search = partial(_spikes_in, source, roughness_deviation(samples_of(source.window, source.shape)))
    with progress.stage(0.8 * bool(lines), 1.0):
        found = job.workers.run(search, job.strips(source.shape[0], source.shape[1] * source.dtype.itemsize))
    spikes = Spikes(*(np.concatenate(parts) for parts in zip(*found)))
    tell_spikes(spikes)
    return _Despiked(source.file, source.place, source.geometry, source.dtype, spikes), Flaws(
        stripes, spikes.heights.size
    )


def _spikes_in(source: Source, deviation: float, rows: slice) -> Spikes:
    first = max(rows.start - REACH, 0)
    found = find_spikes(source.rows(slice(first, min(rows.stop + REACH, source.shape[0]))), deviation)
    return found._replace(rows=found.rows + first)
