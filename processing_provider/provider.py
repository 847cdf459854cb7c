"""The Potfield entry in the Processing toolbox."""

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .base import ICON
from .data.demo import DemoSurvey
from .data.stacked import StackedProfiles
from .grids.anomalies import IsolateAnomaly, Peel, RemoveAnomaly
from .grids.denoise import Denoise, DenoiseTensor
from .grids.downward import DownwardContinue
from .grids.filters import Derivative, Separate, UpwardContinue
from .grids.spectrum import Spectrum
from .grids.worms import Worms
from .profiles.anomalies import ProfileIsolateAnomaly, ProfilePeel, ProfileRemoveAnomaly
from .profiles.edges import EdgeTreeOfProfiles, Reconstruct, SourceDepths
from .profiles.filters import (
    ProfileDenoise,
    ProfileDerivative,
    ProfileDownwardContinue,
    ProfileSeparate,
    ProfileUpwardContinue,
)
from .profiles.inversion import InvertBlocks
from .profiles.terrain import TerrainFilter

ALGORITHMS = (
    DownwardContinue,
    UpwardContinue,
    Derivative,
    Separate,
    Spectrum,
    Denoise,
    DenoiseTensor,
    ProfileDownwardContinue,
    ProfileUpwardContinue,
    ProfileDerivative,
    ProfileSeparate,
    ProfileDenoise,
    EdgeTreeOfProfiles,
    Reconstruct,
    SourceDepths,
    Worms,
    ProfileRemoveAnomaly,
    ProfileIsolateAnomaly,
    ProfilePeel,
    InvertBlocks,
    RemoveAnomaly,
    IsolateAnomaly,
    Peel,
    TerrainFilter,
    DemoSurvey,
    StackedProfiles,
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
