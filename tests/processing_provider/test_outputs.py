import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from in_qgis import EAST, NORTH, Log, column, points, run, write_raster
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsFeatureRequest,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsRasterLayer,
    QgsRectangle,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
)

X = 10.0 * np.arange(64)
MAG = np.round(50 * np.sin(X / 130), 3)


def into(path, table):
    return f"ogr:dbname='{path}' table=\"{table}\" (geom)"


def up(source, output, log=None, **more):
    source = points(X, mag=MAG) if source is None else source
    return run("profileupwardcontinue", log, INPUT=source, FIELD="mag", DISTANCE=50, OUTPUT=output, **more)["OUTPUT"]


def query(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        return database.execute(statement).fetchall()


def dump(path):
    with closing(sqlite3.connect(path)) as database:
        tables = database.execute("SELECT name, sql FROM sqlite_master WHERE type = 'table'").fetchall()
        return {
            name: (sql, database.execute(f'SELECT * FROM "{name}"').fetchall())
            for name, sql in tables
            if "VIRTUAL" not in sql
        }


def snapshot(folder):
    """Databases by their contents, since opening one may change its journal."""
    files = (file for file in folder.iterdir() if not file.name.endswith(("-wal", "-shm")))
    return {file.name: dump(file) if file.suffix in (".gpkg", ".sqlite") else file.read_bytes() for file in files}


def appending(destination, **sources):
    mapping, definition = QgsRemappingSinkDefinition(), QgsProcessingOutputLayerDefinition(str(destination))
    mapping.setFieldMap({name: QgsProperty.fromField(source) for name, source in sources.items()})
    definition.setRemappingDefinition(mapping)
    return definition


def at_the_end(action):
    log = Log()
    log.progressChanged.connect(lambda percent: action(log) if percent == 100 else None)
    return log


@pytest.fixture
def package(tmp_path):
    """Two layers, one with a style and metadata; and a grid."""
    path = tmp_path / "a.gpkg"
    gdal.Translate(str(path), write_raster("/vsimem/grid.tif", np.eye(16)), creationOptions=["RASTER_TABLE=grid"])
    for name in ("survey", "other"):
        run("native:savefeatures", INPUT=points(X, mag=MAG), OUTPUT="/vsimem/rows.geojson")
        gdal.VectorTranslate(str(path), "/vsimem/rows.geojson", layerName=name, accessMode="update")
    source = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE)
    source.GetLayerByName("other").SetMetadataItem("flown", "1998")
    del source
    QgsVectorLayer(f"{path}|layername=other").saveStyleToDatabase("mine", "", True, "")
    return path


@pytest.mark.parametrize("table", ["new", "OTHER", "o'dd name"])
def test_a_table_beside_the_input_leaves_the_rest_alone(package, table):
    before = dump(package)
    layer = QgsVectorLayer(up(f"{package}|layername=survey", into(package, table)))
    after, window = dump(package), QgsRectangle(EAST - 5, NORTH - 5, EAST + 95, NORTH + 5)
    assert column(layer, "mag").tolist() == MAG.tolist() and layer.crs().authid() == "EPSG:32753"
    assert len(list(layer.getFeatures(window))) == 10 and layer.extent().xMaximum() == EAST + X[-1]
    assert layer.featureCount() == X.size and len(after[f"rtree_{table}_geom_rowid"][1]) == X.size
    kept = ["survey", "grid", "layer_styles", *(["other"] if table != "OTHER" else [])]
    assert all(after[name] == before[name] for name in kept)
    assert table == "OTHER" or set(before["gpkg_metadata"][1]) < set(after["gpkg_metadata"][1])


