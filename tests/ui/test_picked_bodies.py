import threading
import time
from dataclasses import replace
from functools import cache, partial
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
from crowded import CELL, HEIGHT, Scene
from desk import LEFT, move
from in_qgis import EAST, NORTH, run, write_raster
from picking_desk import CONTROL, SHIFT, ring
from potfield.algorithms.bodies.measures import Figure
from potfield.algorithms.bodies.observed import GRAVITY, TOTAL_FIELD
from potfield.algorithms.bodies.targets import DrillTarget, Held, fit_target
from potfield.algorithms.forward.directions import unit_vector
from potfield.algorithms.runtime import progress
from potfield.processing_provider.history.histories import state_units
from potfield.ui import PICKS_ENTRY
from potfield.ui.launcher import Launcher
from potfield.ui.picking.hints import told_facts
from potfield.ui.picking.readout import hole_text, stated
from potfield.ui.picking.state import GridFacts, PickingState
from qgis.core import QgsProject, QgsRasterLayer
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt, QTimer
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

pytestmark = pytest.mark.draws
DYKE, PIPE = (900, 1250), (1950, 1300)
COVER, GROUND, DIP, REMANENCE = 70, 300, 60, (30, 120)
FIELD = {"strength": 52000, "inclination": -60, "declination": 5}
SAMPLES = Path(__file__).parent
TEMPORARY = "TEMPORARY_OUTPUT"


@cache
def survey(gravity=False):
    """A dyke that dips east, and a remanent pipe."""
    scene = Scene((64, 64), gravity)
    scene.dyke(DYKE[0] + 600j, DYKE[0] + 1900j, COVER, strength=3, lean=1 / np.tan(np.radians(DIP)), thickness=400)
    scene.plug("pipe", complex(*PIPE), 90, COVER, strength=3, magnetisation=unit_vector(*REMANENCE))
    return scene.values(np.random.default_rng(1))[::-1]


def layer_of(path, values, **options):
    return QgsRasterLayer(write_raster(path, values, **{"cell": CELL, **options}), path.stem)


@pytest.fixture
def unknown(bare, tmp_path):
    bare.take_tool(layer_of(tmp_path / "grid.tif", survey()))
    return bare


@pytest.fixture
def desk(unknown):
    unknown.describe(kind=TOTAL_FIELD, clearance=HEIGHT, ground=GROUND, **FIELD)
    return unknown


def kept_layers(desk):
    desk.panel.fit.click()
    desk.settle(lambda: desk.panel.applier.busy)
    assert "on the map" in desk.panel.applier.bar.text.text()
    return [QgsProject.instance().mapLayersByName(f"grid: {name}")[0] for name in ("bodies", "holes", "solids")]


def alike(values):
    """Two runs of one fit can differ in their eighth digit."""
    return pytest.approx(values, rel=1e-5, abs=1e-6, nan_ok=True)


def assert_same(answer, body, hole):
    for name, estimate in answer.figures.items():
        if np.isfinite(estimate.value):
            assert (body[name], body[f"{name}_sd"]) == alike((estimate.value, estimate.deviation))
    for name in ("azimuth", "plunge", "entry", "entry_sd", "chance"):
        assert hole[name] == alike(getattr(answer.hole, name))


def test_the_panel_asks_what_it_lacks_and_assumes_no_main_field(unknown):
    desk, status = unknown, unknown.panel.status
    assert len(desk.gesture(DYKE)) == 1 and desk.panel.apply.isEnabled() and not desk.panel.fit.isEnabled()
    assert desk.panel.facts.form.isVisible() and "measures" in status.text() and "clearance" in status.text()
    desk.describe(kind=TOTAL_FIELD, clearance=HEIGHT, inclination=-60, declination=5)
    assert desk.answer is None and "strength" in status.text()
    for strength, said in (("strong", "not a number"), (52, "Give it in nT")):
        desk.describe(strength=strength)
        assert desk.answer is None and said in status.text() and len(desk.taken) == 1
    desk.describe(date="1066-10-14")
    assert desk.answer is None and "1066" in status.text()
    desk.describe(date="2010-06-01")
    assert "IGRF-14" in desk.panel.body.remarks.text() and not desk.panel.facts.numbers["inclination"].text()
    assert desk.answer.figures["top"].value == -desk.answer.figures["depth"].value
    assert "ground at 0 m" in desk.panel.facts.fold.text()
    bodies, holes, _ = kept_layers(desk)
    assert_same(desk.answer, next(bodies.getFeatures()), next(holes.getFeatures()))


