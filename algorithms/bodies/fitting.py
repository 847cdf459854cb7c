"""The bodies of greatest posterior density in a window, by Gauss–Newton steps in a trust region.

Strengths are linear, and are solved for at every trial (variable projection: Golub and Pereyra, 1973).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.linalg import solve_triangular

from ..runtime import progress
from ..runtime.arrays import Array
from .body import DEPTH, Body
from .fields import Response, rough_fields
from .physics import Physics
from .priors import shape_prior, strides
from .windows import BodyWindow

LONGEST_STEP, SHORTEST_STEP = 1.5, 1e-4
"""Of the trust region, in strides."""
RIDGE = 1e-9
"""As a share of their diagonal: it keeps the strengths' equations solvable."""
MOST_SPAN, EXCESS_PRICE = 1.3, 300.0
"""A body's field may span so many times what the readings do, for nothing."""
FIRMNESS = 0.03
"""A top above the ground is one deviation out when its depth is short by this share."""


@dataclass(frozen=True, eq=False)
class Member:
    """A body in a window."""

    body: Body
    response: Response
    columns: Array
    """The innovations of its field, by reading and part of its strength."""

    @cached_property
    def signal(self) -> Array:
        return self.columns @ self.body.strength

    @cached_property
    def field(self) -> Array:
        return self.body.strength @ self.response.fields

    def with_strength(self, strength: Array) -> Member:
        return Member(replace(self.body, strength=strength), self.response, self.columns)


@dataclass(frozen=True, eq=False)
class BodyFit:
    members: tuple[Member, ...]
    innovations: Array
    """Of what the bodies leave."""
    cost: float
    """−2 ln of the posterior density, less a constant."""

    @property
    def bodies(self) -> list[Body]:
        return [member.body for member in self.members]


class Noise(Protocol):
    def innovations(self, values: Array) -> Array:
        """Readings run along the first axis."""

    def misfit(self, innovations: Array) -> float:
        """−2 ln of the likelihood, less a constant."""

    def misfits(self, innovations: Array) -> Array:
        """The same for each column."""

    def weights(self, innovations: Array) -> Array:
        """The inverse variances under which least squares lowers the misfit."""