@pytest.mark.parametrize(
    "spelling",
    [
        lambda path: into(path, "SURVEY"),
        lambda path: into(path.with_name("link.gpkg"), "survey"),
        lambda path: f"{path}|layername=survey",
        lambda path: f"{path.parent}/./a.gpkg",
        lambda path: QgsProperty.fromExpression(f"'{path}'"),
        lambda path: appending(f"{path}|layername=survey", mag="result"),
    ],
)
@pytest.mark.parametrize("source", ["|layername=survey", "|layerid=0", "", "|layername=view", "selection"])
def test_the_input_table_is_never_written(package, project, spelling, source):
    package.with_name("link.gpkg").symlink_to(package)
    query(package, "CREATE VIEW view AS SELECT * FROM survey")
    query(package, "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('view', 'attributes')")
    layer = QgsVectorLayer(f"{package}{source}".replace("selection", "|layername=survey"))
    if source == "selection":
        project.addMapLayer(layer).selectAll()
        layer = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    with pytest.raises(QgsProcessingException, match="is an input"):
        up(layer, spelling(package))


def test_rasters_in_a_geopackage_are_safe(package):
    before, grid = dump(package), QgsRasterLayer(f"GPKG:{package}:grid")
    for table, words in (("grid", "is a raster"), ("gpkg_contents", "keeps the name")):
        with pytest.raises(QgsProcessingException, match=words):
            up(None, into(package, table))
    for output, words in (
        (package, "is an input"),
        (grid.source(), "file of its own"),
        (into(package, "b"), "file of its own"),
    ):
        with pytest.raises(QgsProcessingException, match=words):
            run("derivative", INPUT=grid, OUTPUT=output)
    assert dump(package) == before
    assert QgsVectorLayer(run("spectrum", INPUT=grid, OUTPUT=into(package, "spectrum"))["OUTPUT"]).featureCount()


DESTINATIONS = {
    "a.gpkg": into("{}", "t"),
    "b.sqlite": into("{}", "t"),
    "c.sqlite": "spatialite:dbname='{}' table=\"t\" (geom)",
    **{f"a.{suffix}": "{}" for suffix in ("shp", "csv", "geojson", "json", "tab", "sqlite", "gml", "fgb")},
    "b.gpkg": "{}",
    "b.shp": "ogr:{}",
}


@pytest.mark.parametrize("name", DESTINATIONS)
def test_a_destination_is_whole_or_untouched(tmp_path, name):
    destination = DESTINATIONS[name].format(tmp_path / name)
    up(points(X[:40], mag=MAG[:40]), destination)
    before = snapshot(tmp_path)
    with pytest.raises(QgsProcessingException):
        up(None, destination, at_the_end(Log.cancel))
    assert snapshot(tmp_path) == before
    assert sorted(column(QgsVectorLayer(up(None, destination)), "mag")) == sorted(MAG) or name == "a.csv"
    assert QgsVectorLayer(str(tmp_path / name)).featureCount() == X.size


@pytest.mark.parametrize("name", ["a.gpkg", "a.sqlite", "a.shp", "a.geojson", "a.csv"])
def test_appending_adds_every_row_or_none(tmp_path, name):
    path = up(None, tmp_path / name)
    before = snapshot(tmp_path)
    with pytest.raises(QgsProcessingException):
        up(None, appending(path, mag="distance"), at_the_end(Log.cancel))
    assert snapshot(tmp_path) == before
    features = list(QgsVectorLayer(up(None, appending(path, mag="distance"))).getFeatures())
    assert [float(feature["mag"]) for feature in features] == pytest.approx([*MAG, *X], 1e-3)
    assert name == "a.csv" or features[-1].geometry().asPoint().x() == EAST + X[-1]


@pytest.mark.parametrize("second", ["file", "table"])
def test_a_failure_in_the_last_output_puts_the_first_back(tmp_path, package, second):
    """A file is made read-only during the run, or a table rejects its last row."""
    for name in ("survey.tif", "truth.tif"):
        (tmp_path / name).write_text("earlier")
    query(package, "CREATE UNIQUE INDEX once ON other (mag)") if second == "table" else None
    lines = appending(into(package, "other"), mag="line") if second == "table" else into(package, "other")
    before, log = snapshot(tmp_path), at_the_end(lambda _: second == "file" and (tmp_path / "truth.tif").chmod(0o444))
    with pytest.raises(QgsProcessingException, match="read-only" if second == "file" else "UNIQUE"):
        run("demosurvey", log, OUTPUT=tmp_path / "survey.tif", TRUTH=tmp_path / "truth.tif", LINES=lines)
    assert snapshot(tmp_path) == before


