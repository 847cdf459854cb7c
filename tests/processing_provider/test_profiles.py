import numpy as np
import pytest
from fields import line_masses, misfit, noisy
from in_qgis import EAST, NORTH, Log, column, points, run, vector_layer, write_raster
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsVectorLayer,
)

FIELD, OTHER = line_masses(), line_masses(1)
X = 25.0 * np.arange(801)


def up(source, feedback=None, **parameters):
    return run("profileupwardcontinue", feedback, INPUT=source, DISTANCE=100, **{"OUTPUT": "memory:", **parameters})[
        "OUTPUT"
    ]


def in_crs(layer, epsg):
    target = QgsCoordinateReferenceSystem(f"EPSG:{epsg}")
    return run("native:reprojectlayer", INPUT=layer, TARGET_CRS=target, OUTPUT="memory:")["OUTPUT"]


@pytest.mark.parametrize(
    ("name", "parameters", "truth"),
    [
        ("profileupwardcontinue", {"DISTANCE": 100}, FIELD(X, 200)),
        ("profiledownwardcontinue", {"DISTANCE": 100}, FIELD(X)),
        ("profilederivative", {}, FIELD(X, 99.5) - FIELD(X, 100.5)),
        ("profilederivative", {"DIRECTION": 1}, FIELD(X + 0.5, 100) - FIELD(X - 0.5, 100)),
        ("profileseparate", {"TOP": 25, "BOTTOM": 75}, FIELD(X, 150) - FIELD(X, 250)),
        ("profiledenoise", {"METHOD": 1, "WAVELET": "DB3", "LEVELS": 3, "SHIFTS": 5}, FIELD(X, 100)),
    ],
)
def test_algorithms_match_closed_forms(name, parameters, truth):
    result = run(name, INPUT=points(X, tmi=FIELD(X, 100)), FIELD="tmi", OUTPUT="memory:", **parameters)["OUTPUT"]
    assert misfit(column(result, "result"), truth) < 0.02


def test_interleaved_opposed_lines_with_nulls_and_a_stub(rng):
    east = X + rng.uniform(-10, 10, X.size)
    readings, truth = (np.r_[np.c_[FIELD(east, h), OTHER(east[::-1], h)].ravel(), 1] for h in (0, 100))
    readings[[0, 77, 900]] = truth[[0, 77, 900]] = truth[-1] = np.nan
    names = ["L10", "L20"] * X.size + ["stub"]
    log = Log()
    result = up(points(np.r_[np.c_[east, east[::-1]].ravel(), 0], tmi=readings, flight=names), log, LINE_FIELD="flight")
    assert np.array_equal(np.isnan(column(result, "result")), np.isnan(truth))
    assert misfit(column(result, "result"), truth) < 0.01
    assert [feature["line"] for feature in result.getFeatures()] == names
    assert ["stub" in warning for warning in log.warnings] == [True]


@pytest.mark.parametrize("epsg", [4326, 3857])
def test_distances_are_ground_metres_in_any_crs(epsg):
    result = up(in_crs(points(0.6 * X, 0.8 * X, tmi=FIELD(X)), epsg))
    np.testing.assert_allclose(column(result, "distance"), X, rtol=1e-3)
    assert misfit(column(result, "result"), FIELD(X, 100)) < 0.01


def test_feet():
    layer = vector_layer("Point", [f"POINT({3e6 + x * 3937 / 1200} 1.5e6)" for x in X], 2232, tmi=FIELD(X))
    np.testing.assert_allclose(column(up(layer), "distance"), X, atol=1e-6)


@pytest.mark.parametrize("mark", [".", ","])
def test_numbers_stored_as_text(mark):
    texts = [f" {value:.7f}".replace(".", mark) for value in FIELD(X)]
    texts[5:8] = "*", "", "-99999"
    result = column(up(points(X, tmi=texts), FIELD="tmi"), "result")
    assert np.flatnonzero(np.isnan(result)).tolist() == [5, 6, 7]
    assert np.nanmax(np.abs(result - FIELD(X, 100))) < 0.01 * np.ptp(FIELD(X))


def test_a_bent_multipart_line_with_m_values():
    vertices = [f"{EAST + min(x, 5000)} {NORTH + max(x - 5000, 0)} {m}" for x, m in zip(X, FIELD(X))]
    shape = f"MULTILINESTRING M(({','.join(vertices[:400])}),({','.join(vertices[404:])}))"
    result = up(vector_layer("MultiLineStringM", [shape], name=["A"]))
    assert result.fields().names() == ["name", "line", "distance", "value", "result"]
    assert misfit(column(result, "result"), FIELD(column(result, "distance"), 100)) < 0.01


