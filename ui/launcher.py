"""The toolbar buttons and menu entries, which make the panels when they are first wanted."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QCoreApplication, QObject, Qt, QTranslator
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from ..processing_provider.base import ICON
from ..processing_provider.provider import loaded_models
from ..processing_provider.requirements import shortfall
from . import PICKS_ENTRY, PROJECT_ENTRY
from .sun_shading.shading import Shading

if TYPE_CHECKING:
    from .filter_preview.panel import FilterPanel
    from .picking.panel import PickPanel
    from .profile_dock.dock import ProfileDock

MENU = "&Potfield"
PICK_ICON = str(Path(__file__).parent / "picking" / "icon.svg")
FILTER_ICON = str(Path(__file__).parent / "filter_preview" / "icon.svg")


class Launcher(QObject):
    def __init__(self, iface: QgisInterface) -> None:
        super().__init__()
        self.iface = iface
        self.dock: ProfileDock | None = None
        self.panel: PickPanel | None = None
        self.filters: FilterPanel | None = None
        self._translator = QTranslator(self)
        if self._translator.load(f"potfield_{QgsApplication.locale()}", str(Path(__file__).parent / "i18n")):
            QCoreApplication.installTranslator(self._translator)
        self.action = QAction(QIcon(ICON), self.tr("Potfield profile"), self)
        self.action.setCheckable(True)
        self.action.triggered.connect(self.show)
        self.pick_action = QAction(QIcon(PICK_ICON), self.tr("Pick anomalies on the map"), self)
        self.pick_action.setCheckable(True)
        self.pick_action.triggered.connect(self.pick)
        self.filter_action = QAction(QIcon(FILTER_ICON), self.tr("Preview filters on the map"), self)
        self.filter_action.setCheckable(True)
        self.filter_action.triggered.connect(self.preview)
        self.shading = Shading(iface)
        self.buttons = [self.action, self.pick_action, self.filter_action, self.shading.action]
        self.entries = list(self.buttons)
        for button in self.buttons:
            iface.addToolBarIcon(button)
        for model in loaded_models():
            self.entries.append(QAction(self.tr("Open model: {0}").format(model.name()), self))
            self.entries[-1].triggered.connect(partial(self._edit, model.id()))
        for entry in self.entries:
            iface.addPluginToMenu(MENU, entry)
        QgsProject.instance().readProject.connect(self._opened)
        self._opened()

    def _edit(self, identifier: str, *_: object) -> None:
        """A copy without a file, so that saving asks where and leaves the shipped one alone."""
        try:
            from processing.modeler.ModelerDialog import ModelerDialog
        except ImportError:
            self.iface.messageBar().pushWarning("Potfield", self.tr("Enable the Processing plugin to open models."))
            return
        model = QgsProcessingModelAlgorithm()
        model.loadVariant(QgsApplication.processingRegistry().algorithmById(identifier).toVariant())
        ModelerDialog.create(model).show()

    def _opened(self, *_: object) -> None:
        if QgsProject.instance().readEntry(*PROJECT_ENTRY)[0]:
            self.show(True)
        if QgsProject.instance().readEntry(*PICKS_ENTRY)[0]:
            self._make_panel()  # which fills the layers of picks

    def _make_panel(self) -> None:
        if self.panel is not None:
            return
        if missing := shortfall(("numpy", "scipy")):
            self.iface.messageBar().pushWarning("Potfield", missing)
            return
        from .picking.panel import PickPanel

        self.panel = PickPanel(self.iface.mapCanvas(), self.pick_action, self.iface.mainWindow())
        self.iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
        self.panel.close()
        self.panel.session.store.refused.connect(partial(self.iface.messageBar().pushWarning, "Potfield"))
        self.panel.session.store.restore()

    def pick(self) -> None:
        """Like QGIS's own map tools, it stays in hand until another is taken."""
        self._make_panel()
        self.pick_action.setChecked(self.panel is not None)
        if self.panel is not None:
            self.panel.start()
            self.panel.widen(self.iface.mainWindow())

    def preview(self, wanted: bool) -> None:
        if self.filters is None and wanted:
            if missing := shortfall(("numpy", "scipy")):
                self.iface.messageBar().pushWarning("Potfield", missing)
                self.filter_action.setChecked(False)
                return
            from .filter_preview.panel import FilterPanel

            self.filters = FilterPanel(self.iface.mapCanvas(), self.iface.mainWindow())
            self.filters.openedStateChanged.connect(self.filter_action.setChecked)
            self.iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.filters)
        if self.filters is not None:
            self.filters.start() if wanted else self.filters.close()

    def show(self, wanted: bool) -> None:
        if self.dock is None and wanted:
            if missing := shortfall(("numpy", "scipy", "matplotlib")):
                self.iface.messageBar().pushWarning("Potfield", missing)
                self.action.setChecked(False)
                return
            from .profile_dock.dock import ProfileDock

            window = self.iface.mainWindow()
            self.dock = ProfileDock(self.iface.mapCanvas(), window)
            self.dock.visibilityChanged.connect(self.action.setChecked)
            self.iface.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, self.dock)
            window.resizeDocks([self.dock], [round(0.45 * window.height())], Qt.Orientation.Vertical)
        if self.dock is not None:
            self.dock.setUserVisible(True) if wanted else self.dock.close()

    def close(self) -> None:
        QgsProject.instance().readProject.disconnect(self._opened)
        for button in self.buttons:
            self.iface.removeToolBarIcon(button)
        for entry in self.entries:
            self.iface.removePluginMenu(MENU, entry)
        QCoreApplication.removeTranslator(self._translator)
        self.shading.unload()
        for panel in (self.dock, self.panel, self.filters):
            if panel is not None:
                self.iface.removeDockWidget(panel)
                panel.dispose()
        self.dock = self.panel = self.filters = None
