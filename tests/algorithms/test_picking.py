"""Picks on crowded maps, whose bodies are built in the wavenumber domain. Each limit holds for a single run."""

from functools import cache

import numpy as np
import pytest
from crowded import CELL, Scene
from fields import misfit, rms
from potfield.algorithms.anomalies.on_grids import separate_grid_anomalies
from potfield.algorithms.bodies.observations import GridObservations
from potfield.algorithms.filtering.filters import derivative
from potfield.algorithms.forward.directions import unit_vector
from potfield.algorithms.picking.picker import Picker
from potfield.algorithms.picking.picks import MapPick
from potfield.algorithms.readings.grid import Grid
from potfield.algorithms.runtime import progress
from potfield.algorithms.runtime.budget import Budget
from potfield.algorithms.runtime.errors import InputError

LIMITS = {"intrusion": 0.1, "pipe": 0.2, "bent": 0.3, "straight": 0.05, "low": 0.05}
"""Of the misfit of one click on each body of the knot."""


def grid_of(scene):
    return Grid(scene.values(np.random.default_rng(1)).astype(np.float32), CELL, CELL, south_up=True)


def cells(places):
    return np.c_[np.imag(places), np.real(places)] / CELL


@cache
def knot():
    """A bent dyke crosses a straight one and a lobed intrusion, which has a remanent pipe on its flank."""
    scene = Scene((110, 110))
    named = {
        "intrusion": scene.plug("intrusion", 1700 + 2000j, 700, 240, (0.12, 0.06j, 0), 0.9, lean=0.15),
        "pipe": scene.plug("pipe", 1050 + 1700j, 80, 70, strength=2.5, magnetisation=unit_vector(-20, 70)),
        "bent": scene.dyke(700 + 3000j, 3900 + 1500j, 60, 250, (20, 32), strength=2.5, lean=0.2j),
        "straight": scene.dyke(3000 + 600j, 3500 + 3700j, 80, strength=2),
        "low": scene.plug("pipe", 2000 + 600j, 90, 100, strength=-2),
    }
    grid = grid_of(scene)
    return scene, named, grid, Picker.of(grid)


def clicked(name):
    scene, named, _, picker = knot()
    return named[name], picker.select([MapPick(scene.click(named[name]))])


@pytest.mark.parametrize("name", LIMITS)
def test_one_click_takes_the_whole_body_and_nothing_else(name):
    (source, selection), grid = clicked(name), knot()[2]
    fields, (taken,) = (selection.field(), source.field), selection.anomalies
    assert misfit(*fields) < LIMITS[name]
    assert misfit(*(derivative(grid.with_values(each), "z").values for each in fields)) < LIMITS[name]
    assert abs(taken.depth / source.depth - 1) < 0.15
    assert taken.distance(cells(source.trace)).max() < (1.5 if name == "bent" else 0.2)


def test_the_stated_error_covers_the_real_one():
    covered = []
    for source, selection in map(clicked, LIMITS):
        real, stated = np.abs(selection.field() - source.field), selection.error()
        assert 1 / 2 < rms(stated) / rms(real) < 3
        covered.append(np.mean(real < 2 * stated))
    assert min(covered) > 0.6 and np.mean(covered) > 0.8


def test_a_line_takes_the_dyke_that_it_runs_along():
    _, named, _, picker = knot()
    stroke = MapPick(cells(named["bent"].trace[150:300:20]) + 1, "line")
    assert misfit(picker.select([stroke]).field(), named["bent"].field) < 0.3


def test_an_outline_leaves_what_crosses_it():
    (_, named, _, picker), centre = knot(), 1700 + 2000j
    loose = MapPick(cells(centre + 1.2 * (named["intrusion"].trace - centre)), "outline")
    assert misfit(picker.select([loose]).field(), named["intrusion"].field) < 0.1


def test_an_outline_takes_a_cluster_whole():
    _, named, _, picker = knot()
    both = MapPick(cells([700 + 2000j, 1300 + 2000j, 2500 + 700j, 2200 + 100j, 700 + 1200j]), "outline")
    assert misfit(picker.select([both]).field(), named["pipe"].field + named["low"].field) < 0.35


