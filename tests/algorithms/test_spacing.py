import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from potfield.algorithms.gridding.lines import grid_lines
from potfield.algorithms.gridding.spacing import coverage, line_spacing


def lines(rng, count=20, step=0.05, length=25.0, wander=0.0, jitter=0.0):
    """East-west and one apart, as complex positions by line."""
    x = np.arange(0, length, step) + rng.uniform(0, step, (count, 1))
    y = np.arange(count)[:, None] + wander * np.sin(x / 2 + rng.uniform(0, 7, (count, 1)))
    return x + 1j * y + jitter * (rng.normal(size=x.shape) + 1j * rng.normal(size=x.shape))


def rows(*parts):
    places = np.random.default_rng(0).permutation(np.concatenate([np.ravel(part) for part in parts]))
    return np.c_[places.real, places.imag]


@given(st.sampled_from([1.0, 200.0]), st.floats(0, 180), st.sampled_from([0.01, 0.1, 0.3, 0.6, 0.75]), st.booleans())
def test_lines_at_any_heading_and_sampling(spacing, heading, step, tied):
    rng = np.random.default_rng(1)
    ties = 1j * np.arange(0, 19, step) + np.array([[2], [12], [22]]) if tied else []
    turn = spacing * np.exp(1j * np.radians(heading))
    found = coverage(rows(lines(rng, step=step, wander=0.05) * turn, np.multiply(ties, turn)) + np.array([5e5, 7e6]))
    assert found.on_lines and found.spacing == pytest.approx(spacing, 0.03)


FLAWS = {
    "wander": lambda rng: [lines(rng, wander=0.2)],
    "jitter": lambda rng: [lines(rng, jitter=0.08)],
    "every line flown twice": lambda rng: [lines(rng, wander=0.04), lines(rng, wander=0.04)],
    "every reading five times": lambda rng: [lines(rng)] * 5,
    "missing lines": lambda rng: [np.delete(lines(rng), [3, 9, 10, 15], 0)],
    "a lake": lambda rng: [(flown := lines(rng))[abs(flown - (12 + 10j)) > 6]],
    "dropped readings": lambda rng: [(flown := lines(rng))[rng.random(flown.shape) < 0.3]],
    "two blocks at two headings": lambda rng: [lines(rng), 1000 + lines(rng) * np.exp(1j)],
    "a wild position": lambda rng: [lines(rng), [7e6j]],
    "ties as close as the lines": lambda rng: [lines(rng, length=19), 19 + 1j * lines(rng, length=19)],
    "two lines": lambda rng: [lines(rng, 2)],
    "arcs": lambda rng: [np.arange(10, 25)[:, None] * np.exp(1j * np.arange(0, 2, 0.004))],
}


@pytest.mark.parametrize("flaw", FLAWS)
def test_flaws_leave_the_spacing(rng, flaw):
    assert line_spacing(rows(*FLAWS[flaw](rng))) == pytest.approx(1, 0.05)


@pytest.mark.parametrize("visits", [1, 3])
def test_stations_give_the_distance_between_neighbours(rng, visits):
    lattice = 50 * (np.arange(30) + 1j * np.arange(30)[:, None])
    assert line_spacing(rows(*[lattice] * visits)) == pytest.approx(50)
    scattered = coverage(rows(*[rng.uniform(0, 1500, (900, 2)) @ [1, 1j]] * visits))
    assert not scattered.on_lines and scattered.spacing == pytest.approx(50, 0.15)  # as dense as the lattice


def test_a_handful_of_points_has_a_spacing():
    assert line_spacing(np.array([[0, 0], [0, 10], [10, 0], [10, 10]])) == pytest.approx(10)
    assert line_spacing(np.ones((5, 2))) == 0


def test_the_grid_of_scattered_stations_has_no_holes(rng):
    x, y = rng.uniform(0, 1000, (2, 400))
    assert np.isfinite(grid_lines(x, y, x + y)[0].values[8:-8, 8:-8]).all()
