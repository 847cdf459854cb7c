import numpy as np
import pytest
from draped_scenes import hills, scene
from fields import noisy, rms
from in_qgis import EAST, EPSG, NORTH, Log, filter_raster, read_raster, run, write_raster
from osgeo import osr
from qgis.core import QgsProcessingException

TOP = 820.0


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    folder, (drape, field) = tmp_path_factory.mktemp("surfaces"), scene()
    values = noisy(np.random.default_rng(0), field(drape), 0.001)
    return write_raster(folder / "grid.tif", values), write_raster(folder / "drape.tif", drape), drape, field


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    folder, (drape, field) = tmp_path_factory.mktemp("large"), scene(1, (400, 440), count=20)
    grid = write_raster(folder / "grid.tif", noisy(np.random.default_rng(0), field(drape), 0.002))
    shifted = (EAST - 75, 50, 0, NORTH + 400.5 * 50, 0, -50)
    surface = write_raster(folder / "drape.tif", np.pad(drape, 1, "edge"), transform=shifted)
    return {"INPUT": grid, "FROM": surface, "TO_HEIGHT": TOP, "MEMORY": 40}


def share_wrong(result, survey):
    _, _, drape, field = survey
    return (result - field(TOP))[20:-20, 20:-20].std() / (field(drape) - field(TOP)).std()


def test_a_drape_goes_to_a_level_with_its_error(survey, tmp_path):
    found = run(
        "continuesurface",
        INPUT=survey[0],
        FROM=survey[1],
        TO_HEIGHT=TOP,
        OUTPUT=tmp_path / "a.tif",
        ERROR=tmp_path / "e.tif",
    )
    assert share_wrong(read_raster(found["OUTPUT"]), survey) < 0.035
    assert found["EXPECTED_ERROR"] == pytest.approx(rms(read_raster(found["ERROR"])), rel=1e-4)
    assert found["NOISE"] == pytest.approx(0.001 * read_raster(survey[0]).std(), rel=0.3)


def test_a_height_is_added_to_a_surface_and_zero_is_a_height(survey, tmp_path):
    ground = write_raster(tmp_path / "ground.tif", survey[2] - TOP - 100)
    result = filter_raster("continuesurface", survey[0], FROM=ground, FROM_HEIGHT=100, TO_HEIGHT=0)
    assert share_wrong(result, survey) < 0.035


@pytest.mark.parametrize(("epsg", "cell"), [(4326, 0.0006), (32752, 35.0), (EPSG, 120.0)])
def test_a_surface_may_have_other_cells_and_another_crs(survey, tmp_path, epsg, cell):
    own, other = osr.SpatialReference(), osr.SpatialReference()
    for crs, code in ((own, EPSG), (other, epsg)):
        crs.ImportFromEPSG(code)
        crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    x, y, _ = osr.CoordinateTransformation(own, other).TransformPoint(EAST + 4200, NORTH + 3700)
    offsets = cell * np.arange(-150, 151)
    places = np.stack(np.meshgrid(x + offsets, y - offsets), -1).reshape(-1, 2)
    east, north, _ = np.transpose(osr.CoordinateTransformation(other, own).TransformPoints(places.tolist()))
    frame = (x - 150.5 * cell, cell, 0, y + 150.5 * cell, 0, -cell)
    surface = write_raster(
        tmp_path / "s.tif", hills(east - EAST, north - NORTH).reshape(301, 301), transform=frame, epsg=epsg
    )
    result, direct = (filter_raster("continuesurface", survey[0], FROM=s, TO_HEIGHT=TOP) for s in (surface, survey[1]))
    assert rms(result - direct) < 1e-3 * direct.std()


def test_feet_are_noticed_and_can_be_stated(survey, tmp_path):
    feet = write_raster(tmp_path / "feet.tif", survey[2] / 0.3048)
    with pytest.raises(QgsProcessingException, match="seems to be in feet"):
        filter_raster("continuesurface", survey[0], FROM=feet, TO=survey[1], TO_HEIGHT=100)
    assert (
        share_wrong(filter_raster("continuesurface", survey[0], FROM=feet, FROM_UNIT=2, TO_HEIGHT=TOP), survey) < 0.035
    )


def test_feet_against_a_level_get_a_warning(survey, tmp_path):
    feet, log = write_raster(tmp_path / "feet.tif", survey[2] / 0.3048), Log()
    filter_raster("continuesurface", survey[0], feedback=log, FROM=feet, TO_HEIGHT=TOP)
    assert any("feet" in warning for warning in log.warnings)


def test_a_small_surface_leaves_the_rest_blank(survey, tmp_path):
    part, log = write_raster(tmp_path / "part.tif", survey[2][50:, :100]), Log()
    result = filter_raster("continuesurface", survey[0], feedback=log, FROM=part, TO_HEIGHT=TOP)
    assert np.isfinite(result[50:, :100]).all() and np.isnan(result[:48]).all() and np.isnan(result[:, 102:]).all()
    assert "too small or has gaps" in log.warnings[0]


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"TO_HEIGHT": 1}, "From surface"),
        ({"FROM_HEIGHT": 1}, "To surface"),
        ({"FROM_HEIGHT": 1, "TO_HEIGHT": 2, "MEMORY": 1}, "Raise the budget"),
        ({"FROM_HEIGHT": 1, "TO": "elsewhere"}, "does not cover the grid"),
    ],
)
def test_bad_input_names_its_cause_and_writes_nothing(survey, tmp_path, parameters, words):
    if "TO" in parameters:
        parameters = {**parameters, "TO": write_raster(tmp_path / "far.tif", survey[2], epsg=32750)}
    with pytest.raises(QgsProcessingException, match=words):
        run("continuesurface", INPUT=survey[0], OUTPUT=tmp_path / "a.tif", **parameters)
    assert {path.name for path in tmp_path.iterdir()} <= {"far.tif"}


@pytest.mark.parametrize("at", [3, 30, 60])
def test_cancelling_leaves_nothing(large, tmp_path, at):
    log = Log()
    log.progressChanged.connect(lambda percent: log.cancel() if percent >= at else None)
    with pytest.raises(QgsProcessingException):
        run("continuesurface", log, OUTPUT=tmp_path / "a.tif", ERROR=tmp_path / "e.tif", **large)
    assert log.progress() < at + 15 and not list(tmp_path.iterdir())


def test_a_cluster_gives_the_same_grid(large, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=1, **options) as cluster:
        remote = run("continuesurface", OUTPUT=tmp_path / "a.tif", SCHEDULER=cluster.scheduler_address, **large)
    local = run("continuesurface", OUTPUT=tmp_path / "b.tif", **large)
    assert np.allclose(read_raster(remote["OUTPUT"]), read_raster(local["OUTPUT"]), atol=1e-4)
