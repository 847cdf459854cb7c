"""Take picked anomalies out of a grid file of any size."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack

import numpy as np

from ..formats.grid_file import GridFile
from ..out_of_core.job import GridSource
from ..out_of_core.output import need_of, output_for
from ..runtime import progress, threads
from ..runtime.arrays import Array
from ..runtime.budget import Budget
from ..runtime.disk import require_disk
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


def separate_file(
    file: GridFile, path: str, picks: Sequence[MapPick], isolate: bool, budget: Budget, error_path: str = ""
) -> Selection:
    """The anomalies or the rest go to `path`, and their standard deviation, which is the same, to any `error_path`."""
    source = GridSource.of(file)
    with ExitStack() as files:
        outputs = [files.enter_context(output_for(source, each)) for each in (path, error_path) if each]
        require_disk(need_of(outputs))
        with progress.stage(0.0, 0.85):
            selection = picked(Picker.of_file(file, budget), picks)

        def strips(field: Callable[[slice], Array], alone: bool) -> Iterator[tuple[slice, Array]]:
            with file.open() as reader:
                for rows in progress.steps(threads.blocks(*source.shape, STRIP_CELLS)):
                    values = reader.read((rows, slice(0, source.shape[1])), quiet=True)
                    yield rows, part_of(values, field(rows), alone)

        parts = strips(selection.field, isolate), strips(selection.error, True)
        with progress.stage(0.85, 1.0):
            for number, (output, part) in enumerate(zip(outputs, parts)):
                with progress.part(number, len(outputs)):
                    output.strips(part)
    return selection
