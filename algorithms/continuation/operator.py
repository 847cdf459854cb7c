"""What every spectral method of downward continuation starts from, and what it hands back."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..readings.field import Field
from ..readings.grid import Grid
from ..runtime.arrays import Array
from ..spectral import kernels
from ..spectral.model import SpectrumModel, fit_spectrum
from ..spectral.radial import RadialSpectrum
from ..spectral.transform import Transform
from .adaptive import Adaptation
from .background import background_spectrum
from .flaws import Flaws

LARGEST_EXPONENT = 300.0
"""The square of its exponential, exp(600), is still within double precision, which ends near exp(709)."""


@dataclass(frozen=True)
class Problem:
    spectrum: RadialSpectrum
    distance: float
    spacings: tuple[float, ...]
    sample: Callable[[], Field]
    """A part of the data, small enough to be continued many times."""
    samples: Sequence[Grid] = ()
    """Of a grid: windows that stand for it."""
    flaws: Flaws = field(default_factory=Flaws)
    """What was taken out of it."""

    @cached_property
    def background_spectrum(self) -> RadialSpectrum:
        return background_spectrum(self.spectrum, self.samples)

    @cached_property
    def model(self) -> SpectrumModel:
        """Signal and noise, given that the sources lie below the level asked for."""
        return fit_spectrum(self.spectrum, self.distance)

    @cached_property
    def survey_model(self) -> SpectrumModel:
        """The noise and the limits belong to the survey, so they come from a fit that does not know the distance."""
        return fit_spectrum(self.spectrum)

    @cached_property
    def background_model(self) -> SpectrumModel:
        """The same on ordinary ground."""
        background = self.background_spectrum
        return self.survey_model if background is self.spectrum else fit_spectrum(background)

    def growth(self, wavenumber: Array) -> Array:
        """exp(kh), held short of overflow."""
        return np.exp(np.minimum(wavenumber * self.distance, LARGEST_EXPONENT))

    def radial(self, response: Callable[[Array], Array], choice: str) -> Operator:
        highest = np.pi * float(np.linalg.norm(1 / np.array(self.spacings)))
        if len(self.spacings) == 1:
            kernel = kernels.Kernel(lambda k: response(k.radial.astype(float)), 1.0, reach=self.distance)
        else:
            kernel = kernels.tabulated(response, highest, self.distance)
        return Operator(kernel, response, choice)


@dataclass(frozen=True)
class Operator:
    kernel: kernels.Kernel
    response: Callable[[Array], Array]
    """The gain by radial wavenumber."""
    choice: str
    """The method and its parameters, in words."""
    detail: Callable[[Problem, Transform[Any]], Array] | None = None
    """What a method that is not linear adds to the kernel's result. It depends only on the data nearby."""
    adaptation: Adaptation | None = None
    """Likewise, for the automatic method on a grid. The response is then that on ordinary ground."""
