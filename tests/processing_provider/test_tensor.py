import numpy as np
import pytest
from in_qgis import EAST, NORTH, read_raster, run, write_raster
from qgis.core import QgsProcessingException

NOISE = np.random.default_rng(0).normal(size=(5, 40, 40))


@pytest.fixture
def five(tmp_path):
    return {name: write_raster(tmp_path / f"{name}.tif", v) for name, v in zip(("XX", "XY", "XZ", "YY", "YZ"), NOISE)}


@pytest.mark.parametrize("method", [0, 1])
def test_five_components_give_six_bands_with_no_trace(five, method):
    output = run("denoisetensor", METHOD=method, OUTPUT="TEMPORARY_OUTPUT", **five)["OUTPUT"]
    bands = np.array([read_raster(output, band) for band in range(1, 7)])
    assert np.abs(bands[[0, 3, 5]].sum(0)).max() < 1e-5 and bands.std() < 0.3


@pytest.mark.parametrize(
    ("words", "values", "options"),
    [
        ("size is 40 × 30", NOISE[0, :30], {}),
        ("cells are 60", NOISE[0], {"cell": 60}),
        ("shifted by 25 in x", NOISE[0], {"transform": (EAST, 50, 0, NORTH + 1975, 0, -50)}),
        ("CRS is another", NOISE[0], {"epsg": 32754}),
    ],
)
def test_grids_that_do_not_line_up_are_refused(five, tmp_path, words, values, options):
    with pytest.raises(QgsProcessingException, match=f"ZZ does not line up with XX.*{words}"):
        run("denoisetensor", ZZ=write_raster(tmp_path / "z.tif", values, **options), OUTPUT="TEMPORARY_OUTPUT", **five)
