"""Single anomalies on grids."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from .. import operations, picks
from ..parameters import Parameter
from ..run import Run
from .base import WholeGridAlgorithm

if TYPE_CHECKING:
    from ...algorithms.formats.raster import Georeference
    from ...algorithms.grid import Grid

HOW = """
        The anomaly, its neighbours and the regional are explained together by as few buried poles and dipoles as
        will do, and the anomaly is the field of those under the pick. Highs, lows and magnetic pairs all work.
        Removal and isolation add up to the input. Draw a polygon round a long or composite anomaly.
"""


class GridSeparation(WholeGridAlgorithm):
    section, keywords = "Anomalies", "pick,separate,residual,cultural"
    copies = 4
    part: ClassVar[int]

    def options(self) -> list[Parameter]:
        return [picks.picks_input()]

    def compute(self, run: Run, grid: Grid, place: Georeference) -> Grid:
        import numpy as np

        from ...algorithms.anomalies.on_grids import separate_grid_anomalies
        from ...algorithms.formats.ground import cell_position
        from ..rasters import crs_of

        cells = [np.c_[cell_position(place, *rings[0].T)] for rings in picks.read_picks(run, crs_of(place))]
        return separate_grid_anomalies(grid, cells)[self.part]


class RemoveAnomaly(GridSeparation):
    identifier, title, product, part = "removeanomaly", "Remove anomalies", "Without the anomalies", 1
    manual = f"""
        Takes picked anomalies out of a grid, tails and all. Use it to clear a cultural or shallow source, or to see
        what a strong anomaly hides.
{HOW}"""


class IsolateAnomaly(GridSeparation):
    identifier, title, product, part = "isolateanomaly", "Isolate anomalies", "Isolated anomalies", 0
    manual = f"""
        Keeps picked anomalies alone, free of neighbours and the regional. Use it before modelling one body.
{HOW}"""


class Peel(WholeGridAlgorithm):
    identifier, title, product, section = "peel", "Peel and continue downward", "Peeled grid", "Anomalies"
    keywords, copies = "strip,shallow,deep", 18
    manual = """
        Continues a grid downward past its shallow sources, by taking them out on the way. Use it to sharpen a deep
        source under a cover of small ones, where plain continuation would stop at the cover.

        Compact sources above 1.25 times the distance go, the strongest 300 at most. The result is the field of
        what remains, so it is not the true field at that level.
    """

    def options(self) -> list[Parameter]:
        return [operations.distance("down")]

    def caption(self, run: Run) -> str:
        return f"peeled, {operations.read_distance(run):g} m down"

    def compute(self, run: Run, grid: Grid, place: Georeference) -> Grid:
        from ...algorithms.anomalies.peel import peel

        return peel(grid, run.number("DISTANCE")).field
