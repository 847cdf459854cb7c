"""Solve for the terms of all tracks' level errors at once."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..fitting.robust import student_weights
from ..fitting.solvers import sparse_solver
from ..runtime import progress, threads
from ..runtime.arrays import Array
from .contrasts import Contrasts
from .datums import ADMITTED, NO_STEP, TRIED, DatumStep, likeliest_step
from .samples import Samples
from .terms import OFFSET, WANDER, Terms

MEMBERS_AT_ONCE = 400_000
PROBES, DRAWS = 16, 4
FIRST = np.array([1, 1, 1, 0.05])
"""Each kind's variance over the offsets', at a guess."""
LARGEST = np.array([np.inf, 1.0, 1.5, 0.25]) ** 2
"""Each kind's variance over the offsets', at most. Freer tilts and wanders would take geology away."""
TAILS = 4.0
"""The degrees of freedom of Student's law, under which a wild contrast does no harm."""
OUTLYING = 4.0
"""An offset of more than so many usual ones is free to grow, and says less of the others' size."""
PLANE_VARIANCES = (25.0, 25.0)
"""Of two last unknowns, the slopes of a plane, which are not subtracted. The plane that was taken off the samples was
fitted with the level errors still in them, and a step of datum tilts it."""
WITHOUT_PLANE = slice(-len(PLANE_VARIANCES))
MOST_STEPS = 12
STEP_ROUNDS, GAINING = 6, 1.1
"""So many more rounds are run while a step of datum is let in, or grows surer by this factor a round."""


class Leveller:
    """Finds the terms that best explain the contrasts, and how large each kind of term tends to be.

    A group of tracks may share a further offset: those of one sensor, and those on one side of a step of datum.
    """

    def __init__(self, terms: Terms, samples: Samples, variance: float) -> None:
        """`variance` is a first guess of the level errors'."""
        self._design, self._kinds = terms.design(samples.track, samples.along), terms.kinds
        self._plane = sparse.csr_matrix(
            np.array([(axis - axis.mean()) / axis.std() for axis in (samples.x, samples.y)]).T
        )
        self._values, self._orders = samples.values, terms.orders
        self._offsets = np.flatnonzero(self._kinds == OFFSET)
        self._typical, self._least = variance, 1e-9 * variance
        self._variance = variance * FIRST[self._kinds]
        self._sensors = [terms.sensor == sensor for sensor in range(terms.sensor.max() + 1) if terms.sensor.any()]
        self._bias_variance = variance
        self._random = np.random.default_rng(0)
        self._probes = self._random.choice([-1.0, 1.0], (self._kinds.size, PROBES))
        self.levels = np.zeros(self._kinds.size)
        self.doubts = np.zeros((samples.x.size, DRAWS))
        """Random draws of the error that may be left at each sample."""
        self.steps: list[DatumStep] = []
        self._candidate = NO_STEP

    @property
    def levelled(self) -> Array:
        return self._values - self._design @ self.levels

    def revive_wander(self) -> None:
        """Its variance dies out while the contrasts are distrusted, and cannot grow from nothing."""
        wander, offsets = self._kinds == WANDER, self._typical
        self._variance[wander] = np.maximum(self._variance[wander], FIRST[WANDER] * offsets)

    def improve(self, contrasts: Contrasts, expected: Array, rounds: int) -> None:
        """`expected` is the variance that each contrast would have if the lines were level. Each round solves for the
        terms, and then for their kinds' variances."""
        missed = contrasts.of(self.levelled) if self.levels.any() else 0.0
        weights = np.sqrt(student_weights(missed, expected.astype(float), TAILS))
        normal, load, pulls = self._equations(contrasts, weights)
        for done in range(1, rounds + STEP_ROUNDS + 1):
            progress.check_cancelled()
            self._admit(self._candidate)
            system = _System(normal, np.append(self._variance, PLANE_VARIANCES), self._shared())
            solved = system.levels(load)
            self.levels, step = solved[WITHOUT_PLANE], self._likeliest_step(system, load - normal @ solved, pulls)
            # The offsets' size is judged as if the step were real, lest they grow until they hide it.
            trial = np.zeros(load.size)
            trial[self._offsets] = step.tracks * step.size * step.belief(*TRIED)
            own, shared = system.terms(load - normal @ trial)
            self._rescale(own[WITHOUT_PLANE], system.known(self._probes))
            self._rescale_groups(shared, system.groups_known())
            emerging = step.significance > max(TRIED[1], GAINING * self._candidate.significance)
            self._candidate = step
            if done >= rounds and not emerging and step.significance < ADMITTED[1]:
                break
        draws = system.levels(pulls, self._random.standard_normal((system.size, DRAWS)))
        self.doubts = self._design @ draws[WITHOUT_PLANE]

    def _admit(self, step: DatumStep) -> None:
        if step.variance and len(self.steps) < MOST_STEPS:
            self.steps = [*(old for old in self.steps if not np.array_equal(old.tracks, step.tracks)), step]

    def _shared(self) -> sparse.csr_matrix:
        """From the groups' unknowns, of unit variance, to their tracks' offsets."""
        groups = [*self._sensors, *(step.tracks for step in self.steps)]
        deviations = np.sqrt([*[self._bias_variance] * len(self._sensors), *(step.variance for step in self.steps)])
        group, track = np.nonzero(np.reshape(groups, (-1, self._offsets.size)))
        return sparse.csr_matrix(
            (deviations[group], (self._offsets[track], group)), (self._kinds.size + len(PLANE_VARIANCES), len(groups))
        )

    def _likeliest_step(self, system: _System, left: Array, pulls: Array) -> DatumStep:
        """`left` is the load that the levels leave unexplained."""
        by_chance = system.drawn(self._random.standard_normal((system.size, PROBES)))
        by_chance += pulls @ self._random.standard_normal((DRAWS, PROBES)) / np.sqrt(DRAWS)

        def precision(offsets: Array) -> Array:
            levels = np.zeros((left.size, offsets.shape[1]))
            levels[self._offsets] = offsets
            return np.sum(levels * system.unexplained(system.normal @ levels), 0)

        pull, chance = left[self._offsets], system.unexplained(by_chance)[self._offsets]
        return self._doubted(likeliest_step(self._orders, pull, chance, precision))

    def _doubted(self, step: DatumStep) -> DatumStep:
        """Offsets drift together from line to line, so a step no larger than they are is never sure."""
        return DatumStep(step.tracks, step.size, float(np.sqrt(step.deviation**2 + self._typical / 2)))

    def _rescale_groups(self, shared: Array, known: Array) -> None:
        """`shared` is each group's offset in its deviations beforehand, and `known` is as `groups_known`."""
        count, steps = len(self._sensors), []
        if count:
            self._bias_variance = self._bias_variance * float(np.mean(shared[:count] ** 2)) + self._typical
        for step, found, share in zip(self.steps, shared[count:], np.clip(known[count:], 1e-9, 1 - 1e-9)):
            size, deviation = np.sqrt(step.variance) * np.array([found / share, np.sqrt(1 / share - 1)])
            steps.append(self._doubted(DatumStep(step.tracks, size, deviation)))
        self.steps = [step for step in steps if step.variance]

    def _equations(self, contrasts: Contrasts, weights: Array) -> tuple[sparse.csr_matrix, Array, Array]:
        """The normal matrix, and the loads of the samples and of random noise."""
        noise = self._random.standard_normal((weights.size, DRAWS))

        def share(rows: slice) -> tuple[sparse.csr_matrix, Array, Array]:
            whitening = sparse.diags(weights[rows]) @ contrasts.matrix(self._values.size, rows)
            effect = sparse.hstack([whitening @ self._design, whitening @ self._plane], "csr")
            return effect.T @ effect, effect.T @ (whitening @ self._values), effect.T @ noise[rows]

        runs = threads.blocks(weights.size, contrasts.members.shape[1], MEMBERS_AT_ONCE)
        normal, load, pulls = map(sum, zip(*threads.each(share, runs)))
        return normal, np.asarray(load), np.asarray(pulls)

    def _rescale(self, own: Array, known: Array) -> None:
        """MacKay's rule: a kind's variance is its sum of squares over the number of its terms that the data fix.

        `own` is each term without its groups' offsets, in its deviations beforehand.
        """
        squares = own**2 * self._variance
        tamed = squares.copy()
        tamed[self._offsets] /= _freedom(squares[self._offsets] / self._typical)
        typical = (np.bincount(self._kinds, tamed) + self._least) / np.maximum(np.bincount(self._kinds, known), 1e-3)
        self._typical = typical[OFFSET]
        self._variance = np.minimum(typical, LARGEST * self._typical)[self._kinds]
        self._variance[self._offsets] *= _freedom(squares[self._offsets] / self._typical)
        self._variance[:2] = np.maximum(squares[:2], self._typical)


