"""A 4096² grid between surfaces, from file to file, beside downward continuation of the same grid."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from in_qgis import EAST, NORTH, run, start, write_raster

from .measure import added_memory, geology, ragged, row

SIDE, RELIEF, BUDGET = 4096, 80.0, 200


def timed(work: Callable[[], object], repeats: int = 2) -> tuple[float, float]:
    """The best seconds on the clock and of the processor. The second holds on a busy machine."""
    times = []
    for _ in range(repeats):
        clock, processor = time.perf_counter(), time.process_time()
        work()
        times.append((time.perf_counter() - clock, time.process_time() - processor))
    best = np.min(times, 0)
    return float(best[0]), float(best[1])


def main() -> None:
    start()
    with tempfile.TemporaryDirectory() as name:
        folder, values = Path(name), geology(SIDE)
        hills = geology(SIDE, depth=250, noise=0)[::-1].T
        drape = 600 + RELIEF / 100 * (hills - hills.mean())
        top, slope = float(drape.max()), np.quantile(np.hypot(*np.gradient(drape[:1024], 50.0)), 0.99)
        print(f"The drape has {np.ptp(drape):.0f} m of relief, and slopes of up to {slope:.2f}.\n")
        full, surface = write_raster(folder / "full.tif", values), write_raster(folder / "drape.tif", drape)
        holed = write_raster(folder / "holed.tif", np.where(ragged(SIDE), np.nan, values), nodata=-99999)
        loose = write_raster(folder / "loose.tif", (drape + drape.mean()) / 2)
        shifted = (EAST - 40, 100.0, 0, NORTH + 50 * SIDE - 10, 0, -100.0)
        coarse = write_raster(folder / "coarse.tif", drape[::2, ::2], transform=shifted)
        output = folder / "out.tif"
        carry = partial(run, "continuesurface", OUTPUT=output, ERROR=folder / "error.tif")
        memory = added_memory(partial(carry, INPUT=holed, FROM=surface, TO=loose, MEMORY=BUDGET))
        row("`continuesurface`, memory added / budget", memory / 2**20, BUDGET, "≤ 1", "MB")
        down = {
            grid: timed(partial(run, "downwardcontinue", INPUT=grid, DISTANCE=150, OUTPUT=output))
            for grid in (full, holed)
        }
        for label, grid, ends in (
            ("drape to level", full, {"FROM": surface, "TO_HEIGHT": top}),
            ("level to drape", full, {"FROM_HEIGHT": top, "TO": surface}),
            ("drape to drape, up and down", full, {"FROM": surface, "TO": loose}),
            ("drape to level, with a surface to resample", full, {"FROM": coarse, "TO_HEIGHT": top}),
            ("drape to level, 40% nodata", holed, {"FROM": surface, "TO_HEIGHT": top}),
        ):
            for kind, ours, theirs in zip(("", ", CPU"), timed(partial(carry, INPUT=grid, **ends)), down[grid]):
                row(f"`continuesurface`, {label} / `downwardcontinue`{kind}", ours, theirs, "≤ 10")
