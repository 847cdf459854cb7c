"""Continuation of a grid with gaps on one Dask worker and on two, and where the time goes."""

from __future__ import annotations

import os
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from in_qgis import run, start

from .huge import BUDGET
from .large import DISTANCE, LARGE, SMALL, write_mosaic
from .measure import geology, row, seconds


@dataclass(frozen=True)
class Timing:
    """In seconds."""

    whole: float
    tasks: float
    """Added up over the workers."""
    idle: float
    """While no task runs. More workers cannot shorten it."""
    client: float
    """Processor time of QGIS and the scheduler."""


def _timing(source: str, output: Path, workers: int) -> Timing:
    from distributed import Client, LocalCluster, get_task_stream

    output.unlink(missing_ok=True)
    os.sync()
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with LocalCluster(n_workers=workers, **options) as cluster, Client(cluster) as client:
        given = {"INPUT": source, "DISTANCE": DISTANCE, "MEMORY": BUDGET, "SCHEDULER": cluster.scheduler_address}
        with get_task_stream(client) as stream:
            before = time.process_time()
            whole = seconds(lambda: run("downwardcontinue", OUTPUT=output, **given), 1)
            used = time.process_time() - before
    spans = sorted((part["start"], part["stop"]) for task in stream.data for part in task["startstops"])
    return Timing(whole, sum(stop - first for first, stop in spans), whole - _covered(spans), used)


def _covered(spans: list[tuple[float, float]]) -> float:
    """The length of the union of sorted spans."""
    total, reached = 0.0, 0.0
    for first, stop in spans:
        total += max(stop - max(first, reached), 0)
        reached = max(reached, stop)
    return total


def main() -> None:
    start()
    with tempfile.TemporaryDirectory() as name:
        source = write_mosaic(Path(name, "in.tif"), geology(SMALL), LARGE, gaps=True)
        one, two = (_timing(source, Path(name, "out.tif"), workers) for workers in (1, 2))
    row("20,000² with gaps on one Dask worker / on two", one.whole, two.whole, "≥ 1.6")
    row("Time in tasks, two workers / one", two.tasks, one.tasks)
    row("Time with no task running / the run, on two workers", two.idle, two.whole)
    row("Processor time of QGIS and the scheduler / the run, on two workers", two.client, two.whole)
