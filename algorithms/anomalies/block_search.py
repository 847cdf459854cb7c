"""Search for the most probable blocks from several starts, and estimate the noise from what they leave."""

from __future__ import annotations

import numpy as np

from ..fitting.noise import correlation_length
from .block_fit import BlockFitter, Fit

STARTS = (
    (1.0, 0.3, 0, 90),
    (0.5, 0.8, 0, 90),
    (2.5, 0.7, -1, 90),
    (2.5, 0.7, 1, 90),
    (0.5, 0.5, 0, 40),
    (0.5, 0.5, 0, 140),
    (2.0, 0.5, 0, 90),
    (0.9, 0.1, 0, 90),
)
"""Width, depth and shift, in widths of the anomaly, which may be that of just one side of a wide block; and dip."""
FIRST_NOISE, LEAST_NOISE = 0.03, 1e-6
"""As shares of the readings' deviation: what is assumed until there is a residual, and the floor for exact data."""
RIVAL_COST = 12.0
"""How much more χ² than the best a fit may have, and still be a rival."""


def best_fits(fitter: BlockFitter) -> tuple[list[Fit], float]:
    """The best fit and then its rivals; and the deviation of white noise, in the readings' unit, that they assume."""
    scale = float(fitter.values.std()) or 1.0
    noise, starts = FIRST_NOISE * scale, [fitter.prior.start(*shape) for shape in STARTS]
    fits = [fitter.fit(start, noise, 25) for start in starts]
    count = len(fitter.prior.free)
    for index in range(count if count > 1 else 0):
        for start in starts[:6]:
            unknowns = min(fits, key=lambda fit: fit.cost).unknowns.copy()
            unknowns.reshape(count, -1)[index] = start.reshape(count, -1)[index]
            fits.append(fitter.fit(unknowns, noise, 15))
    fits = _distinct(fits)[: len(STARTS)]
    best, noise = _settled(fitter, fits[0], noise, LEAST_NOISE * scale)
    fits = _distinct([best, *(fitter.fit(fit.unknowns, noise, 40) for fit in fits[1:])])
    best, noise = _settled(fitter, fits[0], noise, LEAST_NOISE * scale)
    rivals = [fitter.evaluate(fit.unknowns, noise)[0] for fit in fits[1:]]
    return [best, *(fit for fit in rivals if fit.cost < best.cost + RIVAL_COST)], noise


def _distinct(fits: list[Fit]) -> list[Fit]:
    """Best first, without those that have come to the same minimum as a better one."""
    kept: list[Fit] = []
    for fit in sorted(fits, key=lambda fit: fit.cost):
        if all(np.abs(fit.unknowns - other.unknowns).max() > 0.05 for other in kept):
            kept.append(fit)
    return kept


def _settled(fitter: BlockFitter, fit: Fit, noise: float, least: float) -> tuple[Fit, float]:
    """The noise weighs the prior, which moves the residual: the two are found in turn until they agree."""
    for _ in range(8):
        last, noise = noise, max(_white_noise(fit), least)
        fit = fitter.fit(fit.unknowns, noise, 200)
        if abs(noise / last - 1) < 0.1:
            break
    return fit, noise


def _white_noise(fit: Fit) -> float:
    """From the residual, raised by its correlation length where it is not white."""
    freedom = fit.residual.size - fit.unknowns.size - len(fit.blocks) - 2
    return float(np.sqrt(fit.residual @ fit.residual / freedom * correlation_length(fit.residual)))