@dataclass(frozen=True, eq=False)
class BodyProblem:
    window: BodyWindow
    noise: Noise
    data: Array
    """The innovations that the bodies are to explain."""
    physics: Physics
    clearance: float
    """No top may lie fewer metres below the sensors."""
    precision: float = 1.0
    """See `Body.plate_count`."""
    surprises: Array | None = None
    """For a draw from the posterior: by how many deviations each row of the priors is moved."""

    def member(self, body: Body, plates: int | None = None) -> Member:
        plates = plates or body.plate_count(self.precision)
        response = Response(body, self.physics, self.window.places, self.window.elevations, plates)
        if body.strength.size != self.physics.size:
            body = replace(body, strength=np.zeros(self.physics.size))
        return Member(body, response, self.noise.innovations(response.fields.T))

    def shape_residuals(self, body: Body) -> tuple[Array, Array]:
        """Of its prior, in deviations; and their Jacobian by its numbers."""
        rows, medians = shape_prior(
            body.plan, body.numbers.size, body.is_sheet, self.physics.typical is None, body.extent
        )
        residuals: Array = rows @ body.numbers - medians
        above = np.log(self.clearance / body.depth) / FIRMNESS
        if self.surprises is not None:
            residuals = residuals - self.surprises[1 : 1 + residuals.size]
        if above <= 0:
            return residuals, rows
        return np.r_[residuals, above], np.r_[rows, -np.eye(body.numbers.size)[[DEPTH]] / FIRMNESS]

    def strength_prior(self, body: Body) -> tuple[float, Array, Array]:
        return self.physics.prior(body.strength, 0.0 if self.surprises is None else self.surprises[0])

    def prior_cost(self, body: Body) -> float:
        return float((self.shape_residuals(body)[0] ** 2).sum()) + self.strength_prior(body)[0]

    def _excess(self, member: Member) -> float:
        """A barrier against fields far larger than the readings, which only cancel each other."""
        return EXCESS_PRICE * max(float(np.ptp(member.field)) / self.window.span - MOST_SPAN, 0) ** 2

    def assess(self, members: Sequence[Member]) -> BodyFit:
        innovations = self.data - np.sum([member.signal for member in members], 0)
        priors = sum(self.prior_cost(member.body) + self._excess(member) for member in members)
        return BodyFit(tuple(members), innovations, self.noise.misfit(innovations) + priors)

    def of(self, bodies: Sequence[Body]) -> BodyFit:
        return self.assess([self.member(body) for body in bodies])

    def with_strengths(self, members: Sequence[Member], weights: Array) -> list[Member]:
        """Those of least weighted misfit."""
        columns, size = np.concatenate([member.columns for member in members], 1), self.physics.size
        weighted = columns.T * weights
        normal, load = weighted @ columns, weighted @ self.data
        for number, member in enumerate(members):
            own, (_, residuals, rows) = slice(number * size, (number + 1) * size), self.strength_prior(member.body)
            block = normal[own, own]
            block += (block.trace() + 1e-300) * self._first_ridge(0.0 if rows.size else 0.05) + rows.T @ rows
            load[own] += rows.T @ (rows @ member.body.strength - residuals)
        strengths = np.linalg.solve(normal, load).reshape(-1, size)
        return [member.with_strength(strength) for member, strength in zip(members, strengths)]

    def solved(self, bodies: Sequence[Body], weights: Array, plates: int | None = None) -> BodyFit:
        """With the best strengths for these shapes."""
        return self.assess(self.with_strengths([self.member(body, plates) for body in bodies], weights))

    def ranked(self, bodies: Sequence[Body], weights: Array, plates: int) -> list[Body]:
        """Lone bodies of one form, the likeliest first. It is rough, and much quicker than solving for each."""
        fields = rough_fields(bodies, self.physics, self.window.places, self.window.elevations, plates)
        columns = self.noise.innovations(np.concatenate(fields).T).T.reshape(fields.shape)
        weighted, size = columns * weights, self.physics.size
        normals = weighted @ columns.transpose(0, 2, 1)
        normals += (np.trace(normals, axis1=1, axis2=2)[:, None, None] + 1e-300) * self._first_ridge(1e-3)
        strengths = np.linalg.solve(normals, (weighted @ self.data)[..., None]).reshape(-1, 1, size)
        costs = self.noise.misfits((self.data - (strengths @ columns)[:, 0]).T)
        return [bodies[number] for number in np.argsort(costs, kind="stable")]

    def _first_ridge(self, pull: float) -> Array:
        """As a share of the normal matrix's trace, it draws a strength that is not yet known to the usual direction."""
        unit, usual = np.eye(self.physics.size), self.physics.usual
        return RIDGE * unit + (0 if usual is None else pull * (unit - np.outer(usual, usual)))

    def linearised(self, fit: BodyFit, moving: Sequence[int], weights: Array) -> tuple[Array, Array]:
        """J and r of the readings and the priors, such that a step δ leaves |r − J δ|². The unknowns are the `moving`
        bodies' free numbers, in strides, and then all strengths."""
        members = [fit.members[number] for number in moving]
        shapes = [member.response.derivatives(member.body.strength) for member in members]
        columns = [self.noise.innovations(np.concatenate(shapes).T)]
        columns += [member.columns for member in fit.members]
        priors = [self.shape_residuals(member.body) for member in members]
        blocks = [(rows * strides(m.body))[:, m.body.free] for m, (_, rows) in zip(members, priors)]
        strengths = [self.strength_prior(body)[1:] for body in fit.bodies]
        root, rows = np.sqrt(weights), _diagonal([*blocks, *(rows for _, rows in strengths)])
        residuals = np.concatenate([root * fit.innovations, *(-residuals for residuals, _ in priors + strengths)])
        return np.concatenate([np.concatenate(columns, 1) * root[:, None], rows]), residuals

    def leverages(self, fit: BodyFit) -> Array:
        """By reading: the share of a change in its innovation that the bodies would follow."""
        jacobian, _ = self.linearised(fit, range(len(fit.members)), self.noise.weights(fit.innovations))
        jacobian /= np.linalg.norm(jacobian, axis=0) + 1e-300
        factor = np.linalg.cholesky(jacobian.T @ jacobian + RIDGE * np.eye(jacobian.shape[1]))
        return np.square(solve_triangular(factor, jacobian[: fit.innovations.size].T, lower=True)).sum(0)

    def improved(
        self, fit: BodyFit, moving: Sequence[int] | None = None, steps: int = 10, tolerance: float = 1.0
    ) -> BodyFit:
        """After at most so many steps of the `moving` bodies, or one that lowers the cost by less than `tolerance`."""
        moving, radius = range(len(fit.members)) if moving is None else moving, LONGEST_STEP / 2
        for _ in range(steps):
            progress.check_cancelled()
            weights = self.noise.weights(fit.innovations)
            shapes = sum(fit.members[number].body.free.size for number in moving)
            region = _TrustRegion(*self.linearised(fit, moving, weights), shapes)
            while True:
                step, length, promised = region.step(radius)
                trial = self.assess(self.with_strengths(self._moved(fit, moving, step), weights))
                if trial.cost < fit.cost:
                    break
                if promised < tolerance / 2 or (radius := length / 3) < SHORTEST_STEP:
                    return fit
            gain, fit = fit.cost - trial.cost, trial
            if gain < tolerance and length < 0.9 * radius:
                break
            radius = min(radius * 2, LONGEST_STEP) if gain > promised / 2 else length / 1.5
        return fit

    def _moved(self, fit: BodyFit, moving: Sequence[int], step: Array) -> list[Member]:
        count = len(fit.members)
        changes = step[-count * self.physics.size :].reshape(count, -1)
        members = [each.with_strength(each.body.strength + change) for each, change in zip(fit.members, changes)]
        for number in moving:
            body, numbers = members[number].body, members[number].body.numbers.copy()
            numbers[body.free] += step[: body.free.size] * strides(body)[body.free]
            members[number] = self.member(replace(body, numbers=numbers), members[number].response.plates)
            step = step[body.free.size :]
        return members


