"""From a pick to a body and a hole, against closed-form fields."""

from collections import Counter

import numpy as np
import potfield
import pytest
from fields import rms
from in_qgis import EAST, NORTH, Log, box, column, points, read_raster, run, vector_layer, write_raster
from osgeo import gdal, ogr
from potfield.algorithms.forward.directions import unit_vector
from potfield.processing_provider.history.histories import history_of
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelOutput,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source
from slabs import MAIN, Slab, X, Y, flown, ground, measured

SLAB, SENSOR = Slab(), ground(X, Y) + 60
FIGURES = ("top", "depth", "height", "length", "thickness", "dip", "dip_direction", "contrast", "product", "volume")
MEMORY = {"OUTPUT": "memory:"}


def pick():
    return points(SLAB.east + 20, SLAB.north)


def first(layer):
    return next(layer.getFeatures())


def assert_is_the_slab(body, contrast=SLAB.susceptibility):
    assert body["top"] == pytest.approx(SLAB.top, abs=12)
    assert body["dip"] == pytest.approx(60, abs=6) and body["dip_direction"] == pytest.approx(90, abs=10)
    assert body["length"] == pytest.approx(600, rel=0.1)
    assert body["product"] == pytest.approx(contrast * 120 * np.sin(np.radians(60)), rel=0.2)


def with_unit(path, unit):
    file = gdal.Open(path, gdal.GA_Update)
    file.GetRasterBand(1).SetUnitType(unit)
    return path


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("bodies")


@pytest.fixture(scope="module")
def given(application, folder):
    values = measured(SLAB.magnetic(X, Y, SENSOR))
    values[:5, :7] = np.nan
    rasters = {"GRID": values, "SENSOR": SENSOR, "DEM": ground(X, Y)}
    files = {name: write_raster(folder / f"{name}.tif", each, nodata=-9999) for name, each in rasters.items()}
    return {**files, "KIND": 1, **MAIN, "PICKS": pick()}


@pytest.fixture(scope="module")
def found(given, folder):
    """Of a pick off the grid, and two on the slab."""
    log, picks = Log(), points([9000, SLAB.east, SLAB.east], [0, SLAB.north, SLAB.north + 100])
    layers = dict.fromkeys(["OUTPUT", "HOLES", "SOLIDS"], "memory:")
    files = {"RESIDUAL": folder / "left.tif", "DXF": folder / "bodies.dxf"}
    return {**run("fitbodies", log, **{**given, "PICKS": picks}, **layers, **files), "log": log}


def test_each_pick_has_its_row_and_the_slab_its_figures(found):
    missed, body, _ = found["OUTPUT"].getFeatures()
    assert list(column(found["OUTPUT"], "pick")) == list(column(found["HOLES"], "pick")) == [1, 2, 3]
    assert not missed.hasGeometry() and np.isnan(column(found["OUTPUT"], "top")[0])
    assert "Pick 1 is off" in found["log"].warnings[0] and "same body as pick 2" in found["log"].warnings[1]
    assert_is_the_slab(body)
    assert body["depth"] == pytest.approx(ground(SLAB.east, SLAB.north) - body["top"], abs=1)
    assert all(0 < body[f"{name}_sd"] < abs(body[name]) for name in FIGURES)
    assert body["inclination"] == pytest.approx(-55) and body["remanent"] < 0.5
    assert body["misfit"] == pytest.approx(0.005 * np.ptp(SLAB.magnetic(X, Y, SENSOR)), rel=0.3)
    assert body.geometry().centroid().asPoint().distance(EAST + SLAB.east, NORTH + SLAB.north) < 15


def test_the_hole_starts_on_the_ground_and_cuts_the_slab(found):
    hole = list(found["HOLES"].getFeatures())[1]
    collar, end = (np.array([at.x() - EAST, at.y() - NORTH, at.z()]) for at in hole.geometry().vertices())
    assert collar[2] == pytest.approx(ground(*collar[:2]), abs=0.5) == hole["collar"]
    assert np.degrees(np.arcsin((collar - end)[2] / hole["length"])) == pytest.approx(hole["plunge"])
    inside = SLAB.holds(*np.linspace(collar, end, 500).T)
    assert inside.mean() * hole["length"] > 60 and hole["chance"] > 0.8 and hole["plunge"] >= 45
    assert abs(inside.argmax() / 499 * hole["length"] - hole["entry"]) < 3 * hole["entry_sd"]


