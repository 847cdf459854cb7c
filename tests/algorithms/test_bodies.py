"""The engine that fits bodies, against closed forms."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from fields import mesh
from hypothesis import given, settings
from hypothesis import strategies as st
from potfield.algorithms.bodies import body as numbers
from potfield.algorithms.bodies import solids
from potfield.algorithms.bodies.body import Body, PlanForm
from potfield.algorithms.bodies.demagnetisation import demagnetising_tensor, induced, magnetisation
from potfield.algorithms.bodies.fields import Response, field_of
from potfield.algorithms.bodies.marks import Mark
from potfield.algorithms.bodies.observations import GridObservations, PointObservations, level_at
from potfield.algorithms.bodies.observed import GRADIENT, GRAVITY, TOTAL_FIELD, AmbientField, Observed
from potfield.algorithms.bodies.physics import ANY_GRAVITY, ANY_MAGNETICS
from potfield.algorithms.bodies.priors import strides
from potfield.algorithms.bodies.remarks import only_product_is_fixed, remarks
from potfield.algorithms.bodies.targets import Held, fit_target
from potfield.algorithms.bodies.windows import MOST_MEANS, BodyWindow, Focus
from potfield.algorithms.fitting.gaussian_process import CorrelatedNoise, Ordering
from potfield.algorithms.forward.directions import unit_vector
from potfield.algorithms.forward.plates import Plates
from potfield.algorithms.forward.prisms import prism_gravity, prism_hessian
from potfield.algorithms.readings.grid import Grid
from potfield.algorithms.runtime.errors import InputError
from slabs import FIELD, Slab, X, Y, ground, measured

SEEDS = st.integers(0, 2**32 - 1).map(np.random.default_rng)
PLANS = pytest.mark.parametrize("plan", PlanForm)
AMBIENT = AmbientField(*FIELD)


def scattered(random, count, reach):
    return random.uniform(-reach, reach, (count, 2)) @ [1, 1j]


def five(hessian):
    return np.array([hessian[2, 2], (hessian[0, 0] - hessian[1, 1]) / 2, hessian[0, 1], hessian[0, 2], hessian[1, 2]])


def assert_close(found, truth, share):
    assert np.abs(found - truth).max() < share * np.abs(truth).max()


def box(length, width, depth, height, strike=0.0, centre=0j):
    return Body.box(centre, length, width, strike, depth, 0.0).with_numbers({numbers.HEIGHT: np.log(height)})


def any_body(random, plan, tapers=True):
    """It leans, and its plan bends or has lobes."""
    sizes = random.uniform((250, 30, 60, 100, -3), (500, 90, 200, 400, 3))
    body = box(*sizes, scattered(random, 1, 100)[0])
    if plan is not PlanForm.BOX:
        body = body.as_ribbon(body.course, 4) if plan is PlanForm.RIBBON else body.as_blob(3)
    body = replace(body, tapers=tapers)
    spreads = {index: 0.5 if index < numbers.COMMON else 0.06 for index in body.free if index >= numbers.PLUNGE}
    return body.with_numbers({index: random.uniform(-spread, spread) for index, spread in spreads.items()})


# Plates


@given(SEEDS, st.sampled_from([1, -1]))
def test_a_plate_is_a_thin_prism_from_above_and_from_below(random, side):
    (length, width), thickness = random.uniform(20, 400, 2), 0.02
    places, heights = scattered(random, 30, 600), side * random.uniform(20, 300, 30) - 100
    plate = Plates(box(length, width, 1, 1).ring[None], np.array([100.0]), places, heights)
    prism = places.real, places.imag, heights, (-length, length, -width, width, *100 + thickness * np.r_[-0.5, 0.5])
    assert_close(thickness * plate.pulls()[0, 0], prism_gravity(*prism), 1e-4)
    assert_close(thickness * plate.gradients()[0], five(prism_hessian(*prism)), 1e-4)


def test_a_sensor_level_with_a_plate_and_in_line_with_an_edge_has_the_field_of_one_beside_it():
    places, heights = np.array([300 + 50j, 300 + 50.01j]), np.array([-100, -99.99])
    plate = Plates(box(100, 50, 1, 1).ring[None].round(9), np.array([100.0]), places, heights)
    assert_close(*plate.gradients()[0].T, 1e-3)
    assert plate.pulls()[0, 0, 0] == 0


@given(SEEDS, st.sampled_from([1, -1]), st.booleans())
def test_a_plates_changes_are_its_differences(random, side, is_gravity):
    corners, couplings = any_body(random, PlanForm.BLOB).ring[None], random.normal(size=5)
    sensors = scattered(random, 20, 600), side * random.uniform(20, 300, 20) - 100
    move, sink = scattered(random, corners.size, 1)[None], random.normal()

    def field(step):
        plate = Plates(corners + step * move, np.array([100 + step * sink]), *sensors)
        return plate.pulls()[0, 0] if is_gravity else couplings @ plate.gradients()[0]

    plate = Plates(corners, np.array([100.0]), *sensors)
    at_start, at_end, sinking = plate.pull_changes() if is_gravity else plate.gradient_changes(couplings)
    starts, ends = ((each * plate.normal.conj()).real[0] for each in (move, np.roll(move, -1)))
    assert_close(starts @ at_start[0] + ends @ at_end[0] + sink * sinking[0], (field(1e-3) - field(-1e-3)) / 2e-3, 1e-5)


@given(SEEDS, st.sampled_from([(1, 1e-2), (2, 1e-4)]))
def test_a_stack_of_plates_is_a_prism_whichever_way_it_strikes(random, accuracy):
    length, width, depth, height, strike = random.uniform((20, 20, 30, 20, -3), (600, 600, 300, 1500, 3))
    body = replace(box(length, width, depth, height, strike), strength=np.ones(1))
    places, heights = scattered(random, 40, 2 * depth), random.uniform(0, 50, 40)
    prism = places.real, places.imag, heights, (-length, length, -width, width, depth, depth + height)
    (precision, share), turned = accuracy, places * np.exp(1j * strike)
    assert_close(field_of(body, ANY_GRAVITY, turned, heights, precision), prism_gravity(*prism), share)
    vertical = replace(ANY_GRAVITY, terms=np.eye(5)[:1])
    assert_close(field_of(body, vertical, turned, heights, precision), prism_hessian(*prism)[2, 2], share)


@pytest.mark.parametrize("kind", [GRAVITY, GRADIENT, TOTAL_FIELD])
def test_a_leaning_box_gives_the_field_of_a_dipping_slab_in_its_unit(kind):
    body = Body.box(1100 + 1200j, 300, 60, np.pi / 2, 160, 400)
    body = body.with_numbers({numbers.HEIGHT: np.log(300), numbers.LEAN: -np.tan(np.radians(30))})
    strength = 0.05 * AMBIENT.direction if kind == TOTAL_FIELD else np.array([500.0])
    physics, z = Observed(None, None, kind, AMBIENT).physics, ground(X, Y) + 60
    assert_close(field_of(replace(body, strength=strength), physics, X + 1j * Y, z), clean(Slab(), kind, X, Y, z), 2e-3)


@PLANS
@pytest.mark.parametrize("physics", [ANY_GRAVITY, ANY_MAGNETICS], ids=["gravity", "magnetic"])
@given(random=SEEDS, tapers=st.booleans())
def test_a_bodys_derivatives_are_its_differences(plan, physics, random, tapers):
    """A third of the sensors are in a valley beside it, lower than its top."""
    body, strength = any_body(random, plan, tapers), random.normal(size=physics.size)
    places = np.r_[scattered(random, 20, 500), 1500 * np.exp(1j * random.uniform(0, 7, 10))]
    sensors = places, np.r_[random.uniform(-20, 50, 20), body.top - random.uniform(0, 500, 10)]

    def difference(step):
        up, down = (Response(replace(body, numbers=body.numbers + s), physics, *sensors, 5) for s in (step, -step))
        return strength @ (up.fields - down.fields) / 2e-4

    differences = np.array([difference(step) for step in 1e-4 * np.diag(strides(body))[body.free]])
    derivatives = Response(body, physics, *sensors, 5).derivatives(strength)
    for part in (np.s_[:, :20], np.s_[:, 20:]):
        assert_close(derivatives[part], differences[part], 1e-4)


# The Gaussian process


@cache
def process():
    """Its ordering, its variances and a root of its covariance, which is written out in full."""
    random, count = np.random.default_rng(3), 900
    places, heights = scattered(random, count, 750), random.uniform(0, 20, count)
    ordering = Ordering(places, heights, np.zeros(count), np.ones(count), 50.0)
    variances = np.r_[1, 4 * 2.0 ** np.arange(ordering.kernels.shape[-1] - 1)]
    squares = np.abs(places - places[:, None]) ** 2 + (heights - heights[:, None]) ** 2
    kernels = (each * np.exp(-squares / 2 / (50 * 2**octave) ** 2) for octave, each in enumerate(variances[1:]))
    return ordering, variances, np.linalg.cholesky(variances[0] * np.eye(count) + sum(kernels))


def test_the_innovations_of_a_known_covariance_are_white():
    ordering, variances, root = process()
    whitened = CorrelatedNoise.fitted(ordering, root[:, 0], variances, steps=0).innovations(root)
    covariance = whitened @ whitened.T
    assert np.diag(covariance) == pytest.approx(1)
    assert np.sum((covariance - np.eye(len(root))) ** 2) / len(root) < 0.03
    assert np.abs(covariance - np.eye(len(root))).max() < 0.15


def test_the_variances_are_recovered(rng):
    """The map holds too few of the broader waves to tell theirs. Student's scale is below a normal law's variance,
    and most so for the white noise."""
    ordering, variances, root = process()
    found = [CorrelatedNoise.fitted(ordering, root @ rng.normal(size=len(root)), steps=12).variances for _ in range(6)]
    white, *kernels = np.exp(np.log(found).mean(0))[:4] / variances[:4]
    assert 0.5 < white < 1 and kernels == pytest.approx([1] * 3, rel=0.3)


def test_a_spike_is_weighed_down_and_leaves_the_variances(rng):
    ordering, _, root = process()
    values = root @ rng.normal(size=len(root))
    spiked = values + 300 * (np.arange(values.size) == ordering.scales.argmin())
    plain, noise = (CorrelatedNoise.fitted(ordering, each, steps=12) for each in (values, spiked))
    assert list(noise.variances[:3] / plain.variances[:3]) == pytest.approx([1] * 3, rel=0.3)
    assert noise.weights(noise.innovations(spiked))[ordering.scales.argmin()] < 0.01


@given(SEEDS)
def test_the_weights_give_the_gradient_of_the_misfit(random):
    ordering, variances, root = process()
    values, way = root @ random.normal(size=len(root)), random.normal(size=len(root))
    noise = CorrelatedNoise.fitted(ordering, values, variances, 0, leverages=random.uniform(0, 1, len(root)))
    assert way @ (ordering.averaging @ values) == pytest.approx((ordering.spreading @ way) @ values)
    innovations = noise.innovations(values)
    up, down = noise.misfits(noise.innovations(np.c_[values + 1e-5 * way, values - 1e-5 * way]))
    gradient = noise.whitening.T @ (2 * noise.weights(innovations) * innovations)
    assert (up - down) / 2e-5 == pytest.approx(gradient @ way, abs=1e-4)


# Windows


def window_of(observations, centre, depth, spacing):
    return BodyWindow.of(observations, Focus.on([np.array([centre])], [depth], observations.origin), spacing)


def plane(places):
    return 5e4 + 0.3 * places.real - 0.7 * places.imag


@settings(max_examples=6)
@given(SEEDS)
def test_a_windows_means_are_exact_in_any_order_of_the_rows(random):
    places = scattered(random, 2500, 1000)
    columns, order = (places, plane(1j * places) / 100, np.abs(places) ** 2), random.permutation(places.size)
    window, shuffled = (
        window_of(PointObservations.of(*(column[rows] for column in columns)), 0j, 100, 32) for rows in (..., order)
    )
    assert np.array_equal(window.values, shuffled.values) and np.array_equal(window.places, shuffled.places)
    assert window.places.size <= MOST_MEANS and window.ordering.counts.sum() == places.size
    assert window.elevations == pytest.approx(plane(1j * window.places) / 100)
    squares = np.abs(window.places) ** 2 + 2 * window.ordering.spreads
    assert window.values + window.datum == pytest.approx(squares, abs=1e-4)


@pytest.mark.parametrize("south_up", [False, True])
@pytest.mark.parametrize(("size", "depth"), [(60, 150), (700, 2000)])
def test_a_grids_window_holds_each_cell_once_at_its_place(rng, south_up, size, depth):
    """The larger is read in blocks."""
    rows, columns = np.indices((size, size))
    places = 20 * columns + (30j if south_up else -30j) * rows
    values = np.where(rng.random(places.shape) < 0.2, np.nan, plane(places))
    window = window_of(GridObservations.of(Grid(values, 20, 30, south_up=south_up)), places.mean(), depth, 20)
    assert window.ordering.counts.sum() == np.isfinite(values).sum()
    assert window.values + window.datum == pytest.approx(plane(window.places), abs=1e-6)


# Solids


@PLANS
@given(random=SEEDS, tapers=st.booleans())
def test_a_surface_is_closed_and_holds_the_volume(plan, random, tapers):
    body = any_body(random, plan, tapers)
    vertices, triangles = solids.surface(body)
    edges = np.c_[triangles.ravel(), np.roll(triangles, -1, 1).ravel()].tolist()
    assert len(set(map(tuple, edges))) == len(edges) and sorted(edges) == sorted(edge[::-1] for edge in edges)
    enclosed = np.linalg.det(vertices[triangles]).sum() / 6
    assert enclosed == pytest.approx(solids.volume(body), rel=0.02 if tapers else 1e-9)


@PLANS
def test_the_points_that_a_body_holds_have_its_volume_and_its_moments(rng, plan):
    body = any_body(rng, plan)
    vertices = solids.surface(body)[0]
    low, high = vertices.min(0) - 10, vertices.max(0) + 10
    x, y, z = np.meshgrid(*(a + (b - a) * (np.arange(n) + 0.5) / n for a, b, n in zip(low, high, (71, 73, 100))))
    held = solids.holds(body, x + 1j * y, z[0, 0])
    assert held.mean() * np.prod(high - low) == pytest.approx(solids.volume(body), rel=0.02)
    assert_close(np.cov([x[held], y[held], -z[held]]), solids.second_moments(body), 2e-3)


@given(SEEDS)
def test_a_leaning_box_has_the_volume_moments_and_cut_of_a_parallelepiped(random):
    length, width, height, strike, lean = random.uniform((10, 10, 10, -3, -2), (900, 900, 900, 3, 2))
    body = box(length, width, 50, height, strike, 7e3 - 4e3j).with_numbers({numbers.LEAN: lean})
    across = 1j * np.exp(1j * strike)
    sides = np.array([-2j * length * across, 2 * width * across, lean * height * across])
    sides = np.c_[sides.real, sides.imag, [0, 0, height]]
    assert solids.volume(body) == pytest.approx(4 * length * width * height)
    assert_close(solids.second_moments(body), sides.T @ sides / 12, 1e-9)
    distances, elevations = solids.cut(body, body.centre + 0.9 * length * body.way, across).T
    assert (elevations.max(), elevations.min()) == pytest.approx((-50, -50 - height))
    assert distances + lean * (elevations + 50) == pytest.approx(np.repeat([-width, width], distances.size // 2))
    assert not solids.cut(body, body.centre + 1.1 * length * body.way, across).size


# Demagnetisation


def oblate_factor(ratio):
    """Along the short axis of a spheroid, which is this share of the long ones."""
    return (1 - ratio * np.arccos(ratio) / np.sqrt(1 - ratio**2)) / (1 - ratio**2)


@pytest.mark.parametrize(
    ("axes", "factors"),
    [
        pytest.param((1, 1, 1), (1 / 3, 1 / 3, 1 / 3), id="sphere"),
        pytest.param((1e4, 1, 1), (0, 0.5, 0.5), id="needle"),
        pytest.param((1, 1, 1e-5), (0, 0, 1), id="sheet"),
        pytest.param((1e4, 3, 1), (0, 0.25, 0.75), id="elliptic cylinder"),
        pytest.param((1, 1, 0.2), (*[(1 - oblate_factor(0.2)) / 2] * 2, oblate_factor(0.2)), id="lens"),
    ],
)
def test_demagnetising_factors(rng, axes, factors):
    turn = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    assert demagnetising_tensor(turn * np.square(axes) @ turn.T) == pytest.approx(turn * factors @ turn.T, abs=1e-4)


@given(st.floats(0.25, 10))
def test_a_cube_is_demagnetised_as_a_sphere_is_and_gives_its_susceptibility_back(susceptibility):
    cube, apparent = box(50, 50, 80, 100), susceptibility / (1 + susceptibility / 3)
    assert magnetisation(cube, AMBIENT.direction, susceptibility) == pytest.approx(apparent * AMBIENT.direction)
    found, direction = induced(cube, AMBIENT.direction, apparent)
    assert found == pytest.approx(susceptibility, rel=5e-3) and direction == pytest.approx(AMBIENT.direction)


# Targets


def clean(slab, kind, x, y, z, **options):
    return {GRAVITY: slab.gravity, GRADIENT: slab.gradient, TOTAL_FIELD: slab.magnetic}[kind](x, y, z, **options)


def hills(places):
    return ground(places.real, places.imag)


def hillside(places):
    """It falls eastward, to below the slab's top."""
    return 300 - 0.2 * (places.real - 1100)