def test_a_click_shows_a_first_answer_the_preview_the_full_fit_and_then_its_ensemble_and_hole(desk):
    view, session, seen = desk.panel.body, desk.session, {}
    desk.panel.modeller.changed.connect(lambda: seen.setdefault(desk.answer, (view.figures.text(), session.picture)))
    desk.gesture(DYKE)
    _, (first, (early, no_picture)), (fitted, (middle, picture)), (full, (late, _)) = seen.items()
    assert first.hasty and no_picture is None and not fitted.hasty and picture is not None
    assert not fitted.has_ensemble and "±" not in early + middle and "±" in late and full is desk.answer
    figures = {name: each.value for name, each in full.figures.items()}
    assert figures["depth"] == pytest.approx(COVER, abs=15) and figures["top"] == GROUND - figures["depth"]
    assert figures["dip"] == pytest.approx(DIP, abs=8) and figures["dip_direction"] == pytest.approx(90, abs=5)
    assert stated(full.figures["depth"], " m") in late and "chance of a hit" in view.hole.text()

    assert view.plot.isVisible() and view.plot.height() > 300 and not desk.panel.facts.form.isVisible()
    step = desk.on_section(100, 0) - desk.on_section(0, 100)
    assert abs(step.x() - step.y()) <= 2, "the section is true to scale"
    collar = desk.panel.holes.collar.asGeometry().centroid().asPoint()
    assert f"{collar.x():.0f}, {collar.y():.0f}" in view.hole.text() and full.hole.collar[2] == pytest.approx(GROUND)
    assert 0 < collar.x() - EAST - DYKE[0] < 400 and abs(collar.y() - NORTH - DYKE[1]) < 200
    across, down = np.abs(np.diff(full.section.hole, axis=0)[0])
    aimed = replace(full, hole=replace(full.hole, plunge=np.degrees(np.arctan2(down, across))))
    along_strike = replace(full, section=replace(full.section, hole=full.section.hole * (0, 1)))
    assert "steeper" not in hole_text(aimed)
    assert "steeper" in hole_text(replace(along_strike, hole=replace(full.hole, plunge=45)))
    desk.panel.close()
    assert not desk.panel.holes.collar.numberOfVertices()


def patch_fits(monkeypatch, hasty, full):
    """Each is given the real fit, to call or not."""

    def fit(observed, mark, remanence, is_hasty):
        return (hasty if is_hasty else full)(partial(fit_target, observed, mark, remanence, is_hasty))

    monkeypatch.setattr("potfield.ui.picking.answers.fit_target", fit)


def really(fit):
    return fit()


def test_a_first_answer_is_marked_cannot_be_held_and_outlasts_a_stop(desk, monkeypatch):
    begun, view, top = [], desk.panel.body, desk.panel.holes.top

    def endless_at_first(fit):
        begun.append(fit)
        while len(begun) == 1:
            progress.check_cancelled()
            time.sleep(0.002)
        return fit()

    patch_fits(monkeypatch, really, endless_at_first)
    desk.gesture(PIPE, wait=False)
    desk.settle(lambda: not begun)
    desk.canvas.zoomByFactor(0.6)
    desk.settle(lambda: desk.session.busy)
    assert len(begun) == 1 and desk.panel.modeller.step, "the full fit goes on while the map moves"
    desk.panel.halt.click()
    desk.rest()
    assert desk.answer.hasty and desk.taken and top.numberOfVertices() and "first answer" in view.remarks.text()
    assert "First answer" in [text.get_text() for text in view.plot.field.texts] and not desk.handle_count
    assert not any(box.isEnabled() for box in view.holds.values()) and not desk.panel.reduce.isVisible()
    place = desk.on_section(0, desk.answer.figures["top"].value)
    desk.drag_section(place, place + QPoint(0, 30))
    assert desk.panel.modeller.held == Held()
    desk.panel.halt.click()
    desk.rest()
    assert desk.answer.has_ensemble and "first answer" not in view.remarks.text() and view.holds["dip"].isEnabled()
    assert "First answer" not in [text.get_text() for text in view.plot.field.texts] and desk.handle_count == 3


def test_the_full_fit_has_the_last_word(desk, monkeypatch):
    pictures = []
    patch_fits(monkeypatch, lambda _: None, lambda fit: pictures.append(desk.session.picture) or fit())
    desk.gesture(DYKE)
    assert desk.answer.has_ensemble and pictures == [None] and not desk.panel.status.isVisible()
    patch_fits(monkeypatch, really, lambda _: None)
    desk.gesture(PIPE)
    assert desk.answer is None and "No body there" in desk.panel.status.text() and len(desk.taken) == 1
    assert not desk.panel.holes.top.numberOfVertices()


