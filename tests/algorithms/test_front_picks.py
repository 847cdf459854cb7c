"""A pick on a labelled grid takes what the same pick takes from the grid's file."""

import numpy as np
import potfield
import pytest
from crowded import CELL, Scene
from fields import misfit
from potfield.algorithms.files.raster import Georeference
from potfield.algorithms.formats.grid_file import GridFile
from potfield.algorithms.picking.picks import MapPick
from potfield.algorithms.picking.separating import separate_file
from potfield.algorithms.runtime.budget import Budget
from potfield.front.crs import crs_text

pytest.importorskip("xarray")
PLACE = Georeference((48, 48), (500_000, CELL, 0, 6_970_000, 0, -CELL), crs_text(32753))
CLICK = np.array([[23, 22]])


def written(folder, unit):
    scene = Scene(PLACE.shape)
    scene.plug("pipe", 900 + 950j, 110, 90, lean=0.3)
    values = scene.values(np.random.default_rng(1), noise=0.1)[::-1].astype(np.float32)
    potfield.write_grid(path := str(folder / "grid.tif"), potfield.Grid(values, CELL, CELL), PLACE)
    band = f'<PAMRasterBand band="1"><UnitType>{unit}</UnitType></PAMRasterBand>'
    (folder / "grid.tif.aux.xml").write_text(f"<PAMDataset>{band}</PAMDataset>")
    return path


@pytest.mark.parametrize("unit", ["nT", "mGal"])
def test_an_array_gives_its_place_and_its_unit_as_its_file_does(tmp_path, unit):
    """The field is magnetic, so the false unit shows whether a unit is heeded."""
    path, output = written(tmp_path, unit), str(tmp_path / "isolated.tif")
    separate_file(GridFile(path), output, [MapPick(CLICK)], True, Budget())
    wanted, grid = potfield.read_grid(output)[0].values, potfield.read_grid(path)[0]
    isolated, _ = potfield.separate_grid_anomalies(potfield.open_grid(path), [CLICK])
    assert misfit(isolated.values, wanted) < 1e-6
    assert misfit(potfield.separate_grid_anomalies(grid, [CLICK], PLACE, unit)[0].values, wanted) < 1e-6
    assert misfit(potfield.separate_grid_anomalies(grid, [CLICK])[0].values, wanted) > 1e-3


def test_the_place_of_another_grid_is_refused():
    with pytest.raises(potfield.InputError, match="Give its own place"):
        potfield.separate_grid_anomalies(potfield.Grid(np.zeros((40, 48)), CELL, CELL), [CLICK], PLACE)