@cache
def sensors(survey):
    """Places, elevations and the ground."""
    random = np.random.default_rng(5)
    if survey == "stations":
        places = 1100 + 1200j + scattered(random, 700, 800)
        return places, hillside(places), hillside
    x, y = (X, Y) if survey == "grid" else mesh((16, 118), 20, 150)
    places = (x + 1j * y).ravel()
    wander = 0 if survey == "grid" else 15 * np.sin(places.real / 400 + places.imag)
    return places, hills(places) + 60 + wander, hills


def observed_of(slab, kind, survey="grid", **options):
    places, z, surface = sensors(survey)
    values = measured(clean(slab, kind, places.real, places.imag, z, **options))
    return Observed(PointObservations.of(places, z, values), surface, kind, AMBIENT)


def target_of(observed, **options):
    return fit_target(observed, Mark(1100 + 1200j), **options).sampled()


@cache
def slab_target(kind, survey):
    return target_of(observed_of(Slab(), kind, survey))


def assert_figures(target, **truths):
    """Each is a true value and the greatest error. It must also lie within three of its stated deviations."""
    for name, (truth, limit) in truths.items():
        assert abs(target.figures[name].value - truth) < limit, name
        assert abs(target.figures[name].value - truth) / target.figures[name].deviation < 3, name


