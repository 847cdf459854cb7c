import time
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from crowded import CELL, Scene
from desk import LEFT
from fields import misfit
from in_qgis import EAST, NORTH, filter_raster, read_raster, vector_layer, write_raster
from osgeo import gdal
from picking_desk import CONTROL, SHIFT, ring
from potfield.algorithms.formats.ground import map_position
from potfield.algorithms.picking import picker
from potfield.algorithms.runtime import progress
from potfield.processing_provider.styling import styles
from potfield.ui import PICKS_ENTRY, PROJECT_ENTRY
from potfield.ui.launcher import Launcher
from potfield.ui.picking import strokes
from potfield.ui.picking.state import DrawnPick, PickingState
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsRectangle,
)
from qgis.gui import QgsMapToolPan
from qgis.PyQt.QtCore import QEvent, Qt, QTimer
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

PIPE, PLUG, DYKE = (800, 2300), (2300, 2200), ((500, 700), (1550, 800), (2600, 900))
SAMPLE = Path(__file__).with_name("picks-format-1.json")


@cache
def survey():
    """North up: the grid, and the fields of its pipe, plug and dyke."""
    scene = Scene((80, 80))
    scene.plug("pipe", complex(*PIPE), 90, 60, strength=3)
    scene.plug("pipe", complex(*PLUG), 160, 140, strength=2)
    scene.dyke(complex(*DYKE[0]), complex(*DYKE[-1]), 60, strength=3)
    values = scene.values(np.random.default_rng(1))
    values[:4, :4] = np.nan
    return [each[::-1] for each in (values, *(source.field for source in scene.sources))]


def grid_layer(path, values=None, **options):
    layer = QgsRasterLayer(write_raster(path, survey()[0] if values is None else values, CELL, **options), path.stem)
    styles.field_map(layer)
    return layer


@pytest.fixture
def desk(bare, tmp_path):
    bare.take_tool(grid_layer(tmp_path / "grid.tif"))
    return bare


def shown_error(desk, *truths):
    picture = desk.session.picture
    return misfit(picture.anomaly, (sum(truths) + 0 * survey()[0])[picture.window])


def colour_of(layer, value):
    return np.array(layer.renderer().shader().shade(float(value))[1:4])


def at(values, x, y):
    return values[round(79 - y / CELL), round(x / CELL)]


def drawn_on(canvas):
    return [item for item in canvas.scene().items() if item.isVisible() and not item.boundingRect().isEmpty()]


def assert_same(one, other):
    """To single precision. Two runs of one fit can differ in their eighth digit."""
    np.testing.assert_allclose(one, other, rtol=0, atol=1e-6 * np.nanmax(np.abs(other)))


def test_hovering_outlines_a_body_with_its_depth(desk):
    hover = desk.panel.tool.hover
    desk.hover(*PIPE)
    assert not hover.captions
    desk.scouted()
    outline = (hover.doubtful if desk.panel.tool.hovered.doubt else hover.sure).asGeometry().boundingBox()
    assert outline.contains(EAST + PIPE[0], NORTH + PIPE[1]) and outline.width() < 600
    assert float(hover.captions[0].split()[0]) == pytest.approx(140, rel=0.3)
    desk.hover(*DYKE[1])
    desk.scouted()
    assert max(band.asGeometry().boundingBox().width() for band in (hover.sure, hover.doubtful)) > 1700
    desk.hover(PIPE[0] + 30, PIPE[1])
    assert hover.captions and not desk.panel.tool.scout.busy
    QApplication.sendEvent(desk.canvas, QEvent(QEvent.Type.Leave))
    assert not hover.captions and not desk.session.store.picks and not desk.panel.bar.isVisible()


