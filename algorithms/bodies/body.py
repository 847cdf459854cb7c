"""A body: a level top and bottom, and between them an outline that may lean, taper, swell and curve with depth.

In plan it is a box, a ribbon that bends, or a blob with lobes. It is described by a row of numbers, each with a prior.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum
from functools import cache, cached_property

import numpy as np

from ..runtime.arrays import Array
from .outlines import spread_along

DEPTH, HEIGHT, EAST, NORTH, LENGTH, WIDTH, STRIKE, PLUNGE, LEAN, SHORTENING, THINNING, BELLY, CURVE, COMMON = range(14)
"""Where each lies among a body's numbers. Depth, height, half-length and half-width are logarithms of metres, and the
strike is in radians from east. Plunge and lean are metres along and across the strike for each metre down. Shortening
and thinning are logarithms of the bottom's size over the top's. After the common ones come those of the plan."""
SHEET = 3.0
"""A sheet is so many times as long as it is wide."""
BLOB_CORNERS, FIRST_HARMONIC = 16, 3


class PlanForm(Enum):
    """A ribbon adds how it widens toward one end, and how far its joints lie aside, over its half-length. A blob adds
    harmonics of its outline."""

    BOX, RIBBON, BLOB = range(3)


class Extent(Enum):
    """In depth: a compact body is about as tall as it is large, and a rooted one goes on far below."""

    UNKNOWN, COMPACT, ROOTED = range(3)


@dataclass(frozen=True, eq=False)
class Body:
    numbers: Array
    level: float
    """The elevation that its depth is counted from: that of the sensors over it."""
    strength: Array
    """Its density or magnetisation, in the terms of a `Physics`."""
    plan: PlanForm = PlanForm.BOX
    tapers: bool = False
    """Whether it is free to taper, swell and curve with depth."""
    is_sheet: bool = False
    """Whether it is judged as a sheet, which is freer to dip than a pipe is to lean."""
    extent: Extent = Extent.UNKNOWN
    held: tuple[int, ...] = ()
    """The numbers that the user has fixed."""

    @classmethod
    def box(cls, centre: complex, length: float, width: float, strike: float, depth: float, level: float) -> Body:
        """With these half-sizes in metres, and no strength yet."""
        numbers = np.zeros(COMMON)
        numbers[[DEPTH, HEIGHT, LENGTH, WIDTH]] = np.log([depth, 2.5 * depth, length, width])
        numbers[[EAST, NORTH, STRIKE]] = centre.real, centre.imag, strike
        return cls(numbers, level, np.zeros(0))

    def with_numbers(self, changes: dict[int, float]) -> Body:
        numbers = self.numbers.copy()
        numbers[list(changes)] = list(changes.values())
        return replace(self, numbers=numbers)

    @cached_property
    def free(self) -> Array:
        """The indices of the numbers that a fit may change."""
        fixed = {*self.held, *(() if self.tapers else range(SHORTENING, COMMON))}
        return np.array([index for index in range(self.numbers.size) if index not in fixed])

    @property
    def depth(self) -> float:
        return float(np.exp(self.numbers[DEPTH]))

    @property
    def height(self) -> float:
        return float(np.exp(self.numbers[HEIGHT]))

    @property
    def top(self) -> float:
        return self.level - self.depth

    @property
    def centre(self) -> complex:
        return complex(self.numbers[EAST], self.numbers[NORTH])

    @property
    def half_length(self) -> float:
        return float(np.exp(self.numbers[LENGTH]))

    @property
    def half_width(self) -> float:
        return float(np.exp(self.numbers[WIDTH]))

    @property
    def way(self) -> complex:
        """The direction of its strike."""
        return complex(np.exp(1j * self.numbers[STRIKE]))

    @property
    def is_long(self) -> bool:
        return self.half_length > max(1.5 * self.depth, 3 * self.half_width)

    @cached_property
    def ring(self) -> Array:
        """The outline of its top."""
        return self.sections(np.zeros(1))[0]

    def sections(self, shares: Array) -> Array:
        """Its outlines at these shares of the way from its top to its bottom."""
        return sections(self.plan, self.numbers[None], shares[None])[0]

    @property
    def course(self) -> Array:
        """The middle line of its top."""
        if self.plan is PlanForm.RIBBON:
            return (self.ring + self.ring[::-1])[: self.ring.size // 2] / 2
        return self.centre + self.half_length * self.way * np.array([-1, 1])

    def lengthwise(self) -> Body:
        """The same box, turned if need be so that its length is its longer side."""
        old = self.numbers
        body = replace(self, is_sheet=bool(abs(old[LENGTH] - old[WIDTH]) > np.log(SHEET)))
        if self.plan is not PlanForm.BOX or self.tapers or old[LENGTH] >= old[WIDTH]:
            return body
        sides = {LENGTH: old[WIDTH], WIDTH: old[LENGTH], PLUNGE: old[LEAN], LEAN: -old[PLUNGE]}
        return body.with_numbers({**sides, STRIKE: old[STRIKE] + np.pi / 2})

    def untapered(self) -> Body:
        return replace(self.with_numbers(dict.fromkeys(range(SHORTENING, COMMON), 0.0)), tapers=False)

    def as_ribbon(self, course: Array, pieces: int) -> Body:
        """Along a line, in so many straight pieces."""
        centre, half = (course[0] + course[-1]) / 2, (course[-1] - course[0]) / 2
        local = np.sort((spread_along(course, 8 * pieces) - centre) / half)
        aside = np.interp(np.linspace(-1, 1, pieces + 1)[1:-1], local.real, local.imag)
        widening = self.numbers[COMMON] if self.plan is PlanForm.RIBBON else 0.0
        plan = {EAST: centre.real, NORTH: centre.imag, LENGTH: np.log(abs(half)), STRIKE: np.angle(half)}
        return replace(
            self, numbers=np.r_[self.with_numbers(plan).numbers[:COMMON], widening, aside], plan=PlanForm.RIBBON
        )

    def as_blob(self, harmonics: int) -> Body:
        """Of the same area, with so many harmonics."""
        numbers = np.zeros(COMMON + 2 * harmonics)
        kept = self.numbers.size if self.plan is PlanForm.BLOB else COMMON
        numbers[:kept] = self.numbers[:kept]
        numbers[[LENGTH, WIDTH]] += np.log(4 / np.pi) / 2 * (self.plan is not PlanForm.BLOB)
        return replace(self, numbers=numbers, plan=PlanForm.BLOB)

    def plate_count(self, precision: float = 1.0) -> int:
        """How many plates give its field to a few parts in a thousand; with a `precision` of 2, in a million."""
        slope = np.hypot(self.numbers[PLUNGE], self.numbers[LEAN]) + abs(self.numbers[CURVE])
        reach = 2 * np.arctan2(1, slope) / np.log1p(self.height / self.depth)  # to the integrand's nearest pole
        return int(np.clip(np.ceil(3.6 * precision / np.arcsinh(reach)), 2, 16 * precision))


def sections(plan: PlanForm, numbers: Array, shares: Array) -> Array:
    """By row of numbers, share of the height, and corner."""
    each, shares = numbers[:, :COMMON].T[:, :, None, None], shares[..., None]
    length, width, shift = np.exp(each[LENGTH]), np.exp(each[WIDTH]), (each[PLUNGE] + 1j * each[LEAN]) * shares
    if each[SHORTENING:].any():
        bulge = 4 * shares * (1 - shares)
        length, width = (
            size * (1 + np.expm1(each[i]) * shares) for size, i in ((length, SHORTENING), (width, THINNING))
        )
        swelling = np.expm1(each[BELLY] * bulge)
        length, width = (
            length * (1 + swelling * width / (length + width)),
            width * (1 + swelling * length / (length + width)),
        )
        shift = shift + 1j * each[CURVE] * bulge / 4
    draw = {PlanForm.BOX: _box, PlanForm.RIBBON: _ribbon, PlanForm.BLOB: _blob}[plan]
    outline = draw(length, width, numbers[:, None, COMMON:]) + np.exp(each[HEIGHT]) * shift
    return each[EAST] + 1j * each[NORTH] + outline * np.exp(1j * each[STRIKE])


def stack(plan: PlanForm, numbers: Array, count: int) -> tuple[Array, Array, Array]:
    """By row of numbers and plate: the corners, depths and thicknesses of Gauss's rule in the logarithm of depth."""
    nodes, weights = _gauss(count)
    depth, height = np.exp(numbers[:, DEPTH, None]), np.exp(numbers[:, HEIGHT, None])
    span = np.log1p(height / depth)
    depths = depth * np.exp(span * nodes)
    return sections(plan, numbers, (depths - depth) / height), depths, depths * span * weights


@cache
def _gauss(count: int) -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def _box(length: Array, width: Array, _: Array) -> Array:
    return length * np.array([-1, 1, 1, -1]) + 1j * width * np.array([-1, -1, 1, 1])


def _ribbon(length: Array, width: Array, extra: Array) -> Array:
    along, end = np.linspace(-1, 1, extra.shape[-1] + 1), np.zeros_like(extra[..., :1])
    spine = along + 1j * np.concatenate([end, extra[..., 1:], end], -1)
    tangent = np.gradient(spine, axis=-1)
    aside = 1j * tangent / np.abs(tangent) * width * np.exp(extra[..., :1] * along)
    return np.concatenate([length * spine - aside, (length * spine + aside)[..., ::-1]], -1)


def _blob(length: Array, width: Array, extra: Array) -> Array:
    angles = 2 * np.pi * np.arange(BLOB_CORNERS) / BLOB_CORNERS
    phases = (FIRST_HARMONIC + np.arange(extra.shape[-1] // 2))[:, None] * angles
    radius = np.exp(extra[..., ::2] @ np.cos(phases) + extra[..., 1::2] @ np.sin(phases))
    return radius * (length * np.cos(angles) + 1j * width * np.sin(angles))
