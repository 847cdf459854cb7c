"""The line importer beside `ogr2ogr`, and its memory."""

from __future__ import annotations

import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from in_qgis import run, start

from .measure import peak_memory, row, seconds


def _import(folder: Path, millions: int) -> float:
    block = "".join(f"{500000 + n}.5 {{0}}.25 {n % 977}.125\n" for n in range(10_000))
    with open(folder / "survey.xyz", "w") as file:
        file.write("/ X Y MAG\n")
        for line in range(100 * millions):
            file.write(f"Line {line}\n{block.replace('{0}', str(7_000_000 + 100 * line))}")
    work = partial(run, "importlines", INPUT=folder / "survey.xyz", CRS="EPSG:32753", OUTPUT=folder / "survey.gpkg")
    return peak_memory(work) / 2**20


def _beside_ogr2ogr(folder: Path) -> None:
    """A million readings on 250 wandering lines, with the columns of a usual delivery."""
    rng, (line, sample) = np.random.default_rng(0), np.divmod(np.arange(1_000_000), 4000)
    longitude, latitude = 140.5 + 8e-5 * sample, -22 + 0.0018 * line + 1e-4 * np.sin(sample / 70 + line)
    ground, field = 300 + 30 * np.sin(sample / 200 + line / 9), rng.normal(0, 100, line.size)
    source, header = folder / "survey.csv", "flight_line,longitude,latitude,altitude,ground,tmi"
    rows = np.column_stack([1000 + line, longitude, latitude, ground + 80, ground, field])
    np.savetxt(source, rows, "%d,%.5f,%.5f,%d,%d,%.2f", header=header, comments="")
    options = ["X_POSSIBLE_NAMES=longitude", "Y_POSSIBLE_NAMES=latitude", "AUTODETECT_TYPE=YES"]
    command = [
        "ogr2ogr",
        "-f",
        "GPKG",
        "theirs.gpkg",
        source.name,
        *(word for each in options for word in ("-oo", each)),
    ]
    theirs = seconds(partial(subprocess.run, command, cwd=folder, check=True, capture_output=True), 1)
    ours = seconds(partial(run, "importlines", INPUT=source, OUTPUT=folder / "ours.gpkg"), 1)
    row("`importlines` / `ogr2ogr`, a million rows to a GeoPackage", ours, theirs, "≤ 1")


def main() -> None:
    start()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _beside_ogr2ogr(folder)
        one = _import(folder, 1)
        row(
            "`importlines` to a GeoPackage, peak memory: 10 million rows / 1 million",
            _import(folder, 10),
            one,
            "≈ 1",
            "MB",
        )
