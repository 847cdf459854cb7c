"""Which of the fitted bodies a mark means, and which others are parts of the same one."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..runtime.arrays import Array
from .body import Body
from .fields import field_of
from .marks import Mark
from .neighbourhood import Neighbourhood
from .outlines import beyond, gap, inside, rim
from .physics import Physics

WITHIN = 0.3
"""Inside its outline, a body claims at least this share of its gradient along the outline."""
FAR = 4.0
"""In depths from its outline: beyond it a body has no claim."""
ENCLOSED, ALONE = 0.7, 0.8
"""An outline encloses a body that has the first share inside it. It means one alone that fills it, and has the second
share of the enclosed fields' squares."""
FOREIGN = 3
"""So many smaller bodies in it may be pipes of their own. More are taken for its unevenness."""
ENTANGLED = 0.5
"""Bodies that touch, and whose signals correlate so well, cannot be told apart."""
ROUGH, DOMINANT, WEAKEST_PART = 2.5, 0.75, 0.15
"""A deposit is taken in parts if it is rougher than the first, and no body has the second share of the claims. A part
spans at least the third share of the clicked body's field."""
CORE, OUTLYING = 0.5, 1.3
"""Parts with the first share of the strongest one's span are its core. A weaker one that reaches the second so many
times as far is a bridge to some other anomaly."""
ALIKE = 0.3
STRAIGHT = 0.75
"""The cosine of the sharpest turn from one piece of a dyke to the next."""


def claims(bodies: list[Body], physics: Physics, places: Array) -> Array:
    """By body and place: the size of the gradient of its field."""
    found = []
    for body in bodies:
        if np.abs(places - body.centre).min() > np.abs(body.ring - body.centre).max() + FAR * body.depth:
            found.append(np.zeros(places.size))
            continue
        points, step = np.concatenate([places, rim(body.ring, 8)]), 0.01 * body.depth
        around, above = points + step * np.array([[0], [1], [1j], [0]]), step * np.array([[0], [0], [0], [1]])
        values = field_of(body, physics, around, body.level + above, 1)
        gradients = np.linalg.norm(values[1:] - values[0], axis=0) / step
        found.append(np.maximum(gradients[:-8], WITHIN * gradients[-8:].mean() * inside(body.ring, places)))
    return np.array(found)


def meant(state: Neighbourhood, mark: Mark) -> list[int]:
    """The numbers of the bodies, with the chief one first."""
    bodies, physics = state.fit.bodies, state.problem.physics
    if mark.kind == "outline" and (enclosed := _enclosed(state, mark)):
        return enclosed
    owners = claims(bodies, physics, mark.probes).argmax(0)
    votes = np.bincount(owners, minlength=len(bodies))
    order = np.argsort(-votes, kind="stable").tolist()
    return [number for number in order if 2 * votes[number] >= votes.max()] if mark.kind == "line" else order[:1]


def _enclosed(state: Neighbourhood, mark: Mark) -> list[int]:
    """The body that it was drawn round, or else all that it encloses. What crosses it is left."""
    sizes = {
        number: float(member.field**2 @ state.window.ordering.counts)
        for number, member in enumerate(state.fit.members)
        if np.mean(mark.distance(rim(member.body.ring)) < 0.3 * member.body.depth) > ENCLOSED
    }
    enclosed = sorted(sizes, key=lambda number: -sizes[number])
    if not enclosed or not fills(state.fit.bodies[enclosed[0]], mark):
        return enclosed
    alone = len(enclosed) <= 1 + FOREIGN and sizes[enclosed[0]] > ALONE * sum(sizes.values())
    return enclosed[:1] if alone else enclosed


def fills(body: Body, mark: Mark) -> bool:
    """Whether most of a mark lies within a depth of its top."""
    return bool(np.mean(beyond(body.ring, mark.probes) < body.depth) > 0.5)


