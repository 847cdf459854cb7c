"""Thin level plates with polygonal outlines, as sums over their edges. A stack of them is a body of any shape.

A plate's potential is U = ∫ dA / r. Its pull U_z is the solid angle that it subtends, and its second derivatives are
algebraic. With a quadrature's weights in depth, their sums are the V_z and Vᵢⱼ of a solid.

Places are complex numbers, east + i north, and outlines run anticlockwise.

Talwani, M. and Ewing, M., 1960. Rapid computation of gravitational attraction of three-dimensional bodies of arbitrary
shape. Geophysics 25, 203–225. Talwani, M., 1965. Computation with the help of a digital computer of magnetic anomalies
caused by bodies of arbitrary shape. Geophysics 30, 797–817.
"""

from __future__ import annotations

import numpy as np

from ..runtime.arrays import Array

TERMS = 5
"""The second derivatives, in the order of `directions.coupling`."""
GRAZING = 1e-12
"""In m²: it keeps a sensor on the line of an edge from a division by zero."""


class Plates:
    """A stack of plates as some sensors see it. Arrays run by plate, edge and sensor."""

    def __init__(self, corners: Array, depths: Array, places: Array, heights: Array) -> None:
        """`corners` is by plate and corner. `depths` of the plates and `heights` of the sensors are metres from one
        level. Edge k leads from corner k to the next."""
        self.following = np.arange(1, corners.shape[1] + 1) % corners.shape[1]
        chord = corners[:, self.following] - corners
        self._length = np.abs(chord)[..., None] + 1e-12
        tangent = chord / self._length[..., 0]
        self.normal = -1j * tangent
        """Outward, by plate and edge."""
        axes = np.array([tangent, self.normal])
        frames = np.array([(corners * axes.conj()).real, -axes.real, -axes.imag]).reshape(3, -1).T
        sensors = np.array([np.ones(places.size), places.real, places.imag])
        self._near, self._across = (frames @ sensors).reshape(2, *corners.shape, -1)
        self._far, self._depth = self._near + self._length, depths[:, None, None] + heights
        self._radial = self._across * self._across
        self._radial += self._depth * self._depth + GRAZING
        self._range = self._near * self._near
        self._range += self._radial
        np.sqrt(self._range, out=self._range)
        self._inverse = 1 / self._range
        self._far_inverse = self._inverse[:, self.following]
        self._cubic = self._far * self._far_inverse
        """∫ du / R³ along each edge."""
        self._cubic -= self._near * self._inverse
        self._cubic /= self._radial

    def pulls(self) -> Array:
        """U_z, by plate, one term and sensor."""
        size, across = np.abs(self._depth), self._across
        x0 = self._radial + size * self._range
        x1, y0, y1 = self._radial + size * self._range[:, self.following], self._near * across, self._far * across
        return np.arctan2(y1 * x0 - y0 * x1, x0 * x1 + y0 * y1).sum(1, keepdims=True) * np.sign(self._depth)

    def gradients(self) -> Array:
        """The second derivatives of U, in 1/m, by plate, term and sensor."""
        normal, (plates, edges, sensors) = self.normal, self._cubic.shape
        half, mixing = normal * normal / 2, np.zeros((plates, TERMS, 3, edges))
        mixing[:, 0, 0], mixing[:, 1, 0], mixing[:, 2, 0] = 1, -half.real, -half.imag
        mixing[:, 1, 1], mixing[:, 2, 1] = half.imag, -half.real
        mixing[:, 3, 2], mixing[:, 4, 2] = -normal.real, -normal.imag
        parts = np.empty((plates, 3, edges, sensors))  # across each edge, along it, and down
        np.multiply(self._across, self._cubic, out=parts[:, 0])
        np.subtract(self._inverse, self._far_inverse, out=parts[:, 1])
        np.multiply(self._depth, self._cubic, out=parts[:, 2])
        return mixing.reshape(plates, TERMS, -1) @ parts.reshape(plates, -1, sensors)

    def pull_changes(self) -> tuple[Array, Array, Array]:
        """How U_z grows for each metre that an edge's start moves outward, that its end does, and that a plate
        sinks."""
        whole, moment = self._depth * self._cubic, self._depth * (self._inverse - self._far_inverse)
        at_end = (moment - self._near * whole) / self._length
        return whole - at_end, at_end, -(self._across * self._cubic).sum(1)

    def gradient_changes(self, couplings: Array) -> tuple[Array, Array, Array]:
        """As `pull_changes`, for the sum of the second derivatives with these five weights."""
        across, depth, (zz, difference, xy, xz, yz) = self._across, self._depth, couplings
        level = (complex(difference, xy) * self.normal.conj() ** 2)[..., None] / 2
        tilted = (complex(xz, yz) * self.normal.conj())[..., None]
        zeroth, first, second, third = self._moments()
        triple = 3 * depth
        constant = across * (across * (3 * level.real - zz) + triple * tilted.real) + 2 * zz * depth * depth
        linear, quadratic = triple * tilted.imag + 6 * level.imag * across, -3 * level.real - zz
        whole = constant * zeroth + linear * first + quadratic * second
        at_end = constant * first + linear * second + quadratic * third
        at_end -= self._near * whole
        at_end /= self._length
        steep = ((zz - level.real) * across - tilted.real * depth) * zeroth - level.imag * first
        sinking = -(tilted.real * self._cubic).sum(1) - triple[:, 0] * steep.sum(1)
        return whole - at_end, at_end, sinking

    def _moments(self) -> tuple[Array, Array, Array, Array]:
        """∫ uⁿ du / R⁵ along each edge, for n from 0 to 3."""
        near_cube = self._inverse * self._inverse * self._inverse / 3
        far_cube = near_cube[:, self.following]
        first = near_cube - far_cube
        second = self._cubic / 3 - self._far * far_cube + self._near * near_cube
        zeroth = (self._cubic - second) / self._radial
        return zeroth, first, second, self._inverse - self._far_inverse - self._radial * first
