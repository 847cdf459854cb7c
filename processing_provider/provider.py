"""The Potfield entry in the Processing toolbox."""

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .base import ICON
from .data.demo import DemoSurvey
from .grids.downward import DownwardContinue
from .grids.filters import Derivative, Separate, UpwardContinue
from .grids.spectrum import Spectrum

ALGORITHMS = (
    DownwardContinue,
    UpwardContinue,
    Derivative,
    Separate,
    Spectrum,
    DemoSurvey,
)


class PotfieldProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "potfield"

    def name(self) -> str:
        return "Potfield"

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
