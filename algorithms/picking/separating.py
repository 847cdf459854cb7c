"""Take picked anomalies out of a grid file of any size."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..formats.grid_file import GridFile
from ..out_of_core.job import GridSource
from ..out_of_core.output import output_for
from ..runtime import progress, threads
from ..runtime.arrays import Array
from ..runtime.budget import Budget
from ..runtime.errors import InputError
from .picker import Picker, Selection
from .picks import MapPick

STRIP_CELLS = 2**20


def picked(picker: Picker, picks: Sequence[MapPick]) -> Selection:
    selection = picker.select(picks)
    if not selection.anomalies:
        raise InputError(
            "No pick is on an anomaly. Put the picks on peaks or troughs, and check the CRS of both layers."
        )
    return selection


def part_of(values: Array, anomalies: Array, isolate: bool) -> Array:
    """The anomalies alone or the rest, with the gaps and the precision of the values."""
    return np.where(np.isnan(values), np.nan, anomalies).astype(values.dtype) if isolate else values - anomalies


def separate_file(file: GridFile, path: str, picks: Sequence[MapPick], isolate: bool, budget: Budget) -> Selection:
    source = GridSource.of(file)
    with output_for(source, path) as output:
        with progress.stage(0.0, 0.85):
            selection = picked(Picker.of_file(file, budget), picks)

        def strips() -> Iterator[tuple[slice, Array]]:
            with file.open() as reader:
                for rows in progress.steps(threads.blocks(*source.shape, STRIP_CELLS)):
                    values = reader.read((rows, slice(0, source.shape[1])), quiet=True)
                    yield rows, part_of(values, selection.field(rows), isolate)

        with progress.stage(0.85, 1.0):
            output.strips(strips())
    return selection
