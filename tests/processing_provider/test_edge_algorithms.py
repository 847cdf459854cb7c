import numpy as np
import pytest
from fields import line_mass, mesh, misfit, point_mass
from in_qgis import Log, box, column, filter_raster, points, run, write_raster
from potfield.algorithms.forward.blocks import Sensor, block_field
from qgis.core import QgsProcessingException, QgsVectorLayer

X = 10.0 * np.arange(300)
LEFT, RIGHT = line_mass(X, 800, 80), line_mass(X, 2000, 120)


def survey(values=LEFT + RIGHT):
    return points(
        np.tile(X, 3), np.repeat([0, 400, 800], X.size), mag=np.tile(values, 3), line=np.repeat(list("abc"), 300)
    )


def layer(name, **parameters):
    return run(name, **{"INPUT": survey(), "OUTPUT": "memory:", **parameters})["OUTPUT"]


@pytest.mark.parametrize("extension", ["gpkg", "shp", "csv"])
def test_a_saved_tree_rebuilds_its_lines(tmp_path, extension):
    edges = layer("edgetree", OUTPUT=tmp_path / f"edges.{extension}")
    assert misfit(column(layer("reconstruct", EDGES=edges), "result"), np.tile(LEFT + RIGHT, 3)) < 0.02


def test_deleting_branches_takes_their_anomaly_from_one_line_only():
    edges = layer("edgetree")
    doomed = {f["branch"] for f in edges.getFeatures() if f["line"] == "b" and f["distance"] < 1100}
    edges.dataProvider().deleteFeatures([f.id() for f in edges.getFeatures() if f["branch"] in doomed])
    heights = np.ptp(column(layer("reconstruct", EDGES=edges), "result").reshape(3, -1)[:, 60:100], axis=1)
    assert heights[1] < 0.2 * heights[0] and heights[0] == pytest.approx(heights[2])


def test_foreign_edges_are_refused():
    with pytest.raises(QgsProcessingException, match="do not belong"):
        layer("reconstruct", EDGES=layer("edgetree", INPUT=survey(RIGHT - 3 * LEFT[::-1])))
    with pytest.raises(QgsProcessingException, match="no field 'height'"):
        layer("reconstruct", EDGES=survey())


@pytest.mark.parametrize("crs", ["EPSG:32753", "EPSG:4326"])
def test_points_go_to_the_nearest_line_and_a_far_one_is_named(crs):
    log, picks = Log(), points([800, 2000, 900], [20, 790, 9000])
    picks = layer("native:reprojectlayer", INPUT=picks, TARGET_CRS=crs)
    alone = column(layer("profileisolateanomaly", PICKS=picks, feedback=log), "result")
    assert misfit(alone, np.r_[LEFT, 0 * X, RIGHT]) < 0.02
    assert len(log.warnings) == 1 and "Pick 3 is far" in log.warnings[0]
    assert alone + column(layer("profileremoveanomaly", PICKS=picks), "result") == pytest.approx(
        np.tile(LEFT + RIGHT, 3)
    )


def test_a_polygon_picks_every_line_that_crosses_it():
    rest = column(layer("profileremoveanomaly", PICKS=box(600, 1000, 300, 900)), "result")
    assert misfit(rest, np.r_[LEFT + RIGHT, RIGHT, RIGHT]) < 0.02


@pytest.mark.parametrize(("place", "message"), [((800, 9000), "far from any line"), ((2900, 0), "on nothing")])
def test_picks_that_all_miss_are_an_error(place, message):
    with pytest.raises(QgsProcessingException, match=message):
        layer("profileremoveanomaly", INPUT=survey(LEFT), PICKS=points(*place))


def test_a_magnetic_block_is_inverted_along_the_lines_own_azimuth():
    block = np.array([1200, 1500, 40, 160, 1.5])
    values = block_field(X, block, Sensor("total field in nT", 60, -55, 30, azimuth=90))[0]
    options = {"INPUT": survey(values), "PICKS": points(1350, 400), "KIND": 1, "HEIGHT": 60, "OUTPUT": "memory:"}
    result = run("invertblocks", **options, INCLINATION=-55, DECLINATION=30, FIT="memory:")
    (found,) = result["OUTPUT"].getFeatures()
    assert found["line"] == "b" and found.attributes()[1:6] == pytest.approx(block.tolist(), 1e-3)
    assert found.geometry().length() == pytest.approx(300, 1e-3)
    assert misfit(column(result["FIT"], "result")[300:600], values) < 1e-3
    with pytest.raises(QgsProcessingException, match="inclination"):
        run("invertblocks", **options)


@pytest.mark.parametrize("held", [{}, {"DIP": 50, "DIP_DIRECTION": 260}])
@pytest.mark.parametrize("step", [1, -1])
def test_a_block_dips_the_same_way_whichever_way_its_line_was_flown(step, held):
    values = block_field(X, np.array([1200, 1300, 60, 360, 400]), Sensor(), 130)[0]
    line = points(X[::step], value=values[::step])
    (found,) = layer("invertblocks", INPUT=line, PICKS=points(1200), **held).getFeatures()
    thickness = 100 * np.sin(np.radians(50))
    expected = {"dip": 50, "dip_direction": 270, "thickness": thickness, "product": 400 * thickness}
    assert {name: found[name] for name in expected} == pytest.approx(expected, 1e-3)
    assert (found["dip_sd"] == 0) == bool(held) and 0 < found["product_sd"] < 0.01 * found["product"]


@pytest.mark.parametrize(
    ("held", "message"),
    [({"DIP": 0}, "5 to 90"), ({"DIP": 60}, "either way"), ({"DIP": 60, "DIP_DIRECTION": 0}, "90 or 270")],
)
def test_a_dip_that_cannot_be_held_is_an_error(held, message):
    with pytest.raises(QgsProcessingException, match=message):
        layer("invertblocks", INPUT=points(X, value=LEFT), PICKS=points(X[LEFT.argmax()]), **held)


def test_source_depths_and_peeling():
    assert column(layer("sourcedepths"), "depth") == pytest.approx([80, 120] * 3, 0.05)
    peeled = layer("profilepeel", INPUT=survey(0.1 * LEFT + line_mass(X, 1600, 400)), DISTANCE=120)
    assert misfit(column(peeled, "result")[:300], line_mass(X, 1600, 280)) < 0.06


def test_grid_algorithms_and_styles(tmp_path, project):
    x, y = mesh()
    wanted, other = point_mass(x, y, 2000, 3000, 300), 4 * point_mass(x, y, 4800, 3000, 700)
    grid = write_raster(tmp_path / "grid.tif", wanted + other)
    assert misfit(filter_raster("isolateanomaly", grid, PICKS=points(2030, 3000)), wanted) < 0.03
    assert misfit(filter_raster("removeanomaly", grid, PICKS=box(1500, 2500, 2500, 3500)), other) < 0.03
    run("worms", load=True, INPUT=grid, HEIGHTS="100, 200", OUTPUT="TEMPORARY_OUTPUT")
    run("edgetree", load=True, INPUT=survey(), OUTPUT="TEMPORARY_OUTPUT")
    (lines,), (edges,) = (project.mapLayersByName(name) for name in ("grid: worms", "survey: edges"))
    assert isinstance(lines, QgsVectorLayer) and len(lines.renderer().categories()) == 2
    assert all(f.geometry().vertexAt(0).z() == f["height"] for each in (lines, edges) for f in each.getFeatures())
    assert edges.renderer().classAttribute() == "height"
    with pytest.raises(QgsProcessingException, match="not numbers"):
        run("worms", INPUT=grid, HEIGHTS="low", OUTPUT="memory:")