def _freedom(squares: Array) -> Array:
    """The factor on the variance of offsets whose squares are so many usual ones."""
    return 1 + squares**3 / (OUTLYING**6 + squares**2)


class _System:
    """The normal equations of the terms and of the groups' offsets, each scaled to a unit variance beforehand."""

    def __init__(self, normal: sparse.csr_matrix, variance: Array, shared: sparse.csr_matrix) -> None:
        self.normal, self.size = normal, variance.size + shared.shape[1]
        self._scale = sparse.diags(np.sqrt(variance)).tocsr()
        if shared.shape[1]:
            self._scale = sparse.hstack([self._scale, shared], "csr")
        self._solve = sparse_solver(self._scale.T @ normal @ self._scale + sparse.identity(self.size))

    def terms(self, load: Array) -> list[Array]:
        """The scaled unknowns: the tracks' own, and the groups'."""
        return np.split(self._solve(self._scale.T @ load), [load.size])

    def levels(self, load: Array, prior: Array | float = 0.0) -> Array:
        return self._scale @ self._solve(self._scale.T @ load + prior)

    def unexplained(self, load: Array) -> Array:
        return load - self.normal @ self.levels(load)

    def drawn(self, unknowns: Array) -> Array:
        """The load that scaled unknowns would make."""
        return self.normal @ (self._scale @ unknowns)

    def groups_known(self) -> Array:
        """For each group's offset, the share of its variance that the data fix."""
        first = self.normal.shape[0]
        units = np.eye(self.size, self.size - first, -first)
        return np.array([1 - unit @ self._solve(unit) for unit in units.T.copy()])

    def known(self, probes: Array) -> Array:
        """For each of the tracks' own terms, the share of its variance that the data fix, by Hutchinson's estimate."""
        padded = np.pad(probes, ((0, self.size - len(probes)), (0, 0)))
        return 1 - (probes * self._solve(padded)[: len(probes)]).mean(1)
