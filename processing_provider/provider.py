"""The Potfield entry in the Processing toolbox."""

from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .base import ICON
from .bodies.fit_bodies import FitBodies
from .data.demo import MakeDemoSurvey
from .data.grid_lines import GridLines
from .data.import_grid import ImportGrid
from .data.stacked import StackedProfiles
from .grids.anomalies import IsolateAnomaly, RemoveAnomaly
from .grids.denoise import Denoise, DenoiseTensor
from .grids.depths import GridDepths
from .grids.downward import DownwardContinue
from .grids.enhance import ENHANCEMENTS
from .grids.filters import Derivative, Separate, UpwardContinue
from .grids.microlevel import Microlevel
from .grids.peel import Peel
from .grids.reductions import REDUCTIONS
from .grids.spectrum import Spectrum
from .grids.surfaces import ContinueSurface
from .grids.worms import TraceWorms
from .options import budgets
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
from .surveys.continue_lines import ContinueLines
from .surveys.import_step import ImportStep
from .surveys.level_lines import LevelLines
from .surveys.stations import STATION_REDUCTIONS
from .surveys.terrain_effect import TerrainField

ALGORITHMS = (
    ContinueLines,
    LevelLines,
    DownwardContinue,
    UpwardContinue,
    ContinueSurface,
    Microlevel,
    Derivative,
    Separate,
    *REDUCTIONS,
    *ENHANCEMENTS,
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
    TraceWorms,
    GridDepths,
    ProfileRemoveAnomaly,
    ProfileIsolateAnomaly,
    ProfilePeel,
    InvertBlocks,
    FitBodies,
    RemoveAnomaly,
    IsolateAnomaly,
    Peel,
    TerrainFilter,
    TerrainField,
    *STATION_REDUCTIONS,
    ImportGrid,
    ImportStep,
    GridLines,
    MakeDemoSurvey,
    StackedProfiles,
)
ID = "potfield"
MODELS = Path(__file__).parents[1] / "models"


def loaded_models() -> list[QgsProcessingModelAlgorithm]:
    """Those in the toolbox. QGIS deletes them whenever it refreshes the provider."""
    provider = QgsApplication.processingRegistry().providerById(ID)
    return [each for each in provider.algorithms() if isinstance(each, QgsProcessingModelAlgorithm)] if provider else []


class PotfieldProvider(QgsProcessingProvider):
    def id(self) -> str:
        return ID

    def name(self) -> str:
        return "Potfield"

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def load(self) -> bool:
        budgets.add_settings(self)
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        budgets.remove_settings()

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
        if QgsApplication.processingRegistry().providerById(ID):
            self.load_models()

    def load_models(self) -> None:
        """A model finds its steps through the registry, so it can load only once the provider is in there."""
        for file in sorted(MODELS.glob("*.model3")):
            model = QgsProcessingModelAlgorithm()
            if model.fromFile(str(file)):
                self.addAlgorithm(model)
