"""What a grid's units, name and history tell of what it is."""

from __future__ import annotations

from dataclasses import replace

from qgis.core import QgsRasterLayer

from ...algorithms.bodies.quantities import kind_of
from ...algorithms.readings import units
from ...algorithms.readings.history import SEA_LEVEL, History, Step
from ...algorithms.synthetic import grid_survey as demo
from ...processing_provider.history.histories import history_of
from ...processing_provider.history.provenance import source_name
from ..common.grid_layers import project_grids, shown_band
from .state import GridFacts


def told_facts(grid: QgsRasterLayer) -> GridFacts:
    history = history_of(grid, shown_band(grid))
    told = kind_of(history.meaning.units or units.named(grid.name())[1], history.meaning.quantity)
    return _with_heights(_with_main_field(GridFacts(kind=told[0] if told else ""), history), history)


def _with_main_field(facts: GridFacts, history: History) -> GridFacts:
    """The latest step that was given a main field tells it."""
    if history.meaning.reduced:  # the date would give the angles from before the reduction
        return replace(facts, inclination=90.0, declination=0.0) if history.meaning.reduced == "reducetopole" else facts
    for step in reversed(history.steps):
        if step.algorithm == "demosurvey":
            return replace(facts, inclination=demo.INCLINATION, declination=demo.DECLINATION)
        if date := step.parameters.get("DATE"):
            return replace(facts, date=str(date))
        if None not in (angles := [_number(step, name) for name in ("INCLINATION", "DECLINATION")]):
            return replace(facts, strength=_number(step, "STRENGTH"), inclination=angles[0], declination=angles[1])
    return facts


def _with_heights(facts: GridFacts, history: History) -> GridFacts:
    """A grid that was made on a surface lies on it. One made at a height above it takes it for the ground."""
    height, datum = history.meaning.height, history.meaning.datum
    if datum == SEA_LEVEL:
        return replace(facts, altitude=height)
    if datum == "the ground":
        return replace(facts, clearance=height)
    surface = next((layer.id() for layer in project_grids() if datum == f"the surface {source_name(layer)}"), "")
    if surface and height >= 0:
        return replace(facts, dem=surface, clearance=height) if height else replace(facts, sensor=surface)
    return facts


def _number(step: Step, name: str) -> float | None:
    value = step.parameters.get(name)
    return float(value) if isinstance(value, (int, float)) else None