def test_a_line_drawn_in_another_crs_that_leaves_the_grid(tmp_path):
    grid = write_raster(tmp_path / "grid.tif", np.tile(FIELD(X), (16, 1)), 25)
    drawn = vector_layer("LineString", [f"LINESTRING({EAST} {NORTH + 200},{EAST + 21_000} {NORTH + 200})"])
    result = up(in_crs(drawn, 4326), GRID=grid, SPACING=20)
    x = 0.9996 * column(result, "distance")
    assert np.isnan(column(result, "result")[x > 20_020]).all()
    assert misfit(column(result, "result"), np.where(x < 20_000, FIELD(x, 100), np.nan)) < 0.01


def test_a_chain_through_a_geopackage_adds_only_results(tmp_path):
    first = up(points(X, tmi=FIELD(X)), OUTPUT=tmp_path / "first.gpkg")
    second = up(up(first), RESULT_FIELD='odd "name"')
    assert second.fields().names() == ["fid", "tmi", "line", "distance", "result", "result_2", 'odd "name"']
    assert misfit(column(second, 'odd "name"'), FIELD(X, 300)) < 0.02
    assert QgsVectorLayer(first).featureCount() == X.size


def test_selected_features_only(project):
    layer = project.addMapLayer(points(X, tmi=FIELD(X)))
    layer.selectByIds(list(range(101, 701)))
    result = up(QgsProcessingFeatureSourceDefinition(layer.id(), True))
    np.testing.assert_allclose(column(result, "tmi"), FIELD(X)[100:700])
    np.testing.assert_allclose(column(result, "distance"), X[:600])


@pytest.mark.parametrize(
    ("source", "parameters", "words"),
    [
        (lambda: points(X[:4], tmi=X[:4]), {}, "at least 8"),
        (lambda: points(X, tmi=X, other=X), {}, "Choose the field"),
        (lambda: points(X, tmi=X), {"FIELD": "mag"}, "no field 'mag'"),
        (lambda: points(X[:9], tmi=["1,234"] * 9), {"FIELD": "tmi"}, "thousands"),
        (lambda: vector_layer("LineString", ["LINESTRING(0 0,9 9)"]), {}, "no M values"),
        (lambda: vector_layer("Point", []), {}, "no features"),
    ],
)
def test_bad_input_is_refused(tmp_path, source, parameters, words):
    with pytest.raises(QgsProcessingException, match=words):
        up(source(), OUTPUT=tmp_path / "out.gpkg", **parameters)
    assert not list(tmp_path.iterdir())


def test_stacked_highs_swing_north_whichever_way_a_line_was_flown(rng, project):
    values = np.exp(-(((X - 5000) / 300) ** 2))
    source = points(
        np.r_[X, X[::-1]], np.repeat([0, 500], X.size), tmi=np.r_[values, values[::-1]], line=np.repeat([1, 2], X.size)
    )
    run("stackedprofiles", load=True, INPUT=source, SCALE=200, OUTPUT="TEMPORARY_OUTPUT", LOBES="TEMPORARY_OUTPUT")
    (curves,), (lobes,) = (project.mapLayersByName(f"survey: {name}") for name in ("stacked, 200 m per unit", "lobes"))
    assert [f.geometry().boundingBox().yMaximum() - NORTH for f in curves.getFeatures()] == pytest.approx([200, 700])
    assert sum(f.geometry().area() for f in lobes.getFeatures()) == pytest.approx(
        2 * 200 * 300 * np.sqrt(np.pi), rel=1e-3
    )


def test_a_result_loads_coloured_by_its_field(rng, project):
    run("profiledenoise", load=True, INPUT=points(X, tmi=noisy(rng, FIELD(X), 0.1)), OUTPUT="TEMPORARY_OUTPUT")
    assert project.mapLayersByName("survey: denoised profiles")[0].renderer().classAttribute() == "result"


@pytest.mark.parametrize(("kind", "shape"), [("PointZ", "POINT Z({} {} 9)"), ("MultiPoint", "MULTIPOINT(({} {}))")])
@pytest.mark.parametrize("missing", [0, 5])
def test_any_kind_of_point_and_a_missing_geometry(kind, shape, missing):
    shapes = ["" if index == missing else shape.format(EAST + x, NORTH) for index, x in enumerate(X)]
    result = up(vector_layer(kind, shapes, tmi=FIELD(X)))
    assert np.flatnonzero(np.isnan(column(result, "result"))).tolist() == [missing]
    assert misfit(column(result, "result"), np.where(X[missing] == X, np.nan, FIELD(X, 100))) < 0.01
