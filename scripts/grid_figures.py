"""Figures of the methods for grids, on made bodies. `scripts/docs grid_figures [NAME ...]` makes them."""

from __future__ import annotations

from typing import Any

import numpy as np
import potfield
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from .. import Grid
from ..algorithms.forward.directions import unit_vector
from ..algorithms.forward.prisms import prism_total_field
from ..algorithms.forward.superposition import Superposition
from .panels import draw, draw_error, make, maps, reach

CELL, SIDE = 40.0, 128
X, Y = np.meshgrid(CELL * (np.arange(SIDE) + 0.5), CELL * (np.arange(SIDE)[::-1] + 0.5))
BODIES = {
    (900, 2300, 2700, 4100, 400, 1400): 0.5,
    (3500, 3560, 1200, 4200, 200, 1200): 3.0,
    (1200, 1340, 1100, 1240, 220, 1200): 4.0,
    (1600, 1740, 1100, 1240, 220, 1200): 4.0,
}
"""An intrusion, a dyke and two pipes: west, east, south, north, top and bottom in metres, and their A/m."""


def _field(height: Any = 0.0, inclination: float = 90, declination: float = 0, bodies: Any = BODIES) -> Grid:
    direction = unit_vector(inclination, declination)
    prisms = Superposition(lambda prism: prism_total_field(X, Y, height, prism, direction), list(bodies))
    return Grid(prisms(bodies.values()), CELL, CELL)


def _noisy(grid: Grid, noise: float) -> Grid:
    return grid.with_values(grid.values + np.random.default_rng(0).normal(0, noise, grid.values.shape))


def _outline(*panels: Any) -> None:
    for axes in panels:
        for west, east, south, north, *_ in np.array(list(BODIES)) / 1e3:
            axes.add_patch(Rectangle((west, south), east - west, north - south, fill=False, lw=0.6))


def continuation(figure: Figure) -> None:
    flown, truth = _noisy(_field(150), 0.5), _field()
    result = potfield.downward_continue(flown, 150, error=True)
    plain = potfield.downward_continue(flown, 150, potfield.Settings("Tikhonov")).field
    panels, limit = maps(figure, 2, 3), reach(truth)
    draw(panels[0], flown, "Input, with 0.5 nT of noise", "nT", limit)
    draw(panels[1], result.field, "Automatic, 150 m down", "nT", limit)
    draw(panels[2], truth, "Truth, 150 m down", "nT", limit)
    draw_error(panels[3], plain, truth, "Error of Tikhonov", "nT", 10)
    draw_error(panels[4], result.field, truth, "Error of automatic", "nT", 10)
    assert result.error is not None
    draw(panels[5], result.error, "Stated error of the automatic method", "nT", 4, signed=False)


def denoising(figure: Figure) -> None:
    truth = _field()
    noisy = _noisy(truth, 10)
    result, limit, panels = potfield.denoise(noisy)[0], reach(truth), maps(figure, 1, 3)
    draw(panels[0], noisy, "Input, with 10 nT of noise", "nT", limit)
    draw(panels[1], result, "Denoised", "nT", limit)
    draw_error(panels[2], result, truth, "Error", "nT", 10)


def filters(figure: Figure) -> None:
    grid, panels = _field(), maps(figure, 2, 3)
    draw(panels[0], grid, "Input, at the pole", "nT")
    draw(panels[1], potfield.upward_continue(grid, 500), "Continued 500 m up", "nT")
    draw(panels[2], potfield.derivative(grid), "Vertical derivative", "nT/m")
    draw(panels[3], potfield.horizontal_gradient(grid), "Horizontal gradient", "nT/m", signed=False)
    draw(panels[4], potfield.analytic_signal(grid), "Analytic signal", "nT/m", signed=False)
    draw(panels[5], potfield.tilt(grid), "Tilt", "degrees", 90)
    _outline(*panels)


def reduction(figure: Figure) -> None:
    flown, truth = _noisy(_field(0, 35, 20), 0.5), _field()
    result, limit, panels = potfield.reduce_to_pole(flown, 35, 20), reach(truth), maps(figure, 1, 3)
    draw(panels[0], flown, "Input: inclination 35°, declination 20°", "nT", limit)
    draw(panels[1], result, "Reduced to the pole", "nT", limit)
    draw_error(panels[2], result, truth, "Error", "nT")
    _outline(*panels[:2])


