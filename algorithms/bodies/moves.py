"""Shapes to try where small steps cannot lead: first guesses, long stretches, and other plans."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..runtime.arrays import Array
from .body import EAST, LEAN, LENGTH, NORTH, STRIKE, WIDTH, Body, PlanForm
from .marks import Mark
from .outlines import least_box, spread_along

STRIKES = 6
STRETCHES = (-4, -1.5, 1.5, 3, 6, 12)
"""In depths."""
EXTENSIONS = (3, 0.0), (3, -0.25), (3, 0.25), (7, 0.0), (7, -0.1), (7, 0.1), (7, -0.2), (7, 0.2)
"""Of a ribbon: how many depths further, and turning by how many radians."""
ROUNDEST = 2.5
"""In half-lengths: a ribbon whose radius is less may be a rim."""
PIECE, MOST_PIECES = 4.0, 12
"""A ribbon's pieces are about so many depths long."""


def first_guesses(place: complex, depths: Array, level: float) -> Iterator[Body]:
    """At each depth: a pipe and a plug, and in each direction a dyke and the edge of a wide body on either side."""
    for depth in depths:
        for size in (0.4, 1.2):
            yield Body.box(place, size * depth, 0.9 * size * depth, 0.3, depth, level)
        for strike in np.pi * (np.arange(STRIKES) + 0.1) / STRIKES:
            yield Body.box(place, 3 * depth, 0.25 * depth, strike, depth, level)
            for side in (1j, -1j):
                yield Body.box(
                    place + 1.5 * depth * side * np.exp(1j * strike), 2 * depth, 1.5 * depth, strike, depth, level
                )


def drawn_guesses(mark: Mark, depths: Array, level: float) -> Iterator[Body]:
    """At each depth: a dyke along a line, or boxes that fill an outline to within some margins."""
    centre, length, width, strike = least_box(mark.places)
    for depth in depths:
        if mark.kind == "line":
            dyke = Body.box(centre, max(length, depth), 0.25 * depth, strike, depth, level)
            yield bent(dyke, mark.places) if depth / 2 < width < length / 2 else dyke
            continue
        for margin in (0.3 * depth, 0.7 * depth, 1.2 * depth):
            if margin < 1.5 * width:
                sizes = (max(half - margin, 0.25 * depth) for half in (length, width))
                yield Body.box(centre, next(sizes), next(sizes), strike, depth, level)


def widened(body: Body) -> Iterator[Body]:
    """As one side of a wide, upright body. A contact and a dyke can look much alike."""
    length = max(body.half_length, body.depth)
    for side in (1j, -1j):
        for width in (0.4 * length, 0.9 * length):
            centre = body.centre + side * body.way * (width - min(body.half_width, width))
            yield Body.box(centre, length, width, body.numbers[STRIKE], body.depth, body.level)


def merged(bodies: Sequence[Body]) -> Body:
    """One upright box round them all, as deep as the first."""
    centre, length, width, strike = least_box(np.concatenate([body.ring for body in bodies]))
    return Body.box(centre, length, width, strike, bodies[0].depth, bodies[0].level)


def inscribed(box: Body) -> Body:
    """A blob that lies within a box."""
    return box.as_blob(3).with_numbers({index: box.numbers[index] for index in (LENGTH, WIDTH)})


def encircled(body: Body) -> Iterator[Body]:
    """Round bodies of some sizes whose rim a ribbon could be, if it is bent enough for that."""
    if body.plan is not PlanForm.RIBBON:
        return
    course = body.course - body.centre
    design = np.c_[2 * course.real, 2 * course.imag, np.ones(course.size)]
    centre = complex(*np.linalg.lstsq(design, np.abs(course) ** 2, rcond=None)[0][:2])
    radius = float(np.abs(course - centre).mean())
    if body.half_length / 2 < radius < ROUNDEST * body.half_length:
        touching = body.centre + centre * (1 - radius / abs(centre))
        for size in radius * np.geomspace(0.5, 1.2, 9):
            middle = touching + size * centre / abs(centre)
            yield inscribed(Body.box(middle, size, size, body.numbers[STRIKE], body.depth, body.level))


def spliced(first: Body, second: Body) -> Body:
    """One ribbon along two pieces of a dyke."""
    places = np.concatenate([spread_along(body.course, 12) for body in (first, second)])
    return bent(first, places[np.argsort((places / (second.centre - first.centre)).real)])


def tilted(body: Body) -> Iterator[Body]:
    """Dipping further to either side."""
    for change in (-0.8, 0.8):
        yield body.with_numbers({LEAN: body.numbers[LEAN] + change})


def sides(body: Body) -> list[complex]:
    """The directions in which it may be stretched, from its strike."""
    if body.plan is PlanForm.RIBBON or body.half_width < 0.5 * body.depth:
        return [1, -1]
    return [1, -1, 1j, -1j]


def stretched(body: Body, side: complex) -> Iterator[Body]:
    """With one side moved far out, or in."""
    if body.plan is PlanForm.RIBBON:
        yield from _lengthened(body, int(side.real))
        return
    index, half = (LENGTH, body.half_length) if side.real else (WIDTH, body.half_width)
    for stretch in body.depth * np.array(STRETCHES):
        if -1.4 * half < stretch < 6 * half:
            centre = body.centre + stretch / 2 * side * body.way
            yield body.with_numbers({EAST: centre.real, NORTH: centre.imag, index: np.log(half + stretch / 2)})


def _lengthened(body: Body, side: int) -> Iterator[Body]:
    course = body.course[::side]
    step = body.depth * (course[-1] - course[-2]) / abs(course[-1] - course[-2])
    courses = [np.append(course, course[-1] + reach * step * np.exp(1j * turn)) for reach, turn in EXTENSIONS]
    pieces = _pieces(body, courses[0])
    for each in courses + [course[:-1]] * (course.size > 3):
        yield body.as_ribbon(each[::side], pieces)


def _pieces(body: Body, course: Array) -> int:
    pieces = np.abs(np.diff(course)).sum() / (PIECE * max(body.depth, body.half_width))
    return int(np.clip(np.ceil(pieces), 2, MOST_PIECES))


def bent(body: Body, course: Array) -> Body:
    """As a ribbon along a line."""
    return body.as_ribbon(course, _pieces(body, course))


def other_plan(body: Body) -> Body | None:
    """A freer plan for a box, if it is large enough for the readings to show one."""
    if body.plan is not PlanForm.BOX:
        return None
    if body.is_long:
        return bent(body, body.course)
    reach = np.sqrt(body.half_length * body.half_width) / body.depth
    return body.as_blob(int(np.clip(1 + reach, 2, 4))) if reach > 0.6 else None
