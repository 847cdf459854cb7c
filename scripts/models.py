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

FOLDER = Path(__file__).resolve().parents[1] / "models"
LINES = "INPUT FIELD LINE_FIELD"

Step = tuple[str, str, dict[str, Any], dict[str, str]]
"""An algorithm, the parameters that the user gives, those that are fixed, and the names of the outputs kept."""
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
        "Turns a total-field grid into pseudogravity and traces its worms. Use it to map contacts and faults.",
        [
            ("pseudogravity", "INPUT INCLINATION DECLINATION", {}, {"OUTPUT": "Pseudogravity"}),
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
                "LINE_FIELD PICKS HEIGHT INCLINATION DECLINATION CONTRAST",
                {"FIELD": "isolated", "KIND": 1},
                {"OUTPUT": "Blocks"},
            ),
        ],
    ),
}


def build(title: str, text: str, steps: list[Step]) -> QgsProcessingModelAlgorithm:
    model, previous = QgsProcessingModelAlgorithm(title, "Models", "models"), ""
    help_texts = {"ALG_DESC": text}
    for index, (name, asked, fixed, outputs) in enumerate(steps):
        child = QgsProcessingModelChildAlgorithm(f"potfield:{name}")
        algorithm = QgsApplication.processingRegistry().algorithmById(f"potfield:{name}")
        child.setChildId(name)
        child.setDescription(algorithm.displayName())
        child.setPosition(QPointF(520, 100 + 200 * index))
        for parameter in asked.split():
            if not model.parameterDefinition(parameter):
                help_texts[parameter] = algorithm.parameterDefinition(parameter).help()
                component = QgsProcessingModelParameter(parameter)
                component.setPosition(QPointF(140, 50 + 55 * len(model.parameterComponents())))
                model.addModelParameter(algorithm.parameterDefinition(parameter).clone(), component)
            child.addParameterSources(parameter, [Source.fromModelParameter(parameter)])
        defaults = {p.name(): p.defaultValue() for p in algorithm.parameterDefinitions() if p.type() == "enum"}
        for parameter, value in {**defaults, **fixed}.items():
            child.addParameterSources(parameter, [Source.fromStaticValue(value)])
        if previous:
            child.addParameterSources("INPUT", [Source.fromChildOutput(previous, "OUTPUT")])
        kept = {label: QgsProcessingModelOutput(label, label) for label in outputs.values()}
        for output, label in outputs.items():
            kept[label].setChildId(name)
            kept[label].setChildOutputName(output)
            kept[label].setPosition(QPointF(820, 170 + 200 * index))
        child.setModelOutputs(kept)
        model.addChildAlgorithm(child)
        previous = name
    model.setParameterOrder(list(dict.fromkeys(name for _, asked, _, _ in steps for name in asked.split())))
    model.setHelpContent(help_texts)
    model.updateDestinationParameters()
    return model


def main() -> None:
    in_qgis.start()
    FOLDER.mkdir(exist_ok=True)
    for name, definition in MODELS.items():
        build(*definition).toFile(str(FOLDER / f"{name}.model3"))