def test_a_database_that_appears_during_the_run_is_kept(tmp_path):
    path = tmp_path / "a.gpkg"
    up(None, into(path, "late"), at_the_end(lambda _: up(None, into(path, "early"))))
    assert {"early", "late"} <= set(dump(path))


def test_what_cannot_be_written_is_refused_before_the_work(tmp_path, package):
    (tmp_path / "r.html").touch(0o444)
    (tmp_path / "folder.shp").mkdir()
    grid = write_raster(tmp_path / "g.tif", np.eye(16))
    with closing(sqlite3.connect(package, isolation_level=None)) as writer:
        writer.execute("BEGIN IMMEDIATE")
        for words, outputs in {
            "read-only": {"OUTPUT": "memory:", "REPORT": tmp_path / "r.html"},
            "cannot be written to": {"OUTPUT": tmp_path / "r.html" / "a.csv"},
            "is a folder": {"OUTPUT": tmp_path / "folder.shp"},
            "locked": {"OUTPUT": into(package, "t")},
            "both called": {"OUTPUT": tmp_path / "b.csv", "REPORT": f"{tmp_path}/./B.csv"},
            "is an input": {"OUTPUT": "memory:", "REPORT": grid},
        }.items():
            log = Log()
            with pytest.raises(QgsProcessingException, match=words):
                run("spectrum", log, INPUT=grid, **outputs)
            assert log.progress() == 0


@pytest.mark.parametrize("name", ["a.gpkg", "b.gpkg", "b.sqlite", "a.sqlite", "a.shp"])
@pytest.mark.parametrize("fids", [range(1, 65), range(5, 133, 2), range(64, 0, -1), [7] * 64, X + 0.5])
def test_awkward_columns_survive(tmp_path, name, fids):
    given = {"FID": np.array(fids), "geom": X + 1, "geom_value": X + 2, "mag": MAG, "Mag": X + 3, "geometry": X + 4}
    rows = zip(X + EAST, X * 0 + NORTH, *given.values())
    (tmp_path / "in.csv").write_text("\n".join(",".join(map(str, row)) for row in [["x", "y", *given], *rows]))
    source = QgsVectorLayer(f"{(tmp_path / 'in.csv').as_uri()}?xField=x&yField=y&crs=EPSG:32753", "", "delimitedtext")
    layer = QgsVectorLayer(up(source, DESTINATIONS[name].format(tmp_path / name), RESULT_FIELD="ogc_fid"))
    columns = list(zip(*(feature.attributes() for feature in layer.getFeatures(QgsFeatureRequest()))))
    assert all(tuple(values.tolist()) in columns for values in given.values())
    assert len(list(layer.getFeatures(QgsRectangle(EAST - 5, NORTH - 5, EAST + 95, NORTH + 5)))) == 10


def test_a_table_is_loaded_and_styled(tmp_path, project):
    up(None, into(tmp_path / "a.gpkg", "t"), load=True)
    (layer,) = project.mapLayers().values()
    assert layer.featureCount() == X.size and layer.name().startswith("survey")


def test_a_delivery_and_its_shapefile_share_a_projection(tmp_path):
    (tmp_path / "a.csv").write_text("x,y,mag\n500000,7000000,1\n500010,7000000,2\n")
    (tmp_path / "a.prj").write_text(given := points(0.0).crs().toWkt())
    run("importlines", INPUT=tmp_path / "a.csv", OUTPUT=tmp_path / "a.shp")
    with pytest.raises(QgsProcessingException, match=r"would replace 'a\.prj'"):
        run("importlines", INPUT=tmp_path / "a.csv", CRS="EPSG:28353", OUTPUT=tmp_path / "a.shp")
    assert (tmp_path / "a.prj").read_text() == given and not any(name[0] == "." for name in os.listdir(tmp_path))


def test_replacing_a_geopackage_of_many_layers_warns_at_once(package):
    log = Log()
    assert QgsVectorLayer(up(None, package, log)).featureCount() == X.size
    assert "grid, other, survey" in log.warnings[0]