def peeling(figure: Figure) -> None:
    deep = {(1400, 2300, 1500, 3600, 600, 1600): 1.0, (2900, 3700, 2000, 3200, 600, 1600): 1.0}
    places = np.random.default_rng(2).uniform(600, 4500, (6, 2))
    shallow = {(x, x + 60, y, y + 60, 110, 170): 12.0 for x, y in places}
    flown, truth = _noisy(_field(bodies={**deep, **shallow}), 0.3), _field(-250, bodies=deep)
    result, limit, panels = potfield.peel(flown, 250).field, reach(truth), maps(figure, 1, 3)
    draw(panels[0], flown, "Input: six shallow sources, two deep", "nT", limit)
    draw(panels[1], result, "Peeled, and 250 m down", "nT", limit)
    draw_error(panels[2], result, truth, "Less the deep field", "nT")


def surfaces(figure: Figure) -> None:
    drape = 170 + 120 * np.sin(X / 500 + 0.4) * np.cos(Y / 600) + 40 * np.sin((X + Y) / 450)
    flown, truth = _noisy(_field(drape), 0.3), _field(350)
    result, naive = potfield.continue_surface(flown, drape, 350.0), potfield.upward_continue(flown, 350 - drape.mean())
    panels, limit = maps(figure, 2, 3), reach(flown)
    draw(panels[0], flown.with_values(drape), "Elevation of the drape", "m", 350, signed=False)
    draw(panels[1], flown, "Input, on the drape", "nT", limit)
    draw(panels[2], result.field, "Result, on the level of 350 m", "nT", limit)
    draw_error(panels[3], naive, truth, "Error if taken as level", "nT", 10)
    draw_error(panels[4], result.field, truth, "Error of the result", "nT", 1)
    draw(panels[5], result.error, "Stated error", "nT", 1, signed=False)


def depths(figure: Figure) -> None:
    bodies = {
        (3700, 3730, -9000, 14000, 150, 9000): 5.0,
        (2800, 2860, 3800, 3860, 250, 9000): 20.0,
        (1800, 1920, 2500, 2520, 340, 460): 60.0,
        (900, 1200, 900, 1200, 200, 700): 1.5,
    }
    grid = _noisy(_field(0, 60, 10, bodies), 0.3)
    found = potfield.grid_depths(grid)
    x, y = CELL * (found.column + 0.5), CELL * (SIDE - found.row - 0.5)
    figure.set_size_inches(9.5, 3.7)
    plan, section = figure.subplots(1, 2)
    draw(plan, grid, "Input, and the sources found", "nT")
    plan.plot(x / 1e3, y / 1e3, "ko", ms=4, mec="w", mew=0.6)
    plan.set(xlabel="East (km)", ylabel="North (km)")
    for (west, east, _, _, top, bottom), name in zip(bodies, ("Thin dyke", "Thin pipe", "Compact", "Stout pipe")):
        section.add_patch(Rectangle((west / 1e3, top), (east - west) / 1e3, bottom - top, color="0.8"))
        section.text((west + east) / 2e3, top - 30, name, fontsize=8, ha="center")
    section.errorbar(x / 1e3, found.depth, 2 * found.depth_sd, fmt="none", ecolor="k", lw=0.7)
    dots = section.scatter(x / 1e3, found.depth, 25, found.index, vmin=0, vmax=3, edgecolors="k", lw=0.4, zorder=3)
    section.set(xlim=(0, SIDE * CELL / 1e3), ylim=(750, 0), xlabel="East (km)", ylabel="Depth (m)")
    section.set_title("Depths ± 2 deviations, on the true bodies", fontsize=10)
    figure.colorbar(dots, ax=section, shrink=0.85, label="Structural index")


FIGURES = {each.__name__: each for each in (continuation, denoising, filters, reduction, peeling, surfaces, depths)}


def main(*names: str) -> None:
    for name in names or FIGURES:
        make(FIGURES[name])
