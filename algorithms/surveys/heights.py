"""How far to believe the recorded altitudes.

An altitude made from a radar altimeter and a terrain model jitters by metres, which no aircraft does. Taken as true,
the jitter would seem to measure the vertical gradient.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .. import progress
from ..field import Array
from ..figures import figure
from .contrasts import Designer
from .layers import Layers
from .samples import Samples
from .shelf import Shelf

REACHES = (0.0, 0.5, 2.0, np.inf)
"""In line spacings: running means of the height above the drape. The last leaves the drape alone."""
CONVINCING = 5.0
"""In its standard errors: how much the likelihood must gain before the recorded altitudes are changed. True departures
that are slow look like level errors to these contrasts, and chance alone would often have them smoothed away."""


def smoothed_heights(samples: Samples, layers: Layers, reach: float) -> Samples:
    drape = layers.drape(samples.x, samples.y)
    if not reach:
        return samples
    return replace(samples, z=drape + samples.running_mean(samples.z - drape, reach) if reach < np.inf else drape)


def likeliest_heights(samples: Samples, layers: Layers, spacing: float, members: Array, variances: Array) -> Samples:
    """The altitudes, smoothed as much as explains these contrasts best."""
    used, index = np.unique(members, return_inverse=True)

    def misfits(reach: float) -> Array:
        some = smoothed_heights(samples, layers, reach * spacing)[used]
        with progress.stage(0, 0):
            contrasts = Designer(some, layers, spacing, Shelf())(index.reshape(members.shape), variances)
        expected = contrasts.expected(variances).astype(float)
        return np.log(expected) + 5 * np.log(1 + contrasts.of(some.values) ** 2 / (4 * expected))  # Student's law

    recorded, *smoothed = (misfits(reach) for reach in progress.steps(REACHES))
    gains = recorded - np.array(smoothed)
    totals = gains.sum(1)
    convincing = totals > CONVINCING * np.linalg.norm(gains, axis=1)
    reach = REACHES[1 + int(np.argmax(totals))] if convincing.any() else 0.0
    if reach == np.inf:
        progress.inform("The altitudes' departures from the drape do not show in the readings, and are not used.")
    elif reach:
        progress.inform(
            f"The altitudes are noisy, and are smoothed over about {figure(2 * reach * spacing)} m of line."
        )
    return smoothed_heights(samples, layers, reach * spacing)