def test_a_solid_is_closed_and_the_drawing_holds_it(found):
    solid = list(found["SOLIDS"].getFeatures())[1]
    faces = np.array([[at.x(), at.y(), at.z()] for at in solid.geometry().vertices()]).reshape(-1, 4, 3)
    edges = Counter((*face[i], *face[i + 1]) for face in faces for i in range(3))
    assert all(count == edges[edge[3:] + edge[:3]] == 1 for edge, count in edges.items())
    assert np.linalg.det(faces[:, :3] - faces[0, 0]).sum() / 6 == pytest.approx(solid["volume"], rel=0.02)
    drawing = ogr.Open(found["DXF"])
    shapes = [(each["Layer"], each.geometry().Clone()) for each in drawing.GetLayer()]
    assert {name for name, _ in shapes} == {"BODY_2", "HOLE_2", "BODY_3", "HOLE_3"}
    read = [shape.GetGeometryRef(0).GetPoints() for name, shape in shapes if name == "BODY_2"]
    np.testing.assert_allclose(read, faces, rtol=0, atol=1e-6)
    assert dict(shapes)["HOLE_2"].GetPoint(0)[2] == pytest.approx(column(found["HOLES"], "collar")[1])


def test_the_residual_is_noise_though_the_body_was_picked_twice(found, given):
    left, values = read_raster(found["RESIDUAL"]), read_raster(given["GRID"])
    assert np.array_equal(np.isnan(left), np.isnan(values))
    assert np.nanstd(left) < 1.2 * 0.005 * np.ptp(SLAB.magnetic(X, Y, SENSOR))
    history = history_of(QgsRasterLayer(found["RESIDUAL"]))
    assert history.meaning.units == "nT" and history.steps[-1].algorithm == "fitbodies"


@pytest.mark.parametrize(("field", "unit", "scale"), [(SLAB.gravity, "uGal", 1000), (SLAB.gradient, "Eotvos", 1)])
def test_gravity_and_its_gradient_are_told_by_their_units(given, tmp_path, field, unit, scale):
    grid = with_unit(write_raster(tmp_path / "g.tif", scale * measured(field(X, Y, SENSOR))), unit)
    result = run("fitbodies", GRID=grid, DEM=given["DEM"], CLEARANCE=60, PICKS=box(900, 1400, 800, 1600), **MEMORY)
    assert_is_the_slab(first(result["OUTPUT"]), SLAB.density)
    assert np.isnan(column(result["OUTPUT"], "inclination")[0]) and result["MAGNETISATION_INCLINATION"] is None


def test_a_grid_and_a_dem_in_other_crs_and_units_with_a_date(given, tmp_path):
    """Near 135° E, 27° S, on the zone's central meridian."""
    main = potfield.main_field(135.01, -27.11, 0, 2015.5)
    main = tuple(map(float, (main.intensity, main.inclination, main.declination)))
    metric = write_raster(tmp_path / "m.tif", measured(SLAB.magnetic(X, Y, SENSOR, main=main)))
    feet = with_unit(write_raster(tmp_path / "f.tif", ground(X, Y) / 0.3048), "ft")
    grid, dem = str(tmp_path / "g.tif"), str(tmp_path / "d.tif")
    gdal.Warp(grid, metric, dstSRS="EPSG:4326", resampleAlg="lanczos", dstNodata=-9999)
    gdal.Warp(dem, feet, dstSRS="EPSG:3857", resampleAlg="cubic", dstNodata=-9999)
    given = {"GRID": grid, "DEM": with_unit(dem, "ft"), "CLEARANCE": 60, "KIND": 1, "DATE": "2015-07-01"}
    bodies = run("fitbodies", **given, PICKS=pick(), **MEMORY)["OUTPUT"]
    assert_is_the_slab(first(bodies))
    assert bodies.crs() == QgsCoordinateReferenceSystem("EPSG:4326")
    assert first(bodies)["inclination"] == pytest.approx(main[1], abs=1)
    assert first(bodies).geometry().centroid().asPoint().x() == pytest.approx(135.0111, abs=2e-4)


def test_raw_lines_are_levelled_flagged_and_taken_at_their_heights(given, tmp_path):
    lines = flown(SLAB)
    valid = ~((lines["line"] == 12) & (abs(lines["x"] - 1100) < 200))
    layer = points(
        lines["x"], lines["y"], line=lines["line"], gps=lines["gps"], tmi_nT=lines["tmi"] * valid, MagValid=1 * valid
    )
    survey = {"INPUT": layer, "FIELD": "tmi_nT", "ALTITUDE_FIELD": "gps", "DEM": given["DEM"], **MAIN}
    outputs = {"RESIDUAL": tmp_path / "r.tif", "RESIDUAL_POINTS": "memory:", "REPORT": tmp_path / "r.html"}
    layer.setName("<b>lines</b>")
    result = run("fitbodies", **survey, PICKS=pick(), **MEMORY, **outputs)
    assert_is_the_slab(first(result["OUTPUT"]))
    left = column(result["RESIDUAL_POINTS"], "residual")
    assert (
        0.95 * valid.sum() < left.size <= valid.sum()
        and left.std() < 3
        and np.nanstd(read_raster(result["RESIDUAL"])) < 3
    )
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert (
        page.count("<img") == 2
        and "&lt;b&gt;lines" in page
        and "<b>" not in page
        and "nan" not in page.split("<img")[0]
    )


