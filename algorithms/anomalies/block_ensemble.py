"""The deviations of fitted blocks, from an ensemble of fits: randomised maximum likelihood.

Each member is fitted to readings disturbed by the noise, under a prior whose means are disturbed by its spreads. For a
linear model the members are draws from the posterior. Otherwise they follow its curved valleys and stop at its walls,
where a linear estimate would run on without end.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..runtime import progress
from ..runtime.arrays import Array
from .block_fit import BlockFitter, Fit

MEMBERS = 40
EVALUATIONS = 25
"""The most for one member."""


def ensemble_deviations(fitter: BlockFitter, fits: Sequence[Fit], noise: float) -> Array:
    """The members' RMS departure from the `figures` of the first of `fits`, in their units.

    The other fits are rival minima, and each member starts from the one that suits it. `noise` is in mGal or nT.
    """
    members = []
    offsets = _offsets(fitter, fits[0], noise)
    for index in progress.steps(range(MEMBERS)):
        start = fits[int(np.argmin([np.sum((fit.scores - offsets[index]) ** 2) for fit in fits]))]
        members.append(fitter.fit(start.unknowns, noise, EVALUATIONS, offsets[index]).figures)
    return np.sqrt(np.mean((np.array(members) - fits[0].figures) ** 2, 0))


def _offsets(fitter: BlockFitter, best: Fit, noise: float) -> Array:
    """Standard normal draws, the same at every run, in a row for each member.

    Their parts that move the best fit are made orthogonal, so that a linear case has no sampling error.
    """
    _, derivatives, linear = fitter.evaluate(best.unknowns, noise)
    moving = np.linalg.qr(np.c_[derivatives(), linear])[0]
    draws = np.random.default_rng(0).standard_normal((MEMBERS, len(moving)))
    parts = draws @ moving
    left, _, right = np.linalg.svd(parts, full_matrices=False)
    return draws + (np.sqrt(max(parts.shape)) * left @ right - parts) @ moving.T
