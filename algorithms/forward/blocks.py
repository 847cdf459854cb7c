"""Blocks of endless strike, upright or dipping, in closed form.

A block's section is a parallelogram with a level top and bottom. With ζ = x + iz the offset of a corner, ‖…‖ the sum
over the four with alternating signs, and e = cot(dip) + i the step down a side, ∬ F″(ζ) dx dz = ‖F‖ / e. So
g = 2Gρ Re(i ‖ζ ln ζ‖ / e) and ΔT = −(μ₀ / 2π) M Re(p ‖ln ζ‖ / e), where p is the sensor's `phase`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..choices import FIELD_KINDS
from ..runtime.arrays import Array
from ..runtime.errors import InputError, require_choice, require_inclination
from .directions import unit_vector
from .units import GRAVITATIONAL_CONSTANT, MILLIGALS, NANOTESLA_PER_AMPERE

SIDES = ("left", "right", "top", "bottom", "contrast")
UPRIGHT = 90.0
CORNER_SIGNS = np.array([[1.0, -1.0], [-1.0, 1.0]])[:, :, None]


@dataclass(frozen=True)
class Sensor:
    """What was measured, how many metres above the ground, and along which azimuth. Angles are degrees."""

    kind: str = FIELD_KINDS[0]
    height: float = 0.0
    inclination: float = 90.0
    declination: float = 0.0
    azimuth: float = 0.0

    def __post_init__(self) -> None:
        require_choice(self.kind, FIELD_KINDS, "kind of field")
        if not self.height >= 0:
            raise InputError(f"The sensor's height is {self.height:g}. Give metres above the ground: zero or more.")
        require_inclination(self.inclination)

    @property
    def magnetic(self) -> bool:
        return self.kind != FIELD_KINDS[0]

    @property
    def phase(self) -> complex:
        """The square of the ambient field's direction in the plane of the section."""
        _, along, down = unit_vector(self.inclination, self.declination - self.azimuth)
        return complex(along, down) ** 2


def block_field(x: Array, block: Array, sensor: Sensor, dip: float = UPRIGHT) -> tuple[Array, Array]:
    """The field in mGal or nT at `x` metres along the line; and its derivatives by the `SIDES` and the dip, in rows.

    `block` has the top's left and right in metres along the line, the top and bottom in metres below the ground, and
    the contrast in kg/m³, or A/m along the ambient field. `dip` is in degrees down from the line's direction, so that
    over 90 the block dips toward the line's start. The formulae are derived at the head of this module.
    """
    lean, height = float(leaning(dip)), block[3] - block[2]
    side = complex(lean, 1)
    along = block[:2, None, None] + np.array([[0], [lean * height]]) - x
    down = block[None, 2:4, None] + sensor.height + 1e-9
    corner = along + 1j * down
    logarithm = np.log(along**2 + down**2) / 2 + 1j * np.arctan2(down, along)  # much faster than a complex log
    if sensor.magnetic:
        factor = -2 * NANOTESLA_PER_AMPERE * sensor.phase / side * CORNER_SIGNS
        primitive, slope = factor * logarithm, factor / corner
    else:
        factor = 2j * MILLIGALS * GRAVITATIONAL_CONSTANT / side * CORNER_SIGNS
        primitive, slope = factor * corner * logarithm, factor * logarithm
    unit, (upper, lower) = primitive.sum((0, 1)), slope.sum(0)
    by_dip = -np.radians(1 + lean**2) * (height * lower - unit / side)
    slopes = block[4] * np.vstack([slope.sum(1), 1j * upper - lean * lower, side * lower, unit, by_dip]).real
    slopes[4] = unit.real
    return block[4] * unit.real, slopes


def leaning(dip: Array | float) -> Array:
    """cot(dip), for degrees: the metres that a side goes along the line for each metre down."""
    return np.tan(np.radians(UPRIGHT - dip))


def block_corners(block: Array, dip: float = UPRIGHT) -> Array:
    """Four rows of distance and depth in metres, clockwise from the top's left, for the arguments of `block_field`."""
    left, right, top, bottom = block[:4]
    shift = leaning(dip) * (bottom - top)
    return np.array([(left, top), (right, top), (right + shift, bottom), (left + shift, bottom)])


def block_thickness(blocks: Array, dips: Array) -> Array:
    """Metres between the closer pair of faces: the sides of a dyke, or the top and bottom of a sill.

    `blocks` has rows of `SIDES`, and `dips` degrees for each.
    """
    return np.minimum((blocks[:, 1] - blocks[:, 0]) * np.sin(np.radians(dips)), blocks[:, 3] - blocks[:, 2])
