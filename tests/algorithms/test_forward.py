"""Each kind of source against closed forms, and each adjoint by the dot test."""

import numpy as np
import pytest
from fields import line_mass, point_mass
from potfield.algorithms.forward.blocks import Sensor, block_field
from potfield.algorithms.forward.columns import column_derivatives, column_gravity, slab_derivatives, slab_gravity
from potfield.algorithms.forward.dem_pyramid import DemPyramid
from potfield.algorithms.forward.dipole_layer import DipoleLayer
from potfield.algorithms.forward.directions import coupling, direction, unit_vector
from potfield.algorithms.forward.poles import FAMILIES, Poles, sensitivity
from potfield.algorithms.forward.prisms import prism_gravity, prism_hessian, prism_total_field
from potfield.algorithms.forward.relief_2d import flat_layer, parker_series, summed_columns
from potfield.algorithms.forward.relief_3d import Sensors, adjoint, block_contrasts, summed
from potfield.algorithms.forward.superposition import Superposition
from potfield.algorithms.spectral.wavenumbers import Wavenumbers

EAST, NORTH = np.array([[-310.0, 0, 45, 520, 170], [80, 0, -260, 330, 15]])
CUBE = (-2, 2, -2, 2, 198, 202)
"""64 m³, at a depth of 200 m."""
OFFSETS = np.array([-EAST, -NORTH, np.full(5, 230.0)])
"""To the cube's middle, from 30 m up."""


def dipole(offsets, ambient, moment):
    """nT, for A m²."""
    distance = np.linalg.norm(offsets, axis=0)
    along = np.tensordot([ambient, moment], offsets, 1) / distance
    return 100 * (3 * along[0] * along[1] - np.dot(ambient, moment)) / distance**3


def test_directions_are_east_north_and_down():
    vectors = [unit_vector(0, 90), unit_vector(0, 0), unit_vector(90, 0)]
    assert np.array(vectors) == pytest.approx(np.eye(3))
    assert direction(30, 0, np.diag([1.0, -1.0])) == pytest.approx([0, -(0.75**0.5), 0.5])


def test_a_small_cube_is_a_point_mass_and_a_dipole():
    assert prism_gravity(EAST, NORTH, 30, CUBE) == pytest.approx(64e-6 * point_mass(EAST, NORTH, 0, 0, 230), 1e-5)
    ambient = unit_vector(-55, 20)
    assert prism_total_field(EAST, NORTH, 30, CUBE, ambient) == pytest.approx(
        64 * dipole(OFFSETS, ambient, ambient), 1e-5
    )


@pytest.mark.parametrize(("height", "net"), [(10, 100), (-80, 40), (-100, 0), (-400, -100)])
def test_a_wide_prism_pulls_as_the_slab_below_less_the_slab_above(height, net):
    pull = prism_gravity(EAST, NORTH, height, (-1e7, 1e7, -1e7, 1e7, 50, 150))
    assert pull == pytest.approx(2 * np.pi * net, abs=0.05)


def test_the_hessian_obeys_laplace_outside_and_poisson_inside():
    trace = np.trace(prism_hessian(EAST, NORTH, -60, (-100, 200, -50, 70, 20, 90)))
    assert trace == pytest.approx(-4 * np.pi * np.array([0, 1, 0, 0, 1]), abs=1e-9)


def test_a_short_column_is_a_point_mass_and_a_dipole_of_any_direction():
    u, v, depth = OFFSETS[:, None]
    ambient, moment = np.array(unit_vector(-55, 20)), 3 * np.array(unit_vector(25, 140))
    field = coupling(ambient, moment) @ column_derivatives(u, v, depth - 0.05, depth + 0.05)
    assert field == pytest.approx(0.1 * dipole(OFFSETS, ambient, moment), 1e-5)
    pull = column_gravity(u, v, depth - 0.05, depth + 0.05)[0]
    assert pull == pytest.approx(1e-7 * point_mass(EAST, NORTH, 0, 0, 230), 1e-5)