def test_the_fits_take_turns_and_that_under_the_cursor_comes_last(desk):
    modeller, scout, turns = desk.panel.modeller, desk.panel.tool.scout, []

    def note():
        others = {"pick": desk.session.selecting, "preview": desk.session.picturing, "cursor": scout.jobs}
        turns.append("+".join(filter(None, [modeller.step, *(name for name in others if others[name].working)])))

    timer = QTimer(interval=1, timeout=note)
    modeller.changed.connect(note)
    timer.start()
    desk.gesture(DYKE, wait=False)
    desk.hover(*PIPE)
    desk.rest()
    desk.scouted()
    timer.stop()
    order = [turn for turn, _ in groupby(filter(None, turns))]
    assert order == ["glance", "pick", "preview", "fit", "sample", "cursor"] and desk.panel.tool.hovered


def test_each_listed_body_has_its_section_and_fitbodies_gives_the_same(desk, tmp_path):
    rows, columns = np.indices((50, 50))
    feet = layer_of(tmp_path / "dem.tif", (GROUND + 0.5 * rows + columns) / 0.3048, cell=60)
    state_units(feet, "ft")
    desk.describe(dem=QgsProject.instance().addMapLayer(feet).id())
    desk.gesture((DYKE[0], 800), (DYKE[0], 1700))
    dyke = desk.answer
    desk.gesture(PIPE, keys=SHIFT)
    pipe, listed = desk.answer, desk.panel.bodies
    assert pipe is not dyke and listed.currentRow() == 1 and GROUND < pipe.hole.collar[2] < GROUND + 60
    QTest.mouseClick(listed.viewport(), LEFT, pos=listed.visualItemRect(listed.item(0)).center())
    assert desk.answer is dyke
    desk.type_in(desk.panel.body.holds["thickness"], 45)
    desk.rest()
    bodies, holes, solids = kept_layers(desk)
    assert bodies.featureCount() == solids.featureCount() == 2
    for each in zip((desk.answer, pipe), bodies.getFeatures(), holes.getFeatures()):
        assert_same(*each)

    desk.gesture(DYKE, keys=CONTROL)
    assert desk.answer is pipe and listed.currentRow() == 0
    QgsProject.instance().removeMapLayer(feet)
    desk.rest()
    assert desk.answer is None and "was removed" in desk.panel.status.text()


def test_gravity_from_a_sensor_raster_and_a_lasso_round_two_bodies(bare, tmp_path):
    desk, grid = bare, layer_of(tmp_path / "grid.tif", 1000 * survey(gravity=True))
    state_units(grid, "µGal")
    desk.take_tool(grid)
    drape = QgsProject.instance().addMapLayer(layer_of(tmp_path / "drape.tif", np.full((64, 64), GROUND + HEIGHT)))
    desk.describe(sensor=drape.id())
    assert len(desk.gesture(*ring(1350, 1270, 1050, 0.95))) == 2 and "the ground" in desk.panel.status.text()
    desk.describe(ground=GROUND)
    answers = []
    for row in range(2):
        desk.panel.bodies.setCurrentRow(row)
        desk.rest()
        answers.append(desk.answer)
        assert abs(desk.answer.target.body.centre - desk.taken[row].bodies[0].centre) < 150
    assert desk.answer.target.observed.kind == GRAVITY and "kg/m³" in desk.panel.body.figures.text()
    bodies, holes, _ = kept_layers(desk)
    for each in zip(answers, bodies.getFeatures(), holes.getFeatures()):
        assert_same(*each)


def test_a_drag_refits_as_it_goes_off_the_main_thread_and_can_be_undone(desk, monkeypatch):
    threads, holding = set(), DrillTarget.holding
    monkeypatch.setattr(DrillTarget, "holding", lambda *given: threads.add(threading.get_ident()) or holding(*given))
    desk.gesture(DYKE)
    free, plot, top = desk.answer, desk.panel.body.plot, desk.handle("top")
    frame = plot.size(), plot.depth.get_xlim(), plot.depth.get_ylim()
    QTest.mousePress(plot, LEFT, pos=desk.on_section(*desk.handle("dip")))
    misfits = [free.misfits[0]]
    for dip in (85, 120):
        move(plot, desk.on_section(*(top + 300 * np.array([np.cos(np.radians(dip)), -np.sin(np.radians(dip))]))), LEFT)
        desk.rest()
        assert desk.answer.held.dip == pytest.approx(dip, abs=2) and not desk.answer.has_ensemble
        assert (plot.size(), plot.depth.get_xlim(), plot.depth.get_ylim()) == frame
        misfits.append(desk.answer.misfits[0])
    assert misfits == sorted(misfits) and not desk.session.store.picks[0].holds
    assert not np.allclose(desk.answer.section.modelled, free.section.modelled)
    QTest.mouseRelease(plot, LEFT, pos=desk.on_section(*desk.handle("dip")))
    desk.rest()
    assert desk.answer.has_ensemble and "disagrees" in desk.panel.body.remarks.text()
    assert desk.answer.figures["dip_direction"].value == pytest.approx(270, abs=5)
    assert threads and threading.get_ident() not in threads
    desk.panel.undo.click()
    assert desk.answer is free


