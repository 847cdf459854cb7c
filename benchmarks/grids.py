"""A 4096² grid from file to file, beside GMT and Harmonica."""

from __future__ import annotations

import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from in_qgis import run, start, write_raster

from .measure import added_memory, geology, ragged, row, seconds

SIDE, DISTANCE = 4096, 150
PEERS = Path(__file__).resolve().parents[1] / ".venv-peers/bin/python"
UNCOMPRESSED = ("--IO_NC4_CHUNK_SIZE=classic", "--GMT_HISTORY=false")


def peer_seconds(folder: Path, height: float) -> tuple[float, float]:
    source, target = str(folder / "full.nc"), str(folder / "peer.nc")
    gmt = seconds(
        partial(subprocess.check_call, ["gmt", "grdfft", source, f"-C{height}", f"-G{target}", *UNCOMPRESSED])
    )
    script = Path(__file__).with_name("harmonica_peer.py")
    return gmt, float(subprocess.check_output([PEERS, "-I", script, source, target, str(height)]))


def main() -> None:
    start()
    with tempfile.TemporaryDirectory() as name:
        folder, values, gaps = Path(name), geology(SIDE), ragged(SIDE)
        full = write_raster(folder / "full.tif", values)
        holed = write_raster(folder / "holed.tif", np.where(gaps, np.nan, values), nodata=-99999)
        subprocess.check_call(["gmt", "grdconvert", full, f"-G{folder / 'full.nc'}", *UNCOMPRESSED])
        for algorithm, height, target in (
            ("upwardcontinue", DISTANCE, "≤ 0.5"),
            ("downwardcontinue", -DISTANCE, "≤ 1"),
        ):
            on_full, on_holed = (
                partial(run, algorithm, INPUT=source, DISTANCE=DISTANCE, OUTPUT=folder / "out.tif")
                for source in (full, holed)
            )
            ours, (gmt, harmonica) = seconds(on_full), peer_seconds(folder, height)
            row(f"`{algorithm}` / `gmt grdfft -C`", ours, gmt, target)
            row(f"`{algorithm}` / Harmonica", ours, harmonica, target)
            row(f"`{algorithm}`, {gaps.mean():.0%} nodata / full", seconds(on_holed), ours, "≤ 3")
            memory = max(added_memory(on_full), added_memory(on_holed))
            row(f"`{algorithm}`, memory added / grid", memory / 2**20, values.nbytes / 2**20, "< 10", "MB")
