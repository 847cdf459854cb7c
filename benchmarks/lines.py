"""Surveys of a thousand readings a line, beside QGIS's own way to add a field."""

from __future__ import annotations

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from in_qgis import points, run, start

from .measure import added_memory, geology, row, seconds

READINGS = 1000
ALGORITHMS: dict[str, dict[str, Any]] = {
    "profileupwardcontinue": {"DISTANCE": 100},
    "profiledownwardcontinue": {"DISTANCE": 100},
    "profiledenoise": {},
}


def survey(lines: int) -> Any:
    line, x = np.divmod(np.arange(lines * READINGS), READINGS)
    x = 25.0 * x + np.random.default_rng(0).uniform(-5, 5, x.size)
    return points(x, 200.0 * line, tmi=geology(READINGS, 25.0)[:lines].ravel(), flight=line)


def main() -> None:
    start()
    small, large = survey(100), survey(1000)
    fields = {"FIELD": "tmi", "LINE_FIELD": "flight"}
    upward = partial(run, "profileupwardcontinue", DISTANCE=100, OUTPUT="memory:", **fields)
    with tempfile.TemporaryDirectory() as folder:
        files = [
            run("native:savefeatures", INPUT=s, OUTPUT=Path(folder, f"{i}.gpkg"))["OUTPUT"]
            for i, s in enumerate((small, large))
        ]
        memory = [added_memory(partial(upward, INPUT=file, OUTPUT=Path(folder, "out.gpkg"))) / 2**20 for file in files]
        for kind, source, output, repeats in (
            ("GeoPackage", files[1], Path(folder, "out.gpkg"), 1),
            ("in memory", large, "memory:", 3),
        ):
            native = seconds(
                partial(
                    run, "native:addfieldtoattributestable", INPUT=source, FIELD_NAME="a", FIELD_TYPE=1, OUTPUT=output
                ),
                max(repeats, 2),
            )
            for name, options in ALGORITHMS.items():
                ours = seconds(partial(run, name, INPUT=source, OUTPUT=output, **fields, **options), repeats)
                row(f"`{name}`, {kind} / adding a field", ours, native, "≤ 3")
    row(
        "1,000 lines / 100 lines",
        seconds(partial(upward, INPUT=large), 1),
        seconds(partial(upward, INPUT=small)),
        "≈ 10",
    )
    row("Memory, 1,000 lines / 100 lines", memory[1], memory[0], "≈ 10", "MB")