def test_an_outline_takes_a_pluton_of_many_parts_whole(rng):
    scene = Scene((100, 100))
    for _ in range(24):
        place = 2000 + 2000j + (rng.uniform(-900, 900) + 1j * rng.uniform(-350, 350)) * np.exp(0.8j)
        scene.plug("part", place, rng.uniform(120, 240), rng.uniform(30, 200), strength=rng.uniform(0.2, 1.5))
    pluton = sum(source.field for source in scene.sources)
    scene.plug("pipe", 3300 + 800j, 90, 80, strength=3)
    turn = np.linspace(0, 6.2, 20)
    outline = MapPick(cells(2000 + 2000j + (1400 * np.cos(turn) + 800j * np.sin(turn)) * np.exp(0.8j)), "outline")
    assert misfit(Picker.of(grid_of(scene)).select([outline]).field(), pluton) < 0.33


def test_picks_add_once_and_take_away_in_order():
    scene, named, _, picker = knot()
    first, low = (scene.click(named[name]) for name in ("straight", "low"))
    second = cells(named["straight"].trace[[60]])
    picks, undo = [MapPick(first), MapPick(second), MapPick(low)], MapPick(second, subtract=True)
    assert len(picker.select(picks).anomalies) == len(picker.select([undo, *picks]).anomalies) == 2
    left = picker.select([*picks, undo])
    assert np.array_equal(left.field(), picker.select([MapPick(low)]).field())
    assert left.field(np.s_[5:90:4], np.s_[::3]) == pytest.approx(left.field()[5:90:4, ::3], abs=1e-3)


def test_two_clicks_on_a_bent_dyke_take_it_once():
    scene, named, _, picker = knot()
    picks = [MapPick(scene.click(named["bent"])), MapPick(cells(named["bent"].trace[[20]]))]
    assert len(picker.select(picks).anomalies) == 1


def test_hovering_never_fits_and_then_shows_what_a_click_took():
    _, _, grid, picker = knot()
    (place,) = cells([1050 + 1700j])
    assert Picker.of(grid).under(*place) is None
    assert clicked("pipe")[1].anomalies[0].is_same(picker.under(*place))
    assert picker.under(-50, 20) is None


@pytest.mark.parametrize(("column", "doubted"), [(25, False), (30, True)])
def test_a_click_between_two_bodies_is_in_doubt(column, doubted):
    scene = Scene((60, 60))
    for east in (1000, 1400):
        scene.plug("pipe", east + 1200j, 60, 60)
    with progress.observed(progress.Recorder()) as log:
        Picker.of(grid_of(scene)).select([MapPick([30, column])])
    assert any("in doubt" in warning for warning in log.warnings) == doubted


def test_a_long_bent_dyke_is_followed_from_one_end():
    scene = Scene((70, 280))
    dyke = scene.dyke(500 + 900j, 10_600 + 1700j, 70, 200, strength=2)
    scene.plug("pipe", 5000 + 2200j, 80, 70, strength=2)
    selection = Picker.of(grid_of(scene)).select([MapPick(cells(dyke.trace[[100]]))])
    assert misfit(selection.field(), dyke.field) < 0.12


def test_a_body_wider_than_the_first_window_is_taken_whole():
    scene = Scene((200, 200))
    wide = scene.plug("intrusion", 4000 + 4000j, 2300, 300, (0.1, 0, 0))
    assert misfit(Picker.of(grid_of(scene)).select([MapPick(scene.click(wide))]).field(), wide.field) < 0.15


def test_a_pick_reads_only_a_window_of_a_huge_grid():
    scene, read, corner = Scene((80, 80)), [], 20_000
    pipe, grid = scene.plug("pipe", 1500 + 1500j, 80, 70), grid_of(scene)
    framed = np.pad(grid.values, 1, constant_values=np.nan)

    def window(*spans):
        read.extend(abs(end - corner - 37) for span in spans for end in (span.start, span.stop))
        return framed[np.ix_(*(np.clip(np.r_[span] - corner + 1, 0, 81) for span in spans))]

    selection = Picker(GridObservations(window, (40_000, 40_000), grid), Budget(100)).select(
        [MapPick([corner + 37] * 2)]
    )
    assert max(read) < 150
    assert misfit(selection.field(*[np.s_[corner : corner + 80]] * 2), pipe.field) < 0.05


