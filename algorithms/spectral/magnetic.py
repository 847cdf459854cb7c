"""Reduction to the pole, and pseudogravity."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .. import progress
from ..bodies import GRAVITATIONAL_CONSTANT, NANOTESLA_PER_AMPERE, unit_vector
from ..errors import require_inclination, require_positive
from ..field import Array
from .kernels import FAR, Kernel, tabulated
from .model import fit_spectrum
from .radial import RadialSpectrum
from .recipes import Recipe
from .wavenumbers import Wavenumbers

EXACT_FROM = 0.2
"""Directions that keep this share of their amplitude are restored exactly: all of them, from 27° of inclination."""
LEAST_DAMPING = 1e-4


@dataclass(frozen=True)
class Magnetisation:
    """Degrees: inclination positive down, declination clockwise from the map's north."""

    inclination: float
    declination: float
    remanent: tuple[float, float] | None = None
    """The direction of the rocks' total magnetisation, where it is not the ambient field's."""

    def __post_init__(self) -> None:
        require_inclination(self.inclination)
        if self.remanent:
            require_inclination(self.remanent[0])

    def response(self, toward: Callable[[float, float], Array]) -> Array:
        """Θ, by which the field at the pole is multiplied. `toward` gives a unit wavevector's component."""
        ambient = self.inclination, self.declination
        (a, b, down), (c, d, along) = unit_vector(*ambient), unit_vector(*(self.remanent or ambient))
        return (down + 1j * toward(a, b)) * (along + 1j * toward(c, d))


def _pole_gain(directions: Magnetisation, spectrum: Callable[[], RadialSpectrum]) -> Callable[[Wavenumbers], Array]:
    """1 / Θ; where Θ is small, damped as a Wiener filter, by the noise of each wavelength."""
    angle = np.linspace(0, np.pi, 720, endpoint=False)
    sizes = np.abs(directions.response(lambda east, north: east * np.cos(angle) + north * np.sin(angle)))
    damping = None
    if sizes.min() < EXACT_FROM:
        progress.inform("So near the equator, bodies that strike along the declination barely show, and stay weak.")
        model = fit_spectrum(spectrum())

        def noise_ratio(k: Array) -> Array:
            return LEAST_DAMPING + np.mean(sizes**2) * (1 / np.maximum(model.signal_share(k), 1e-3) - 1)

        damping = tabulated(noise_ratio, float(model.spectrum.wavenumber[-1])).gain

    def gain(k: Wavenumbers) -> Array:
        radial = np.maximum(k.radial, 1e-30)
        response = np.where(k.radial > 0, directions.response(lambda east, north: k.toward(east, north) / radial), 1)
        power = response.real**2 + response.imag**2
        if damping:
            ratio = damping(k)
            power = np.maximum(power, (power + ratio) / (1 + ratio / EXACT_FROM**2))
        return response.conj() / power

    return gain


def pole_reduction(directions: Magnetisation) -> Recipe:
    """The regional plane has no direction to reduce, and is kept."""
    return Recipe(lambda spectrum: [Kernel(_pole_gain(directions, spectrum), trend_gain=1.0)], reach=FAR)


def pseudogravity(directions: Magnetisation, density_per_ampere: float = 100.0) -> Recipe:
    """mGal from nT, by Poisson's relation, for this many kg/m³ per A/m. The regional plane is dropped."""
    require_positive(density_per_ampere, "density per A/m")
    factor = 1e5 * GRAVITATIONAL_CONSTANT * density_per_ampere / NANOTESLA_PER_AMPERE

    def kernels(spectrum: Callable[[], RadialSpectrum]) -> list[Kernel]:
        pole = _pole_gain(directions, spectrum)
        return [Kernel(lambda k: pole(k) * (factor / np.where(k.radial > 0, k.radial, np.inf)))]

    return Recipe(kernels, reach=FAR)
