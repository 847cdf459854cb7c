"""The manual's figures, made through Processing. `scripts/docs figures NAME [ARGUMENT ...]` makes one."""

from __future__ import annotations

from typing import Any

import in_qgis
import numpy as np
from in_qgis import column, points, read_raster, run
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LightSource, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from ..algorithms.forward.blocks import SIDES, Sensor, block_corners, block_field
from .panels import FOLDER


def _layer(name: str, **parameters: Any) -> Any:
    return run(name, OUTPUT="memory:", **parameters)["OUTPUT"]


def two_blocks(figure: Figure) -> None:
    x, truth = 10.0 * np.arange(256), np.array([(600, 700, 50, 100, 250), (1400, 1900, 50, 100, 250)], float)
    parts = [block_field(x, block, Sensor())[0] for block in truth]
    observed = np.sum(parts, 0) + np.random.default_rng(0).normal(0, 0.002, x.size)
    line = points(x, value=observed)
    figure.set_size_inches(8, 9)
    data, tree, removal, section = figure.subplots(4, sharex=True, height_ratios=[2, 2, 2, 1.2])
    data.plot(x, observed, "k", lw=1)
    data.set(ylabel="mGal", title="Gravity of two blocks, with noise")
    edges = _layer("edgetree", INPUT=line)
    amplitude = column(edges, "amplitude")
    size = 2 + 25 * np.sqrt(np.abs(amplitude) / np.abs(amplitude).max())
    tree.scatter(column(edges, "distance"), column(edges, "height"), size, amplitude > 0, cmap="coolwarm", lw=0)
    tree.set(ylabel="Height (m)", yscale="log", title="Edge tree: rising slopes red, falling blue")
    removal.plot(x, parts[0], color="0.8", lw=5, label="truth")
    for method, name in enumerate(("automatic", "edge removal", "lateral continuation")):
        alone = _layer("profileisolateanomaly", INPUT=line, PICKS=points(650), METHOD=method)
        removal.plot(x, column(alone, "result"), lw=1.2, label=name)
    removal.set(ylabel="mGal", title="The left anomaly, isolated by one click")
    removal.legend(frameon=False)
    blocks = _layer("invertblocks", INPUT=line, PICKS=points([650, 1650]), CONTRAST=250)
    found = np.array([column(blocks, side) for side in SIDES]).T
    dips = np.where(column(blocks, "dip_direction") < 180, column(blocks, "dip"), 180 - column(blocks, "dip"))
    for block in truth:
        section.add_patch(Polygon(block_corners(block), color="0.8"))
    for block, dip in zip(found, dips):
        section.add_patch(Polygon(block_corners(block, dip), fill=False, color="C3"))
    section.set(ylim=(150, 0), ylabel="Depth (m)", xlabel="Distance (m)", title="Inverted blocks on the true ones")


def isolation(figure: Figure, grid: str, row: str, cell: str) -> None:
    """Of the anomaly at a row and column of any grid."""
    from osgeo import gdal

    at, values = (int(row), int(cell)), read_raster(grid)
    x, y = gdal.ApplyGeoTransform(gdal.Open(grid).GetGeoTransform(), at[1] + 0.5, at[0] + 0.5)
    picks = in_qgis.vector_layer("Point", [f"POINT({x} {y})"])
    picks.setCrs(type(picks.crs())())
    alone = in_qgis.filter_raster("isolateanomaly", grid, PICKS=picks)
    window = tuple(slice(max(i - 45, 0), i + 45) for i in at)
    low, high = np.nanpercentile(values[window], [0.5, 99.9])
    figure.set_size_inches(11, 3.3)
    panels = {"Survey": values, "Isolated": alone, "Remainder": values - alone}
    for axes, (title, panel) in zip(figure.subplots(1, 3), panels.items()):
        shift = np.nanmedian(values[window]) * (title == "Isolated")
        image = axes.imshow(panel[window], "turbo", vmin=low - shift, vmax=high - shift)
        axes.contour(panel[window], np.linspace(low, high, 25) - shift + (high - low) / 48, colors="k", linewidths=0.25)
        axes.plot(at[1] - window[1].start, at[0] - window[0].start, "w+")
        axes.set(title=title, xticks=[], yticks=[])
        figure.colorbar(image, ax=axes, shrink=0.9)


