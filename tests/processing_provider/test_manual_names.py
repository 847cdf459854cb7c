import re
from pathlib import Path

import pytest
from qgis.core import QgsApplication, QgsProcessingModelAlgorithm

DOCS = Path(__file__).resolve().parents[2] / "docs"


@pytest.fixture
def algorithms(application):
    found = QgsApplication.processingRegistry().providerById("potfield").algorithms()
    assert len(found) > 50
    return found


def test_which_method_when_names_every_algorithm_and_model_and_no_other(algorithms):
    page = (DOCS / "choosing.md").read_text(encoding="utf-8")
    models = {each.name() for each in algorithms if isinstance(each, QgsProcessingModelAlgorithm)}
    assert set(re.findall(r"`(\w+)`", page)) == {each.name() for each in algorithms} - models
    assert models and [name for name in models if f"| {name} |" not in page] == []
