"""The shape of an algorithm that turns one grid into another."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from ...algorithms import progress
from .. import parameters
from ..base import Algorithm
from ..parameters import Parameter
from ..run import Results, Run

if TYPE_CHECKING:
    from ...algorithms.formats.raster import Georeference
    from ...algorithms.grid import Grid
    from ...algorithms.spectral.kernels import Kernel
    from ...algorithms.spectral.recipes import Recipe


class GridAlgorithm(Algorithm):
    section = "Grids"
    product: ClassVar[str]
    """The label of the output."""

    def options(self) -> list[Parameter]:
        return []

    def caption(self, run: Run) -> str:
        """What the result is, to follow the input's name."""
        return self.product.lower()

    def compute(self, run: Run, grid: Grid, name: str, place: Georeference) -> tuple[Grid, Results]:
        raise NotImplementedError

    def inputs(self) -> list[Parameter]:
        return [*parameters.grid(), *self.options(), parameters.grid_output(self.product)]

    def execute(self, run: Run) -> Results:
        from ...algorithms.formats.grid_writer import write_bands
        from .. import rasters, styles

        file, name = rasters.input_file(run)
        title, output = f"{name}: {self.caption(run)}", rasters.output_file(run)
        with progress.stage(0.0, 0.15):
            grid, place = file.read()
        with progress.stage(0.15, 0.85):
            grid, numbers = self.compute(run, grid, name, place)
        with progress.stage(0.85, 1.0):
            write_bands(output, [grid.values], place)
        run.present("OUTPUT", title, styles.field_map)
        return numbers


class GridFilter(GridAlgorithm):
    """An algorithm that is one kernel, or a recipe of them."""

    def kernel(self, run: Run) -> Kernel:
        raise NotImplementedError

    def recipe(self, run: Run) -> Recipe:
        from ...algorithms.spectral.recipes import Recipe

        return Recipe.of(self.kernel(run))

    def compute(self, run: Run, grid: Grid, name: str, place: Georeference) -> tuple[Grid, Results]:
        from ...algorithms.spectral.recipes import applied

        return applied(grid, self.recipe(run)), {}
