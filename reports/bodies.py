"""The report on bodies fitted to picks."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from ..algorithms.bodies.observations import PointObservations
from ..algorithms.bodies.prospects import Prospect
from ..algorithms.bodies.records import body_record
from ..algorithms.bodies.shapes import TargetShapes
from ..algorithms.bodies.sites import Site
from ..algorithms.bodies.targets import DrillTarget
from ..algorithms.formats.ground import Ground
from ..algorithms.runtime import progress
from ..algorithms.runtime.arrays import Array
from ..algorithms.runtime.figures import figure
from .page import heading, new_figure, page, paragraph, picture, table
from .palette import FIELD_COLOURS, MISTIE_COLOURS
from .sections import section_figure

AROUND, MOST_MAPPED = 3.5, 20_000
"""The maps reach so many depths past a body, and show at most so many readings."""
ROWS = {
    "top": "Elevation of the top (m)",
    "depth": "Depth below the ground (m)",
    "height": "Height from top to bottom (m)",
    "length": "Length (m)",
    "thickness": "Thickness (m)",
    "dip": "Dip (°)",
    "dip_direction": "Dip direction (°)",
    "contrast": "Contrast ({})",
    "product": "Thickness × contrast ({} × m)",
    "volume": "Volume (million m³)",
    "inclination": "Inclination of magnetisation (°)",
    "declination": "Declination of magnetisation (°)",
}


def bodies_report(
    name: str, prospect: Prospect, targets: Sequence[DrillTarget | None], notes: Iterable[str], warnings: Iterable[str]
) -> str:
    parts = [paragraph(f"Fitted as {prospect.kind}. Each ± is one standard deviation."), _summary(targets)]
    for number, target in enumerate(progress.steps(targets), 1):
        if target:
            parts += [heading(f"Pick {number}"), *_target(target, prospect)]
    return page(f"Bodies: {name}", warnings, *parts, heading("Log"), *map(paragraph, notes))


def _estimate(record: dict[str, Any], name: str) -> str:
    """Rounded to the deviation's second digit."""
    value, deviation = (record[key] * (1e-6 if name == "volume" else 1) for key in (name, f"{name}_sd"))
    if math.isnan(value):
        return "not fixed"
    if not deviation > 1e-4 * abs(value):
        return figure(value)
    return f"{figure(round(value, 1 - math.floor(math.log10(deviation))), 7)} ± {figure(deviation, 2)}"


def _summary(targets: Sequence[DrillTarget | None]) -> str:
    unit = next((target.observed.contrast_unit for target in targets if target), "")
    rows = [("Pick", "Depth (m)", "Dip (°)", "Toward (°)", "Thickness (m)", f"Contrast ({unit})", "Chance of a hit")]
    names, lines = ("depth", "dip", "dip_direction", "thickness", "contrast"), list[Sequence[str]](rows)
    for number, target in enumerate(targets, 1):
        record = body_record(target)
        cells = [*(_estimate(record, name) for name in names), f"{target.hole.chance:.0%}"] if target else ["No body"]
        lines.append([str(number), *cells])
    return table(lines)


def _target(target: DrillTarget, prospect: Prospect) -> list[str]:
    record: dict[str, Any] = body_record(target)
    observed, hole = target.observed, target.hole
    names = [name for name in ROWS if observed.is_magnetic or not name.endswith("clination")]
    rows = [(ROWS[name].format(observed.contrast_unit), _estimate(record, name)) for name in names]
    if not math.isnan(record["remanent"]):
        rows.append(("Probability of remanence", f"{min(record['remanent'], 0.99):.0%}"))
    x, y, z = TargetShapes.of(target, prospect.site.frame).hole[0]
    decimals = 6 if Ground.of(prospect.crs).geographic else 1
    course = "Vertical" if hole.plunge == 90 else f"Toward {hole.azimuth:03.0f}°, {hole.plunge:.0f}° below the level"
    rows += [
        (f"Misfit near it ({observed.unit} RMS)", figure(target.misfit, 2)),
        ("Collar", f"{x:.{decimals}f}, {y:.{decimals}f}, at {z:.1f} m"),
        ("Hole", f"{course}, {figure(hole.length)} m long"),
        ("Entry (m down the hole)", _estimate({"entry": hole.entry, "entry_sd": hole.entry_sd}, "entry")),
        ("Expected length in the body (m)", figure(hole.cut, 2)),
        ("Chance of a hit", f"{hole.chance:.0%}"),
    ]
    maps, section = new_figure(4.3, laid_out=False), new_figure(6, laid_out=False)
    draw_target_maps(maps, target, prospect.site)
    section_figure(section, target)
    return [
        *([paragraph(record["remarks"])] if record["remarks"] else []),
        picture(
            maps,
            "The readings; the field of the body with its neighbours and a regional plane; and what they leave, "
            "which includes the geology that was taken as noise. "
            "The outlines are the body's top and, dashed, its bottom. The hole runs from the dot.",
        ),
        picture(
            section,
            "Down the dip, true to scale, with the readings nearest the plane, which step where they pass "
            "from one line to the next. The ensemble is bodies that fit as well as the errors allow. "
            "The hole is seen at right angles to the plane.",
        ),
        table(rows),
    ]


