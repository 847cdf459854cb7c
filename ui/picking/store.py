"""The picks on each grid: their history, their entry in the project, and the layers that show them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...algorithms.runtime.errors import InputError
from .. import PICKS_ENTRY
from ..common.stored import Steps, follow_project
from .layer import fill, new_layer
from .state import DrawnPick, GridFacts, PickingState, PickSet


class Store(QObject):
    changed = pyqtSignal()
    refused = pyqtSignal(str)
    """Why the project's picks cannot be read. They stay in it until the next pick."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.state = PickingState()
        self._histories: dict[str, Steps[tuple[DrawnPick, ...]]] = {}
        self._unread = False
        # Closing a project also removes its layers, and must not pass for the user's doing.
        self._removal = QTimer(self, singleShot=True, interval=0, timeout=self._drop_orphans)
        self._unfollow = follow_project(self.restore, self.reset, self._lost)

    def close(self) -> None:
        self._removal.stop()
        self._unfollow()

    @property
    def grid(self) -> QgsRasterLayer | None:
        layer = QgsProject.instance().mapLayer(self.state.grid)
        return layer if isinstance(layer, QgsRasterLayer) else None

    @property
    def picks(self) -> tuple[DrawnPick, ...]:
        return self.state.set_of(self.state.grid).picks

    @property
    def facts(self) -> GridFacts | None:
        return self.state.set_of(self.state.grid).facts

    @property
    def layer(self) -> QgsVectorLayer | None:
        return _layer_of(self.state.set_of(self.state.grid))

    def choose(self, **settings: Any) -> None:
        """The `grid` or the `view`, which are not steps to undo."""
        if replace(self.state, **settings) != self.state:
            self._keep(replace(self.state, **settings))

    def set_facts(self, facts: GridFacts) -> None:
        """Of the chosen grid. Nor is this a step to undo."""
        if facts != self.facts and self.grid is not None:
            self._keep(self.state.with_set(replace(self.state.set_of(self.state.grid), facts=facts)))

    def set_picks(self, picks: tuple[DrawnPick, ...]) -> None:
        if picks != self.picks and self.grid is not None:
            self._history(self.state.grid).add(picks)
            self._show(picks)

    def can_step(self, steps: int) -> bool:
        return self._history(self.state.grid).can_move(steps) and self.grid is not None

    def step(self, steps: int) -> None:
        """Undo with −1, and redo with 1."""
        if self.can_step(steps):
            self._show(self._history(self.state.grid).move(steps))

    def reset(self, state: PickingState | None = None) -> None:
        self._removal.stop()
        self.state, self._histories, self._unread = state or PickingState(), {}, False
        for each in self.state.sets:
            if (layer := _layer_of(each)) is not None:
                fill(layer, each.picks)
        self.changed.emit()

    def restore(self, *_: object) -> None:
        text = QgsProject.instance().readEntry(*PICKS_ENTRY)[0]
        try:
            self.reset(PickingState.from_text(text) if text else None)
        except InputError as error:
            self.reset()
            self._unread = True
            self.refused.emit(str(error))

    def _history(self, grid: str) -> Steps[tuple[DrawnPick, ...]]:
        return self._histories.setdefault(grid, Steps(self.state.set_of(grid).picks))

    def _show(self, picks: tuple[DrawnPick, ...]) -> None:
        layer = self.layer
        if layer is None:
            layer = self._add_layer()
        fill(layer, picks)
        self._keep(self.state.with_set(PickSet(self.state.grid, layer.id(), picks, self.facts)))

    def _add_layer(self) -> QgsVectorLayer:
        """At the top of the legend, where no grid hides it. The grid stays the active layer."""
        project, grid = QgsProject.instance(), QgsProject.instance().mapLayer(self.state.grid)
        layer = new_layer(self.tr("{0}: picks").format(grid.name()), grid.crs())
        project.addMapLayer(layer, False)
        project.layerTreeRoot().insertLayer(0, layer)
        return layer

    def _keep(self, state: PickingState) -> None:
        self.state, project = state, QgsProject.instance()
        if state.sets:
            self._unread = False
            project.writeEntry(*PICKS_ENTRY, state.to_text())
        elif not self._unread and project.readEntry(*PICKS_ENTRY)[0]:
            project.removeEntry(*PICKS_ENTRY)
        self.changed.emit()

    def _lost(self, identifiers: list[str]) -> None:
        self._removal.start()
        if self.state.grid in identifiers:
            self.changed.emit()

    def _drop_orphans(self) -> None:
        """To remove a layer of picks is to clear them, which can be undone."""
        state = self.state
        for each in self.state.sets:
            if QgsProject.instance().mapLayer(each.layer) is None:
                if each.picks:
                    self._history(each.grid).add(())
                facts = each.facts if QgsProject.instance().mapLayer(each.grid) else None
                state = state.with_set(PickSet(each.grid, facts=facts))
        if state != self.state:
            self._keep(state)


def _layer_of(picks: PickSet) -> QgsVectorLayer | None:
    """One that has been made permanent is the user's own file, and is no longer written to."""
    layer = QgsProject.instance().mapLayer(picks.layer)
    return layer if isinstance(layer, QgsVectorLayer) and layer.providerType() == "memory" else None
