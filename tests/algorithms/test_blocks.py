"""Dipping blocks: their field, and an inversion whose figures stay sane whatever the data leave free."""

import numpy as np
import potfield
import pytest
from block_calibration import FAMILIES, X, made_block, scores, tabled
from fields import noisy, rms
from hypothesis import given, settings
from hypothesis import strategies as st
from potfield.algorithms.anomalies.block_fit import BlockFitter
from potfield.algorithms.anomalies.block_prior import BlockPrior
from potfield.algorithms.anomalies.spans import Pick, Span
from potfield.algorithms.choices import FIELD_KINDS
from potfield.algorithms.forward.blocks import Sensor, block_corners, block_field
from potfield.algorithms.readings.profile import Profile
from potfield.algorithms.runtime import progress

GRAVITY, MAGNETIC = Sensor(), Sensor(FIELD_KINDS[1], 80, -53, 7, 90)
BLOCK = np.array([1900, 2050, 60, 360, 3.0])
either_kind = pytest.mark.parametrize("sensor", [GRAVITY, MAGNETIC], ids=["gravity", "magnetic"])


def field(block, sensor, dip=90):
    return block_field(X, np.array(block, float), sensor, dip)[0]


def inverted(values, picks, sensor, **held):
    with progress.observed(progress.Recorder()) as log:
        found = potfield.invert_blocks(Profile(values, 10), picks, sensor, **held)
    return found, " ".join(log.warnings + log.notes)


def assert_sane(found, sensor):
    figures, deviations = tabled(found)
    both = np.abs(np.r_[figures, deviations])
    assert np.isfinite(both).all() and (deviations > 0).all() and np.isfinite(found.fitted.values).all()
    assert both[:, :4].max() < 5 * np.ptp(X) and both[:, 4].max() < (250 if sensor.magnetic else 7500)
    assert (found.blocks[:, 2] >= 0).all() and (found.thicknesses > 0).all() and (found.dip_deviations < 90).all()


@either_kind
@pytest.mark.parametrize("dip", [15, 60, 90, 140])
def test_a_dipping_block_is_a_stack_of_thin_upright_ones(sensor, dip):
    levels = np.linspace(60, 360, 1501)
    shifts = ((levels[1:] + levels[:-1]) / 2 - 60) / np.tan(np.radians(dip))
    stack = sum(field((1900 + s, 2050 + s, a, b, 3), sensor) for s, a, b in zip(shifts, levels, levels[1:]))
    assert field(BLOCK, sensor, dip) == pytest.approx(stack, abs=1e-5 * np.ptp(stack))
    assert block_corners(BLOCK, dip)[3] == pytest.approx([1900 + shifts[-1], 360], abs=0.5)


@either_kind
@pytest.mark.parametrize("dip", [35, 90, 120])
def test_the_derivatives_are_those_of_the_field(sensor, dip):
    for slope, step in zip(block_field(X, BLOCK, sensor, dip)[1], 1e-3 * np.eye(6)):
        change = field(BLOCK + step[:5], sensor, dip + step[5]) - field(BLOCK - step[:5], sensor, dip - step[5])
        assert slope == pytest.approx(change / 2e-3, abs=1e-5 * np.abs(slope).max())


@pytest.mark.parametrize("dip", [None, 50])
def test_the_fitters_derivatives_are_those_of_its_scores(rng, dip):
    prior = BlockPrior([Span(x - 200, x + 200, (x - 90, x + 90), 0) for x in (1500, 2400)], X, MAGNETIC, dip)
    fitter = BlockFitter(X, field(BLOCK, MAGNETIC), MAGNETIC, 2.0, prior)
    at = rng.normal(0, 0.4, prior.free.sum())
    for slope, step in zip(fitter.evaluate(at, 1.0)[1]().T, 1e-5 * np.eye(at.size)):
        change = fitter.evaluate(at + step, 1.0)[0].scores - fitter.evaluate(at - step, 1.0)[0].scores
        assert slope == pytest.approx(change / 2e-5, abs=1e-5 * np.abs(slope).max())


