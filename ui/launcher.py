"""The toolbar button and menu entry, which make the dock when it is first wanted."""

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
from ..processing_provider.provider import shipped_models
from ..processing_provider.requirements import shortfall
from . import PROJECT_ENTRY

if TYPE_CHECKING:
    from .dock import ProfileDock

MENU = "&Potfield"


class Launcher(QObject):
    def __init__(self, iface: QgisInterface) -> None:
        super().__init__()
        self.iface = iface
        self.dock: ProfileDock | None = None
        self._translator = QTranslator(self)
        if self._translator.load(f"potfield_{QgsApplication.locale()}", str(Path(__file__).parent / "i18n")):
            QCoreApplication.installTranslator(self._translator)
        self.action = QAction(QIcon(ICON), self.tr("Potfield profile"), self)
        self.action.setCheckable(True)
        self.action.triggered.connect(self.show)
        iface.addToolBarIcon(self.action)
        self.entries = [self.action]
        for model in shipped_models():
            self.entries.append(QAction(self.tr("Open model: {0}").format(model.name()), self))
            self.entries[-1].triggered.connect(partial(self._edit, model))
        for entry in self.entries:
            iface.addPluginToMenu(MENU, entry)
        QgsProject.instance().readProject.connect(self._opened)
        self._opened()

    def _edit(self, model: QgsProcessingModelAlgorithm, *_: object) -> None:
        """A copy without a file, so that saving asks where and leaves the shipped one alone."""
        try:
            from processing.modeler.ModelerDialog import ModelerDialog
        except ImportError:
            self.iface.messageBar().pushWarning("Potfield", self.tr("Enable the Processing plugin to open models."))
            return
        ModelerDialog.create(model).show()

    def _opened(self, *_: object) -> None:
        if QgsProject.instance().readEntry(*PROJECT_ENTRY)[0]:
            self.show(True)

    def show(self, wanted: bool) -> None:
        if self.dock is None and wanted:
            if missing := shortfall(("numpy", "scipy", "matplotlib")):
                self.iface.messageBar().pushWarning("Potfield", missing)
                self.action.setChecked(False)
                return
            from .dock import ProfileDock

            window = self.iface.mainWindow()
            self.dock = ProfileDock(self.iface.mapCanvas(), window)
            self.dock.visibilityChanged.connect(self.action.setChecked)
            self.iface.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, self.dock)
            window.resizeDocks([self.dock], [round(0.45 * window.height())], Qt.Orientation.Vertical)
        if self.dock is not None:
            self.dock.setUserVisible(True) if wanted else self.dock.close()

    def close(self) -> None:
        QgsProject.instance().readProject.disconnect(self._opened)
        self.iface.removeToolBarIcon(self.action)
        for entry in self.entries:
            self.iface.removePluginMenu(MENU, entry)
        QCoreApplication.removeTranslator(self._translator)
        if self.dock is not None:
            self.iface.removeDockWidget(self.dock)
            self.dock.dispose()
            self.dock = None
