"""Hand bodies to Processing: all that are picked to `fitbodies`, and a remanent one's direction to `reducetopole`."""

from __future__ import annotations

from dataclasses import astuple, fields
from typing import Any

from qgis.core import QgsProcessingOutputLayerDefinition, QgsProject, QgsRasterLayer, QgsVectorLayer

from ...algorithms.bodies.observed import TOTAL_FIELD
from ...algorithms.bodies.remarks import LIKELY
from ...algorithms.bodies.targets import Held
from ...algorithms.choices import OBSERVED_KINDS, REMANENCE_RULES
from ...processing_provider import compat
from ..common.grid_layers import shown_band, shown_band_of
from ..common.grid_run import AlgorithmRun
from ..common.names import free_names
from .answers import BodyAnswer
from .layer import new_layer
from .state import DrawnPick, GridFacts

OUTPUTS = ("SOLIDS", "OUTPUT", "HOLES")
"""From the foot of the legend up."""


class BodiesRun(AlgorithmRun):
    def __init__(self, grid: QgsRasterLayer, facts: GridFacts, bodies: list[tuple[DrawnPick, Held]]) -> None:
        project = QgsProject.instance()
        outputs = {name: QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", project) for name in OUTPUTS}
        # The run's own copies of the layers let the user remove theirs meanwhile.
        parameters = {"GRID": shown_band_of(grid).clone(), "PICKS": _picks(grid, bodies), **_observed(facts), **outputs}
        super().__init__("potfield:fitbodies", parameters, f"{grid.name()}: bodies")

    def _nothing(self, cancelled: bool) -> str:
        return self.tr("Cancelled: no layers were made.") if cancelled else self.tr("No layers were made.")

    def _deliver(self, results: dict[str, Any], warnings: list[str]) -> str:
        project = QgsProject.instance()
        details = [self._context.layerToLoadOnCompletionDetails(results[name]) for name in OUTPUTS]
        titles = free_names(*(each.name or self._title for each in details))
        for name, title, each in zip(OUTPUTS, titles, details):
            layer = self._context.takeResultLayer(results[name]) or QgsVectorLayer(results[name])
            layer.setName(title)
            project.addMapLayer(layer, False)
            project.layerTreeRoot().insertLayer(0, layer)
            if styler := each.postProcessor():
                styler.postProcessLayer(layer, self._context, self.feedback)
        return self.tr("The bodies, their holes and their solids are on the map.")


def _picks(grid: QgsRasterLayer, bodies: list[tuple[DrawnPick, Held]]) -> QgsVectorLayer:
    """One for each body, with what is held of it."""
    layer = new_layer("picks", grid.crs(), [pick for pick, _ in bodies])
    provider, first = layer.dataProvider(), layer.fields().count()
    provider.addAttributes([compat.new_field(f"held_{each.name}", float) for each in fields(Held)])
    layer.updateFields()
    rows = (dict(enumerate(astuple(held), first)) for _, held in bodies)
    provider.changeAttributeValues(dict(zip(sorted(layer.allFeatureIds()), rows)))
    return layer


def _observed(facts: GridFacts) -> dict[str, Any]:
    sensor, dem = map(QgsProject.instance().mapLayer, (facts.sensor, facts.dem))
    given: dict[str, Any] = {"KIND": OBSERVED_KINDS.index(facts.kind)}
    given |= {"SENSOR": sensor.clone()} if sensor else {"CLEARANCE": facts.clearance}
    given |= {"DEM": dem.clone()} if dem else {"GROUND": facts.ground or 0.0}
    if facts.kind == TOTAL_FIELD:
        typed = facts.typed_field
        given |= dict(zip(("STRENGTH", "INCLINATION", "DECLINATION"), typed)) if typed else {"DATE": facts.date}
        given["REMANENCE"] = REMANENCE_RULES.index(facts.remanence)
    return given


def is_remanent(answer: BodyAnswer | None) -> bool:
    return answer is not None and not answer.hasty and answer.target.remanent > LIKELY


def reduction_parameters(grid: QgsRasterLayer, answer: BodyAnswer) -> dict[str, Any]:
    """Those of `reducetopole`, for rocks that are magnetised as this body is."""
    angles = {}
    for name in ("inclination", "declination"):
        angles[name.upper()] = round(getattr(answer.target.observed.ambient, name), 2)
        angles[f"MAGNETISATION_{name.upper()}"] = round(answer.figures[name].value, 1)
    return {"INPUT": grid, "BAND": shown_band(grid), **angles}