def test_clicks_strokes_and_lassos_add_take_away_and_undo(desk):
    _, pipe, plug, dyke = survey()
    assert len(desk.gesture(PIPE)) == 1 and shown_error(desk, pipe) < 0.15
    assert "below the grid" in desk.panel.bodies.item(0).text() and desk.session.marks.captions[0].startswith("1: 1")
    assert len(desk.gesture(*DYKE, keys=SHIFT)) == 2 and shown_error(desk, pipe, dyke) < 0.15
    assert len(desk.gesture(*ring(*PLUG, 400, 0.93), keys=SHIFT)) == 3
    assert len(desk.gesture(PIPE, keys=CONTROL)) == 2 and shown_error(desk, plug, dyke) < 0.15
    layer = desk.session.store.layer
    rows = [feature.attributes() for feature in layer.getFeatures()]
    assert rows == [["point", 1], ["line", 1], ["outline", 1], ["point", -1]]
    isolated = filter_raster("isolateanomaly", desk.grid, PICKS=layer)
    assert_same(desk.session.picture.anomaly, isolated)

    QTest.keyClick(desk.canvas, Qt.Key.Key_Z, CONTROL)
    desk.rest()
    assert len(desk.taken) == layer.featureCount() == 3
    desk.panel.redo.click()
    assert len(desk.gesture(PLUG)) == layer.featureCount() == 1 and not desk.panel.redo.isEnabled()
    desk.panel.clear.click()
    assert not desk.taken and not desk.session.preview.item.isVisible() and not desk.panel.apply.isEnabled()
    desk.panel.undo.click()
    desk.rest()
    assert shown_error(desk, plug) < 0.15


@pytest.mark.parametrize("level", [0, 58_000])
def test_the_map_shows_each_view_in_the_grids_own_colours(bare, tmp_path, level):
    desk, values, spot = bare, survey()[0] + level, (PIPE[0] + 160, PIPE[1] + 60)
    desk.take_tool(grid_layer(tmp_path / "grid.tif", values))
    desk.gesture(PIPE)
    anomaly, seen = at(desk.session.picture.anomaly, *spot), []
    for view in ("anomaly", "grid", "remainder"):
        QTest.mouseClick(desk.panel.views[view], LEFT, pos=desk.panel.views[view].rect().center())
        wanted = {"anomaly": anomaly + desk.session.lift, "grid": at(values, *spot)}
        seen.append(desk.colour_at(*spot))
        assert np.abs(seen[-1] - colour_of(desk.grid, wanted.get(view, wanted["grid"] - anomaly))).max() <= 3
        assert ("raised by 58" in desk.panel.status.text()) == (view == "anomaly" and level > 0)
    assert np.abs(seen[1] - seen[2]).max() > 30

    road = vector_layer("LineString", [f"LINESTRING({EAST} {NORTH + spot[1]}, {EAST + 3000} {NORTH + spot[1]})"])
    road.renderer().symbol().setColor(QColor(1, 2, 3))
    road.renderer().symbol().setWidth(2)
    desk.canvas.setLayers([QgsProject.instance().addMapLayer(road), desk.grid])
    QTest.qWait(50)
    assert desk.colour_at(*spot).tolist() == [1, 2, 3] and desk.session.preview.item.isVisible()
    desk.canvas.setLayers([road])
    QTest.qWait(50)
    assert not desk.session.preview.item.isVisible() and "switched off" in desk.panel.status.text()


def test_a_rotated_grid_on_a_turned_map_in_degrees(bare, tmp_path):
    desk, pipe, (c, s) = bare, survey()[1], CELL * np.array([np.cos(0.5), np.sin(0.5)])
    desk.canvas.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    desk.canvas.setRotation(25)
    desk.take_tool(grid_layer(tmp_path / "turned.tif", transform=(EAST, c, s, NORTH, s, -c)))

    def turned(x, y):
        place = map_position(desk.session.chart.place, np.array(79 - y / CELL), np.array(x / CELL))
        return float(place[0]) - EAST, float(place[1]) - NORTH

    assert len(desk.gesture(turned(*PIPE))) == 1 and shown_error(desk, pipe) < 0.15
    bands = desk.session.marks.sure, desk.session.marks.doubtful
    middle = next(band for band in bands if band.numberOfVertices()).asGeometry().centroid().asPoint()
    pixel = desk.canvas.getCoordinateTransform().transform(middle).toQPointF().toPoint()
    assert (pixel - desk.on_map(*turned(*PIPE))).manhattanLength() < 15
    spot = PIPE[0] + 160, PIPE[1] + 60
    assert (
        np.abs(desk.colour_at(*turned(*spot)) - colour_of(desk.grid, at(desk.session.picture.remainder, *spot))).max()
        < 25
    )
    removed = filter_raster("removeanomaly", desk.grid, PICKS=desk.session.store.layer)
    assert_same(desk.session.picture.remainder, removed[desk.session.picture.window])