def test_stations_need_no_dem_and_the_log_says_so(rng):
    x, y = rng.uniform(0, 2350, (2, 900))
    log, layer = Log(), points(x, y, z=ground(x, y), g=measured(SLAB.gravity(x, y, ground(x, y))))
    body = first(
        run("fitbodies", log, INPUT=layer, FIELD="g", ALTITUDE_FIELD="z", KIND=0, PICKS=pick(), **MEMORY)["OUTPUT"]
    )
    assert_is_the_slab(body, SLAB.density)
    assert body["depth"] == pytest.approx(ground(SLAB.east, SLAB.north) - body["top"], abs=2)
    assert any("taken to be on the ground" in warning for warning in log.warnings)


def test_a_model_hands_the_remanence_to_the_reduction(tmp_path):
    direction, model = (30.0, 120.0), QgsProcessingModelAlgorithm()
    grid = write_raster(
        tmp_path / "g.tif", SLAB.magnetic(X, Y, 380, direction) + np.random.default_rng(0).normal(0, 0.3, X.shape)
    )
    QgsProject.instance().addMapLayer(picks := pick())
    fit, pole = (QgsProcessingModelChildAlgorithm(f"potfield:{name}") for name in ("fitbodies", "reducetopole"))
    fitting = {"GRID": grid, "GROUND": 300, "CLEARANCE": 80, "KIND": 1, "PICKS": picks.id(), **MAIN}
    for child, name, fixed in (
        (fit, "fit", fitting),
        (pole, "pole", {"INPUT": grid, "INCLINATION": -55, "DECLINATION": 10}),
    ):
        child.setChildId(name)
        for key, value in fixed.items():
            child.addParameterSources(key, [Source.fromStaticValue(value)])
    for key in ("MAGNETISATION_INCLINATION", "MAGNETISATION_DECLINATION"):
        pole.addParameterSources(key, [Source.fromChildOutput("fit", key)])
    output = QgsProcessingModelOutput("reduced")
    output.setChildOutputName("OUTPUT")
    pole.setModelOutputs({"reduced": output})
    for child in (fit, pole):
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    import processing

    result = processing.run(model, {"pole:reduced": str(tmp_path / "p.tif")}, feedback=Log())
    QgsProject.instance().removeMapLayer(picks)
    used = history_of(QgsRasterLayer(result["pole:reduced"])).steps[-1].parameters
    angles = used["MAGNETISATION_INCLINATION"], used["MAGNETISATION_DECLINATION"]
    assert np.dot(unit_vector(*angles), unit_vector(*direction)) > np.cos(np.radians(5))
    truth, reduced = SLAB.magnetic(X, Y, 380, main=(52_000, 90, 0)), read_raster(result["pole:reduced"])
    assert rms(reduced - truth - np.mean(reduced - truth)) < 0.15 * truth.std()


def test_a_pick_may_hold_what_is_known(given):
    picks = points(SLAB.east, SLAB.north, held_contrast=[0.08], held_dip=[np.nan])
    body = first(run("fitbodies", **{**given, "PICKS": picks}, **MEMORY)["OUTPUT"])
    assert body["contrast"] == pytest.approx(0.08, rel=0.01) and body["thickness"] < 90


def test_a_pick_on_noise_keeps_its_row(given, tmp_path, rng):
    log, grid = Log(), write_raster(tmp_path / "g.tif", rng.normal(size=X.shape))
    result = run("fitbodies", log, **{**given, "GRID": grid}, **MEMORY, HOLES="memory:", REPORT=tmp_path / "r.html")
    assert (
        np.isnan(column(result["OUTPUT"], "depth")).tolist()
        == np.isnan(column(result["HOLES"], "chance")).tolist()
        == [True]
    )
    assert "stands out of the noise" in log.warnings[0]


def test_files_of_other_formats_keep_every_figure(given, tmp_path):
    files = {"OUTPUT": tmp_path / "b.shp", "HOLES": tmp_path / "h.gpkg", "SOLIDS": tmp_path / "s.dxf"}
    result = run("fitbodies", **given, **files)
    body = first(QgsVectorLayer(result["OUTPUT"]))
    assert 0 < body["thick_sd"] < body["thickness"] and body["dip_dir"] == pytest.approx(90, abs=10)
    drawing = ogr.Open(result["SOLIDS"])
    assert {each["Layer"] for each in drawing.GetLayer()} == {"BODY_1", "HOLE_1"}