SURVEYS = pytest.mark.parametrize("survey", ["grid", "lines", "stations"])
KINDS = pytest.mark.parametrize("kind", [GRAVITY, GRADIENT, TOTAL_FIELD], ids=["gravity", "gradient", "magnetic"])


@SURVEYS
@KINDS
def test_a_dipping_slab_is_recovered(kind, survey):
    target, thickness = slab_target(kind, survey), 120 * np.sin(np.radians(60))
    product = thickness * (0.05 if kind == TOTAL_FIELD else 500)
    cover = float(target.observed.ground(np.array(1100 + 1200j))) - 240
    assert_figures(target, top=(240, 3), depth=(cover, 3), dip=(60, 3), dip_direction=(90, 1), length=(600, 5))
    assert_figures(target, height=(300, 25), thickness=(thickness, 10), product=(product, 0.02 * product))
    assert target.remanent < 0.01


@SURVEYS
@KINDS
def test_the_hole_starts_on_the_ground_and_meets_the_true_slab(kind, survey):
    target = slab_target(kind, survey)
    hole = target.hole
    inside = Slab().holds(*np.linspace(hole.collar, hole.end, 1001).T)
    assert hole.collar[2] == pytest.approx(target.observed.ground(np.array(complex(*hole.collar[:2]))), abs=0.5)
    assert inside.any() and hole.chance > 0.9 and 45 <= hole.plunge <= 90
    assert abs(inside.argmax() / 1000 * hole.length - hole.entry) / hole.entry_sd < 2
    way = np.subtract(hole.end, hole.collar) * [1, 1, -1] / hole.length
    assert way == pytest.approx(unit_vector(hole.plunge, hole.azimuth))


