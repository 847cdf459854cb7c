"""The automatic method: the Wiener filter of the fitted spectrum, which on a grid follows the signal by place."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..spectral.model import fit_spectrum
from .adaptive import Adaptation
from .flaws import StripeDamping, stripe_variance
from .ladder import ladder_for
from .operator import Operator, Problem
from .spikes import usual_roughness


def automatic(problem: Problem, by_place: bool = True) -> Operator:
    """exp(kh) S / (S + N), the filter of least mean-square error."""
    model = problem.model
    if not (by_place and problem.samples and model.weights.any()):
        return problem.radial(
            lambda k: model.signal_share(k) * problem.growth(k), "automatic (Wiener filter of the fitted spectrum)"
        )
    ordinary = fit_spectrum(problem.ordinary_spectrum, problem.distance)
    ladder = ladder_for(problem, ordinary)
    if stripes := problem.flaws.stripes:
        damping = StripeDamping(stripes, ladder.knots, model.signal(ladder.knots) + model.noise(ladder.knots))
        variance = stripe_variance(stripes, model, problem.distance)
        ladder = replace(ladder, damping=damping, even_variance=variance)
    return Operator(
        ladder.kernel(ladder.rung, problem.distance),
        lambda k: np.interp(k, ladder.knots, ladder.wiener),
        "automatic (Wiener filter of the fitted spectrum, place by place)",
        adaptation=Adaptation(ladder, usual_roughness(problem.samples)),
    )
