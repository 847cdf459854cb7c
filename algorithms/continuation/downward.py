"""Continue a grid or a profile downward, by any method."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic

import numpy as np

from .. import progress
from ..choices import ALPHA_RULES, CONTINUATION_METHODS
from ..errors import require_choice, require_positive
from ..field import AnyField, excerpt
from ..spectral.transform import Transform
from .automatic import automatic
from .improved import improved
from .isvd import isvd
from .multiscale import multiscale
from .operator import Operator, Problem
from .plain import plain
from .tikhonov import tikhonov
from .trust import Trust, assess
from .wiener import wiener


@dataclass(frozen=True)
class Settings:
    """A method and its parameters. Those left out are estimated; those of other methods are ignored."""

    method: str = CONTINUATION_METHODS[0]
    alpha: float | None = None
    alpha_rule: str = ALPHA_RULES[0]
    cutoff_wavelength: float | None = None
    terms: int | None = None

    def __post_init__(self) -> None:
        require_choice(self.method, CONTINUATION_METHODS, "method")
        require_choice(self.alpha_rule, ALPHA_RULES, "rule for α")
        for value, name in ((self.alpha, "α"), (self.cutoff_wavelength, "cutoff wavelength")):
            if value is not None:
                require_positive(value, name)


@dataclass(frozen=True)
class Plan:
    """The operator chosen for a spectrum, and how far its result can be trusted."""

    problem: Problem
    operator: Operator
    trust: Trust


@dataclass(frozen=True)
class Continuation(Generic[AnyField]):
    field: AnyField
    plan: Plan

    @property
    def trust(self) -> Trust:
        return self.plan.trust


def plan_continuation(problem: Problem, settings: Settings) -> Plan:
    operator = choose_operator(problem, settings)
    trust = assess(problem, operator)
    progress.inform(f"Method: {operator.choice}. {trust.statement()}")
    for warning in trust.warnings(problem.distance):
        progress.warn(warning)
    return Plan(problem, operator, trust)


def downward_continue(field: AnyField, distance: float, settings: Settings | None = None) -> Continuation[AnyField]:
    """The field `distance` metres lower, with an account of its error."""
    require_positive(distance, "distance")
    with progress.stage(0.0, 0.5):
        transform = Transform(field, distance)
    with progress.stage(0.5, 0.6):
        problem = Problem(transform.spectrum, distance, field.spacings, lambda: excerpt(field))
        plan = plan_continuation(problem, settings or Settings())
    with progress.stage(0.6, 0.9 if plan.operator.detail else 0.6):
        detail = plan.operator.detail(problem, transform) if plan.operator.detail else None
    with progress.stage(0.6 if detail is None else 0.9, 1.0):
        result = transform.apply(plan.operator.kernel, last=True)
    if detail is not None:
        result.values[...] += detail
    return Continuation(result, plan)


def choose_operator(problem: Problem, settings: Settings) -> Operator:
    cutoff = 2 * np.pi / settings.cutoff_wavelength if settings.cutoff_wavelength else None
    if settings.method == "automatic":
        return automatic(problem)
    if settings.method == "plain Fourier":
        return plain(problem)
    if settings.method == "Tikhonov":
        return tikhonov(problem, settings.alpha, settings.alpha_rule, cutoff)
    if settings.method == "improved regularisation":
        return improved(problem, settings.alpha, cutoff)
    if settings.method == "ISVD":
        return isvd(problem, settings.terms)
    if settings.method == "Wiener":
        return wiener(problem)
    return multiscale(problem)