def test_remanence_is_noticed_unasked_unless_it_is_ruled_out():
    observed = observed_of(Slab(), TOTAL_FIELD, direction=(20, 120))
    target = target_of(observed)
    assert target.remanent > 0.95 and any("It is remanent" in remark for remark in remarks(target))
    assert_figures(target, inclination=(20, 1), declination=(120, 1), dip=(60, 1), top=(240, 3))
    assert fit_target(observed, Mark(1100 + 1200j), "none").remanent == 0


def test_a_thin_dyke_gives_only_its_product():
    target = target_of(observed_of(Slab(width=8, length=1200, top=200, susceptibility=0.1), TOTAL_FIELD))
    assert only_product_is_fixed(target) and "only thickness times contrast" in remarks(target)[0]
    assert_figures(target, product=(0.8 * np.sin(np.radians(60)), 0.01), top=(200, 3), dip=(60, 2))
    assert not only_product_is_fixed(slab_target(TOTAL_FIELD, "stations"))


def test_a_lens_of_1_si_is_recovered_through_its_demagnetisation():
    """An upright oblate spheroid that strikes north, cut into prisms. Its true magnetisation is uniform."""
    across = oblate_factor(0.3)
    own = AMBIENT.direction / (1 + np.array([across, (1 - across) / 2, (1 - across) / 2]))
    (places, z, _), tensor = sensors("grid"), 0
    for north, down in 20 * (np.indices((20, 20)).reshape(2, -1).T - 9.5):
        if half := 0.3 * np.sqrt(max(200**2 - north**2 - down**2, 0)):
            prism = 1100 - half, 1100 + half, 1190 + north, 1210 + north, down - 80, down - 60
            tensor = tensor + prism_hessian(places.real, places.imag, z, prism)
    values = measured(FIELD[0] / (4 * np.pi) * np.einsum("i,j,ijk->k", AMBIENT.direction, own, tensor))
    target = target_of(Observed(PointObservations.of(places, z, values), hills, TOTAL_FIELD, AMBIENT))
    assert_figures(target, contrast=(1, 0.3), dip=(90, 7), volume=(4 / 3 * np.pi * 200**2 * 60, 3e6))
    assert target.remanent < 0.05 and target.likeliest.origin == "demagnetised"


