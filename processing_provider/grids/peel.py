"""Downward continuation of a grid past its shallow sources."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .. import operations
from ..parameters import Parameter
from ..run import Run
from .base import WholeGridAlgorithm

if TYPE_CHECKING:
    from ...algorithms.formats.raster import Georeference
    from ...algorithms.grid import Grid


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