def test_the_top_the_thickness_and_the_contrast_are_held_and_let_go(desk):
    desk.gesture(DYKE)
    free, view = desk.answer, desk.panel.body
    for name, shift in (("top", (0, -40)), ("thickness", (40, 0))):
        start, end = desk.on_section(*desk.handle(name)), desk.on_section(*(desk.handle(name) + shift))
        before, sine = desk.answer.figures[name].value, np.sin(np.radians(desk.answer.figures["dip"].value))
        desk.drag_section(start, end)
        assert desk.answer.figures[name].value == pytest.approx(float(view.holds[name].text()), rel=0.02)
        assert desk.answer.figures[name].value - before == pytest.approx(-40 if name == "top" else 80 * sine, abs=8)
    assert view.figures.text().count("held") == 2
    place, keys = QPointF(desk.on_section(*desk.handle("top"))), Qt.KeyboardModifier.NoModifier
    QApplication.sendEvent(view.plot, QMouseEvent(QEvent.Type.MouseButtonDblClick, place, LEFT, LEFT, keys))
    desk.rest()
    assert desk.answer.held.top is None and desk.answer.held.thickness
    view.let_go.click()
    assert desk.answer is free and not view.let_go.isEnabled() and not view.holds["thickness"].text()

    contrast = round(2 * free.figures["contrast"].value, 3)
    desk.type_in(view.holds["contrast"], contrast)
    desk.rest()
    assert desk.answer.figures["contrast"].value == pytest.approx(contrast, rel=0.02)
    assert desk.answer.figures["thickness"].value < 0.7 * free.figures["thickness"].value
    desk.type_in(view.holds["top"], 1000)
    desk.rest()
    assert "above the sensors" in desk.panel.status.text() and view.let_go.isVisible()


def test_a_remanent_body_hands_its_direction_to_the_reduction(desk, monkeypatch):
    opened = []
    monkeypatch.setattr("processing.createAlgorithmDialog", lambda *given: opened.append(given) or desk)
    desk.gesture(DYKE)
    assert not desk.panel.reduce.isVisible()
    desk.gesture(PIPE)
    assert desk.panel.reduce.isVisible() and "remanent" in desk.panel.body.remarks.text()
    desk.panel.reduce.click()
    ((name, parameters),) = opened
    direction = unit_vector(parameters["MAGNETISATION_INCLINATION"], parameters["MAGNETISATION_DECLINATION"])
    assert np.dot(direction, unit_vector(*REMANENCE)) > np.cos(np.radians(10))
    assert (name, parameters["INCLINATION"], parameters["DECLINATION"]) == ("potfield:reducetopole", -60, 5)
    assert run("reducetopole", **parameters, OUTPUT=TEMPORARY)["OUTPUT"]


def test_the_model_stops_and_resumes(desk):
    desk.gesture(DYKE, wait=False)
    assert "Fitting" in desk.panel.bar.text()
    desk.panel.halt.click()
    desk.rest()
    assert desk.answer is None and not desk.taken and desk.panel.halt.text() == "Resume"
    desk.panel.halt.click()
    desk.rest()
    assert desk.answer.has_ensemble and desk.taken and not desk.panel.halt.isVisible()


def test_the_figures_show_without_matplotlib(bare, tmp_path, monkeypatch):
    monkeypatch.setattr("potfield.processing_provider.requirements.installed", lambda name: name != "matplotlib")
    bare.take_tool(layer_of(tmp_path / "grid.tif", survey()))
    bare.describe(kind=TOTAL_FIELD, clearance=HEIGHT, **FIELD)
    bare.gesture(DYKE)
    assert bare.panel.body.plot is None and "±" in bare.panel.body.figures.text()


