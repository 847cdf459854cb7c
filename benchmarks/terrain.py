"""The terrain filter on surveys of 100 and 1,000 lines of 600 readings."""

from __future__ import annotations

from functools import partial

import numpy as np
from hills import X, flight
from in_qgis import points, run, start

from .measure import row, seconds


def main() -> None:
    start()
    rng, times = np.random.default_rng(0), []
    flights = np.array([flight(rng, lambda x: np.where(x < 6000, 3.0, 1.0)) for _ in range(20)])
    for count in (100, 1000):
        ground, sensor, hills, targets = np.tile(flights, (count // 20, 1, 1)).transpose(1, 0, 2).reshape(4, -1)
        line, reading = np.repeat(np.arange(count), X.size), hills + targets + rng.normal(0, 0.5, hills.size)
        survey = points(np.tile(X, count), 200.0 * line, mag=reading, dem=ground, gps=sensor, line=line)
        fields = {"FIELD": "mag", "TERRAIN_FIELD": "dem", "ALTITUDE_FIELD": "gps"}
        times.append(seconds(partial(run, "terrainfilter", INPUT=survey, OUTPUT="memory:", **fields), 1))
    row("`terrainfilter`, 1,000 lines / 100 lines", times[1], times[0], "≈ 10")
