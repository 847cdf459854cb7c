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


def smoothed_heights(samples: Samples, layers: Layers, reach: float) -> Samples:
    drape = layers.drape(samples.x, samples.y)
    if not reach:
        return samples
    return replace(samples, z=drape + samples.running_mean(samples.z - drape, reach) if reach < np.inf else drape)


def likeliest_heights(samples: Samples, layers: Layers, spacing: float, members: Array, variances: Array) -> Samples:
    """The altitudes, smoothed as much as explains these contrasts best."""
    used, index = np.unique(members, return_inverse=True)

    def misfit(reach: float) -> float:
        some = smoothed_heights(samples, layers, reach * spacing)[used]
        with progress.stage(0, 0):
            contrasts = Designer(some, layers, spacing, Shelf())(index.reshape(members.shape), variances)
        expected = contrasts.expected(variances).astype(float)
        return float(np.sum(np.log(expected) + 5 * np.log(1 + contrasts.of(some.values) ** 2 / (4 * expected))))

    misfits = [misfit(reach) for reach in progress.steps(REACHES)]
    # The likelihood, of Student's law, must gain this much before the recorded altitudes are changed.
    reach = REACHES[int(np.argmin(misfits + 10 * np.sign(REACHES)))]
    if reach == np.inf:
        progress.inform("The altitudes' departures from the drape do not show in the readings, and are not used.")
    elif reach:
        progress.inform(
            f"The altitudes are noisy, and are smoothed over about {figure(2 * reach * spacing)} m of line."
        )
    return smoothed_heights(samples, layers, reach * spacing)
