import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from desk import LEFT, Desk, drag, move
from fields import line_mass, mesh, misfit, point_mass
from in_qgis import EAST, NORTH, column, points, read_raster, run, vector_layer, write_raster
from potfield.algorithms.runtime.errors import InputError
from potfield.ui import PROJECT_ENTRY
from potfield.ui.common.grid_run import GridRun
from potfield.ui.launcher import Launcher
from potfield.ui.profile_dock.section import draw_section
from potfield.ui.profile_dock.state import Origin, State
from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsRasterLayer
from qgis.gui import QgsRubberBand
from qgis.PyQt.QtCore import QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QColor, QWheelEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

X, Y = mesh()
SMALL, LARGE = point_mass(X, Y, 2000, 3000, 300), 4 * point_mass(X, Y, 4800, 3000, 600)
ACROSS, BENT = ((200, 3000), (6700, 3000)), ((200, 2500), (2000, 3000), (6700, 3000))


@pytest.fixture
def desk(application, tmp_path, slot_faults):
    values = SMALL + LARGE
    values[55:65, 122:126] = np.nan
    window = Desk()
    window.grid = QgsRasterLayer(write_raster(tmp_path / "grid.tif", values), "grid")
    window.open(window.grid)
    yield window
    window.finish()


def exported(desk):
    desk.dock.outputs.add_layers()
    return [QgsProject.instance().mapLayersByName(name)[-1] for name in ("Profile", "Edges", "Picks")]


def repeated(name, profile, field="value", **parameters):
    return column(run(name, INPUT=profile, FIELD=field, OUTPUT="memory:", **parameters)["OUTPUT"], "result")


def test_an_empty_dock_says_what_to_do_and_escape_cancels_a_line(desk):
    assert desk.dock.hint.isVisible() and "press Draw" in desk.dock.hint.text()
    desk.dock.draw.trigger()
    desk.click_map(200, 3000)
    move(desk.canvas.viewport(), desk.on_map(3000, 3000))
    QTest.keyClick(desk.canvas, Qt.Key.Key_Escape)
    assert desk.settle() is None and not desk.dock.controller.state.origin.path
    assert not any(item.numberOfVertices() for item in desk.canvas.scene().items() if isinstance(item, QgsRubberBand))