def test_the_preview_follows_the_view_and_thins_a_far_one(bare, tmp_path):
    desk, values = bare, np.full((200, 260), np.nan)
    values[-80:, :80] = survey()[0]
    desk.take_tool(grid_layer(tmp_path / "wide.tif", values))
    desk.gesture(PIPE)
    whole = desk.session.picture.remainder
    for reach, step in ((500, 1), (100_000, 4)):
        desk.canvas.setExtent(QgsRectangle(EAST - reach, NORTH - reach, EAST + 2000 + reach, NORTH + 3000 + reach))
        desk.rest()
        picture = desk.session.picture
        assert picture.window[0].step == step and picture.grid.size < whole.size / 2
        np.testing.assert_allclose(picture.remainder, whole[picture.window], atol=1e-3)
        corner = map_position(desk.session.chart.place, *(np.array(axis.start) for axis in picture.window))
        np.testing.assert_allclose(map_position(picture.place, np.array(0), np.array(0)), corner, atol=1e-6, rtol=0)
    desk.canvas.setExtent(QgsRectangle(0, 0, 100, 100))
    desk.rest()
    assert not desk.session.preview.item.isVisible()


@pytest.mark.parametrize(("view", "band"), [("remainder", 1), ("anomaly", 2)])
def test_the_button_makes_the_grid_that_is_previewed_from_the_band_that_is_shown(bare, tmp_path, view, band):
    desk = bare
    layer = grid_layer(tmp_path / "bands.tif", np.roll([survey()[0], survey()[0].T], band - 1, 0))
    styles.field_map(layer, band)
    desk.take_tool(layer)
    desk.gesture(PIPE)
    desk.panel.views[view].click()
    assert shown_error(desk, survey()[1]) < 0.15
    before = set(QgsProject.instance().mapLayers())
    desk.panel.apply.click()
    assert not desk.panel.apply.isEnabled()
    desk.settle(lambda: desk.panel.applier.busy)
    (made,) = map(QgsProject.instance().mapLayer, set(QgsProject.instance().mapLayers()) - before)
    assert_same(read_raster(made.source()), getattr(desk.session.picture, view))
    desk.canvas.setLayers([made, layer])
    assert "lies over the preview" in desk.panel.status.text()


def test_a_pick_stops_and_resumes_and_never_holds_up_the_window(desk):
    ticks, timer = [time.monotonic()], QTimer(interval=5)
    timer.timeout.connect(lambda: ticks.append(time.monotonic()))
    assert not desk.panel.bar.isVisible() and not QgsApplication.taskManager().countActiveTasks()
    desk.gesture(PIPE, wait=False)
    assert desk.panel.bar.isVisible() and "the pick" in desk.panel.bar.text()
    desk.panel.halt.click()
    desk.rest()
    assert not desk.taken and desk.panel.halt.text() == "Resume"
    desk.panel.halt.click()
    QgsApplication.taskManager().cancelAll()
    desk.rest()
    assert not desk.taken and desk.panel.halt.text() == "Resume"
    ticks[:] = [time.monotonic()]
    timer.start()
    desk.panel.halt.click()
    desk.rest()
    assert len(desk.taken) == 1 and not desk.panel.halt.isVisible()
    assert np.diff(ticks).max() < (ticks[-1] - ticks[0]) / 2


