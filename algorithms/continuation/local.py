"""Local control, for surveys whose depth and noise vary (Trompat and others, 2003)."""

from __future__ import annotations

import numpy as np

from .. import progress
from ..field import Array, excerpt
from ..grid import Grid
from ..spectral.kernels import Kernel
from ..spectral.transform import Transform
from .downward import Plan, Settings, choose_operator
from .operator import Problem

FEWEST_CYCLES = 3


def local_change(window: Grid, plan: Plan, settings: Settings) -> Array:
    """What a window's own filter gives, less what the whole grid's gives.

    Waves too long for the window to judge are left to the whole grid's filter, so they have no seams.
    """
    distance, transform = plan.problem.distance, Transform(window, plan.problem.distance)
    with progress.observed(progress.Recorder()):
        own = choose_operator(Problem(transform.spectrum, distance, window.spacings, lambda: excerpt(window)), settings)
    lowest = 2 * np.pi * FEWEST_CYCLES / float(np.multiply(window.values.shape, window.spacings).max())
    change = Kernel(
        lambda k: (own.kernel.gain(k) - plan.operator.kernel.gain(k)) * -np.expm1(-((k.radial / lowest) ** 4))
    )
    return transform.apply(change, last=True, filled=True).values
