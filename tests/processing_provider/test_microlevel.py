import numpy as np
import pytest
from fields import rms
from in_qgis import Log, read_raster, run, write_raster
from qgis.core import QgsProcessingException
from striped import curvature_left, scene

BOTH = {"OUTPUT": "TEMPORARY_OUTPUT", "REMOVED": "TEMPORARY_OUTPUT"}


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    clean, stripes = scene(0, 65, shape=(560, 800))
    row, column = np.indices(stripes.shape)
    values = np.where((np.hypot(row - 400, column - 500) < 90) | (row + column < 250), np.nan, clean.values)
    folder = tmp_path_factory.mktemp("microlevel")
    files = (
        write_raster(folder / name, each, nodata=-99999)
        for name, each in (("a.tif", values), ("b.tif", values + stripes))
    )
    return (*files, stripes)


@pytest.mark.parametrize("method", [0, 1])
def test_the_outputs_add_up_and_the_lines_are_reported(tmp_path, method):
    clean, stripes = scene(1, 115)
    log, source = Log(), write_raster(tmp_path / "in.tif", clean.values + stripes)
    found = run("microlevel", log, INPUT=source, METHOD=method, **BOTH)
    result, removed = read_raster(found["OUTPUT"]), read_raster(found["REMOVED"])
    assert np.allclose(result + removed, read_raster(source), atol=1e-5)
    assert curvature_left(result - clean.values, stripes) < 0.4
    assert (found["LINE_AZIMUTH"], found["LINE_SPACING"]) == pytest.approx((115, 200), rel=0.01)
    assert any(f"{found['LINE_SPACING']:.0f} m apart" in note for note in log.notes)


def test_given_lines_are_used_and_nothing_else_is_written(tmp_path):
    clean, stripes = scene(1, 0)
    source = write_raster(tmp_path / "in.tif", clean.values + stripes)
    found = run("microlevel", INPUT=source, AZIMUTH=0, SPACING=205, OUTPUT=tmp_path / "out.tif")
    assert (found["LINE_AZIMUTH"], found["LINE_SPACING"]) == (0, 205)
    assert curvature_left(read_raster(found["OUTPUT"]) - clean.values, stripes) < 0.3
    assert not found.get("REMOVED")


@pytest.mark.parametrize("memory", [2000, 40])
def test_a_clean_grid_comes_back_as_it_was(large, memory):
    log = Log()
    found, values = run("microlevel", log, INPUT=large[0], MEMORY=memory, **BOTH), read_raster(large[0])
    assert np.array_equal(read_raster(found["OUTPUT"]), values, equal_nan=True)
    assert np.array_equal(read_raster(found["REMOVED"]), 0 * values, equal_nan=True)
    assert found["LINE_AZIMUTH"] is None and any("unchanged" in note for note in log.notes)


def test_a_small_budget_gives_nearly_the_same(large):
    _, source, stripes = large
    log = Log()
    whole, parts = (run("microlevel", log, INPUT=source, MEMORY=m, **BOTH) for m in (2000, 45))
    assert sum("out of core" in note for note in log.notes) == 1
    assert whole["LINE_SPACING"] == parts["LINE_SPACING"]
    first, second = read_raster(whole["REMOVED"]), read_raster(parts["REMOVED"])
    assert np.allclose(read_raster(parts["OUTPUT"]) + second, read_raster(source), atol=1e-5, equal_nan=True)
    assert rms(first - second) < 0.15 * rms(stripes)
    assert curvature_left(second - stripes, stripes) < 0.3


@pytest.mark.parametrize("memory", [2000, 45])
def test_cancelling_leaves_nothing(large, tmp_path, memory):
    log = Log()
    log.progressChanged.connect(lambda percent: percent > 20 and log.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("microlevel", log, INPUT=large[1], MEMORY=memory, OUTPUT=tmp_path / "a.tif", REMOVED=tmp_path / "b.tif")
    assert not list(tmp_path.iterdir())


def test_too_small_a_budget_is_refused(large):
    with pytest.raises(QgsProcessingException, match="Raise the budget"):
        run("microlevel", INPUT=large[1], MEMORY=5, **BOTH)
