"""Euler deconvolution (Reid and others, 1990): least squares in a moving window, for a structural index N.

A field T with its source at r₀ obeys (r − r₀)·∇T = −N (T − B), where B is the background.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..runtime import progress, threads
from ..runtime.arrays import Array
from ..runtime.errors import InputError, require_positive
from ..runtime.figures import figure
from ..runtime.tiling import Tile
from .derivatives import SpectralDerivatives
from .estimates import ESTIMATE, FAINTEST
from .homogeneity import LINEAR
from .pyramid import PyramidLevel
from .tiles import DepthTiling, has_data

DEFAULT_CELLS, DEFAULT_INDEX, DEFAULT_TOLERANCE = 10, 1.0, 15.0
MARGIN = 32
CLEAR = 3.0
"""Noise deviations by which the gradient must vary in a window."""
FULLEST = 0.9
UNKNOWNS = 6
"""Three for the source's place, and three for the background's plane."""
SAMPLES_AT_ONCE = 2**16


@dataclass(frozen=True)
class Euler:
    halves: tuple[int, int]
    """Rows and columns either side of a window's middle."""
    index: float
    tolerance: float
    """The greatest deviation accepted, in per cent of the depth."""

    @classmethod
    def checked(cls, finest: PyramidLevel, window: float | None, index: float | None, tolerance: float | None) -> Euler:
        spacings = finest.geometry.spacings
        cell, widest = max(spacings), min((n - 2) * step for n, step in zip(finest.shape, spacings))
        window = min(DEFAULT_CELLS * cell, widest) if window is None else window
        index, tolerance = (
            DEFAULT_INDEX if index is None else index,
            DEFAULT_TOLERANCE if tolerance is None else tolerance,
        )
        if not 2.999 * cell <= window <= widest:
            raise InputError(
                f"A window of {window:g} m does not suit this grid. "
                f"Give from {figure(3 * cell, 5)} to {figure(widest, 5)} m."
            )
        if not -1 <= index <= 3:
            raise InputError(f"The structural index is {index:g}. Give from -1 to 3.")
        require_positive(tolerance, "depth tolerance")
        progress.inform(f"Window {figure(window, 5)} m, structural index {index:g}, depth tolerance {tolerance:g}%.")
        return cls((round(window / 2 / spacings[0]), round(window / 2 / spacings[1])), index, tolerance)

    @property
    def halo(self) -> int:
        return max(self.halves) + MARGIN

    def depths(self, finest: PyramidLevel, tiling: DepthTiling) -> Iterator[Array]:
        """Batches of the solutions that are accepted, in cells. Each window belongs to one tile."""
        yield from tiling.map(partial(self._tile, finest), tiling.tiles(finest.shape, self.halo))

    def _tile(self, finest: PyramidLevel, tile: Tile) -> Array:
        if not has_data(grid := finest.read(tile.seen)):
            return np.empty(0, ESTIMATE)
        with progress.stage(0.0, 0.3):
            derivatives = SpectralDerivatives(grid)
            values = derivatives.at(0.0, [(1, 0, 0), (0, 1, 0), (0, 0, 1), (0, 0, 0)])
        axes = []
        for core, half, length in zip(tile.core, self.halves, finest.shape):
            middles = np.arange(half, length - half, max(half // 2, 1))
            axes.append(middles[(middles >= core.start) & (middles < core.stop)])
        middles = np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, 2) - tile.corner
        stencil = np.indices(2 * np.array(self.halves) + 1).reshape(2, -1).T - self.halves
        stencil = stencil[(stencil % np.maximum(np.array(self.halves) // 16, 1) == 0).all(1)]
        weakest = max(CLEAR**2 * 2 * derivatives.noise(0.0, 1), (FAINTEST * float(np.abs(values[..., :3]).max())) ** 2)

        def solve(block: slice) -> Array:
            return self._solve(derivatives, values, weakest, middles[block], stencil)

        with progress.stage(0.3, 1.0):
            parts = threads.each(solve, threads.blocks(len(middles), len(stencil), SAMPLES_AT_ONCE))
        found = np.concatenate([np.empty(0, ESTIMATE), *parts])
        found["place"] += tile.corner * derivatives.spacings / derivatives.cell
        return found

    def _solve(
        self, derivatives: SpectralDerivatives, values: Array, weakest: float, middles: Array, stencil: Array
    ) -> Array:
        """x₀ Tx + y₀ Ty + z₀ Tz + background = x Tx + y Ty + N T.

        The background is a plane. A constant would not do: a contact's own field has a slope like a regional's.
        """
        steps, (row, column) = derivatives.spacings / derivatives.cell, (middles[:, None] + stencil).transpose(2, 0, 1)
        terms, known = values[row, column].astype(float), ~derivatives.gaps[row, column][..., None]
        count = np.maximum(known.sum((1, 2)), UNKNOWNS + 1)
        terms[..., 3] = (terms[..., :2] * stencil * steps).sum(2) + self.index * terms[..., 3]
        planes = known * np.column_stack([np.ones(len(stencil)), stencil])
        across = planes.transpose(0, 2, 1)
        terms = known * terms - planes @ np.linalg.solve(across @ planes + 1e-12 * np.eye(3), across @ terms)
        moments = terms.transpose(0, 2, 1) @ terms
        strength = np.trace(moments[:, :3, :3], axis1=1, axis2=2)
        usable = (strength > weakest * count) & (count >= FULLEST * len(stencil))
        moments, count = moments[usable] / strength[usable, None, None], count[usable]

        spread, axes = np.linalg.eigh(moments[:, :2, :2])
        roundness, along = spread[:, 0] / (spread[:, 1] + 1e-12), axes[:, :, 0]
        normal = moments[:, :3, :3] + 1e-12 * np.eye(3)
        normal[:, :2, :2] += 1e3 * (roundness < LINEAR / 5)[:, None, None] * along[:, :, None] * along[:, None]
        inverse = np.linalg.inv(normal)
        solution = np.einsum("nij,nj->ni", inverse, moments[:, :3, 3])
        left = np.abs(moments[:, 3, 3] - (solution * moments[:, :3, 3]).sum(1))

        found: Array = np.zeros(len(solution), ESTIMATE)
        found["place"], found["depth"] = middles[usable] * steps + solution[:, :2], solution[:, 2]
        found["deviation"] = np.sqrt(left / (count - UNKNOWNS) * inverse[:, 2, 2])
        found["index"], found["along"], found["roundness"] = self.index, along, roundness >= LINEAR / 5
        found["size"] = 3 * np.sqrt(strength[usable] / count) / (np.abs(solution[:, 2]) + 1e-9)
        within = (np.abs(solution[:, :2]) <= self.halves * steps).all(1)
        return found[within & (found["deviation"] < self.tolerance / 100 * found["depth"])]