def _diagonal(blocks: list[Array]) -> Array:
    """As scipy's `block_diag`, which takes longer than the rest of a small step."""
    whole, row, column = np.zeros(np.sum([block.shape for block in blocks], 0)), 0, 0
    for block in blocks:
        whole[row : row + len(block), column : column + block.shape[1]] = block
        row, column = row + len(block), column + block.shape[1]
    return whole


class _TrustRegion:
    """Levenberg's damping on the first unknowns alone, which are eliminated last."""

    def __init__(self, jacobian: Array, residuals: Array, count: int) -> None:
        normal, load = jacobian.T @ jacobian, jacobian.T @ residuals
        linear = normal[count:, count:] + np.diag(RIDGE * np.diag(normal)[count:] + 1e-300)
        self._linear = np.linalg.solve(linear, np.c_[load[count:], normal[count:, :count]])
        reduced = np.c_[load[:count], normal[:count, :count]] - normal[:count, count:] @ self._linear
        curvatures, self._axes = np.linalg.eigh(reduced[:, 1:])
        self._curvatures, self._load = np.maximum(curvatures, 0), self._axes.T @ reduced[:, 0]
        self._linear_gain = float(load[count:] @ self._linear[:, 0])

    def step(self, radius: float) -> tuple[Array, float, float]:
        """The step, its length, and the fall in cost that it promises."""
        damping = 0.02
        for _ in range(12):
            along = self._load / (self._curvatures + damping)
            if (length := float(np.linalg.norm(along))) <= radius * 1.001:
                break
            damping += (length / radius - 1) * length**2 / (along**2 / (self._curvatures + damping)).sum()
        shapes = self._axes @ along
        promised = float(along @ (2 * self._load - self._curvatures * along)) + self._linear_gain
        return np.r_[shapes, self._linear[:, 0] - self._linear[:, 1:] @ shapes], length, promised
