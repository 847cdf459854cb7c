import numpy as np
import pytest
from depth_scenes import CELL, PLACES, compact, straight
from in_qgis import EAST, EPSG, NORTH, Log, column, run, write_raster
from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings, QgsProcessingException, QgsVectorLayer
from qgis.PyQt.QtCore import QSize

GROUND, BODY, DYKE = PLACES[:110, :130], 1210 + 3030j, 3800 + 1500j
NOISE = np.random.default_rng(0).normal(0, 0.1, GROUND.shape)
VALUES = 100 * compact(GROUND - BODY, 250, 2) + 60 * straight(GROUND - DYKE, 150, 1, 20) + NOISE
FOOT = 1200 / 3937


@pytest.fixture
def grid(tmp_path):
    return write_raster(tmp_path / "survey.tif", VALUES[::-1], CELL)


def depths(source, **parameters):
    return run("griddepths", **{"INPUT": source, "OUTPUT": "memory:", **parameters})["OUTPUT"]


def places(layer):
    return np.array([complex(*f.geometry().asPoint()) for f in layer.getFeatures()]) - complex(EAST, NORTH)


@pytest.mark.parametrize(
    ("south_up", "unit", "epsg"),
    [(False, 1, EPSG), (True, 1, EPSG), (False, FOOT, 2232)],
    ids=["plain", "south", "feet"],
)
def test_points_lie_on_their_sources_with_depths_in_metres(tmp_path, south_up, unit, epsg):
    cell, rows = CELL / unit, len(VALUES)
    north, step = (NORTH - cell / 2, cell) if south_up else (NORTH + (rows - 0.5) * cell, -cell)
    transform = EAST - cell / 2, cell, 0, north, 0, step
    found = depths(write_raster(tmp_path / "a.tif", VALUES if south_up else VALUES[::-1], cell, transform, epsg))
    assert found.fields().names() == ["depth", "depth_sd", "index", "strike", "strength"]
    assert found.crs().authid() == f"EPSG:{epsg}"
    depth, strike = column(found, "depth"), column(found, "strike")
    round_one = np.isnan(strike)
    assert unit * places(found)[round_one] == pytest.approx([BODY], abs=10)
    assert depth[round_one] == pytest.approx([250], rel=0.05)
    assert np.median(depth[~round_one]) == pytest.approx(150, rel=0.05) and np.sum(np.abs(strike - 20) < 2) > 15


def test_euler_takes_its_window_and_index(grid):
    log = Log()
    found = depths(grid, METHOD=1, WINDOW=500, INDEX=2, feedback=log)
    near = np.abs(places(found) - BODY) < 100
    assert near.sum() > 10 and np.median(column(found, "depth")[near]) == pytest.approx(250, rel=0.05)
    assert set(column(found, "index")) == {2} and any("Window 500 m" in note for note in log.notes)


def test_unused_settings_and_an_empty_result_are_told(tmp_path):
    log = Log()
    assert depths(write_raster(tmp_path / "noise.tif", NOISE), WINDOW=500, feedback=log).featureCount() == 0
    assert "choose Euler's" in log.warnings[0] and "No source stands out" in log.warnings[1]


@pytest.mark.parametrize(
    ("parameters", "message"), [({"METHOD": 1, "WINDOW": 10}, "window"), ({"MEMORY": 2}, "budget")]
)
def test_a_refused_run_leaves_the_earlier_file(grid, tmp_path, parameters, message):
    path = tmp_path / "sources.gpkg"
    assert QgsVectorLayer(depths(grid, OUTPUT=path)).featureCount() > 15
    before = path.read_bytes()
    with pytest.raises(QgsProcessingException, match=message):
        depths(grid, OUTPUT=path, **parameters)
    assert path.read_bytes() == before


def test_the_loaded_layer_draws_every_point(grid, project):
    layer = project.mapLayer(depths(grid, load=True))
    assert layer.name() == "survey: source depths" and layer.renderer().classAttribute() == "depth"
    view = QgsMapSettings()
    view.setLayers([layer])
    view.setOutputSize(QSize(600, 600))
    view.setExtent(layer.extent().buffered(200))
    job = QgsMapRendererSequentialJob(view)
    job.start()
    job.waitForFinished()
    for feature in layer.getFeatures():
        pixel = view.mapToPixel().transform(feature.geometry().asPoint())
        assert job.renderedImage().pixelColor(int(pixel.x()), int(pixel.y())).name() != "#ffffff"