def test_the_fit_under_the_cursor_gives_way_to_a_move_and_to_a_pick(desk, monkeypatch):
    begun, fit = [], picker.anomalies_at

    def endless_but_for_the_third(grid, mark, brief):
        begun.append(mark)
        while len(begun) < 3:
            progress.check_cancelled()
            time.sleep(0.002)
        return fit(grid, mark, brief)

    monkeypatch.setattr(picker, "anomalies_at", endless_but_for_the_third)
    for count, place in enumerate((PLUG, DYKE[1]), 1):
        desk.hover(place[0] - 300, place[1])  # in passing
        desk.hover(*place)
        desk.settle(lambda count=count: len(begun) < count)
    desk.gesture(PIPE, wait=False)
    assert not desk.panel.tool.scout.jobs.working
    desk.hover(*PIPE)
    desk.scouted()
    assert len(begun) == 3 and desk.taken == [desk.panel.tool.hovered]


def test_picks_are_saved_with_the_project_and_a_new_one_has_none(desk, tmp_path):
    project, path = QgsProject.instance(), str(tmp_path / "picks.qgz")
    desk.gesture(PIPE)
    desk.gesture(*DYKE, keys=SHIFT)
    picks, anomaly = desk.session.store.picks, desk.session.picture.anomaly
    assert project.write(path) and not project.readEntry(*PROJECT_ENTRY)[0]
    project.clear()
    desk.rest()
    assert not project.readEntry(*PICKS_ENTRY)[0] and not project.isDirty() and not desk.taken
    assert not desk.panel.undo.isEnabled() and "Add a grid" in desk.panel.status.text()

    desk.launcher.close()
    desk.launcher = Launcher(desk)
    assert project.read(path)
    (layer,) = project.mapLayersByName("grid: picks")
    assert layer.featureCount() == 2 and desk.session.store.picks == picks and not project.isDirty()
    assert not desk.panel.isVisible() and not desk.session.busy and desk.dock is None
    desk.take_tool(project.mapLayersByName("grid")[0])
    assert_same(desk.session.picture.anomaly, anomaly)


def test_format_1_still_opens():
    state = PickingState.from_text(SAMPLE.read_text())
    first, *others = state.set_of(state.grid).picks
    assert state.view == "anomaly" and first == DrawnPick("point", ((500_800.0, 7_002_300.0),))
    assert [(pick.kind, pick.subtract) for pick in others] == [("line", False), ("outline", True)]
    assert PickingState.from_text(state.to_text()) == state


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [('"format": 1', '"format": 3', "newer"), ("500800.0", "NaN", "damaged"), ('"line"', '"arc"', "damaged")],
)
def test_picks_that_cannot_be_read_are_reported_and_kept(bare, tmp_path, old, new, said):
    text = SAMPLE.read_text().replace(old, new)
    QgsProject.instance().writeEntry(*PICKS_ENTRY, text)
    bare.launcher.close()
    bare.launcher = Launcher(bare)
    assert said in bare.bar.currentItem().text()
    bare.take_tool(grid_layer(tmp_path / "grid.tif"))
    assert QgsProject.instance().readEntry(*PICKS_ENTRY)[0] == text


def test_each_grid_keeps_its_picks_and_layers_may_be_removed(desk, tmp_path):
    project, store = QgsProject.instance(), desk.session.store
    desk.gesture(PIPE)
    first, other = store.picks, project.addMapLayer(grid_layer(tmp_path / "other.tif"))
    project.removeMapLayer(store.layer)
    desk.rest()
    assert not store.picks and not desk.taken and not project.readEntry(*PICKS_ENTRY)[0]
    desk.panel.undo.click()
    assert store.picks == first and store.layer.featureCount() == 1

    QTest.keyClicks(desk.panel.grid, "o")
    desk.rest()
    assert store.grid is other and not store.picks
    desk.gesture(PLUG, wait=False)
    project.removeMapLayer(other)
    desk.rest()
    assert not desk.taken and project.mapLayersByName("other: picks")[0].featureCount() == 1
    assert not desk.gesture(PIPE) and not desk.panel.undo.isEnabled()
    desk.launcher.pick_action.trigger()
    desk.rest()
    assert store.picks == first and len(desk.taken) == 1

    desk.grid.dataProvider().setUserNoDataValue(1, [QgsRasterRange(-1e9, -50)])
    desk.grid.triggerRepaint()
    desk.rest()
    assert np.nanmin(desk.session.picture.grid) > -50


