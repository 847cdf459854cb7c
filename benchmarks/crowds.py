"""How much of the body that was meant one click takes, on crowded model maps and on the demo survey."""

from __future__ import annotations

import logging
from dataclasses import dataclass

import numpy as np
from crowded import CELL, Scene, Source, crowd

from ..algorithms.bodies.observations import GridObservations
from ..algorithms.files.crs_names import defined_crs
from ..algorithms.files.raster import Georeference
from ..algorithms.filtering import filters
from ..algorithms.picking.picker import Picker
from ..algorithms.picking.picks import MapPick
from ..algorithms.readings.grid import Grid
from ..algorithms.runtime.budget import Budget
from ..algorithms.synthetic.grid_survey import FLYING_HEIGHT, DemoSurvey, cell_centres

SEEDS, BAD = range(10, 14), 0.3
CRS, WEST, CROWD_SOUTH, DEMO_SOUTH = "EPSG:32753", 500_000.0, 6_960_000.0, 6_600_000.0
"""The crowds lie where the main field is within a degree of theirs, and the demo where Processing puts it."""


@dataclass(frozen=True)
class Click:
    kind: str
    error: float
    """RMS, over the body's RMS."""
    deviation: float
    """The stated one, likewise."""
    covered: float
    """The share of the cells whose error is within two stated deviations."""
    doubted: bool


def picker_at(grid: Grid, south: float) -> Picker:
    """It knows the grid's place, and so the main field, but not whether the grid is magnetic."""
    rows, columns = grid.values.shape
    first, step = (south, grid.dy) if grid.south_up else (south + rows * grid.dy, -grid.dy)
    place = Georeference((rows, columns), (WEST, grid.dx, 0, first, 0, step), defined_crs(CRS))
    return Picker(GridObservations.of(grid), Budget(), place)


def clicks(scene: Scene, picker: Picker) -> list[Click]:
    """One for each body that stands out somewhere."""
    found = []
    for source in scene.sources:
        if (cell := scene.click(source)) is not None:
            taken, size = picker.select([MapPick(cell)]), np.linalg.norm(source.field)
            real, stated = np.abs(taken.field() - source.field), taken.error()
            error, deviation = (float(np.linalg.norm(each) / size) for each in (real, stated))
            doubted = any(anomaly.doubt for anomaly in taken.anomalies)
            found.append(Click(source.kind, error, deviation, float(np.mean(real <= 2 * stated)), doubted))
    return found


def crowd_clicks(seed: int, gravity: bool) -> list[Click]:
    random = np.random.default_rng(seed)
    scene = crowd(random, gravity)
    return clicks(scene, picker_at(Grid(scene.values(random).astype("f4"), CELL, CELL, south_up=True), CROWD_SOUTH))


def demo_clicks() -> list[Click]:
    survey = DemoSurvey()
    grid = survey.grid()
    scene = Scene(grid.values.shape)
    for field in survey.body_fields(*cell_centres(), FLYING_HEIGHT):
        gradient = filters.analytic_signal(grid.with_values(field)).values
        scene.sources.append(Source("body", field, gradient, 0, np.zeros(0)))
    return clicks(scene, picker_at(grid, DEMO_SOUTH))


def summary(found: list[Click]) -> str:
    bad, good = ([click.doubted for click in found if (click.error > BAD) == over] for over in (True, False))
    within = np.mean([click.error <= 2 * click.deviation for click in found])
    return (
        f"median {np.median([click.error for click in found]):.2f}; {len(bad) / len(found):.0%} over {BAD}. "
        f"Within two deviations: {within:.0%} of the picks, {np.mean([click.covered for click in found]):.0%} of the "
        f"cells. In doubt: {sum(bad)} of {len(bad)} over {BAD}, {sum(good)} of the other {len(good)}."
    )


def main() -> None:
    logging.disable(logging.WARNING)
    every = []
    for name, gravity in (("Magnetic", False), ("Gravity", True)):
        found = [click for seed in SEEDS for click in crowd_clicks(seed, gravity)]
        errors = ([click.error for click in found if click.kind == kind] for kind in ("pipe", "dyke", "intrusion"))
        print(f"| {name} | {' | '.join(f'{np.median(each):.2f} ({len(each)})' for each in errors)} |", flush=True)
        every += found
    print(f"Crowds: {summary(every)}", flush=True)
    print(f"Demo: {summary(demo_clicks())}")
