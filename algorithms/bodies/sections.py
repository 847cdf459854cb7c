"""A target in the vertical plane of its dip: what a panel or a report draws."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CloughTocher2DInterpolator
from scipy.spatial import cKDTree

from ..runtime.arrays import Array
from .body import Body
from .measures import slope
from .observations import GridObservations, SensorReadings
from .solids import cut
from .targets import DrillTarget
from .windows import FEWEST_MEANS

STATIONS = 160
MARGIN = 3.5
"""In depths, on either side of the body."""


@dataclass(frozen=True, eq=False)
class TargetSection:
    """Lines are rows of distance and elevation. Distances are metres from `origin` along `way`, down the dip."""

    origin: complex
    way: complex
    ground: Array
    sensors: Array
    """The readings nearest the plane. A grid is read on the plane itself."""
    observed: Array
    modelled: Array
    """At each of the sensors: the target's field and its background."""
    outline: Array
    ensemble: list[Array]
    hole: Array
    """Its collar and its end, as seen at right angles to the plane."""

    @classmethod
    def of(cls, target: DrillTarget) -> TargetSection:
        free = (target.free or target).body
        origin, way = complex(free.course[[(free.course.size - 1) // 2, free.course.size // 2]].mean()), _way(free)
        across = cut(free, origin, way)[:, 0]
        first, last = across.min(initial=0) - MARGIN * free.depth, across.max(initial=0) + MARGIN * free.depth
        distances = np.linspace(first, last, STATIONS)
        places, elevations, values = _readings_along(target, origin, way, distances)
        hole = np.array([target.hole.collar, target.hole.end])
        return cls(
            origin,
            way,
            np.c_[distances, target.observed.ground(origin + way * distances)],
            np.c_[((places - origin) / way).real, elevations],
            values,
            target.field(places, elevations) + target.background(places, elevations),
            cut(target.body, origin, way),
            [cut(rock.body, origin, way) for rock in target.ensemble],
            np.c_[((hole[:, :2] @ [1, 1j] - origin) / way).real, hole[:, 2]],
        )


def _way(body: Body) -> complex:
    lean = slope(body)
    return lean / abs(lean) if lean else 1j * body.way


def _interpolated(readings: SensorReadings, stations: Array, cell: float) -> tuple[Array, Array, Array]:
    """At those stations that have a reading within a `cell`, in metres."""
    known, wanted = (np.c_[places.real, places.imag] for places in (readings.places, stations))
    found = CloughTocher2DInterpolator(known, np.c_[readings.elevations, readings.values])(wanted)
    kept = np.isfinite(found[:, 1]) & (cKDTree(known).query(wanted)[0] < cell)
    return stations[kept], found[kept, 0], found[kept, 1]


def _readings_along(target: DrillTarget, origin: complex, way: complex, distances: Array) -> tuple[Array, Array, Array]:
    stations = origin + way * distances
    margin = 3 * target.observed.observations.spacing(origin) + target.body.depth
    low, high = (complex(pick(stations.real), pick(stations.imag)) for pick in (np.min, np.max))
    readings = target.observed.observations.within(low - margin * (1 + 1j), high + margin * (1 + 1j))
    if isinstance(grid := target.observed.observations, GridObservations) and readings.values.size >= FEWEST_MEANS:
        return _interpolated(readings, stations, max(grid.geometry.spacings) * np.sqrt(readings.counts.max()))
    local = (readings.places - origin) / way
    near = np.flatnonzero(np.abs(local.imag) < margin)
    nearest = np.unique(
        [near[np.abs(local[near] - each).argmin()] for each in distances[: distances.size * bool(near.size)]]
    ).astype(int)
    nearest = nearest[np.argsort(local.real[nearest])]
    return readings.places[nearest], readings.elevations[nearest], readings.values[nearest]
