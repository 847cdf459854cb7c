"""Zhang and others' table of wavelet against level, on their two prisms."""

from __future__ import annotations

import numpy as np

from ..algorithms.denoising.denoise import denoise
from ..algorithms.denoising.tensor import denoise_tensor
from ..algorithms.denoising.wavelet import WaveletOptions
from ..algorithms.forward.prisms import prism_hessian
from ..algorithms.forward.superposition import Superposition
from ..algorithms.forward.units import GRAVITATIONAL_CONSTANT
from ..algorithms.readings.grid import Grid
from ..algorithms.runtime.arrays import Array

PRISMS = {(-120, 120, -120, 120, 50, 350): 400, (120, 520, -380, 380, 250, 350): 600}
WAVELETS = ("db2", "db3", "db4", "db5", "db6", "sym4", "sym5", "sym6", "sym7", "sym8")
CELL, HEIGHT, SHIFTS, DRAWS = 25.0, 100.0, 13, 3


def main() -> None:
    axis = CELL * (np.arange(80) - 39.5)
    x, y = np.meshgrid(axis, axis[::-1])
    hessian = Superposition(lambda prism: prism_hessian(x, y, HEIGHT, prism), list(PRISMS))(PRISMS.values())
    truth = 1e9 * GRAVITATIONAL_CONSTANT * hessian[np.triu_indices(3)]
    random = np.random.default_rng(0)
    draws = [[Grid(t + random.normal(0, t.std(), t.shape), CELL, CELL) for t in truth] for _ in range(DRAWS)]

    def error(results: list[list[Grid]]) -> str:
        errors: Array = np.array([[grid.values for grid in result] for result in results]) - truth
        return f"{np.sqrt(np.mean(errors**2, (2, 3))).mean():.3f}"

    def filtered(options: WaveletOptions) -> str:
        return error([[denoise(grid, "translation-invariant wavelet", options)[0] for grid in draw] for draw in draws])

    print("| Wavelet | Level 1 | 2 | 3 | 4 | 5 |\n|---|---|---|---|---|---|")
    for name in WAVELETS:
        errors = (filtered(WaveletOptions(name, level, shifts=SHIFTS)) for level in range(1, 6))
        print(f"| {name} | {' | '.join(errors)} |")
    joint = error([denoise_tensor(draw) for draw in draws])
    print(f"\nNoise {error(draws)} E; wavelet defaults {filtered(WaveletOptions())} E; joint {joint} E")