@pytest.mark.parametrize("top", [40.0, -70.0])
@pytest.mark.parametrize(("column", "slab"), [(column_gravity, slab_gravity), (column_derivatives, slab_derivatives)])
def test_a_column_is_a_thin_prism_even_beside_the_sensor(column, slab, top):
    u, v, sides, ends = EAST[None] + 90, NORTH[None] + 60, np.array([[-0.5], [0.5]]), np.outer([top, 300], np.ones(5))
    assert slab(u + sides, v + 0.6 * sides, *ends) == pytest.approx(0.6 * column(u, v, *ends), 1e-3)


def test_a_thin_block_is_a_line_mass():
    pull = block_field(EAST, np.array([99, 101, 199, 201, 500.0]), Sensor(height=30))[0]
    assert pull == pytest.approx(2 * 6.6743e-6 * 2000 * line_mass(EAST, 100, 230) / 100, 1e-6)


@pytest.mark.parametrize(
    "unit_field",
    [
        lambda box: prism_gravity(EAST, NORTH, 30, box),
        lambda box: prism_hessian(EAST, NORTH, 30, box),
        lambda box: column_derivatives(box[0] - EAST[None], box[2] - NORTH[None], box[4], box[5]),
        lambda box: block_field(EAST, np.r_[box[:2], box[4:], 1], Sensor(height=30))[0],
    ],
    ids=["prisms' gravity", "prisms' Hessian", "columns", "blocks"],
)
def test_bodies_in_closed_form_pass_the_dot_test(rng, unit_field):
    operator = Superposition(unit_field, np.sort(rng.uniform(20, 400, (7, 3, 2))).reshape(7, 6))
    contrasts = rng.normal(size=7)
    field = operator(contrasts)
    readings = rng.normal(size=field.shape)
    assert operator.adjoint(readings) @ contrasts == pytest.approx(np.vdot(readings, field), 1e-10)


def test_the_first_term_of_a_pole_is_a_point_or_line_mass():
    point = Poles(np.array([[40.0, -25]]), np.array([230.0]), np.eye(1, 8))
    assert point.at(np.array([EAST, NORTH])) == pytest.approx(230**2 * point_mass(EAST, NORTH, 40, -25, 230) / 1e6)
    line = Poles(np.array([[40.0]]), np.array([230.0]), np.eye(1, 4))
    assert line.at(EAST[None]) == pytest.approx(230 * line_mass(EAST, 40, 230) / 100)


def test_the_terms_of_a_pole_make_a_dipole_of_any_direction(rng):
    points = rng.uniform(-500, 500, (41, 2))
    field = dipole(np.r_[-points.T, np.full((1, 41), 230)], unit_vector(-55, 20), unit_vector(25, 140))
    columns = sensitivity(np.zeros((1, 2)), np.array([230.0]), [points])[FAMILIES[2] == 2, 0].T
    assert columns @ np.linalg.lstsq(columns, field, rcond=None)[0] == pytest.approx(field, 1e-8)


@pytest.mark.parametrize("ndim", [1, 2])
def test_the_sensitivity_of_poles_is_their_adjoint(rng, ndim):
    points, readings = rng.uniform(0, (900, 350)[:ndim], (3001, ndim)), rng.normal(size=3001)
    poles = Poles(points[:7] + 3, rng.uniform(20, 200, 7), rng.normal(size=(7, FAMILIES[ndim].size)))
    back = sensitivity(poles.position, poles.depth, [points]) @ readings
    assert np.sum(back.T * poles.strength) == pytest.approx(readings @ poles.at(points.T), 1e-10)


@pytest.mark.parametrize(("method", "error"), [(parker_series, 1e-9), (summed_columns, 0.02)])
def test_a_wave_of_magnetisation_in_a_level_layer_has_the_closed_form_field(method, error):
    k, x, level = 2 * np.pi * 9 / (301 * 7), 7.0 * np.arange(301), np.ones(301)
    gain = 200 * np.pi * (np.exp(-k * 50) - np.exp(-k * 90))
    top, bottom = (method(0 * level, depth * level, 7.0)(np.cos(k * x)) for depth in (50, 90))
    assert top - bottom == pytest.approx(gain * np.exp(1j * k * x), rel=error)
    assert flat_layer(np.array(k), 50, 40) == pytest.approx(gain)


