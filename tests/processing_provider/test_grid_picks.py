import numpy as np
import pytest
from crowded import CELL, Scene
from fields import misfit, rms
from in_qgis import EAST, NORTH, points, read_raster, run, vector_layer, write_raster
from qgis.core import QgsGeometry, QgsPointXY, QgsProcessingException


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    scene = Scene((64, 64))
    dyke, pipe = (
        scene.dyke(400 + 500j, 2100 + 900j, 60, strength=2),
        scene.plug("pipe", 1200 + 1800j, 80, 70, strength=2),
    )
    values = scene.values(np.random.default_rng(0))[::-1]
    values[:6, :9] = np.nan
    return write_raster(tmp_path_factory.mktemp("picks") / "grid.tif", values, CELL, nodata=-9999), dyke, pipe


def line(*places):
    return f"LINESTRING({','.join(f'{EAST + place.real} {NORTH + place.imag}' for place in places)})"


def test_both_parts_add_up_and_the_outline_says_what_was_taken(survey, tmp_path):
    source, _, pipe = survey
    common = {"INPUT": source, "PICKS": points(1200, 1800)}
    taken = run("isolateanomaly", **common, OUTPUT=tmp_path / "a.tif", OUTLINES="memory:")
    rest = run("removeanomaly", **common, OUTPUT=tmp_path / "b.tif", MEMORY=60)
    alone = read_raster(taken["OUTPUT"])
    np.testing.assert_allclose(alone + read_raster(rest["OUTPUT"]), read_raster(source), atol=1e-3)
    assert misfit(alone[6:], pipe.field[::-1][6:]) < 0.1 and not rest.get("OUTLINES")
    (outline,) = taken["OUTLINES"].getFeatures()
    assert outline.geometry().contains(QgsGeometry.fromPointXY(QgsPointXY(EAST + 1200, NORTH + 1800)))
    assert outline["depth"] == pytest.approx(pipe.depth, rel=0.2) and not outline["doubt"]


def test_a_line_layer_holds_every_kind_of_pick(survey, tmp_path):
    source, dyke, _ = survey
    everything = line(100 + 100j, 2400 + 100j, 2400 + 2400j, 100 + 2400j, 100 + 100j)
    shapes = [everything, line(1200 + 1800j, 1200 + 1800j), line(*dyke.trace[[30, 90]])]
    for signs in ([1, -1], [1, -1, 1]):
        picks = vector_layer("LineString", shapes[: len(signs)], sign=signs)
        alone = read_raster(run("isolateanomaly", INPUT=source, PICKS=picks, OUTPUT=tmp_path / "a.tif")["OUTPUT"])
        assert misfit(alone[6:], dyke.field[::-1][6:]) < 0.15


def test_picks_that_miss_write_nothing(survey, tmp_path):
    with pytest.raises(QgsProcessingException, match="No pick is on an anomaly"):
        run("removeanomaly", INPUT=survey[0], PICKS=points(9000, 0), OUTPUT=tmp_path / "a.tif", OUTLINES="memory:")
    assert not list(tmp_path.iterdir())


def test_both_parts_state_the_same_error_which_is_of_the_real_one_s_size(survey, tmp_path):
    source, _, pipe = survey
    common = {"INPUT": source, "PICKS": points(1200, 1800)}
    taken = run("isolateanomaly", **common, OUTPUT=tmp_path / "a.tif", ERROR=tmp_path / "ae.tif")
    rest = run("removeanomaly", **common, OUTPUT=tmp_path / "b.tif", ERROR=tmp_path / "be.tif")
    stated = read_raster(taken["ERROR"])
    np.testing.assert_allclose(stated, read_raster(rest["ERROR"]), atol=1e-5 * np.nanmax(stated))
    assert np.array_equal(np.isnan(stated), np.isnan(read_raster(source))) and np.nanmin(stated) >= 0
    assert 0.2 < rms(read_raster(taken["OUTPUT"]) - pipe.field[::-1]) / rms(stated) < 5