def test_facts_and_holds_are_saved_with_the_project(desk, tmp_path):
    project, path = QgsProject.instance(), str(tmp_path / "held.qgz")
    desk.gesture(DYKE)
    desk.type_in(desk.panel.body.holds["dip"], 70)
    desk.rest()
    figures = desk.answer.figures
    assert project.write(path)
    project.clear()
    desk.launcher.close()
    desk.launcher = Launcher(desk)
    assert project.read(path)
    desk.take_tool(project.mapLayersByName("grid")[0])
    for name, estimate in desk.answer.figures.items():
        assert vars(estimate) == alike(vars(figures[name]))
    assert desk.panel.body.holds["dip"].text() == "70"
    project.removeMapLayer(desk.session.store.layer)
    desk.rest()
    assert desk.session.store.facts.clearance == HEIGHT and desk.answer is None


def test_a_project_of_format_1_opens_whole_and_is_kept_as_format_2(bare, tmp_path):
    project, grid = QgsProject.instance(), layer_of(tmp_path / "grid.tif", survey())
    text = (SAMPLES / "picks-format-1.json").read_text().replace("survey_1f0c", grid.id())
    project.addMapLayer(grid)
    project.writeEntry(*PICKS_ENTRY, text)
    bare.launcher.close()
    bare.launcher = Launcher(bare)
    picks = bare.session.store.picks
    assert [(pick.kind, pick.holds) for pick in picks] == [("point", ()), ("line", ()), ("outline", ())]
    assert bare.session.store.facts is None and project.readEntry(*PICKS_ENTRY)[0] == text
    bare.session.store.set_facts(GridFacts(clearance=HEIGHT))
    text = project.readEntry(*PICKS_ENTRY)[0]
    assert '"format": 2' in text and PickingState.from_text(text).set_of(grid.id()).picks == picks


def test_format_2_still_opens(application):
    text = (SAMPLES / "picks-format-2.json").read_text()
    state = PickingState.from_text(text)
    (click, lasso), facts = state.sets[0].picks, state.sets[0].facts
    assert click.held(0) == Held(top=240, contrast=0.15) and lasso.holds == (Held(), Held(dip=110, thickness=35))
    assert (facts.kind, facts.clearance, facts.dem, facts.typed_field) == (
        TOTAL_FIELD,
        80,
        "srtm_90be",
        (52100, -53, 7),
    )
    assert state.sets[1].facts == GridFacts(GRAVITY, "drape_5d10", ground=310) and state.to_text() == text.strip()
    for old, new in (("240.0", "NaN"), ("80.0", '"high"'), ("gravity in", "radar in"), ('"holds"', '"held"')):
        with pytest.raises(ValueError, match="damaged"):
            PickingState.from_text(text.replace(old, new))


def test_a_grids_units_and_history_fill_the_form(application, tmp_path):
    def made(name, grid, **parameters):
        return QgsRasterLayer(run(name, INPUT=grid, OUTPUT=str(tmp_path / f"{name}.tif"), **parameters)["OUTPUT"], name)

    assert told_facts(layer_of(tmp_path / "grid.tif", survey())) == GridFacts()
    assert told_facts(layer_of(tmp_path / "bouguer_mGal.tif", survey())) == GridFacts(GRAVITY)
    demo = QgsRasterLayer(run("demosurvey", OUTPUT=str(tmp_path / "demo.tif"), TRUTH=TEMPORARY)["OUTPUT"], "demo")
    facts = GridFacts(TOTAL_FIELD, clearance=150, inclination=-65, declination=5)
    assert told_facts(demo) == facts
    assert told_facts(made("upwardcontinue", demo, DISTANCE=50)) == replace(facts, clearance=200)
    assert told_facts(made("reducetopole", demo, DATE="2010-06-01")) == replace(facts, inclination=90, declination=0)
    assert not told_facts(made("derivative", demo)).kind


@pytest.mark.parametrize(
    ("value", "deviation", "unit", "text"),
    [
        (96.43, 7.26, " m", "96 ± 7 m"),
        (1234.5, 260, " m", "1230 ± 260 m"),
        (0.04312, 0.0123, " SI", "0.043 ± 0.012 SI"),
        (61.2, 0.31, "°", "61 ± 0.3°"),
        (-0.2, 3, "°", "0 ± 3°"),
        (412.6, np.nan, " kg/m³", "413 kg/m³"),
    ],
)
def test_a_figure_is_stated_as_finely_as_it_is_known(value, deviation, unit, text):
    assert stated(Figure(value, deviation), unit) == text