@either_kind
@pytest.mark.parametrize("dip", [30, 65, 150])
def test_clean_data_give_back_a_dip(sensor, dip):
    values = field(BLOCK, sensor, dip)
    found, _ = inverted(values, [Pick.at(X[np.abs(values).argmax()])], sensor)
    assert np.r_[found.blocks[0], found.dips] == pytest.approx(np.r_[BLOCK, dip], abs=0.1)


def test_a_dip_is_held_or_refused():
    values = field(BLOCK, GRAVITY, 60)
    found, _ = inverted(values, [Pick.at(2000)], GRAVITY, dip=90)
    assert (found.dips[0], found.dip_deviations[0]) == (90, 0)
    for dip in (0, 180, np.nan):
        with pytest.raises(potfield.InputError, match="dip"):
            inverted(values, [Pick.at(2000)], GRAVITY, dip=dip)


@pytest.mark.parametrize(
    ("block", "sensor", "product", "unit"),
    [((2000, 2004, 60, 600, 40), MAGNETIC, 160, " A."), ((1800, 2200, 100, 104, 900), GRAVITY, 3600, " kg/m².")],
    ids=["dyke", "sill"],
)
def test_of_a_thin_block_the_product_is_given(rng, block, sensor, product, unit):
    found, said = inverted(noisy(rng, field(block, sensor), 0.02), [Pick.at(2000)], sensor)
    assert_sane(found, sensor)
    assert abs(found.products[0] - product) < 3 * found.product_deviations[0] < 0.2 * product
    assert "little more than the product" in said and unit in said


def test_of_a_compact_block_the_mass_is_given(rng):
    values = noisy(rng, field((1990, 2010, 190, 210, 500), GRAVITY), 0.02)
    assert "section's area" in inverted(values, [Pick.at(2000)], GRAVITY)[1]


def test_readings_in_the_wrong_unit_keep_their_shape_and_are_questioned(rng):
    values = noisy(rng, field((1900, 2100, 60, 300, 3e5), GRAVITY, 60), 0.01)
    found, said = inverted(values, [Pick.at(2030)], GRAVITY)
    assert found.blocks[0] == pytest.approx([1900, 2100, 60, 300, 3e5], 0.15) and "more than rocks have" in said


def test_a_bottomless_block_is_named(rng):
    values = noisy(rng, field((1900, 2100, 60, 1e6, 2), MAGNETIC), 0.05)
    found, said = inverted(values, [Pick.at(2000)], MAGNETIC)
    assert_sane(found, MAGNETIC)
    assert "do not fix the bottom" in said and found.blocks[0, 2] == pytest.approx(60, abs=10)


@either_kind
def test_two_picks_on_one_body_and_a_pick_on_nothing_stay_sane(rng, sensor):
    values = noisy(rng, field((1900, 2100, 60, 300, 2 if sensor.magnetic else 300), sensor), 0.02)
    for picks in ([Pick(1600, 2080), Pick(1930, 2500)], [Pick.at(2000), Pick(200, 700), Pick.at(3700)]):
        assert_sane(inverted(values, picks, sensor)[0], sensor)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from(list(FAMILIES)), st.booleans(), st.sampled_from([0, 0.003, 0.03, 0.15]))
def test_no_figure_is_absurd_even_among_unpicked_geology(seed, family, magnetic, noise):
    rng = np.random.default_rng(seed)
    block, dip, sensor = made_block(rng, family, magnetic)
    clean = field(block, sensor, dip)
    values = noisy(rng, clean, noise) + rng.uniform(0, 0.4) * np.roll(clean, rng.integers(40, 150))
    assert_sane(inverted(values, [Pick.at(X[np.abs(clean).argmax()])], sensor)[0], sensor)


@pytest.mark.parametrize("family", ["dipping", "thin dyke"])
def test_the_deviations_of_dipping_and_thin_blocks_prove_true(rng, family):
    found = np.array([scores(rng, family, magnetic) for magnetic in (False, True) * 7])
    assert 0.6 < rms(found) < 1.6 and 0.5 < rms(found[:, [5, 7]]) < 1.6


def test_the_same_readings_give_the_same_deviations(rng):
    values = noisy(rng, field(BLOCK, MAGNETIC, 60), 0.05)
    first, second = (tabled(inverted(values, [Pick.at(2000)], MAGNETIC)[0]) for _ in range(2))
    assert np.array_equal(first, second)
