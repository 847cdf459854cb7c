import pytest


@pytest.fixture(autouse=True)
def project(application):
    from qgis.core import QgsProject

    yield QgsProject.instance()
    QgsProject.instance().clear()
