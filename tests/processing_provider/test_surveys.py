import re
from pathlib import Path

import numpy as np
import pytest
from fields import rms
from in_qgis import EAST, EPSG, NORTH, Log, column, points, read_raster, run, vector_layer, write_raster
from osgeo import gdal
from qgis.core import QgsApplication, QgsProcessingException, QgsVectorLayer
from raw_lines import DRAPE, SIDE, SPACING, STEP, field, flown_along, fly, ground, untwisted, zigzag

FIELDS = {"FIELD": "tmi", "ALTITUDE_FIELD": "altitude"}
X, Y = np.meshgrid(np.arange(0, SIDE + 1, 50), np.arange(SIDE, -1, -50))
FOOT = 0.3048


@pytest.fixture(scope="module")
def raw():
    return fly(np.random.default_rng(5))


@pytest.fixture
def dem(tmp_path):
    """It only just covers the survey's square."""
    return write_raster(tmp_path / "dem.tif", ground(X, Y))


def layer_of(raw, **fields):
    return points(raw.x, raw.y, **{"line": raw.line, "tmi": raw.values, "altitude": raw.z, **fields})


def level(raw, log=None, **parameters):
    return run("levellines", log, **{"INPUT": layer_of(raw), "OUTPUT": "memory:", **FIELDS, **parameters})


def carry(raw, log=None, **parameters):
    defaults = {"INPUT": layer_of(raw), "OUTPUT": "TEMPORARY_OUTPUT", "CELL_SIZE": 100, **FIELDS}
    return run("continuelines", log, **{**defaults, **parameters})


def cells(path):
    west, dx, _, north, _, dy = gdal.Open(str(path)).GetGeoTransform()
    values = read_raster(path)
    row, place = np.indices(values.shape) + 0.5
    return west + dx * place - EAST, north + dy * row - NORTH, values


def misfit(path, elevation):
    """RMS error over the truth's deviation, 400 m inside the survey."""
    x, y, values = cells(path)
    inner = (np.minimum(x, y) > 400) & (np.maximum(x, y) < SIDE - 400)
    x, y = x[inner], y[inner]
    truth = field(x, y, elevation(x, y))
    return np.sqrt(np.mean(untwisted(values[inner] - truth, x, y) ** 2)) / truth.std()


def low(x, y):
    return ground(x, y) + 40


def left_in(layer, raw):
    return rms(untwisted(column(layer, "correction") - raw.error, raw.x, raw.y))


@pytest.mark.parametrize("method", range(3))
def test_lines_are_levelled_and_crossings_show_it(raw, method):
    found = level(raw, METHOD=method, CROSSINGS="memory:")
    output, crossings = found["OUTPUT"], found["CROSSINGS"]
    assert output.fields().names() == ["line", "tmi", "altitude", "distance", "result", "correction"]
    assert column(output, "result") + column(output, "correction") == pytest.approx(raw.values)
    assert left_in(output, raw) < 0.3
    offset = {line: raw.error[raw.line == line][0] for line in np.unique(raw.line)}
    expected = [offset[f["line"]] - offset[f["tie"]] for f in crossings.getFeatures()]
    assert len(expected) >= 42 and column(crossings, "mistie_before") == pytest.approx(expected, abs=0.5)
    assert rms(column(crossings, "mistie_after")) < 0.25 and rms(column(crossings, "height_difference")) < 0.1
    for crossing in crossings.getFeatures():
        assert crossing.geometry().asPoint().y() - NORTH == pytest.approx(SPACING * (crossing["line"] - 100), abs=5)


def test_without_ties_only_the_automatic_method_levels(rng):
    raw, log = fly(rng, ties=0), Log()
    found = level(raw, log, CROSSINGS="memory:")
    before, after = (np.diff(e[::301], 2) for e in (raw.error, column(found["OUTPUT"], "correction") - raw.error))
    assert rms(after) < 0.3 * rms(before)
    assert found["CROSSINGS"].featureCount() == 0 and "crossings is empty" in log.warnings[0]
    with pytest.raises(QgsProcessingException, match="no ties"):
        level(raw, METHOD=1)


