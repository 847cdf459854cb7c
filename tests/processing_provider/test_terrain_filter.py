import numpy as np
import pytest
from hills import X, flight, share_left
from in_qgis import EAST, NORTH, Log, box, column, points, run, vector_layer, write_raster
from qgis.core import QgsProcessingException

GROUND, SENSOR, HILLS, TARGETS = flight(np.random.default_rng(3), lambda x: np.where(x < 5000, 3.0, 1.0))
READING = HILLS + TARGETS + np.random.default_rng(3).normal(0, 0.5, X.size)


def filtered(source=None, **parameters):
    source = source or points(X, mag=READING, dem=GROUND, gps=SENSOR, radar=SENSOR - GROUND, line=["<b>1"] * X.size)
    return run("terrainfilter", INPUT=source, FIELD="mag", OUTPUT="memory:", **parameters)["OUTPUT"]


def dem(tmp_path, ground=GROUND, epsg=32753, north=NORTH):
    return write_raster(
        tmp_path / "dem.tif", np.tile(ground, (9, 1)), transform=(EAST - 10, 20, 0, north + 90, 0, -20), epsg=epsg
    )


def test_every_source_of_elevation_gives_the_same_result(tmp_path):
    first = filtered(TERRAIN_FIELD="dem", ALTITUDE_FIELD="gps")
    effect = column(first, "terrain_effect")
    assert share_left(effect, HILLS) < 0.1 and column(first, "result") + effect == pytest.approx(READING)
    with_z = vector_layer("PointZ", [f"POINT Z({EAST + x} {NORTH} {z})" for x, z in zip(X, SENSOR)], mag=READING)
    northern = dem(tmp_path, epsg=32653, north=NORTH - 1e7)
    in_feet = points(X, mag=READING, dem_ft=GROUND / 0.3048, gps_ft=SENSOR / 0.3048)
    for other in (
        filtered(TERRAIN_FIELD="dem", CLEARANCE_FIELD="radar"),
        filtered(in_feet, TERRAIN_FIELD="dem_ft", ALTITUDE_FIELD="gps_ft"),
        filtered(with_z, DEM=northern, SEGMENT_LENGTH=1e5),
    ):
        assert share_left(column(other, "terrain_effect"), effect) < 0.005


@pytest.mark.parametrize("sensor", ["gps", None])
def test_short_lines_keep_their_readings(sensor):
    line = np.searchsorted([1, 6, 18, 46], np.arange(X.size), "right")
    source, log = points(X, mag=READING, dem=GROUND, gps=SENSOR, line=line), Log()
    result = filtered(source, TERRAIN_FIELD="dem", ALTITUDE_FIELD=sensor, feedback=log)
    effect = column(result, "terrain_effect")
    assert column(result, "result") + effect == pytest.approx(READING) and not effect[:18].any()
    assert "too short" in log.warnings[-1]


def test_lines_of_thirty_samples_lose_some_of_the_terrains_field():
    source = points(X, mag=READING, dem=GROUND, gps=SENSOR, line=np.arange(X.size) // 30)
    effect = column(filtered(source, TERRAIN_FIELD="dem", ALTITUDE_FIELD="gps"), "terrain_effect")
    assert (HILLS - effect).reshape(-1, 30).std(1).mean() < 0.8 * HILLS.reshape(-1, 30).std(1).mean()


def test_polygons_give_the_segments():
    unit = box(-99, 5000, -9, 9)
    result = filtered(TERRAIN_FIELD="dem", ALTITUDE_FIELD="gps", METHOD=2, SEGMENTS=unit)
    assert share_left(column(result, "terrain_effect"), HILLS) < 0.1
    assert column(result, "magnetisation")[100:200].mean() > column(result, "magnetisation")[280:380].mean()


def test_without_a_sensor_it_falls_back_and_says_so(tmp_path):
    log = Log()
    result = filtered(TERRAIN_FIELD="dem", feedback=log, REPORT=tmp_path / "r.html")
    assert "maximum entropy" in log.warnings[0] and np.isnan(column(result, "magnetisation")).all()
    page = (tmp_path / "r.html").read_text()
    assert "&lt;b&gt;1" in page and "<b>" not in page and page.count("<img") == 1


def test_dem_holes_are_bridged_and_named(tmp_path):
    log = Log()
    holed = dem(tmp_path, np.where(np.abs(X - 9000) < 50, np.nan, GROUND))
    result = filtered(DEM=holed, ALTITUDE_FIELD="gps", SEGMENT_LENGTH=1e5, feedback=log)
    assert "holes at 5 readings" in log.warnings[0] and share_left(column(result, "terrain_effect"), HILLS) < 0.12


def test_bad_elevations_are_refused(tmp_path):
    for parameters, message in (
        ({}, "elevation is missing"),
        ({"DEM": dem(tmp_path, north=NORTH + 5000)}, "does not cover"),
        ({"TERRAIN_FIELD": "gps", "ALTITUDE_FIELD": "dem"}, "below the ground"),
        ({"DEM": dem(tmp_path, north=NORTH + 5000), "ALTITUDE_FIELD": "gps"}, "does not cover"),
        ({"TERRAIN_FIELD": "dem", "MAGNETISATION": tmp_path / "m.tif"}, "needs a DEM"),
        ({"TERRAIN_FIELD": "dem", "METHOD": 2}, "needs the sensor"),
    ):
        with pytest.raises(QgsProcessingException, match=message):
            filtered(**parameters)