def test_a_click_takes_an_anomaly_out_and_undo_puts_it_back(desk):
    line = desk.draw(*ACROSS).line
    assert np.isnan(line.values).any() and desk.dock.plots.isVisible()
    analysis = desk.click_plot(1800)
    wanted = point_mass(line.x - EAST, line.y - NORTH, 2000, 3000, 300) + 0 * line.values
    assert misfit(desk.dock.plots.curves["isolated"].get_ydata(), wanted) < 0.15
    assert analysis.separation.branches.size >= 2 and desk.dock.overlay.spans.asGeometry().length() > 300
    assert len(desk.click_map(4800, 3000).separation.spans) == 2
    desk.dock.undo.trigger()
    assert len(desk.settle().separation.spans) == 1
    desk.dock.redo.trigger()
    assert len(desk.settle().separation.spans) == 2
    assert len(desk.click_plot(1850).separation.spans) == 1
    QTest.keyClick(desk.dock.plots, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    assert len(desk.settle().separation.spans) == 2


def test_dragging_a_vertex_updates_before_the_button_is_released(desk):
    before, viewport = desk.draw(*ACROSS), desk.canvas.viewport()
    QTest.mousePress(viewport, LEFT, pos=desk.on_map(6700, 3000))
    for north in (3500, 4500, 5500):
        move(viewport, desk.on_map(6700, north), LEFT)
    assert desk.settle().line.y[-1] - NORTH == pytest.approx(5500, abs=40)
    QTest.mouseRelease(viewport, LEFT, pos=desk.on_map(6700, 5500))
    desk.dock.undo.trigger()
    assert desk.settle().state == before.state


def test_the_cursor_shows_both_ways_and_the_plots_zoom_and_pan(desk):
    desk.draw(*ACROSS)
    plots = desk.dock.plots
    move(plots, desk.on_plot(plots.profile, 3000))
    assert desk.dock.overlay.cursor.getPoint(0, 0).x() - EAST == pytest.approx(3200, abs=25)
    move(desk.canvas.viewport(), desk.on_map(1200, 3000))
    assert plots.cursor_distance == pytest.approx(1000, abs=25)
    at, still = QPointF(desk.on_plot(plots.profile, 3000)), (Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier)
    QApplication.sendEvent(
        plots, QWheelEvent(at, at, QPoint(), QPoint(0, 360), *still, Qt.ScrollPhase.NoScrollPhase, False)
    )
    left, right = plots.tree.get_xlim()
    assert right - left == pytest.approx(0.512 * plots.full_view[1])
    drag(plots, desk.on_plot(plots.profile, 3000), desk.on_plot(plots.profile, 2500))
    assert plots.tree.get_xlim()[0] - left == pytest.approx(500, abs=10) and not desk.settle().state.picks


@pytest.mark.parametrize("method", range(3))
def test_processing_repeats_the_dock_from_its_layers(desk, method):
    desk.draw(*BENT)
    desk.dock.controls.method.activated.emit(method)
    desk.dock.level_bar.slider.setValue(20)
    level = desk.click_plot(1850).state.level
    profile, _, picks = exported(desk)
    for name, result in (
        ("remainder", repeated("profileremoveanomaly", profile, PICKS=picks, METHOD=method)),
        ("continued", repeated("profiledownwardcontinue", profile, "remainder", DISTANCE=level)),
    ):
        assert level > 0 and misfit(result, column(profile, name)) < 1e-6


def test_branches_toggle_singly_and_by_a_box_and_processing_repeats_that(desk):
    tree, plots = desk.draw(*ACROSS).tree, desk.dock.plots
    drag(plots, desk.on_plot(plots.tree, 1400, 0.02), desk.on_plot(plots.tree, 2200, 0.3))
    boxed = desk.settle().separation.branches
    assert set(boxed) == set(tree.branches_between(1400, 2200)) and boxed.size >= 2
    profile, edges, _ = exported(desk)
    assert misfit(repeated("reconstruct", profile, EDGES=edges, METHOD=2), column(profile, "remainder")) < 1e-4
    middle = tree.edges.distance[(tree.branch == boxed[0]) & (tree.level == 8)][0]
    assert set(desk.click_plot(middle, plots.tree, 8 / 31).separation.branches) == set(boxed[1:])


def test_a_flight_line_is_picked_and_its_section_drawn(desk):
    x = 20.0 * np.arange(300)
    values = np.r_[line_mass(x, 2000, 150), line_mass(x, 4000, 250)]
    survey = points(np.tile(x, 2), np.repeat([1000, 5000], 300), mag=values, line=np.repeat(["a", "it's"], 300))
    desk.open(survey, desk.grid)
    desk.dock.pick.trigger()
    assert desk.click_map(3000, 5020).line.values == pytest.approx(values[300:])
    desk.dock.controls.kind.activated.emit(1)
    desk.dock.depths.trigger()
    desk.dock.blocks.trigger()
    desk.settle()
    analysis = desk.click_plot(4000)
    assert analysis.sources[0].depth == pytest.approx(250, 0.02) and len(desk.dock.plots.section.patches) == 1
    assert analysis.inversion.blocks[0, 2:4].mean() == pytest.approx(250, 0.05)
    dipping = replace(analysis.inversion, blocks=np.array([[3900, 4000, 100, 300, 42.0]]), dips=np.array([135.0]))
    dipping = replace(dipping, deviations=np.full((1, 5), 30.0), dip_deviations=np.array([4.0]))
    dipping = replace(dipping, products=np.array([2970.0]), product_deviations=np.array([120.0]))
    section = desk.dock.plots.section
    draw_section(section, replace(analysis, inversion=dipping), "k", "r", "b")
    corners = [(3900, 100), (4000, 100), (3800, 300), (3700, 300)]
    assert section.patches[0].get_xy()[:4] == pytest.approx(np.array(corners))
    assert section.texts[-1].get_text() == "thickness × contrast 2970 ± 120 kg/m², 45 ± 4°"


def test_a_line_feature_is_picked_and_files_are_saved(desk, tmp_path):
    desk.open(
        vector_layer("LineString", [f"LINESTRING({EAST + 200} {NORTH + 3000},{EAST + 6000} {NORTH + 3000})"]), desk.grid
    )
    desk.dock.pick.trigger()
    desk.click_map(3000, 3030)
    analysis = desk.click_plot(1800)
    for name in ("a.csv", "a.png", "a.svg"):
        desk.dock.outputs.save(str(tmp_path / name))
    table = np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True)
    assert table["isolated"] == pytest.approx(analysis.separation.isolated.values) and table["distance"][-1] == 5800
    assert "#e8590c" in (tmp_path / "a.svg").read_text() and (tmp_path / "a.png").read_bytes()[1:4] == b"PNG"


