"""A run that has begun, for tests of what reads its parameters."""

from contextlib import ExitStack

from in_qgis import Log
from potfield.processing_provider.run import Run
from qgis.core import QgsApplication, QgsProcessingContext, QgsProject


def started(source, name="gridlines", **parameters):
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    algorithm = QgsApplication.processingRegistry().algorithmById(f"potfield:{name}")
    return Run(algorithm, {"INPUT": source, **parameters}, context, Log(), ExitStack())