def test_loaded_layers_stand_at_their_own_elevations_in_the_3d_view(given):
    space = pytest.importorskip("qgis._3d")
    result = run("fitbodies", load=True, **given, **dict.fromkeys(["OUTPUT", "HOLES", "SOLIDS"], "TEMPORARY_OUTPUT"))
    layers = {name: QgsProject.instance().mapLayer(result[name]) for name in ("OUTPUT", "HOLES", "SOLIDS")}
    assert layers["OUTPUT"].labelsEnabled() and layers["SOLIDS"].name() == "GRID: solids"
    for name in ("HOLES", "SOLIDS"):
        renderer = layers[name].renderer3D()
        assert isinstance(renderer, space.QgsVectorLayer3DRenderer) and int(renderer.symbol().altitudeClamping()) == 0
    QgsProject.instance().removeMapLayers([layer.id() for layer in layers.values()])


def few():
    return {
        "GRID": None,
        "SENSOR": None,
        "INPUT": points(*np.random.default_rng(0).uniform(0, 2000, (2, 20)), v=np.arange(20)),
    }


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda: {"KIND": None}, "kind is unknown"),
        (lambda: {"GRID": None}, "Neither of"),
        (lambda: {"INPUT": pick()}, "Both of"),
        (lambda: {"GROUND": 0}, "Clear one"),
        (lambda: {"DEM": None, "GROUND": 500}, "m below the ground"),
        (lambda: {"SENSOR": None, "CLEARANCE": -5}, "below the ground"),
        (lambda: {"STRENGTH": None}, "needs the main field"),
        (lambda: {"STRENGTH": 52}, "Give it in nT"),
        (lambda: {"NOISE": -1}, "zero or more"),
        (lambda: {"PICKS": points(9000, 0)}, "no readings at any pick"),
        (lambda: {"PICKS": vector_layer("Point", [])}, "is empty"),
        (lambda: {"PICKS": points(1100, 1200, held_top=["deep"])}, "held_top"),
        (lambda: {"RESIDUAL_POINTS": "memory:"}, "is for survey points"),
        (few, "20 usable readings"),
    ],
)
def test_bad_input_is_refused_and_leaves_nothing(given, tmp_path, change, words):
    with pytest.raises(QgsProcessingException, match=words):
        run("fitbodies", **{**given, **change()}, OUTPUT=tmp_path / "b.gpkg", RESIDUAL=tmp_path / "r.tif")
    assert not list(tmp_path.iterdir())


def test_a_dem_of_somewhere_else_is_refused(given, tmp_path):
    dem = write_raster(tmp_path / "d.tif", ground(X, Y), transform=(0, 50, 0, NORTH, 0, -50))
    with pytest.raises(QgsProcessingException, match="DEM has no elevation at any pick"):
        run("fitbodies", **{**given, "DEM": dem}, **MEMORY)


def test_altitudes_in_feet_are_noticed_and_clearances_are_put_on_the_dem(given):
    lines = flown(SLAB)
    x, y, z = (lines[name] for name in ("x", "y", "gps"))
    layer = points(x, y, line=lines["line"], tmi=SLAB.magnetic(x, y, z), gps=z / 0.3048, h=z - ground(x, y))
    survey = {"INPUT": layer, "FIELD": "tmi", "DEM": given["DEM"], "KIND": 1, "LEVEL": False, "PICKS": pick(), **MAIN}
    with pytest.raises(QgsProcessingException, match="seem to be in feet"):
        run("fitbodies", **survey, ALTITUDE_FIELD="gps", **MEMORY)
    assert_is_the_slab(first(run("fitbodies", **survey, ALTITUDE_FIELD="h", ALTITUDE_UNIT=3, **MEMORY)["OUTPUT"]))


def test_a_grid_s_history_gives_its_kind_and_its_height(given, tmp_path):
    lines = flown(SLAB)
    layer = points(lines["x"], lines["y"], line=lines["line"], gps=lines["gps"], tmi_nT=lines["tmi"])
    survey = {"INPUT": layer, "FIELD": "tmi_nT", "ALTITUDE_FIELD": "gps", "CELL_SIZE": 50}
    grid, log = run("continuelines", **survey, HEIGHT=420, OUTPUT=tmp_path / "g.tif")["OUTPUT"], Log()
    assert_is_the_slab(
        first(run("fitbodies", log, GRID=grid, DEM=given["DEM"], **MAIN, PICKS=pick(), **MEMORY)["OUTPUT"])
    )
    assert "By its history, the grid lies 420 m above sea level." in log.notes and not log.warnings