@pytest.mark.parametrize(
    ("kind", "held"),
    [
        (GRAVITY, {"top": 230}),
        (GRAVITY, {"dip": 50}),
        (GRAVITY, {"thickness": 80}),
        (GRAVITY, {"contrast": 700}),
        (TOTAL_FIELD, {"contrast": 0.08}),
        (TOTAL_FIELD, {"contrast": 0.6}),
        (TOTAL_FIELD, {"top": 235, "dip": 65, "thickness": 90, "contrast": 0.06}),
    ],
)
def test_held_figures_come_back_as_held(kind, held):
    target = slab_target(kind, "grid").holding(Held(**held)).sampled()
    assert {name: target.figures[name].value for name in held} == pytest.approx(held, rel=2e-3)
    assert max(target.figures[name].deviation / value for name, value in held.items()) < 0.01


def test_holding_a_false_dip_strains_the_fit_and_letting_go_frees_it():
    free = slab_target(GRADIENT, "grid")
    true, false = (free.holding(Held(dip=dip)) for dip in (60, 120))
    assert true.strain < 3 < false.strain and false.misfit > true.misfit
    assert false.figures["dip_direction"].value == pytest.approx(270, abs=1)
    assert "disagrees with the readings" in remarks(false)[-1] and false.holding(Held()) is free