def test_repeats_spikes_and_nulls_get_their_lines_correction(raw, rng):
    again = flown_along(rng, 104, np.arange(0, SIDE + 1, STEP) + 806j, offset=12)
    odd = raw[np.arange(raw.x.size).repeat(1 + (raw.line == 102))] + again
    values, z = odd.values.copy(), odd.z.copy()
    values[[50, 2000]] += 500
    values[70], z[90:100], z[3000] = np.nan, np.nan, 0
    log = Log()
    output = level(odd.but(values=values, z=z), log)["OUTPUT"]
    correction, known = column(output, "correction"), np.isfinite(values)
    assert np.array_equal(np.isfinite(column(output, "result")), known)
    assert np.abs(untwisted((correction - odd.error)[known], odd.x[known], odd.y[known])).max() < 0.8
    assert "2 readings are spikes" in " ".join(log.warnings) and "10 are null and 1 are wild" in " ".join(log.warnings)


def test_a_path_with_turns_and_no_line_numbers_is_levelled_line_by_line(rng):
    path, line = zigzag(16, SIDE, SPACING, STEP)
    error = 3.0 * (-1) ** np.maximum.accumulate(line)
    source = points(
        path.real, path.imag, tmi=field(path.real, path.imag, DRAPE) + error + rng.normal(0, 0.1, line.size)
    )
    log = Log()
    output = run("levellines", log, INPUT=source, OUTPUT="memory:")["OUTPUT"]
    on_line = line >= 0
    assert np.array_equal(column(output, "line")[on_line], line[on_line] + 1) and "turns" in log.warnings[0]
    assert rms(untwisted((column(output, "correction") - error)[on_line], path.real[on_line], path.imag[on_line])) < 1
    assert np.isfinite(column(output, "result")).all()


@pytest.mark.parametrize("name", ["levellines", "continuelines"])
def test_a_single_line_is_sent_to_the_profile_algorithms(raw, name, tmp_path):
    output = tmp_path / ("out.tif" if name == "continuelines" else "out.gpkg")
    with pytest.raises(QgsProcessingException, match=r"single line.*profile algorithms"):
        run(name, INPUT=layer_of(raw[raw.line == 103]), OUTPUT=output, **FIELDS)
    assert not list(tmp_path.iterdir())


def test_the_field_reaches_a_surface_with_its_error(raw, dem, tmp_path):
    log = Log()
    found = carry(raw, log, SURFACE=dem, HEIGHT=40, ERROR=tmp_path / "error.tif")
    assert misfit(found["OUTPUT"], low) < 0.03 and not log.warnings
    assert np.isfinite(read_raster(found["OUTPUT"])).all()
    assert found["EXPECTED_ERROR"] == pytest.approx(rms(read_raster(found["ERROR"])), rel=1e-3)
    assert found["NOISE"] == pytest.approx(0.1, rel=0.3)
    assert re.search(r"about (19\d|20\d) m apart", " ".join(log.notes)) and "m below the readings" in " ".join(
        log.notes
    )
    plain = carry(raw, SURFACE=dem, HEIGHT=40)
    assert not plain.get("ERROR") and plain["EXPECTED_ERROR"] == pytest.approx(found["EXPECTED_ERROR"], rel=0.3)
    assert read_raster(plain["OUTPUT"]) == pytest.approx(read_raster(found["OUTPUT"]), abs=1e-3)


