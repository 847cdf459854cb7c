"""A selection of branches: those of picked anomalies, with some switched on or off singly."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..choices import RECONSTRUCTION_METHODS
from ..edges.reconstruct import reconstruct
from ..edges.tree import EdgeTree
from .on_profiles import Separation, branches_in, find_spans, separate_anomalies
from .spans import Pick, Span


def separate_selection(tree: EdgeTree, picks: Sequence[float], toggled: Sequence[int], method: str) -> Separation:
    """Switched branches describe no source, so with any the selection is taken out edge by edge."""
    profile, clicks = tree.space.profile, [Pick.at(distance) for distance in picks]
    if not toggled:
        return separate_anomalies(profile, clicks, method, tree)
    spans = find_spans(tree, clicks)
    branches = np.setxor1d(branches_in(tree, spans), toggled).astype(int)
    rest = reconstruct(profile, tree.without(branches), RECONSTRUCTION_METHODS[2])
    spans = [span for span in spans if np.isin(branches_in(tree, [span]), branches).any()]
    spans += _runs(tree, np.setdiff1d(branches, branches_in(tree, spans)))
    return Separation(profile.with_values(profile.values - rest.values), rest, spans, branches)


def _runs(tree: EdgeTree, branches: np.ndarray) -> list[Span]:
    """A span for each run of these branches that no other significant branch interrupts."""
    numbers, distance = tree.feet
    order = [i for i in np.argsort(distance) if numbers[i] in branches or numbers[i] in tree.significant_branches]
    chosen, feet = np.r_[False, np.isin(numbers[order], branches), False], distance[order].tolist()
    runs, margin = np.flatnonzero(chosen[1:] != chosen[:-1]).reshape(-1, 2), tree.space.profile.spacing
    return [Span(feet[a] - margin, feet[b - 1] + margin, (feet[a], feet[b - 1]), 0) for a, b in runs]
