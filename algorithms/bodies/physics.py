"""How a body's strength makes the quantity that was measured."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Array

PRICE, CLOSE = 12.0, 0.12
"""A body that is magnetised at an angle θ to the usual direction pays PRICE ln(1 + sin²θ / CLOSE²) in misfit."""
CONTRAST_SPREAD = 1.1
"""Of the logarithm of a contrast, about the typical one."""


@dataclass(frozen=True, eq=False)
class Physics:
    """A body's field is its strength, times `terms`, times its V_z or else its five second derivatives."""

    terms: Array
    """By part of the strength and derivative."""
    usual: Array | None = None
    """The unit vector that strengths tend to lie along, with either sign."""
    typical: float | None = None
    """The size of a strength, if its unit is known."""
    spread: float = CONTRAST_SPREAD

    @property
    def is_gravity(self) -> bool:
        return self.terms.shape[1] == 1

    @property
    def size(self) -> int:
        return len(self.terms)

    def prior(self, strength: Array, surprise: float = 0.0) -> tuple[float, Array, Array]:
        """−2 ln of the strength's prior; and residuals with their Jacobian, whose squares have its gradient.

        `surprise` moves the typical size by so many deviations.
        """
        square = float(strength @ strength)
        if not square:
            return 0.0, np.zeros(0), np.zeros((0, self.size))
        cost, residuals, rows = 0.0, [np.zeros(0)], [np.zeros((0, self.size))]
        if self.usual is not None:
            across = np.eye(self.size) - np.outer(self.usual, self.usual)
            aside = across @ strength / np.sqrt(square)
            astray = float(aside @ aside)
            cost, root = PRICE * np.log1p(astray / CLOSE**2), np.sqrt(PRICE / (CLOSE**2 + astray))
            residuals.append(root * aside)
            rows.append(root * (across / np.sqrt(square) - np.outer(aside, strength) / square))
        if self.typical is not None:
            unusual = np.log(square / self.typical**2) / 2 / self.spread - surprise
            cost += unusual**2
            residuals.append(np.array([unusual]))
            rows.append(strength[None] / square / self.spread)
        return float(cost), np.concatenate(residuals), np.concatenate(rows)


ANY_GRAVITY = Physics(np.ones((1, 1)))
ANY_MAGNETICS = Physics(np.diag([np.sqrt(3 / 2), *[np.sqrt(2)] * 4]))
"""For a grid of unknown kind. Five free strengths stand for any directions of field and magnetisation, and are scaled
so that a turn keeps their length."""
