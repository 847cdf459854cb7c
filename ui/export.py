"""Results out of the dock: layers, a table, and the same picks applied to the grid."""

from __future__ import annotations

import csv
from collections.abc import Iterable
from typing import Any

import numpy as np
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsMemoryProviderUtils,
    QgsPoint,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QCoreApplication, QObject, pyqtSignal

from ..algorithms.field import Array
from ..processing_provider import compat, edge_styles, sinks, styles
from ..processing_provider.profiles.edges import EDGE_FIELDS, edge_features
from .analysis import Analysis

translate = QCoreApplication.translate


def columns(analysis: Analysis) -> dict[str, Array]:
    """One entry per reading."""
    line = analysis.line
    table = {"x": line.x, "y": line.y, "distance": line.distance, "value": line.values}
    if analysis.separation:
        isolated = line.at_readings(analysis.separation.isolated)
        table.update(remainder=line.values - isolated, isolated=isolated)
    if analysis.continued:
        table["continued"] = line.at_readings(analysis.continued)
    if analysis.inversion:
        table["fitted"] = line.at_readings(analysis.inversion.fitted)
    return table


def write_csv(analysis: Analysis, path: str) -> None:
    table = columns(analysis)
    with open(path, "w", newline="", encoding="utf-8") as file:
        rows = ([value if value == value else "" for value in row] for row in np.array(list(table.values())).T.tolist())
        csv.writer(file).writerows([list(table), *rows])


def _layer(
    name: str, fields: QgsFields, kind: Any, crs: QgsCoordinateReferenceSystem, features: Iterable[QgsFeature]
) -> QgsVectorLayer:
    layer = QgsMemoryProviderUtils.createMemoryLayer(name, fields, kind, crs)
    layer.dataProvider().addFeatures(list(features))
    layer.updateExtents()
    return layer


def _points(name: str, crs: QgsCoordinateReferenceSystem, table: dict[str, Array]) -> QgsVectorLayer:
    """From columns that start with x and y."""
    rows = np.array(list(table.values())).T.tolist()
    features = (sinks.new_feature(QgsGeometry(QgsPoint(x, y)), [1, *values]) for x, y, *values in rows)
    return _layer(name, sinks.fields_of(line=int, **dict.fromkeys(list(table)[2:], float)), compat.POINT, crs, features)


def picks_layer(analysis: Analysis, crs: QgsCoordinateReferenceSystem) -> QgsVectorLayer:
    distance = np.array(analysis.picks)
    x, y = analysis.line.position(distance)
    return _points(translate("Export", "Picks"), crs, {"x": x, "y": y, "distance": distance})


def layers(analysis: Analysis, crs: QgsCoordinateReferenceSystem) -> list[QgsVectorLayer]:
    """The profile; its edges, less the selected branches; and the picks."""
    profile = _points(translate("Export", "Profile"), crs, columns(analysis))
    styles.coloured_points(profile, "value", analysis.line.values)
    kept = ~np.isin(analysis.tree.branch, analysis.separation.branches if analysis.separation else [])
    features = edge_features(analysis.line, analysis.tree, kept=kept)
    edges = _layer(
        translate("Export", "Edges"), sinks.fields_of(line=int, **EDGE_FIELDS), compat.POINT_Z, crs, features
    )
    edge_styles.edges(edges)
    return [profile, edges, picks_layer(analysis, crs)]


class _Feedback(QgsProcessingFeedback):
    def __init__(self) -> None:
        super().__init__()
        self.complaints: list[str] = []

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.complaints.append(error.strip().splitlines()[-1].split("QgsProcessingException: ")[-1])

    def pushWarning(self, warning: str) -> None:
        self.complaints.append(warning)


class GridRun(QObject):
    """A grid algorithm in the background, whose result joins the project."""

    ended = pyqtSignal(str)
    running: set[GridRun] = set()
    """A task borrows its context and feedback, which must outlive it even if the dock does not."""

    def __init__(self, algorithm: str, grid: QgsRasterLayer, picks: QgsVectorLayer, title: str) -> None:
        super().__init__()
        self._title, self._wanted = title, True
        self._context, self._feedback = QgsProcessingContext(), _Feedback()
        self._context.setProject(QgsProject.instance())
        # The run's own copy of the grid layer lets the user remove theirs meanwhile.
        self._parameters = {"INPUT": grid.clone(), "PICKS": picks, "OUTPUT": "TEMPORARY_OUTPUT"}
        found = QgsApplication.processingRegistry().algorithmById(f"potfield:{algorithm}")
        self._task = QgsProcessingAlgRunnerTask(found, self._parameters, self._context, self._feedback)
        self._task.executed.connect(self._executed)
        self.running.add(self)
        QgsApplication.taskManager().addTask(self._task)

    def cancel(self) -> None:
        self._wanted = False
        self._feedback.cancel()

    def _executed(self, succeeded: bool, results: dict[str, Any]) -> None:
        self.running.discard(self)
        if succeeded and self._wanted:
            layer = QgsRasterLayer(results["OUTPUT"], self._title)
            styles.field_map(layer)
            QgsProject.instance().addMapLayer(layer)
        if self._wanted:
            self.ended.emit(" ".join(self._feedback.complaints))