@pytest.mark.parametrize(("gravity", "dy", "limit"), [(True, CELL, 0.03), (False, 2 * CELL, 0.1)])
def test_gravity_and_oblong_cells_work_too(gravity, dy, limit):
    scene, step = Scene((90, 90), gravity), int(dy / CELL)
    wanted = scene.plug("pipe", 1300 + 1500j, 170, 150, thickness=350)
    scene.plug("pipe", 2200 + 2100j, 240, 200, thickness=350)
    grid = Grid(5e4 + grid_of(scene).values[::step].astype(float), CELL, dy)
    isolated, _ = separate_grid_anomalies(grid, [np.array([[37 / step, 32]])])
    assert misfit(isolated.values, wanted.field[::step]) < limit


@pytest.mark.parametrize("noise", [0, 1])
@pytest.mark.parametrize("pick", [[20, 20], [-30, 5], [np.nan, 3]])
def test_a_pick_on_nothing_is_refused(rng, noise, pick):
    with pytest.raises(InputError, match="No pick is on an anomaly"):
        separate_grid_anomalies(Grid(7 + noise * rng.normal(size=(48, 48)), 10, 10), [np.array([pick])])


@cache
def strip():
    """A pipe between its like and a dyke that points at it, none of them joined, on a map 7 km long."""
    scene = Scene((64, 176))
    pipe = scene.plug("pipe", 1300 + 1300j, 110, 80, strength=2, lean=0.2)
    scene.plug("pipe", 800 + 1800j, 110, 80, strength=2)
    scene.dyke(1900 + 1200j, 3600 + 800j, 80, strength=3)
    grid, click = grid_of(scene), scene.click(pipe)
    return pipe, grid, click, Picker.of(grid).select([MapPick(click)])


def test_a_pick_takes_nothing_that_is_not_joined_to_it():
    pipe, _, _, selection = strip()
    outlines = np.concatenate([ring for anomaly in selection.anomalies for ring in anomaly.outline])
    assert CELL * np.linalg.norm(outlines - cells([1300 + 1300j]), axis=1).max() < 200
    assert misfit(selection.field(), pipe.field) < 0.05


def spiked(values):
    values = values.astype(float)
    values[30, 158] += 100 * np.ptp(values)
    return values


@pytest.mark.parametrize(
    ("change", "scale"),
    [
        pytest.param(np.copy, 1 + 3e-7, id="last digits"),
        pytest.param(lambda values: spiked(values) + 50_000, 1000, id="spike 5 km away, constant and unit"),
    ],
)
def test_what_is_not_the_anomaly_does_not_change_the_reading(change, scale):
    _, grid, click, plain = strip()
    selection = Picker.of(grid.with_values(change(grid.values) * np.float32(scale))).select([MapPick(click)])
    (before,), (after,) = plain.anomalies, selection.anomalies
    assert misfit(selection.field() / scale, plain.field()) < 1e-5
    assert misfit(selection.error() / scale, plain.error()) < 1e-3
    assert after.depth == pytest.approx(before.depth, rel=1e-5) and after.doubt == before.doubt


def test_gaps_barely_change_the_reading():
    """One cell in twenty, and a patch on the pipe's flank."""
    _, grid, click, plain = strip()
    values = np.where(np.random.default_rng(3).random(grid.values.shape) < 0.05, np.nan, grid.values)
    values[22:28, 24:34] = np.nan
    selection = Picker.of(grid.with_values(values)).select([MapPick(click)])
    assert misfit(selection.field(), plain.field()) < 0.05
    assert selection.anomalies[0].depth == pytest.approx(plain.anomalies[0].depth, rel=0.1)


def test_the_order_of_the_rows_does_not_change_the_reading():
    _, grid, ((row, column),), plain = strip()
    flipped = Picker.of(Grid(grid.values[::-1], CELL, CELL)).select([MapPick([len(grid.values) - 1 - row, column])])
    assert misfit(flipped.field()[::-1], plain.field()) < 1e-5
    assert flipped.anomalies[0].depth == pytest.approx(plain.anomalies[0].depth, rel=1e-5)