def draw_target_maps(drawing: Any, target: DrillTarget, site: Site) -> None:
    """Observed, modelled and residual, side by side in an empty figure of about 10 by 4.3."""
    body = target.body
    outlines = body.sections(np.array([0.0, 1.0])) - body.centre
    half = max(np.abs(outlines[0].real).max(), np.abs(outlines[0].imag).max()) + AROUND * body.depth
    half = max(half, 1.5 * site.margin)
    reach = (half + site.margin) * (1 + 1j)
    readings = site.observations.within(body.centre - reach, body.centre + reach)
    some = np.unique(np.round(readings.places * MOST_MAPPED**0.5 / (2 * reach.real)), return_index=True)[1]
    places, elevations, values = readings.places[some], readings.elevations[some], readings.values[some]
    modelled = target.field(places, elevations) + target.background(places, elevations)
    offsets = places - body.centre
    shown = np.maximum(np.abs(offsets.real), np.abs(offsets.imag)) <= half
    levels = MaxNLocator(24).tick_values(values[shown].min(), values[shown].max())
    largest = float(np.quantile(np.abs(values - modelled)[shown], 0.995))
    about_zero = MaxNLocator(15, symmetric=True).tick_values(-largest, largest)
    side, mesh = 0.28 * drawing.get_figwidth() / drawing.get_figheight(), _mesh(offsets, max(site.margin, half / 20))
    hole = np.array([target.hole.collar, target.hole.end])[:, :2] @ [1, 1j] - body.centre
    fields = {"Observed": values, "Modelled": modelled, "Residual": values - modelled}
    panels = [drawing.add_axes([left, 0.93 - side, 0.28, side]) for left in (0.08, 0.39, 0.7)]
    for axes, (title, field) in zip(panels, fields.items()):
        bounds, palette = (about_zero, MISTIE_COLOURS) if title == "Residual" else (levels, FIELD_COLOURS)
        colours = LinearSegmentedColormap.from_list(title, palette)
        image = axes.tricontourf(mesh, field, bounds, cmap=colours, extend="both")
        key = drawing.add_axes([axes.get_position().x0, 0.11, 0.28, 0.03])
        ticks = [tick for tick in MaxNLocator(5).tick_values(*bounds[[0, -1]]) if bounds[0] <= tick <= bounds[-1]]
        drawing.colorbar(image, key, orientation="horizontal", ticks=ticks, format="%.7g", label=target.observed.unit)
        for ring, style in zip(outlines, ("-", "--")):
            axes.fill(ring.real, ring.imag, fill=False, color="black", lw=1, ls=style)
        axes.plot(hole.real, hole.imag, "-o", color="black", mfc="white", markevery=[0], ms=4, lw=1.4)
        axes.set(title=title, xlim=(-half, half), ylim=(-half, half), xlabel="m east of its centre")
        axes.locator_params(nbins=5)
        axes.tick_params(labelleft=axes is panels[0])
    if isinstance(site.observations, PointObservations):
        panels[0].plot(offsets.real, offsets.imag, ".", color="black", ms=0.8, alpha=0.5)
    panels[0].set_ylabel("m north")


def _mesh(offsets: Array, longest: float) -> Triangulation:
    """Without the triangles that span a gap in the readings."""
    mesh = Triangulation(offsets.real, offsets.imag)
    corners = offsets[mesh.triangles]
    mesh.set_mask(np.abs(corners - np.roll(corners, 1, 1)).max(1) > 1.5 * longest)
    return mesh