@pytest.mark.parametrize("name", ["a.gpkg", "b.gpkg", "a.shp"])
def test_an_output_that_is_on_the_map_can_be_made_again(tmp_path, project, name):
    destination = DESTINATIONS[name].format(tmp_path / name)
    shown = project.addMapLayer(QgsVectorLayer(up(points(X[:40], mag=MAG[:40]), destination)))
    assert shown.startEditing() and shown.deleteFeature(1) and shown.commitChanges()
    made = up(None, destination)
    assert column(QgsVectorLayer(made), "mag").tolist() == MAG.tolist()
    project.clear()
    assert column(QgsVectorLayer(made), "mag").tolist() == MAG.tolist()


def test_a_process_killed_while_it_fills_a_table_leaves_the_old_one(package):
    before = snapshot(package.parent)
    script = f"""
import os, signal, sys
sys.path.append({str(Path(__file__).parents[1])!r})
from in_qgis import *
start()
from potfield.algorithms.formats.database import Tables
Tables.commit = lambda self: os.kill(os.getpid(), signal.SIGKILL)
x = np.arange(99.0)
run("profilederivative", INPUT=points(x, v=x), FIELD="v", OUTPUT={into(package, "other")!r})"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == -signal.SIGKILL
    assert dump(package) == before["a.gpkg"] and list(package.parent.glob(".potfield-*"))
    up(None, into(package, "other"))
    assert list(snapshot(package.parent)) == ["a.gpkg"]


def test_a_disk_that_fills_at_the_last_bytes_leaves_the_earlier_file(tmp_path):
    """In a process of its own, since the limit would also stop the test's log."""
    suffixes = ["shp", "csv", "geojson", "sqlite", "gpkg", "tab", "gml", "xlsx"]
    script = f"""
import os, resource, sys
sys.path.append({str(Path(__file__).parents[1])!r})
from in_qgis import *
start()
x = np.arange(300.0)
for suffix in {suffixes}:
    folder = Path({str(tmp_path)!r}, suffix)
    make = lambda: run("profilederivative", INPUT=points(x, v=x), FIELD="v", OUTPUT=folder / f"a.{{suffix}}")
    files = lambda: {{file.name: file.read_bytes() for file in folder.iterdir()}}
    make()
    before, usual = files(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (max(map(len, before.values())) - 9, usual[1]))
    try:
        make()
    except Exception as error:
        print(suffix, "disk space" in str(error) and files() == before, flush=True)
    resource.setrlimit(resource.RLIMIT_FSIZE, usual)
os._exit(0)"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.splitlines() == [f"{suffix} True" for suffix in suffixes], done.stderr


def test_a_later_step_of_a_model_does_not_write_over_the_models_input(package):
    model = QgsApplication.processingRegistry().algorithmById("potfield:Magnetic grid to worms")
    outputs = {each.description(): each.name() for each in model.destinationParameterDefinitions()}
    given = dict.fromkeys(outputs.values(), "TEMPORARY_OUTPUT") | {
        "INCLINATION": -50,
        "DECLINATION": 10,
        "HEIGHTS": "50",
    }
    grid, before = QgsRasterLayer(f"GPKG:{package}:grid"), dump(package)
    with pytest.raises(QgsProcessingException):
        run(model.id(), INPUT=grid, **given | {outputs["Worms"]: package})
    assert dump(package) == before
    run(model.id(), INPUT=grid, **given | {outputs["Worms"]: into(package, "worms")})
    assert "worms" in dump(package) and dump(package)["grid"] == before["grid"]


@pytest.mark.parametrize(
    ("name", "outputs"), [("upwardcontinue", ["OUTPUT"]), ("downwardcontinue", ["OUTPUT", "ERROR"])]
)
def test_a_grid_is_staged_once(tmp_path, monkeypatch, rng, name, outputs):
    from potfield.algorithms.formats.staging import Staging

    drafted, draft = [], Staging.draft
    monkeypatch.setattr(Staging, "draft", lambda staging, path: drafted.append(path) or draft(staging, path))
    paths = {output: str(tmp_path / f"{output}.tif") for output in outputs}
    run(name, INPUT=write_raster(tmp_path / "in.tif", rng.normal(size=(40, 40))), DISTANCE=10, **paths)
    assert sorted(drafted) == sorted(paths.values()) and all(map(os.path.isfile, drafted))
