"""What a release offered, and what users stored with it, still holds."""

import json
from pathlib import Path

import pytest
from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProcessingParameterDefinition

RELEASES = Path(__file__).parents[1] / "released"
OFFERED = [
    pytest.param(name, offer, id=f"{file.parent.name} {name}")
    for file in sorted(RELEASES.glob("*/algorithms.json"))
    for name, offer in json.loads(file.read_text(encoding="utf-8")).items()
]


@pytest.mark.parametrize(("name", "offer"), OFFERED)
def test_an_algorithm_keeps_its_names_and_asks_for_nothing_more(name, offer):
    algorithm = QgsApplication.processingRegistry().algorithmById(f"potfield:{name}")
    parameters = {each.name(): each for each in algorithm.parameterDefinitions()}
    assert set(offer["parameters"]) <= set(parameters)
    assert set(offer["outputs"]) <= {each.name() for each in algorithm.outputDefinitions()}
    for key, options in offer["options"].items():
        assert parameters[key].options()[: len(options)] == options
    added = [each for key, each in parameters.items() if key not in offer["parameters"]]
    assert [each.name() for each in added if not each.flags() & QgsProcessingParameterDefinition.FlagOptional] == []


@pytest.mark.parametrize("file", sorted(RELEASES.glob("*/*.model3")), ids=lambda file: file.stem)
def test_a_stored_model_is_valid(file):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(file)) and model.childAlgorithms()
    assert model.validate() == (True, [])