def terrain(figure: Figure) -> None:
    from hills import X, flight

    ground, sensor, hills, targets = flight(np.random.default_rng(1), lambda x: np.where(x < 7000, 3.0, 1.0), True)
    reading = hills + targets + np.random.default_rng(1).normal(0, 0.5, X.size)
    line = {"INPUT": points(X, mag=reading, dem=ground, gps=sensor), "FIELD": "mag", "TERRAIN_FIELD": "dem"}
    automatic, linear = (_layer("terrainfilter", **line, ALTITUDE_FIELD="gps", METHOD=method) for method in (0, 1))
    figure.set_size_inches(8, 8)
    section, data, result, rock = figure.subplots(4, sharex=True, height_ratios=[2, 3, 3, 1.5])
    section.fill_between(X, ground, ground.min() - 20, color="#c9a66b")
    section.plot(X, sensor, "k--", lw=1)
    section.set(ylabel="Elevation (m)", title="Ground and sensor")
    data.plot(X, reading, "k", lw=1)
    data.set(ylabel="nT", title="Readings")
    result.plot(X, targets + hills.mean(), color="0.8", lw=5, label="the two deep targets")
    result.plot(X, column(linear, "result"), "C1", lw=1, label="maximum entropy")
    result.plot(X, column(automatic, "result"), "C0", lw=1.3, label="automatic")
    result.set(ylabel="nT", title="Result")
    result.legend(frameon=False, ncol=3, loc="upper right")
    result.set_ylim(top=290)
    rock.plot(X, column(automatic, "magnetisation"))
    rock.set(ylabel="A/m", ylim=(0, 4), xlabel="Distance (m)", title="Magnetisation found")


def flight_lines(figure: Figure) -> None:
    """The demo survey with its flaws, on the drape. Both derivatives have the same colours and the same sun."""
    temporary, cell = "TEMPORARY_OUTPUT", 40
    lines = run("demosurvey", FLAWS=True, OUTPUT=temporary, TRUTH=temporary, LINES=temporary)["LINES"]
    given = {"INPUT": lines, "FIELD": "tmi", "CELL_SIZE": cell, "OUTPUT": temporary}
    plain, fitted = run("gridlines", **given), run("continuelines", **given, ALTITUDE_FIELD="altitude", ERROR=temporary)
    slopes = [in_qgis.filter_raster("derivative", result["OUTPUT"]) for result in (plain, fitted)]
    error = read_raster(fitted["ERROR"])
    extent = (0, cell * error.shape[1] / 1000, 0, cell * error.shape[0] / 1000)
    limit = np.nanpercentile(np.abs(slopes[1]), 98)
    colours = ScalarMappable(Normalize(-limit, limit), "RdBu_r")
    figure.set_size_inches(14, 5)
    panels = figure.subplots(1, 3, sharey=True)
    for axes, slope, name in zip(panels, slopes, ("Minimum curvature", "continuelines")):
        south, east = np.gradient(2 * np.nan_to_num(slope) / limit)
        light = 0.5 + 0.5 * np.tanh(east + south)
        shaded = LightSource().blend_overlay(colours.to_rgba(slope)[..., :3] * 0.92, light[..., None])
        axes.imshow(shaded, extent=extent)
        axes.set(title=f"{name}: vertical derivative", xlabel="km")
    figure.colorbar(colours, ax=panels[:2], location="bottom", shrink=0.4, aspect=30, extend="both", label="nT/m")
    panels[0].set_ylabel("km")
    image = panels[2].imshow(error, "magma", vmax=np.nanpercentile(error, 99.9), extent=extent)
    panels[2].set(title="continuelines: error of the field", xlabel="km")
    figure.colorbar(image, ax=panels[2], location="bottom", shrink=0.8, aspect=30, extend="max", label="nT")


def main(name: str, *arguments: str) -> None:
    in_qgis.start()
    figure = Figure(constrained_layout=True)
    globals()[name](figure, *arguments)
    FOLDER.mkdir(exist_ok=True)
    figure.savefig(FOLDER / f"{name.replace('_', '-')}.png", dpi=90)
