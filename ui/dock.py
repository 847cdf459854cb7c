"""The profile dock: its parts, laid out and wired together."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from qgis.core import QgsApplication, QgsProject, QgsRasterLayer
from qgis.gui import QgsDockWidget, QgsMapCanvas
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtGui import QCloseEvent, QKeySequence, QShowEvent
from qgis.PyQt.QtWidgets import (
    QAction,
    QLabel,
    QMenu,
    QSizePolicy,
    QStackedWidget,
    QToolBar,
    QToolButton,
    QVBoxLayout,
    QWidget,
    QWidgetAction,
)

from .controller import Controller
from .controls import Controls
from .gestures import Gestures
from .level_bar import LevelBar
from .map_tools import DrawTool, EditTool, LineTool, PickTool
from .outputs import Outputs
from .overlay import Overlay
from .plots import Plots


class ProfileDock(QgsDockWidget):
    def __init__(self, canvas: QgsMapCanvas, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setObjectName("PotfieldProfileDock")
        self.setWindowTitle(self.tr("Potfield profile"))
        self.canvas, self.controller, self.plots = canvas, Controller(self), Plots()
        self.overlay, self.gestures = Overlay(canvas, self.controller), Gestures(self.plots, self.controller)
        self.controls, self.level_bar = Controls(self.controller), LevelBar(self.controller)
        self.outputs = Outputs(self.controller, self.plots)
        self.draw_tool, self.pick_tool, self.edit_tool = (
            DrawTool(self.overlay),
            PickTool(self.overlay),
            EditTool(self.overlay),
        )
        self.hint = QLabel(wordWrap=True, alignment=Qt.AlignmentFlag.AlignCenter, textFormat=Qt.TextFormat.PlainText)
        self.status = QLabel(textFormat=Qt.TextFormat.PlainText, indent=4, wordWrap=True)
        self.status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.pages, self.toolbar = QStackedWidget(), QToolBar()
        self.pages.addWidget(self.hint)
        self.pages.addWidget(self.plots)
        self._fill_toolbar()
        self.setWidget(QWidget())
        layout = QVBoxLayout(self.widget())
        layout.setContentsMargins(0, 0, 0, 2)
        layout.setSpacing(2)
        for widget in (self.toolbar, self.pages, self.level_bar, self.status):
            layout.addWidget(widget, int(widget is self.pages))
        self.gestures.hovered.connect(self.overlay.show_cursor)
        self.overlay.hovered.connect(self.plots.show_cursor)
        self.outputs.said.connect(self.say)
        self.pick_tool.missed.connect(lambda: self.say(self.tr("No line or survey point is there. Click nearer one.")))
        for tool in (self.draw_tool, self.pick_tool):
            tool.ended.connect(lambda: self._use(self.edit_tool))
        self.controller.changed.connect(self._follow)
        self.controller.analysed.connect(self._present)
        self.controller.restore()

    def _fill_toolbar(self) -> None:
        bar, controller, controls = self.toolbar, self.controller, self.controls
        bar.setIconSize(QSize(*[round(1.15 * self.fontMetrics().height())] * 2))
        bar.addWidget(controls.grid)
        self.draw = self._tool(
            self.draw_tool,
            "mActionCaptureLine",
            self.tr("Draw"),
            self.tr("Click the line's points. Right click ends it, and Esc cancels."),
        )
        self.pick = self._tool(
            self.pick_tool,
            "mActionSelect",
            self.tr("Pick line"),
            self.tr("Click a line feature, or a point of a flight line."),
        )
        self.edit = self._tool(
            self.edit_tool, "mActionVertexTool", "", self.tr("Drag the line's vertices, or click an anomaly on it.")
        )
        self._fields = [bar.addWidget(controls.field), bar.addWidget(controls.line_field)]
        bar.addSeparator()
        bar.addWidget(controls.method)
        self.undo = self._action("mActionUndo", "", self.tr("Undo"), lambda: controller.step(-1))
        self.redo = self._action("mActionRedo", "", self.tr("Redo"), lambda: controller.step(1))
        self.clear = self._action(
            "mActionDeselectAll", "", self.tr("Clear the selection"), lambda: controller.change(picks=(), toggled=())
        )
        self._action(
            "mActionZoomFullExtent",
            "",
            self.tr("Show the whole line"),
            lambda: self.plots.set_view(*self.plots.full_view),
        )
        bar.addSeparator()
        bar.addWidget(controls.kind)
        self.depths = self._action(
            "",
            self.tr("Depths"),
            self.tr("Show source depths"),
            lambda: controller.change(depths=self.depths.isChecked()),
        )
        self.blocks = self._action(
            "",
            self.tr("Blocks"),
            self.tr("Fit a block to each selected anomaly"),
            lambda: controller.change(blocks=self.blocks.isChecked()),
        )
        for action in (self.depths, self.blocks):
            action.setCheckable(True)
        model = QMenu(self.tr("Sensor"), self)
        form = QWidgetAction(model)
        form.setDefaultWidget(controls.model)
        model.addAction(form)
        for menu in (model, self.outputs.export_menu, self.outputs.grid_menu):
            bar.addAction(menu.menuAction())
            bar.widgetForAction(menu.menuAction()).setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)

    def event(self, event: Any) -> bool:
        """Undo and redo keys are the dock's while it has the focus; elsewhere they stay with QGIS."""
        if event.type() in (event.Type.ShortcutOverride, event.Type.KeyPress):
            for keys, steps in ((QKeySequence.StandardKey.Undo, -1), (QKeySequence.StandardKey.Redo, 1)):
                if event.matches(keys):
                    if event.type() == event.Type.KeyPress:
                        self.controller.step(steps)
                    event.accept()
                    return True
        return bool(super().event(event))

    def _action(self, icon: str, text: str, tip: str, slot: Callable[[], None]) -> QAction:
        action = self.toolbar.addAction(text or tip)
        action.setToolTip(tip)
        action.triggered.connect(lambda: slot())
        if icon:
            action.setIcon(QgsApplication.getThemeIcon(f"/{icon}.svg"))
        if icon and text:
            self.toolbar.widgetForAction(action).setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        return action

    def _tool(self, tool: LineTool, icon: str, text: str, tip: str) -> QAction:
        action = self._action(icon, text, tip, lambda: self._use(tool))
        action.setCheckable(True)
        tool.setAction(action)
        return action

    def _use(self, tool: LineTool) -> None:
        origin = self.controller.state.origin
        if tool is not self.edit_tool and not QgsProject.instance().mapLayer(origin.grid):
            shown = (self.canvas.currentLayer(), *self.canvas.layers())
            grids = [n for n in shown if isinstance(n, QgsRasterLayer) and n.providerType() != "wms"]
            if grids and not origin.layer:
                self.controller.change(origin=replace(origin, grid=grids[0].id()))
        self.canvas.setMapTool(tool)
        tool.action().setChecked(True)
        self.canvas.setFocus()
        if tool is not self.edit_tool:
            self.say(tool.action().toolTip())

    def say(self, text: str) -> None:
        self.status.setText(text)

    def _follow(self) -> None:
        state = self.controller.state
        self.undo.setEnabled(self.controller.can_step(-1))
        self.redo.setEnabled(self.controller.can_step(1))
        self.clear.setEnabled(bool(state.picks or state.toggled))
        self.depths.setChecked(state.depths)
        self.blocks.setChecked(state.blocks)
        for action in self._fields:
            action.setVisible(self.controls.has_fields)

    def _present(self) -> None:
        analysis = self.controller.analysis
        start = self.tr(
            "Choose a grid, press Draw, and click a line across an anomaly on the map. Right click ends it.\n"
            "Or press Pick line, and click a flight line."
        )
        self.hint.setText(self.controller.problem or start)
        self.pages.setCurrentWidget(self.plots if analysis else self.hint)
        self.plots.present(analysis)
        self.outputs.export_menu.menuAction().setEnabled(bool(analysis))
        self.outputs.grid_menu.menuAction().setEnabled(bool(analysis and analysis.picks))
        usage = self.tr(
            "Click an anomaly to take it out. In the tree, click or box branches. The wheel zooms, and a drag pans."
        )
        self.say((" ".join(analysis.warnings) or usage) if analysis else "")

    def _release_map(self) -> None:
        for tool in (self.draw_tool, self.pick_tool, self.edit_tool):
            self.canvas.unsetMapTool(tool)

    def showEvent(self, event: QShowEvent) -> None:
        self.overlay.set_visible(True)
        super().showEvent(event)

    def closeEvent(self, event: QCloseEvent) -> None:
        self._release_map()
        self.overlay.set_visible(False)
        super().closeEvent(event)

    def dispose(self) -> None:
        """Leave nothing on the map, in the project's signals or in the task manager."""
        self._release_map()
        for part in (self.controller, self.controls, self.outputs, self.overlay):
            part.close()
        for tool in (self.draw_tool, self.pick_tool, self.edit_tool):
            sip.delete(tool)
        self.deleteLater()
