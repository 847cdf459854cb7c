"""Write the shipped models with QGIS's own model classes."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import in_qgis
from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source
from qgis.PyQt.QtCore import QPointF

from ..processing_provider.parameters import Parameter, text_input
from ..processing_provider.surveys.import_step import ON_DISK

FOLDER = Path(__file__).resolve().parents[1] / "models"
LINES = "INPUT FIELD LINE_FIELD"

Step = tuple[str, str, dict[str, Any], dict[str, str]]
"""An algorithm, the parameters that the user gives, those that are fixed, and the names of the outputs kept.

A step reads the one before it, or the one that its fixed INPUT names.
"""
MODELS: dict[str, tuple[str, str, list[Step]]] = {
    "lines_to_sharp_grid": (
        "Lines to a sharpened grid",
        "Grids flight lines, removes noise and continues the grid downward. Use it for a first sharp map of a survey.",
        [
            ("gridlines", "INPUT FIELD CELL_SIZE", {}, {"OUTPUT": "Grid"}),
            ("denoise", "", {}, {}),
            ("downwardcontinue", "DISTANCE", {}, {"OUTPUT": "Continued grid"}),
        ],
    ),
    "magnetic_worms": (
        "Magnetic grid to worms",
        "Turns a total-field grid into pseudogravity and traces its worms. Use it to map contacts and faults. "
        "Give the survey's date, or the ambient field's two angles.",
        [
            ("pseudogravity", "INPUT DATE INCLINATION DECLINATION", {}, {"OUTPUT": "Pseudogravity"}),
            ("worms", "HEIGHTS", {}, {"OUTPUT": "Worms"}),
        ],
    ),
    "lines_to_blocks": (
        "Lines over terrain to blocks",
        "Removes magnetic terrain, isolates the picked anomalies and fits a block to each. Use it on rough ground.",
        [
            ("terrainfilter", f"{LINES} TERRAIN_FIELD DEM ALTITUDE_FIELD", {"RESULT_FIELD": "without_terrain"}, {}),
            (
                "profileisolateanomaly",
                "LINE_FIELD PICKS",
                {"FIELD": "without_terrain", "RESULT_FIELD": "isolated"},
                {"OUTPUT": "Isolated anomalies"},
            ),
            (
                "invertblocks",
                "LINE_FIELD PICKS HEIGHT DATE INCLINATION DECLINATION CONTRAST",
                {"FIELD": "isolated", "KIND": 1},
                {"OUTPUT": "Blocks"},
            ),
        ],
    ),
    "flight_lines_to_map": (
        "Flight lines to map",
        "Imports a delivery of line data, levels and grids it on any surface, and makes the usual maps. "
        "Use it on a survey as it was flown.",
        [
            ("importlines", "INPUT CRS X_FIELD Y_FIELD LINE_FIELD", {}, {}),
            (
                "continuelines",
                "FIELD ALTITUDE_FIELD SURFACE HEIGHT DISTANCE CELL_SIZE LEVEL ALTITUDE_UNIT MEMORY SCHEDULER",
                {},
                {"OUTPUT": "Field", "ERROR": "Error", "REPORT": "Report"},
            ),
            ("derivative", "", {"INPUT": "continuelines"}, {"OUTPUT": "Vertical derivative"}),
            ("tilt", "", {"INPUT": "continuelines"}, {"OUTPUT": "Tilt"}),
            ("analyticsignal", "", {"INPUT": "continuelines"}, {"OUTPUT": "Analytic signal"}),
        ],
    ),
}


def as_asked(model: QgsProcessingModelAlgorithm, parameter: Parameter) -> Parameter:
    """A file's fields cannot be listed before it is imported, so their names are typed."""
    if parameter.type() != "field" or model.parameterDefinition("INPUT").type() != "file":
        return parameter.clone()
    text = f"The column's name in the file. {parameter.help()}"
    return text_input(parameter.name(), parameter.description(), text)


def build(title: str, text: str, steps: list[Step]) -> QgsProcessingModelAlgorithm:
    model, previous = QgsProcessingModelAlgorithm(title, "Models", "models"), ""
    help_texts = {"ALG_DESC": text}
    for index, (name, asked, fixed, outputs) in enumerate(steps):
        child = QgsProcessingModelChildAlgorithm(f"potfield:{name}")
        algorithm = QgsApplication.processingRegistry().algorithmById(f"potfield:{name}")
        child.setChildId(name)
        if name == "importlines":
            child.setConfiguration({ON_DISK: True})
        child.setDescription(algorithm.displayName())
        child.setPosition(QPointF(520, 100 + 200 * index))
        for parameter in asked.split():
            if not model.parameterDefinition(parameter):
                definition = as_asked(model, algorithm.parameterDefinition(parameter))
                help_texts[parameter] = definition.help()
                component = QgsProcessingModelParameter(parameter)
                component.setPosition(QPointF(140, 50 + 55 * len(model.parameterComponents())))
                model.addModelParameter(definition, component)
            child.addParameterSources(parameter, [Source.fromModelParameter(parameter)])
        defaults = {p.name(): p.defaultValue() for p in algorithm.parameterDefinitions() if p.type() == "enum"}
        for parameter, value in {**defaults, **fixed}.items():
            if parameter not in asked.split():
                child.addParameterSources(parameter, [Source.fromStaticValue(value)])
        if previous:
            child.addParameterSources("INPUT", [Source.fromChildOutput(fixed.get("INPUT", previous), "OUTPUT")])
        kept = {label: QgsProcessingModelOutput(label, label) for label in outputs.values()}
        for row, (output, label) in enumerate(outputs.items()):
            kept[label].setChildId(name)
            kept[label].setChildOutputName(output)
            kept[label].setPosition(QPointF(820, 170 + 200 * index + 45 * row))
            kept[label].setMandatory(output == "ERROR")
        child.setModelOutputs(kept)
        model.addChildAlgorithm(child)
        previous = name
    model.setParameterOrder(list(dict.fromkeys(name for _, asked, _, _ in steps for name in asked.split())))
    model.setHelpContent(help_texts)
    model.updateDestinationParameters()
    return model


def main(*names: str) -> None:
    """These models, or all."""
    in_qgis.start()
    FOLDER.mkdir(exist_ok=True)
    for name in names or MODELS:
        build(*MODELS[name]).toFile(str(FOLDER / f"{name}.model3"))
