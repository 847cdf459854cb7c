"""A body's figures, its hole and its misfit, as text."""

from __future__ import annotations

import math
from html import escape

import numpy as np
from qgis.PyQt.QtCore import QCoreApplication

from ...algorithms.bodies.measures import Figure
from ...algorithms.bodies.records import SIZES, UNBOUNDED
from ...algorithms.bodies.remarks import only_product_is_fixed
from ...algorithms.bodies.targets import Held
from ...algorithms.runtime.figures import figure
from .answers import BodyAnswer

translate = QCoreApplication.translate
ASKEW = 5.0
"""Degrees by which a hole may look steeper in the section than it is, without a word."""


def stated(estimate: Figure, unit: str, held: bool = False) -> str:
    """To the second digit of its deviation; metres and degrees no finer than whole ones, unless they are few."""
    value, deviation = estimate.value, estimate.deviation
    size = deviation if deviation > 0 and not held else abs(value) / 10
    decimals = 1 - math.floor(math.log10(size)) if 0 < size < math.inf else 0
    if unit in (" m", "°"):
        decimals = min(decimals, int(abs(value) < 10 and unit == " m"))
    number, spread = (f"{round(each, decimals) + 0.0:.{max(decimals, 0)}f}" for each in (value, deviation))
    if held:
        return translate("Picks", "{0}{1}, held").format(number, unit)
    return (
        f"{number}{unit}"
        if math.isnan(deviation)
        else f"{number} ± {spread if float(spread) else figure(deviation, 1)}{unit}"
    )


def figures_table(answer: BodyAnswer) -> str:
    """In HTML, two figures to a row."""
    observed, unit = answer.target.observed, f" {answer.target.observed.contrast_unit}"
    entries = [
        ("top", translate("Picks", "Top, elevation"), " m"),
        ("depth", translate("Picks", "Below ground"), " m"),
        ("length", translate("Picks", "Length"), " m"),
        ("height", translate("Picks", "Height"), " m"),
        ("thickness", translate("Picks", "Thickness"), " m"),
        ("contrast", translate("Picks", "Contrast"), unit),
        ("dip", translate("Picks", "Dip"), "°"),
        ("dip_direction", translate("Picks", "Dips toward"), "°"),
    ]
    if observed.is_magnetic:
        entries.append(("inclination", translate("Picks", "Magn. incl."), "°"))
        entries.append(("declination", translate("Picks", "Magn. decl."), "°"))
    loose = ("thickness", "contrast") if only_product_is_fixed(answer.target) else ()
    cells = []
    for name, label, suffix in entries:
        held, estimate = getattr(answer.held, name, None), answer.figures[name]
        if name in ("inclination", "declination") and estimate.deviation < 0.05:
            text = translate("Picks", "{0:.0f}°, induced").format(estimate.value)
        elif name in SIZES and estimate.deviation > UNBOUNDED * abs(estimate.value):
            text = translate("Picks", "not fixed")
        else:
            text = stated(estimate, suffix, held is not None)
        style = "span" if answer.hasty else "i" if name in loose else "b"
        cells.append(f"<td>{escape(label)}</td><td><{style}>{escape(text)}</{style}></td>")
    rows = "".join(f"<tr>{left}{right}</tr>" for left, right in zip(cells[::2], cells[1::2]))
    return f"<table width='100%' cellspacing='0'>{rows}</table>"


def hole_text(answer: BodyAnswer) -> str:
    """The collar is in the grid's CRS."""
    hole, decimals = answer.hole, 6 if answer.siting.chart.crs.isGeographic() else 0
    x, y = (
        f"{float(each):.{decimals}f}"
        for each in answer.siting.prospect.site.frame.to_map(np.array(complex(*hole.collar[:2])))
    )
    aim = translate("Picks", "azimuth {0:03.0f}°, plunge {1:.0f}°").format(round(hole.azimuth) % 360, hole.plunge)
    text = translate(
        "Picks", "Hole: collar at {0}, {1}, elevation {2:.0f} m; {3}; {4:.0f} m long. Entry at {5}"
    ).format(
        x,
        y,
        round(hole.collar[2]),
        aim if hole.plunge < 90 else translate("Picks", "vertical"),
        hole.length,
        stated(Figure(hole.entry, hole.entry_sd if answer.has_ensemble else math.nan), " m"),
    )
    chance = translate("Picks", "; {0:.0%} chance of a hit").format(hole.chance) if answer.has_ensemble else ""
    askew = translate("Picks", " It runs out of the section, where it looks steeper.") if _is_askew(answer) else ""
    return f"{text}{chance}.{askew}"


def _is_askew(answer: BodyAnswer) -> bool:
    across, down = np.abs(answer.section.hole[1] - answer.section.hole[0])
    return math.degrees(math.atan2(down, across)) > answer.hole.plunge + ASKEW


def misfit_text(answer: BodyAnswer) -> str:
    own, free = (figure(each) for each in answer.misfits)
    text = translate("Picks", "RMS misfit {0} {1}").format(own, answer.target.observed.unit)
    return text if answer.held == Held() else translate("Picks", "{0} (free: {1})").format(text, free)


def remarks_text(answer: BodyAnswer) -> str:
    first = translate(
        "Picks", "This is a first answer, without its neighbours. It may change, and cannot yet be dragged."
    )
    return " ".join([*([first] if answer.hasty else []), *answer.remarks, *_assumptions(answer)])


def _assumptions(answer: BodyAnswer) -> list[str]:
    """What the answer rests on that the user did not type."""
    facts, ambient = answer.siting.facts, answer.target.observed.ambient
    if ambient is None or facts.typed_field:
        return []
    text = translate(
        "Picks", "By IGRF-14 the main field is {0:.0f} nT, at inclination {1:.1f}° and declination {2:.1f}°."
    )
    return [text.format(ambient.strength, ambient.inclination, ambient.declination)]
