"""The posterior of some bodies, with their neighbours integrated out.

The neighbours are linearised and the weights held, so that what is left is least squares in the bodies alone. Rival
hypotheses are weighed by Laplace's approximation to their evidence. Each is then sampled by randomised maximum
likelihood: noise is added to the readings and to the priors' means, and the bodies are fitted again.

Oliver, D. S., He, N. and Reynolds, A. C., 1996. Conditioning permeability fields to pressure data. ECMOR V.
MacKay, D. J. C., 1992. Bayesian interpolation. Neural Computation 4, 415–447.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..runtime import progress
from ..runtime.arrays import Array
from .body import COMMON, SHORTENING, Body
from .fitting import BodyFit, BodyProblem, Noise
from .neighbourhood import Neighbourhood
from .priors import SPREADS

SMOOTH = 1.3
"""What is left past this `roughness` is the bodies' own unevenness. Its errors do not average out as noise would."""
SEED = 0
MOST_PRIOR_ROWS = 64


@dataclass(frozen=True, eq=False)
class MarginalNoise:
    """Gaussian noise that includes the neighbours' uncertainty."""

    whole: Noise
    roots: Array
    """Of the weights."""
    directions: Array
    """Orthonormal columns: what the neighbours can imitate."""
    kept: Array
    """For each of those: the share that the neighbours' priors still leave to be seen."""

    def innovations(self, values: Array) -> Array:
        weighted = (self.whole.innovations(values).T * self.roots).T
        return weighted - self.directions * (1 - self.kept) @ (self.directions.T @ weighted)

    def misfit(self, innovations: Array) -> float:
        return float(innovations @ innovations)

    def misfits(self, innovations: Array) -> Array:
        return np.square(innovations).sum(0)

    def weights(self, innovations: Array) -> Array:
        return np.ones(innovations.size)


def unevenness(state: Neighbourhood, numbers: Sequence[int]) -> float:
    """The factor on these bodies' deviations for being rougher than their models."""
    return max(state.roughness(numbers) / SMOOTH, 1)


def marginal(state: Neighbourhood, numbers: Sequence[int], temperature: float) -> BodyProblem:
    """The problem of these bodies alone, with the innovations' variances taken `temperature` times."""
    weights, size = state.noise.weights(state.fit.innovations) / temperature, state.window.values.size
    others = tuple(member for number, member in enumerate(state.fit.members) if number not in numbers)
    directions, kept, left = np.zeros((size, 0)), np.zeros(0), np.sqrt(weights) * state.fit.innovations
    if others:
        jacobian, residuals = state.problem.linearised(replace(state.fit, members=others), range(len(others)), weights)
        basis = np.linalg.qr(jacobian)[0]
        left = (residuals - basis @ (basis.T @ residuals))[:size]
        directions, seen, _ = np.linalg.svd(basis[:size], full_matrices=False)
        kept = np.sqrt(np.maximum(1 - seen**2, 1e-8))
        left = left + directions * (1 / kept - 1) @ (directions.T @ left)
    noise = MarginalNoise(state.noise, np.sqrt(weights), directions, kept)
    own = noise.innovations(np.sum([state.fit.members[number].field for number in numbers], 0))
    return replace(state.problem, noise=noise, data=own + left)


@dataclass(frozen=True, eq=False)
class Hypothesis:
    problem: BodyProblem
    fit: BodyFit
    evidence: float
    prior: float = 0.0
    """Each is −2 ln of a probability, less a constant."""

    @classmethod
    def fitted(cls, problem: BodyProblem, bodies: Sequence[Body], prior: float = 0.0) -> Hypothesis:
        ones = np.ones(problem.data.size)
        fit = problem.improved(problem.solved(bodies, ones), None, 40, 0.003)
        jacobian, _ = problem.linearised(fit, range(len(bodies)), ones)
        norms = np.linalg.norm(jacobian, axis=0) + 1e-300
        scaled = jacobian / norms
        narrowing = np.linalg.slogdet(scaled.T @ scaled + 1e-12 * np.eye(norms.size))[1] + 2 * np.log(norms).sum()
        freed = sum(np.log(SPREADS[index]) for body in bodies if body.tapers for index in range(SHORTENING, COMMON))
        return cls(problem, fit, fit.cost + float(narrowing + 2 * freed), prior)

    def times(self, probability: float) -> Hypothesis:
        return replace(self, prior=self.prior - 2 * float(np.log(probability)))

    def draws(self, pairs: int, stream: int = 0) -> Iterator[list[Body]]:
        """Twice so many sets of bodies. Those of a pair have opposite noise."""
        random, problem = np.random.default_rng([SEED, stream]), self.problem
        ones = np.ones(problem.data.size)
        for _ in range(pairs):
            noise, surprises = random.normal(size=ones.size), random.normal(size=MOST_PRIOR_ROWS)
            for sign in (1, -1):
                progress.check_cancelled()
                shaken = replace(problem, data=problem.data + sign * noise, surprises=sign * surprises)
                yield shaken.improved(shaken.assess(self.fit.members), None, 10, 0.15).bodies


def probabilities(hypotheses: Sequence[Hypothesis]) -> Array:
    surprises = np.array([hypothesis.evidence + hypothesis.prior for hypothesis in hypotheses])
    odds = np.exp((surprises.min() - surprises) / 2)
    return odds / odds.sum()
