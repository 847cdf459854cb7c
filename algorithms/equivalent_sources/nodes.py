"""The levelled samples and their blocks, with the prior at each."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Array, Columnar
from ..runtime.spill import Spill
from .prior import Prior, Sites
from .quadtree import Quadtree
from .samples import Samples


@dataclass(frozen=True, eq=False)
class Nodes(Columnar):
    sites: Sites
    values: Array
    noise: Array
    """The variance of the value's own error."""
    spread: Array
    track: Array
    """−1 where there are several."""

    @classmethod
    def of(cls, tree: Quadtree, samples: Samples, prior: Prior, noise: float, shelf: Spill) -> Nodes:
        members = tree.totals(np.ones(samples.x.size), shelf)

        def mean(values: Array) -> Array:
            totals = tree.totals(values, shelf)
            return np.divide(totals.T, members, out=totals.T).T

        def maps(rows: slice) -> tuple[Array, ...]:
            sites = prior.at(samples.x[rows], samples.y[rows], samples.z[rows])
            return sites.standing, sites.variance, sites.strike

        sites = Sites(mean(samples.x), mean(samples.y), *map(mean, shelf.filled(samples.x.size, maps)))
        spread = np.maximum(mean(samples.x**2 + samples.y**2 + samples.spread) - sites.x**2 - sites.y**2, 0)
        track = mean(samples.track.astype(float))
        alone = mean(samples.track.astype(float) ** 2) - track**2 < 1e-4
        track = np.where(alone, np.rint(track), -1).astype(np.int32)
        return cls(sites, mean(samples.values), mean(noise / samples.count + samples.noise) / members, spread, track)
