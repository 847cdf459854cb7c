"""The toolbar button and menu entry, which make the dock when it is first wanted."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import QgsApplication, QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QCoreApplication, QObject, Qt, QTranslator
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from ..processing_provider.base import ICON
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
        iface.addPluginToMenu(MENU, self.action)
        QgsProject.instance().readProject.connect(self._opened)
        self._opened()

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
        self.iface.removePluginMenu(MENU, self.action)
        QCoreApplication.removeTranslator(self._translator)
        if self.dock is not None:
            self.iface.removeDockWidget(self.dock)
            self.dock.dispose()
            self.dock = None