def test_the_grid_is_framed_as_gridlines_frames_it(raw):
    ours = gdal.Open(carry(raw, CELL_SIZE=None)["OUTPUT"])
    theirs = gdal.Open(run("gridlines", INPUT=layer_of(raw), FIELD="tmi", OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"])
    assert ours.GetGeoTransform() == theirs.GetGeoTransform() and ours.GetProjection() == theirs.GetProjection()
    assert ours.ReadAsArray().shape == theirs.ReadAsArray().shape
    assert misfit(ours.GetDescription(), lambda x, y: ground(x, y) + 100) < 0.03


def test_levelling_can_be_turned_off(raw):
    levelled, unlevelled = (
        misfit(carry(raw, HEIGHT=430, LEVEL=on)["OUTPUT"], lambda x, y: 430) for on in (True, False)
    )
    assert levelled < 0.03 and unlevelled > 2 * levelled


def test_altitudes_come_from_z(raw):
    shapes = [f"POINT Z({EAST + x} {NORTH + y} {z})" for x, y, z in zip(raw.x, raw.y, raw.z)]
    source = vector_layer("PointZ", shapes, line=raw.line, tmi=raw.values)
    assert misfit(carry(raw, INPUT=source, ALTITUDE_FIELD=None, HEIGHT=450)["OUTPUT"], lambda x, y: 450) < 0.03


@pytest.mark.parametrize("altitude", [None, "altitude"])
def test_without_altitudes_the_readings_lie_at_zero(raw, altitude):
    flat, log = raw.but(values=raw.values - field(raw.x, raw.y, raw.z) + field(raw.x, raw.y, DRAPE)), Log()
    output = carry(flat.but(z=raw.z * np.nan), log, ALTITUDE_FIELD=altitude, HEIGHT=80)["OUTPUT"]
    assert misfit(output, lambda x, y: DRAPE + 80) < 0.04 and "elevation of 0 m" in log.warnings[-1]


def test_points_in_degrees_give_a_grid_in_degrees(raw, dem, tmp_path):
    source = run("native:reprojectlayer", INPUT=layer_of(raw), TARGET_CRS="EPSG:4326", OUTPUT="memory:")["OUTPUT"]
    output = carry(raw, INPUT=source, SURFACE=dem, HEIGHT=40, CELL_SIZE=50)["OUTPUT"]
    assert gdal.Open(output).GetSpatialRef().IsGeographic()
    gdal.Warp(str(tmp_path / "back.tif"), output, dstSRS=f"EPSG:{EPSG}", resampleAlg="cubic", errorThreshold=0)
    assert misfit(tmp_path / "back.tif", low) < 0.03


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3577"])
def test_a_surface_may_be_in_another_crs(raw, tmp_path, crs):
    x, y = np.meshgrid(np.arange(-500, SIDE + 501, 50), np.arange(SIDE + 500, -501, -50))
    wide = write_raster(tmp_path / "wide.tif", ground(x, y), transform=(EAST - 525, 50, 0, NORTH + SIDE + 525, 0, -50))
    gdal.Warp(str(tmp_path / "other.tif"), wide, dstSRS=crs, resampleAlg="cubic", dstNodata=-32768)
    log = Log()
    assert misfit(carry(raw, log, SURFACE=tmp_path / "other.tif", HEIGHT=40)["OUTPUT"], low) < 0.03
    assert not log.warnings


@pytest.mark.parametrize("fault", ["too small", "gap"])
def test_where_the_surface_is_missing_the_result_is_blank(raw, tmp_path, fault):
    hole = np.hypot(X - 2400, Y - 1500) < 300
    elevations = ground(X, Y)[:, :31] if fault == "too small" else np.where(hole, np.nan, ground(X, Y))
    log = Log()
    x, y, values = cells(carry(raw, log, SURFACE=write_raster(tmp_path / "s.tif", elevations), HEIGHT=40)["OUTPUT"])
    assert np.isnan(values[np.hypot(x - 2400, y - 1500) < 250]).all() and np.isfinite(values[x < 1500]).all()
    assert re.search(f"too small or has gaps.* {'4.' if fault == 'too small' else '3'}%", log.warnings[0])


def test_a_surface_elsewhere_is_refused(raw, tmp_path):
    with pytest.raises(QgsProcessingException, match=r"does not cover the survey.*CRS"):
        carry(raw, SURFACE=write_raster(tmp_path / "s.tif", ground(X, Y), epsg=32754))


@pytest.mark.parametrize(("unit", "cause"), [(2, "feet"), (3, "clearances"), (4, None)])
def test_feet_and_clearances_are_named_and_then_cured(raw, dem, rng, unit, cause):
    clearance = raw.z - ground(raw.x, raw.y)
    wrong = raw.but(z={2: raw.z / FOOT, 3: clearance, 4: clearance / FOOT}[unit])
    if cause:
        with pytest.raises(QgsProcessingException, match=f"seem to be (in )?{cause}.*Altitudes are in"):
            carry(wrong, SURFACE=dem, HEIGHT=40)
    assert misfit(carry(wrong, SURFACE=dem, HEIGHT=40, ALTITUDE_UNIT=unit)["OUTPUT"], low) < 0.03


def test_a_surface_above_the_readings_is_no_sign_of_clearances(raw, dem):
    log = Log()
    high = write_raster(Path(dem).with_name("high.tif"), ground(X, Y) + 200)
    assert misfit(carry(raw, log, SURFACE=high)["OUTPUT"], lambda x, y: ground(x, y) + 200) < 0.04
    assert not log.warnings


def test_a_field_named_for_feet_is_converted(raw):
    log = Log()
    output = carry(raw, log, INPUT=layer_of(raw, GPS_ALT_FT=raw.z / FOOT), ALTITUDE_FIELD="GPS_ALT_FT", HEIGHT=450)
    assert misfit(output["OUTPUT"], lambda x, y: 450) < 0.03 and "is in feet" in log.warnings[0]


def test_clearances_need_a_surface(raw):
    with pytest.raises(QgsProcessingException, match="no surface is given"):
        carry(raw, ALTITUDE_UNIT=3)


def test_a_surface_that_goes_too_deep_is_warned_of_with_its_place(raw, tmp_path):
    pit = ground(X, Y) + 100 - 700 * np.exp(-((X - 2200) ** 2 + (Y - 900) ** 2) / 350**2)
    log = Log()
    carry(raw, log, SURFACE=write_raster(tmp_path / "pit.tif", pit), REPORT=tmp_path / "report.html")
    x, y = map(float, re.search(r"deeper than the data support, mainly around (\d+), (\d+)", log.warnings[-1]).groups())
    assert np.hypot(x - EAST - 2200, y - NORTH - 900) < 200
    assert "Hatched" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_scattered_stations_are_gridded(rng):
    x, y = rng.uniform(0, SIDE, (2, 600))
    z = ground(x, y) + 100
    source = points(x, y, gravity=field(x, y, z) + rng.normal(0, 0.05, x.size), altitude=z)
    options = {"FIELD": "gravity", "ALTITUDE_FIELD": "altitude", "HEIGHT": 450, "CELL_SIZE": 100}
    assert (
        misfit(run("continuelines", INPUT=source, OUTPUT="TEMPORARY_OUTPUT", **options)["OUTPUT"], lambda x, y: 450)
        < 0.04
    )


@pytest.mark.parametrize(("size", "cause"), [(0, "above zero"), (0.001, "larger cell size"), (5000, "too large")])
def test_absurd_cell_sizes_are_refused(raw, size, cause):
    with pytest.raises(QgsProcessingException, match=cause):
        carry(raw, CELL_SIZE=size)


class Canceller(Log):
    def __init__(self, percent):
        super().__init__()
        self.progressChanged.connect(lambda done: done >= percent and self.cancel())


@pytest.mark.parametrize("percent", [5, 35, 60, 93])
def test_cancelling_leaves_nothing(raw, tmp_path, percent):
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        outputs = {"OUTPUT": tmp_path / "a.tif", "ERROR": tmp_path / "e.tif", "REPORT": tmp_path / "r.html"}
        carry(raw, Canceller(percent), **outputs)
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        level(raw, Canceller(percent), METHOD=1, OUTPUT=tmp_path / "a.gpkg", CROSSINGS=tmp_path / "c.gpkg")
    assert not list(tmp_path.iterdir())


def test_the_reports_have_every_part_and_keep_labels_as_text(raw, dem, tmp_path):
    source = layer_of(raw, line=[f"<b>$\\{line}$" for line in raw.line])
    level(raw, INPUT=source, METHOD=2, REPORT=tmp_path / "levelled.html")
    found = carry(raw, INPUT=source, SURFACE=dem, REPORT=tmp_path / "grid.html")
    levelled, grid = ((tmp_path / name).read_text(encoding="utf-8") for name in ("levelled.html", "grid.html"))
    for page in (levelled, grid):
        headings = {"Flight path", "Clearance", "Misties", "Corrections by line", "Residuals", "Lines"}
        assert headings <= set(re.findall("<h2>(.*?)</h2>", page))
        assert "&lt;b&gt;$\\107$" in page and "<b>" not in page
    assert grid.count("<img") == 7 and "The median is 100 m" in grid and f">{found['EXPECTED_ERROR']:.2g}<" in grid
    mean = float(re.search(r"107\$</th>(?:<td>[^<]*</td>){3}<td>([^<]*)", levelled)[1])
    assert mean == pytest.approx(raw.error[raw.line == 107][0] - raw.error[raw.line < 900].mean(), abs=0.3)


def test_a_report_needs_neither_ties_nor_altitudes_nor_levelling(rng, tmp_path):
    carry(fly(rng, ties=0, offsets=0), ALTITUDE_FIELD=None, LEVEL=False, REPORT=tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "no misties" in page and "no altitudes" in page and "Corrections" not in page


def test_outputs_load_styled(raw, project, tmp_path):
    source = layer_of(raw)
    run("levellines", load=True, INPUT=source, METHOD=1, OUTPUT="memory:", CROSSINGS="memory:", **FIELDS)
    outputs = {"OUTPUT": "TEMPORARY_OUTPUT", "ERROR": "TEMPORARY_OUTPUT"}
    run("continuelines", load=True, INPUT=source, HEIGHT=450, CELL_SIZE=100, **outputs, **FIELDS)
    renderers = {layer.name(): layer.renderer() for layer in project.mapLayers().values()}
    assert renderers["survey: levelled"].classAttribute() == "result"
    assert renderers["survey: crossings"].classAttribute() == "mistie_after"
    for name in ("survey: tmi at 450 m", "survey: tmi at 450 m, error"):
        assert renderers[name].type() == "singlebandpseudocolor"


def test_the_model_leads_from_a_delivery_file_to_the_maps(raw, tmp_path):
    table = np.c_[raw.line, EAST + raw.x, NORTH + raw.y, raw.z, raw.values]
    np.savetxt(tmp_path / "lines.csv", table, "%.3f", ",", header="line,x,y,gps_z,mag", comments="")
    model = QgsApplication.processingRegistry().algorithmById("potfield:Flight lines to map")
    assert model.validate()[0]
    names = {parameter.description(): parameter.name() for parameter in model.destinationParameterDefinitions()}
    given = {"INPUT": tmp_path / "lines.csv", "CRS": f"EPSG:{EPSG}", "FIELD": "mag", "ALTITUDE_FIELD": "gps_z"}
    found = run(model.id(), **given, HEIGHT=450, DISTANCE=30, **dict.fromkeys(names.values(), "TEMPORARY_OUTPUT"))
    made = {title: found[name] for title, name in names.items()}
    assert misfit(made["Field"], lambda x, y: 420) < 0.03 and "Misties" in Path(made["Report"]).read_text("utf-8")
    x, y, derivative = (values[10:-10, 10:-10] for values in cells(made["Vertical derivative"]))
    truth = field(x, y, 419.5) - field(x, y, 420.5)
    assert rms(untwisted(derivative - truth, x, y)) < 0.1 * truth.std()
    tilt, signal = (read_raster(made[title])[10:-10, 10:-10] for title in ("Tilt", "Analytic signal"))
    assert signal * np.sin(np.radians(tilt)) == pytest.approx(derivative, abs=1e-4)
    assert 0 < np.nanmedian(read_raster(made["Error"])) < 1
    assert found["CHILD_RESULTS"]["importlines"]["OUTPUT"].endswith(".gpkg")


def test_a_geopackage_gets_what_a_temporary_layer_gets(raw, tmp_path):
    values, note = raw.values.copy(), ["it's"] + [None] * (raw.x.size - 1)
    values[3] = np.nan
    shapes = [f"POINT({EAST + x} {NORTH + y})" for x, y in zip(raw.x, raw.y)]
    layer = vector_layer("Point", ["", *shapes[1:]], tmi=values, altitude=raw.z, note=note)
    source = run("native:savefeatures", INPUT=layer, OUTPUT=tmp_path / "in.gpkg")["OUTPUT"]
    saved = QgsVectorLayer(level(raw, INPUT=source, METHOD=1, OUTPUT=tmp_path / "out.gpkg")["OUTPUT"])
    temporary = level(raw, INPUT=source, METHOD=1)["OUTPUT"]
    assert saved.fields().names() == temporary.fields().names() and saved.crs() == temporary.crs()
    found, expected = ([(f.attributes(), f.geometry().asWkt()) for f in x.getFeatures()] for x in (saved, temporary))
    assert found == expected and found[0][0][3] == "it's" and found[400][0][4] == 2


@pytest.mark.parametrize("algorithm", ["continuelines", "gridlines"])
@pytest.mark.parametrize("flag", ["MagValid", "checked"])
def test_flagged_rows_are_not_mapped(raw, algorithm, flag):
    bad = (raw.line == 107) & (np.abs(raw.x - 1500) < 300)
    wrong = raw.values + 40 * np.cos((raw.x - 1500) / 600 * np.pi) ** 2 * bad
    named, log = {} if flag == "MagValid" else {"VALID_FIELD": flag}, Log()
    flagged, clean = (
        run(algorithm, log, INPUT=layer, FIELD="tmi", CELL_SIZE=100, OUTPUT="TEMPORARY_OUTPUT", **options)["OUTPUT"]
        for layer, options in ((layer_of(raw, tmi=wrong, **{flag: 1 - bad}), named), (layer_of(raw[~bad]), {}))
    )
    assert np.nanmax(np.abs(read_raster(flagged) - read_raster(clean))) < 1
    assert f"{bad.sum()} readings are flagged as invalid" in " ".join(log.warnings)


def test_levelling_heeds_the_numbered_flag_of_the_field_that_it_chose(raw):
    bad, log = (raw.line == 107) & (np.abs(raw.x - 1500) < 300), Log()
    flags = {"Mag1Valid": np.where(raw.line == 103, "false", "true"), "Mag2Valid": np.where(bad, "false", "true")}
    run("levellines", log, INPUT=points(raw.x, raw.y, line=raw.line, Mag2=raw.values, **flags), OUTPUT="memory:")
    assert f"{bad.sum()} readings are flagged as invalid by the instrument, on line 107," in " ".join(log.warnings)


def test_the_sensor_field_tells_sensors_at_one_position_apart(raw):
    twice = raw[np.arange(raw.x.size).repeat(2)]
    sensor = np.arange(twice.x.size) % 2
    result = column(
        level(twice, INPUT=layer_of(twice, tmi=twice.values + 2 * sensor, sensor=sensor))["OUTPUT"], "result"
    )
    assert rms(result[::2] - result[1::2]) < 0.1


def test_the_report_says_what_was_left_out_where_and_why(raw, tmp_path):
    carry(raw.but(values=np.where(raw.line == 107, 0, raw.values)), REPORT=tmp_path / "report.html")
    text = re.sub("<[^>]*>", " ", (tmp_path / "report.html").read_text(encoding="utf-8"))
    assert re.search(r"Left out.*dead sensor.*stuck\s+107\s+301\s+2,108 to 2,408", text, re.S)


@pytest.mark.parametrize("algorithm", [carry, level])
def test_the_report_gives_the_time_of_a_fault(raw, tmp_path, algorithm):
    stamps = (np.datetime64("2024-05-26T23:30:00") + np.arange(raw.x.size)).astype(str)
    layer = layer_of(raw, tmi=np.where(raw.line == 107, 0, raw.values), utc=stamps.tolist())
    algorithm(raw, INPUT=layer, REPORT=tmp_path / "report.html")
    assert "(2024-05-27 00:05:07 UTC)" in (tmp_path / "report.html").read_text(encoding="utf-8")