def test_apply_to_grid_runs_in_the_background(desk):
    desk.draw(*ACROSS)
    desk.click_plot(1800)
    desk.dock.outputs.grid_menu.actions()[1].trigger()
    assert GridRun.running
    desk.settle(lambda: GridRun.running)
    assert "on the map" in desk.dock.outputs.run_bar.text.text()
    (layer,) = (n for n in QgsProject.instance().mapLayers().values() if "grid: only the anomaly at" in n.name())
    assert misfit(SMALL, read_raster(layer.source())) < 0.03


def test_a_stale_result_is_dropped(desk):
    desk.draw(*ACROSS)
    shown, controller = [], desk.dock.controller
    controller.analysed.connect(lambda: shown.append(controller.analysis.state.level))
    for level in (10.0, 20.0, 30.0):
        controller.change(level=level)
    desk.settle()
    assert shown == [30]


def test_the_project_brings_everything_back(desk, tmp_path):
    desk.draw(*BENT)
    desk.dock.level_bar.metres.setValue(-120)
    before, project = desk.click_plot(1850), QgsProject.instance()
    project.write(str(tmp_path / "p.qgz"))
    project.clear()
    assert desk.settle() is None and desk.dock.controller.state == State() and not project.isDirty()
    project.read(str(tmp_path / "p.qgz"))
    after = desk.settle()
    assert after.state == before.state and not project.isDirty()
    np.testing.assert_array_equal(after.separation.isolated.values, before.separation.isolated.values)


def test_format_one_opens_whole(application):
    text = Path(__file__).with_name("format-1.json").read_text()
    state = State.from_text(text)
    assert state.origin == Origin("grid_1", (((1.0, 2.0), (3.5, 4.0)),), "LOCAL_CS[]", "points_1", 7, "mag", "line")
    assert json.loads(text).items() <= json.loads(state.to_text()).items()


@pytest.mark.parametrize(
    "text", ['{"format": 99}', "{", '{"format": 1, "picks": ["a"]}', '{"format": 1, "level": NaN}', "[]"]
)
def test_a_newer_or_damaged_state_is_reported_and_kept(desk, text):
    with pytest.raises(InputError):
        State.from_text(text)
    QgsProject.instance().writeEntry(*PROJECT_ENTRY, text)
    desk.dock.controller.restore()
    assert "project" in desk.dock.hint.text() and QgsProject.instance().readEntry(*PROJECT_ENTRY)[0] == text


def test_it_survives_a_line_off_the_grid_a_new_crs_and_a_lost_layer(desk):
    assert desk.draw((-900, 100), (-800, 5000)) is None and "off the grid" in desk.dock.hint.text()
    before = desk.draw(*ACROSS)
    desk.canvas.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    assert desk.dock.overlay.line.getPoint(0, 0).x() == pytest.approx(135, abs=0.01) and desk.settle() is before
    desk.dock.controller.click(1800)
    QgsProject.instance().removeMapLayer(desk.grid)
    assert desk.settle() is None and "Choose a grid" in desk.dock.hint.text()


def test_unload_leaves_nothing_and_reload_restores(desk):
    state = desk.draw(*ACROSS).state
    desk.dock.controller.change(depths=True)
    desk.launcher.close()
    QTest.qWait(300)
    assert desk.canvas.mapTool() is None and not desk.tools.actions()
    assert not [item for item in desk.canvas.scene().items() if isinstance(item, QgsRubberBand)]
    desk.launcher = Launcher(desk)
    assert desk.settle().state.origin == state.origin


def test_the_plots_follow_a_dark_theme(desk):
    desk.draw(*ACROSS)
    desk.setStyleSheet("QWidget { color: #aaaaaa; background: #323232 }")
    QTest.qWait(50)
    assert desk.dock.plots.grab().toImage().pixelColor(2, 2).lightness() < 50
    assert QColor(desk.dock.plots.profile.yaxis.label.get_color()).lightness() > 200