@pytest.mark.parametrize("method", [parker_series, summed_columns])
@pytest.mark.parametrize(("size", "spacing", "drape"), [(101, 13.0, 0), (255, 37.5, 20), (64, 90.0, 20)])
def test_relief_passes_the_dot_test(rng, method, size, spacing, drape):
    operator = method(rng.uniform(-25, 25, size), 70 + rng.uniform(0, drape, size), spacing)
    magnetisation, signal = rng.normal(size=(3, size)), rng.normal(size=(3, size, 2)) @ [1, 1j]
    there, back = np.vdot(signal, operator(magnetisation)).real, np.vdot(operator.adjoint(signal), magnetisation)
    assert back == pytest.approx(there, 1e-10)


def test_a_layer_of_dipoles_is_the_sum_of_its_cells():
    """A patch of them, on a hill, on an odd grid of unequal cells, and seen from 120 m above the ground."""
    y, x = np.meshgrid(20.0 * np.arange(-100, 101), 25.0 * np.arange(-87, 88), indexing="ij")
    relief = 50 * np.exp(-((x - 150) ** 2 + (y + 90) ** 2) / 400**2)
    strength = (x + 0.5 * y) / 150 * np.exp(-(x**2 + y**2) / 200**2)
    axes = np.ix_(2 * np.pi * np.fft.fftfreq(201, 20), 2 * np.pi * np.fft.rfftfreq(175, 25))
    layer = DipoleLayer(relief, axes, np.hypot(*axes), np.fft.rfft2)
    field = layer.field(strength, np.exp(-120 * layer.radial), 4)
    normal = np.array([2 * (x - 150) * relief / 400**2, 2 * (y + 90) * relief / 400**2, np.ones(x.shape)])
    for cell in [(100, 80), (95, 93), (108, 96), (90, 110)]:
        offsets = np.array([x[cell] - x, y[cell] - y, relief[cell] + 120 - relief])
        dipoles = (normal * offsets).sum(0) / np.linalg.norm(offsets, axis=0) ** 3 / (2 * np.pi)
        assert field[cell] == pytest.approx(20 * 25 * np.sum(strength * dipoles), abs=1e-3 * field.max())


@pytest.mark.parametrize("order", [0, 1, 4])
@pytest.mark.parametrize("shape", [(31, 45), (32, 27), (21, 40)])
def test_a_layer_of_dipoles_passes_the_dot_test(rng, shape, order):
    k = Wavenumbers.of(shape, (20.0, 32.5), np.eye(2), np.dtype(float))
    layer = DipoleLayer(rng.uniform(-9, 9, shape), k.odd_axes, k.radial, np.fft.rfft2)
    (strength, readings), gain = rng.normal(size=(2, *shape)), np.exp(-15 * k.radial)
    there = np.vdot(readings, layer.field(strength, gain, order))
    assert np.vdot(layer.adjoint(readings, gain, order), strength) == pytest.approx(there, 1e-10)


@pytest.mark.parametrize("finest", [0, 2])
@pytest.mark.parametrize(("kernel", "rows"), [(column_gravity, 1), (column_derivatives, 5)])
def test_the_sum_over_a_dem_passes_the_dot_test(rng, kernel, rows, finest):
    """More sensors than one batch, and some so low that they see parts of cells."""
    relief, count = DemPyramid(rng.uniform(0, 40, (39, 23)), smooth=True), 301
    row, column = rng.uniform(0, relief.shape, (count, 2)).T
    ground, sides = relief.at(row, column).astype(float), np.outer([30.0, 17.5], np.ones(count))
    sensors = Sensors(row, column, ground + rng.uniform(2, 200, count), ground, *sides, np.zeros(count))
    maps, readings = rng.normal(size=(rows, *relief.levels[finest].top.shape)), rng.normal(size=(rows, count))
    contrasts = block_contrasts(relief, maps, finest)
    there = np.vdot(readings, summed(relief, sensors, kernel, 2.0, lambda blocks, field, _: contrasts(blocks) * field))
    assert np.vdot(adjoint(relief, sensors, kernel, 2.0, readings, finest), maps) == pytest.approx(there, 1e-10)