@pytest.mark.parametrize(
    ("held", "words"),
    [
        (Held(top=900), "above the sensors"),
        (Held(dip=0), "from 5 to 175"),
        (Held(thickness=-1), "above zero"),
        (Held(contrast=0), "has no field"),
        *(
            (Held(**{name: bad}), "Give")
            for name in ("top", "dip", "thickness", "contrast")
            for bad in (np.nan, -np.inf)
        ),
        (Held(thickness=np.inf), "Give"),
    ],
)
def test_what_cannot_be_held_is_refused(held, words):
    with pytest.raises(InputError, match=words):
        slab_target(GRAVITY, "grid").holding(held)


@pytest.mark.parametrize(
    ("count", "changed", "words"),
    [
        (10, {}, "needs at least 25"),
        (700, {"ground": level_at(500)}, "below the ground"),
        (700, {"kind": "resistivity"}, "kind of reading"),
        (700, {"kind": TOTAL_FIELD}, "needs the main field"),
    ],
)
def test_bad_readings_get_a_clear_error(count, changed, words):
    places, z, surface = sensors("stations")
    readings = PointObservations.of(places[:count], z[:count], plane(places[:count]))
    with pytest.raises(InputError, match=words):
        fit_target(replace(Observed(readings, surface, GRAVITY), **changed), Mark(1100 + 1200j))


@pytest.mark.parametrize("noise", [0, 1])
def test_a_mark_on_nothing_gives_no_target(rng, noise):
    places, z, surface = sensors("stations")
    readings = PointObservations.of(places, z, 7 + noise * rng.normal(size=z.size))
    assert fit_target(Observed(readings, surface, GRAVITY), Mark(1100 + 1200j)) is None