def families(state: Neighbourhood, chosen: list[int]) -> list[list[int]]:
    """Each chosen body, followed by those that are joined to it, or are chosen and touch it. None is in two."""
    bodies = state.fit.bodies
    signals = np.array([member.signal for member in state.fit.members]) * np.sqrt(
        state.noise.weights(state.fit.innovations)
    )
    signals /= np.linalg.norm(signals, axis=1, keepdims=True) + 1e-300
    likeness, left, found = np.abs(signals @ signals.T), set(range(len(bodies))), []
    likeness[field_correlations(state) < -ENTANGLED] = 1  # one only trims the other
    likeness[np.ix_(chosen, chosen)] = 1
    for first in chosen:
        if first not in left:
            continue
        family = [first]
        left.remove(first)
        for own in family:
            parts = [other for other in sorted(left) if _joined(bodies[own], bodies[other], likeness[own, other])]
            family += parts
            left -= set(parts)
        found.append(family)
    return found


def field_correlations(state: Neighbourhood) -> Array:
    """Between each two bodies' fields, over the window's area."""
    fields = np.array([member.field for member in state.fit.members]) * np.sqrt(state.window.ordering.counts)
    fields /= np.linalg.norm(fields, axis=1, keepdims=True) + 1e-300
    return fields @ fields.T


def with_rough_parts(state: Neighbourhood, mark: Mark, found: list[list[int]]) -> list[list[int]]:
    """The `families`, made whole where a click is on a deposit that no one body fits.

    Several bodies then share the field at the click and still fit it roughly, so how they divide it means little. All
    that touch are taken, and the strongest at the click is put first.
    """
    bodies, family = state.fit.bodies, list(found[0])
    shares = claims(bodies, state.problem.physics, mark.probes[:1])[:, 0]
    if mark.kind != "point" or state.roughness(family[:1]) < ROUGH or shares[family[0]] > DOMINANT * shares.sum():
        return found
    spans = [float(np.ptp(member.field)) for member in state.fit.members]
    for own in family:
        strong = (number for number, span in enumerate(spans) if span > WEAKEST_PART * spans[family[0]])
        family += [other for other in strong if other not in family and _touch(bodies[own], bodies[other])]
    reaches = {number: float(np.abs(bodies[number].ring - mark.centre).max()) for number in family}
    core = max(reaches[number] for number in family if spans[number] > CORE * max(spans[part] for part in family))
    family = [number for number in family if reaches[number] <= OUTLYING * core]
    sizes = [member.field**2 @ state.window.ordering.counts for member in state.fit.members]
    return [sorted(family, key=lambda number: (not mark.touches(bodies[number], 1.0), -sizes[number]))]


def is_same(first: Sequence[Body], second: Sequence[Body]) -> bool:
    """Whether two fits are the same: on average, each one's first outline is within half a depth of the other."""
    pairs = ((first, second[0]), (second, first[0]))
    return all(
        np.mean(np.min([beyond(b.ring, rim(chief.ring)) / b.depth for b in bodies], 0)) < 0.5 for bodies, chief in pairs
    )


def _touch(first: Body, second: Body) -> bool:
    return gap(first.ring, second.ring) < first.depth / 2


def _joined(first: Body, second: Body, likeness: float) -> bool:
    return continues(first, second) or ((likeness > ENTANGLED or _one_rock(first, second)) and _touch(first, second))


def _one_rock(first: Body, second: Body) -> bool:
    """Whether both are wide, and alike in depth and strength."""
    wide = all(min(body.half_width, body.half_length) > body.depth / 2 for body in (first, second))
    alike = np.linalg.norm(first.strength - second.strength) < ALIKE * np.linalg.norm(first.strength)
    return bool(wide and alike and abs(np.log(first.depth / second.depth)) < ALIKE / 2)


def continues(first: Body, second: Body) -> bool:
    """Whether they are two pieces of one dyke: alike, in line, and each with an end on or near the other."""
    if not (first.is_long and second.is_long and 0.6 < first.depth / second.depth < 1 / 0.6):
        return False
    ways = []
    for own, other in ((first, second), (second, first)):
        apart = beyond(other.ring, own.course[[0, -1]])
        if apart.min() > 1.5 * (first.depth + second.depth):
            return False
        course = own.course[:: -1 if apart.argmin() else 1]
        ways.append((course[1] - course[0]) / abs(course[1] - course[0]))
    between = (second.centre - first.centre) / abs(second.centre - first.centre + 1e-9)
    in_line = -(ways[0] / ways[1]).real > STRAIGHT and abs((between / ways[0]).real) > STRAIGHT
    return bool(in_line and first.strength @ second.strength > 0)
