"""Which of a tile's bodies make one anomaly."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

from .body import Body, distance_to, inside
from .mosaic import Mosaic, likeness
from .relations import continues, gap

SAME, ALIKE, CANCELLING, ENTANGLED = 0.8, 0.6, -0.45, 0.35
"""Bodies whose slopes correlate beyond the first cannot be told apart; beyond the next two, only if both fit exactly;
and beyond the last, only roughly."""
EXACT, CLEAN, ROUGH = 0.18, 0.2, 0.35
"""Misfits: below the second a body is believed for itself, and above the third it is hardly more than a patch."""
DOUBTFUL = 0.5
"""A family whose slope correlates so well with another's is in doubt."""
WEAKER, WEAKEST_PART = 1 / 3, 0.15
UNEVEN = 0.17, 0.5
"""Bodies that touch, and whose misfits both lie between these, may be the parts of one whose rock is uneven."""
ROUGH_GROUND = 0.25
"""That holds where the tile's usual misfit is above this. Elsewhere a poor fit comes rather from neighbours."""


@dataclass(frozen=True, eq=False)
class Family:
    """Bodies that make one anomaly. The strongest is first."""

    bodies: tuple[Body, ...]
    patches: tuple[Body, ...]
    """Those of them that only make up for another's being uneven, and are no part of its outline."""
    misfit: float
    doubt: str


def families(mosaic: Mosaic) -> list[Family]:
    sizes = {body: np.linalg.norm(slope) for body, slope in mosaic.slopes.items()}
    bodies = sorted(sizes, key=lambda body: -float(sizes[body]))
    slopes = [mosaic.slopes[body] * mosaic.views.weights for body in bodies]
    misfits, patches = [mosaic.misfit(mosaic.slopes[body]) for body in bodies], []
    rough_ground = bool(misfits) and float(np.median(misfits)) > ROUGH_GROUND
    # Of the strongest that each is a part with, so that no chain runs on through ever weaker ones.
    peaks = np.array([sizes[body] for body in bodies])
    likenesses, linked = np.zeros((len(bodies),) * 2), np.eye(len(bodies), dtype=bool)
    for own, body in enumerate(bodies):
        for other in range(own):
            likenesses[own, other] = likenesses[other, own] = shared = likeness(slopes[own], slopes[other])
            blurred = not CANCELLING < shared < ALIKE and (
                max(misfits[own], misfits[other]) > EXACT or abs(shared) > SAME
            )
            rough = rough_ground and all(UNEVEN[0] < misfits[each] < UNEVEN[1] for each in (own, other))
            parts = rough and sizes[body] > WEAKEST_PART * peaks[other] and _may_be_parts(body, bodies[other])
            peaks[own] = max(peaks[own], parts * peaks[other])
            linked[own, other] = blurred or parts or continues(body, bodies[other])
        hosts = [host for host in range(own) if _mends(mosaic, body, misfits[own], bodies[host], likenesses[own, host])]
        linked[own, hosts[:1]] = True
        patches += [body] * bool(hosts)
    count, labels = connected_components(linked, directed=False) if bodies else (0, np.zeros(0))
    found = []
    for chosen in (labels == label for label in range(count)):
        members = tuple(body for body, member in zip(bodies, chosen) if member)
        misfit = mosaic.misfit(np.sum([mosaic.slopes[body] for body in members], 0))
        doubt = _doubt(len(members), misfit, np.abs(likenesses[chosen][:, ~chosen]).max(initial=0))
        found.append(Family(members, tuple(body for body in members if body in patches), misfit, doubt))
    return found


def _may_be_parts(*pair: Body) -> bool:
    """Whether they touch, and neither is a dyke."""
    dyke = any(body.extent[1] > 4 * body.depth and body.extent[2] < 0.8 * body.depth for body in pair)
    return not dyke and gap(*pair) < sum(body.depth for body in pair) / 2


def _mends(mosaic: Mosaic, body: Body, misfit: float, host: Body, shared: float) -> bool:
    """Whether a body only makes up for a stronger one's being uneven. A pipe or a dyke in an intrusion does not."""
    over = float(np.mean(inside(host.ring, body.ring) | (distance_to(host.ring, body.ring) < host.depth)))
    if not over:
        return False
    _, length, width, _ = body.extent
    if misfit > ROUGH and np.abs(mosaic.slopes[body]).max() < WEAKER * np.abs(mosaic.slopes[host]).max():
        return True
    slender = width < 1.3 * body.depth and (length < 1.6 * body.depth or body.is_long)
    believed = misfit < CLEAN and (slender or abs(shared) < ENTANGLED)
    return host.extent[2] > host.depth and over >= 0.5 and not believed


def _doubt(parts: int, misfit: float, entanglement: float) -> str:
    if parts > 1:
        return "It was fitted in parts, which may be bodies of their own."
    if entanglement > DOUBTFUL:
        return "It overlaps a neighbour so closely that the two could be divided otherwise, or be one body."
    return "A simple body fits it only roughly, so its outline and depth are rough too." * (misfit > ROUGH)
