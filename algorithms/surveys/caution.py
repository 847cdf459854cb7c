"""How far the model's variance can be believed. Geology is made of bodies, and is not Gaussian.

The figures were calibrated on withheld lines of the Osborne survey, and on made surveys of prisms and of point masses.
"""

from __future__ import annotations

import numpy as np

from ..field import Array
from .prior import Prior, Sites

HIDING_SHARE = 0.03
"""A survey counts as half unresolved if the shallowest layer makes this share of its gradients."""
HIDDEN, ROUGH_POWER = 1.8, 0.07
ALONG_STRIKE, WITHOUT_STRIKE, NARROW_STRIKE = 0.25, 1.65, 1.8


def caution(prior: Prior, sites: Sites) -> Array:
    """The factor on the variance at each site.

    Where the lines do not resolve the geology, a body may hide between them anywhere, not only near one that was hit.
    Where they do, a narrow strike marks a long body, which is surer than the model thinks, and a vague one is chance.
    """
    steepness = prior.layers.depths**-2.0
    overall = prior.typical * steepness
    unresolved = overall[0] / (overall[0] + HIDING_SHARE * overall.sum())
    hidden = HIDDEN * (sites.variance @ steepness / overall.sum()) ** ROUGH_POWER
    if prior.strike is None:
        return unresolved * hidden + 1 - unresolved
    vagueness = 1 / (1 + (np.hypot(*sites.strike[:, 1:].T) / NARROW_STRIKE) ** 2)
    return unresolved * hidden + (1 - unresolved) * (ALONG_STRIKE + (WITHOUT_STRIKE - ALONG_STRIKE) * vagueness)
