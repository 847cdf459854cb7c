"""`igrf` beside importing the same readings, and reduction to the pole by date beside one direction."""

from __future__ import annotations

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from in_qgis import run, start, write_raster

from .measure import added_memory, geology, row, seconds


def _readings(folder: Path) -> None:
    """A million on 250 lines, flown over 25 days."""
    rng, (line, sample) = np.random.default_rng(0), np.divmod(np.arange(1_000_000), 4000)
    east, north = 450_000 + 8.0 * sample, 7_500_000 + 200 * line + 10 * np.sin(sample / 70 + line)
    ground, field = 300 + 30 * np.sin(sample / 200 + line / 9), rng.normal(52_000, 100, line.size)
    source, header = folder / "survey.csv", "flight_line,date,easting,northing,altitude,tmi"
    rows = np.column_stack([1000 + line, 20100601 + line // 10, east, north, ground + 80, field])
    np.savetxt(source, rows, "%d,%d,%.1f,%.1f,%d,%.2f", header=header, comments="")
    points, given = folder / "survey.gpkg", {"FIELD": "tmi", "ALTITUDE_FIELD": "altitude"}
    importing = seconds(partial(run, "importlines", INPUT=source, CRS="EPSG:32754", OUTPUT=points), 2)
    for label, date in (("one date", {"DATE": "2010-06-01"}), ("a date field", {"DATE_FIELD": "date"})):
        work = partial(run, "igrf", INPUT=points, OUTPUT=folder / "anomaly.gpkg", **given, **date)
        row(f"`igrf` with {label} / `importlines`, a million rows to a GeoPackage", seconds(work, 2), importing, "≤ 1")
    importing = seconds(partial(run, "importlines", INPUT=source, CRS="EPSG:32754", OUTPUT="memory:"), 1)
    work = partial(run, "igrf", INPUT=points, OUTPUT="memory:", DATE="2010-06-01", **given)
    row("`igrf` / `importlines`, a million rows to a temporary layer", seconds(work, 1), importing)


def _grids(folder: Path) -> None:
    values, output = geology(4096), folder / "pole.tif"
    for cell in (25.0, 250.0):
        grid = write_raster(folder / f"{cell:g}.tif", values, cell)
        reduce = partial(run, "reducetopole", INPUT=grid, OUTPUT=output)
        dated, typed = partial(reduce, DATE="2010"), partial(reduce, INCLINATION=-55, DECLINATION=5)
        label = f"`reducetopole` by date / by angles, 4096² cells over {4.096 * cell:.0f} km"
        row(label, seconds(dated, 2), seconds(typed, 2))
    used = added_memory(partial(dated, MEMORY=100)) / 2**20
    row("`reducetopole` by date, memory added / `MEMORY`", used, 100, "≤ 1", "MB")


def main() -> None:
    start()
    with tempfile.TemporaryDirectory() as name:
        _grids(Path(name))
        _readings(Path(name))
