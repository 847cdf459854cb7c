import numpy as np
import pytest
from fields import masses, mesh, noisy
from in_qgis import Log, column, filter_raster, run, write_raster
from qgis.core import QgsApplication, QgsProcessingException, QgsRasterLayer, QgsVectorLayer

X, Y = mesh()
FIELD = masses()
CASES = [
    ("upwardcontinue", {"DISTANCE": 100}, FIELD(X, Y, 200)),
    ("downwardcontinue", {"DISTANCE": 100}, FIELD(X, Y, 0)),
    ("downwardcontinue", {"DISTANCE": 100, "METHOD": 2, "ALPHA": 1e-5}, FIELD(X, Y, 0)),
    ("downwardcontinue", {"DISTANCE": 100, "METHOD": 3, "CUTOFF_WAVELENGTH": 200}, FIELD(X, Y, 0)),
    ("downwardcontinue", {"DISTANCE": 100, "METHOD": 5, "TERMS": 6}, FIELD(X, Y, 0)),
    ("derivative", {"DIRECTION": 1}, FIELD(X + 0.5, Y, 100) - FIELD(X - 0.5, Y, 100)),
    ("separate", {"TOP": 0, "BOTTOM": 50}, FIELD(X, Y, 100) - FIELD(X, Y, 200)),
    ("separate", {"TOP": 50}, FIELD(X, Y, 200)),
]


@pytest.fixture
def survey(tmp_path):
    return write_raster(tmp_path / "survey.tif", FIELD(X, Y, 100))


@pytest.mark.parametrize(("name", "parameters", "truth"), CASES, ids=[f"{c[0]}{c[1]}" for c in CASES])
def test_algorithms_match_closed_forms(survey, name, parameters, truth):
    inner = np.s_[15:-15, 15:-15]
    error = (filter_raster(name, survey, **parameters) - truth)[inner]
    assert error.std() < 0.045 * truth[inner].std()
    assert abs(error.mean()) < 0.06 * truth[inner].std()  # the level depends on the field outside the survey


@pytest.mark.parametrize("distance", [0, -5, float("inf")])
def test_a_senseless_distance_is_refused(survey, distance):
    with pytest.raises(QgsProcessingException):
        filter_raster("downwardcontinue", survey, DISTANCE=distance)


def test_spectrum_finds_the_noise(tmp_path, rng):
    source = write_raster(tmp_path / "noisy.tif", FIELD(X, Y) + rng.normal(0, 0.02, X.shape))
    found = run("spectrum", INPUT=source, OUTPUT=tmp_path / "table.gpkg", REPORT=tmp_path / "report.html")
    table = QgsVectorLayer(found["OUTPUT"])
    assert found["NOISE"] == pytest.approx(0.02, rel=0.03)
    np.testing.assert_allclose(column(table, "wavelength") * column(table, "wavenumber"), 2 * np.pi)
    assert "<img" in (tmp_path / "report.html").read_text()


def test_the_report_keeps_a_layer_name_as_text(tmp_path, rng):
    layer = QgsRasterLayer(write_raster(tmp_path / "a.tif", noisy(rng, FIELD(X, Y, 100), 0.01)), "<b>$x_$ & é")
    found = run("downwardcontinue", INPUT=layer, DISTANCE=100, OUTPUT="TEMPORARY_OUTPUT", REPORT=tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;$x_$ &amp; é" in page and "<b>" not in page
    assert page.count("<img") == 2 and f"{found['SAFE_DISTANCE']:.0f} m" in page


def test_results_load_named_and_coloured(survey, project):
    run("downwardcontinue", load=True, INPUT=survey, DISTANCE=100, OUTPUT="TEMPORARY_OUTPUT")
    (layer,) = project.mapLayersByName("survey: 100 m down")
    assert layer.renderer().type() == "singlebandpseudocolor"
    assert FIELD(X, Y).min() < layer.renderer().classificationMin() < np.quantile(FIELD(X, Y), 0.05)


@pytest.mark.parametrize("percent", [5, 50, 90])
def test_cancelling_leaves_nothing(survey, tmp_path, percent):
    log = Log()
    log.progressChanged.connect(lambda done: done >= percent and log.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("downwardcontinue", log, INPUT=survey, DISTANCE=100, OUTPUT=tmp_path / "o.tif", REPORT=tmp_path / "r.html")
    assert [file.name for file in tmp_path.iterdir()] == ["survey.tif"]


def test_the_demo_has_flight_lines():
    lines = run("demosurvey", OUTPUT="TEMPORARY_OUTPUT", TRUTH="TEMPORARY_OUTPUT", LINES="memory:")["LINES"]
    assert len(set(column(lines, "line"))) == 48 and np.isfinite(column(lines, "tmi")).all()


def test_every_algorithm_and_parameter_has_help():
    for algorithm in QgsApplication.processingRegistry().providerById("potfield").algorithms():
        assert "Use it" in algorithm.shortHelpString(), algorithm.id()
        if algorithm.groupId() != "models":
            assert all(parameter.help() for parameter in algorithm.parameterDefinitions()), algorithm.id()