def test_slips_change_nothing_and_a_picture_is_refused(desk, tmp_path):
    desk.canvas.zoomByFactor(1.5)
    assert not desk.gesture((-400, 1500)) and "off the grid" in desk.panel.status.text()
    assert not desk.gesture(PIPE, keys=CONTROL) and "nothing to take away" in desk.panel.status.text()
    QTest.mousePress(desk.canvas.viewport(), LEFT, pos=desk.on_map(*DYKE[0]))
    desk.hover(*DYKE[1], LEFT)
    assert desk.panel.tool.trail.numberOfVertices() == 2
    QTest.keyClick(desk.canvas, Qt.Key.Key_Escape)
    QTest.mouseRelease(desk.canvas.viewport(), LEFT, pos=desk.on_map(*DYKE[2]))
    assert not desk.panel.tool.trail.numberOfVertices() and len(QgsProject.instance().mapLayers()) == 1

    path = write_raster(tmp_path / "photo.tif", np.ones((3, 80, 80)), kind=gdal.GDT_Byte)
    desk.canvas.setCurrentLayer(QgsProject.instance().addMapLayer(QgsRasterLayer(path, "photo")))
    desk.launcher.pick_action.trigger()
    desk.rest()
    assert not desk.gesture(PIPE) and "colour image" in desk.panel.status.text()


def test_a_doubt_is_shown_on_the_map_and_in_the_panel(bare, tmp_path):
    desk, scene = bare, Scene((80, 80))
    scene.dyke(400 + 400j, 2800 + 2800j, 60, strength=3)
    scene.dyke(400 + 2800j, 2800 + 400j, 60, strength=3)
    desk.take_tool(grid_layer(tmp_path / "cross.tif", scene.values(np.random.default_rng(1))[::-1]))
    (anomaly,) = desk.gesture((1600, 1600))
    assert anomaly.doubt and anomaly.doubt in desk.panel.bodies.item(0).text()
    assert desk.session.marks.captions[0].endswith("?") and desk.session.marks.doubtful.numberOfVertices()


def test_closing_and_unloading_leave_nothing_on_the_map(bare, tmp_path):
    desk, items = bare, len(bare.canvas.scene().items())
    desk.take_tool(grid_layer(tmp_path / "grid.tif"))
    desk.gesture(PIPE)
    pan = QgsMapToolPan(desk.canvas)
    desk.canvas.setMapTool(pan)
    assert desk.session.preview.item.isVisible() and not desk.launcher.pick_action.isChecked()
    desk.panel.close()
    assert len(drawn_on(desk.canvas)) <= items and not desk.panel.tool.scout.busy
    desk.launcher.pick_action.trigger()
    desk.rest()
    assert desk.session.preview.item.isVisible()
    desk.gesture(PLUG, keys=SHIFT, wait=False)
    desk.panel.apply.click()
    desk.launcher.close()
    desk.settle(QgsApplication.taskManager().countActiveTasks)
    assert desk.canvas.mapTool() is None and len(desk.canvas.scene().items()) == items and not desk.tools.actions()
    assert len(QgsProject.instance().mapLayers()) == 2
    assert not [name for name in gdal.ReadDir("/vsimem/") or [] if "potfield-preview" in name]
    desk.launcher = Launcher(desk)
    assert len(desk.session.store.picks) == 2


@pytest.mark.parametrize(
    ("path", "kind"),
    [
        ([(0, 0), (2, 1), (1, 3)], "point"),
        ([(0, 0), (40, 3), (90, 0)], "line"),
        ([(0, 0), (50, 1), (100, 0), (50, -1), (0, 0)], "line"),
        (ring(0, 0, 60, 0.5), "line"),
        (ring(0, 0, 60, 0.9), "outline"),
        (ring(0, 0, 60, 1.25), "outline"),
        (np.array(ring(0, 0, 200, 0.97)) * (1, 0.05), "outline"),
    ],
)
def test_the_path_of_the_mouse_tells_the_kind_of_pick(path, kind):
    path = np.array(path, float)
    assert strokes.kind_of(path) == kind
    vertices = strokes.tidied(path, kind)
    assert (vertices[0] == vertices[-1]).all() == (kind != "line")
