"""The automatic method: the Wiener filter of the fitted spectrum, which has no parameter."""

from .operator import Operator, Problem


def automatic(problem: Problem) -> Operator:
    """exp(kh) S / (S + N), the linear filter of least mean-square error."""
    model = problem.model
    return problem.radial(
        lambda k: model.signal_share(k) * problem.growth(k), "automatic (Wiener filter of the fitted spectrum)"
    )
