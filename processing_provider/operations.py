"""Parameters that an algorithm on grids shares with its twin on profiles, and how they are read."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..algorithms import choices
from ..algorithms.errors import require_positive
from .parameters import Parameter, choice, number
from .run import Run

if TYPE_CHECKING:
    from ..algorithms.continuation.downward import Settings

TRUST_NUMBERS = {
    "NOISE": "Noise in the input (standard deviation)",
    "RESOLUTION": "Resolution (m)",
    "EXPECTED_ERROR": "Expected error (RMS)",
    "SAFE_DISTANCE": "Safe distance (m)",
}


def distance(way: str) -> Parameter:
    return number(
        "DISTANCE", f"Distance {way} (m)", "From the level of the survey, in metres above zero.", required=True
    )


def read_distance(run: Run) -> float:
    require_positive(run.number("DISTANCE"), "distance")
    return run.number("DISTANCE")


def downward() -> list[Parameter]:
    estimated = "Left unset, it is estimated from the data."
    return [
        distance("down"),
        choice(
            "METHOD", "Method", choices.CONTINUATION_METHODS, "Automatic needs no parameter and leaves the least error."
        ),
        number(
            "ALPHA",
            "Damping α",
            f"For Tikhonov and improved regularisation. Larger is smoother. {estimated}",
            advanced=True,
            decimals=12,
        ),
        choice("ALPHA_RULE", "Rule for α", choices.ALPHA_RULES, "How Tikhonov's α is chosen when it is unset.", True),
        number(
            "CUTOFF_WAVELENGTH",
            "Cutoff wavelength (m)",
            f"For Tikhonov and improved regularisation: shorter wavelengths count as noise. {estimated}",
            advanced=True,
        ),
        number(
            "TERMS",
            "Taylor terms",
            f"For ISVD: how many derivatives to sum. More is sharper and noisier. {estimated}",
            whole=True,
            advanced=True,
        ),
    ]


def read_downward(run: Run) -> Settings:
    from ..algorithms.continuation.downward import Settings

    return Settings(
        run.choice("METHOD", choices.CONTINUATION_METHODS),
        run.optional_number("ALPHA"),
        run.choice("ALPHA_RULE", choices.ALPHA_RULES),
        run.optional_number("CUTOFF_WAVELENGTH"),
        run.optional_integer("TERMS"),
    )


def derivative(*directions: str) -> list[Parameter]:
    return [
        choice(
            "DIRECTION", "Direction", directions, "z is down, so the vertical derivative is positive over a dense body."
        ),
        number(
            "ORDER",
            "Order",
            "Each order sharpens more and amplifies more noise. Vertically it may be a fraction.",
            default=1,
        ),
    ]


def slab() -> list[Parameter]:
    return [
        number(
            "TOP", "Top of the slab (m)", "Depth below the survey. Zero keeps the shallowest sources.", required=True
        ),
        number(
            "BOTTOM", "Bottom of the slab (m)", "Left unset, all that lies deeper than the top is kept: the regional."
        ),
    ]


def slab_title(run: Run) -> str:
    top, bottom = run.number("TOP"), run.optional_number("BOTTOM")
    return f"sources below {top:g} m" if bottom is None else f"sources from {top:g} to {bottom:g} m"
