"""The wavenumber that parts signal from noise, after Zeng and others (2014)."""

import numpy as np

from ..spectral.radial import RadialSpectrum


def two_segment_cutoff(spectrum: RadialSpectrum) -> float:
    """Where a sloping line meets a flat one, when both are fitted to the logarithm of the power."""
    inside = spectrum.wavenumber <= spectrum.nyquist
    wavenumber = spectrum.wavenumber[inside]
    level = np.log(np.maximum(spectrum.power[inside], 1e-300))
    weights = np.gradient(wavenumber)
    weights /= weights.sum()
    corners = np.geomspace(wavenumber[min(2, wavenumber.size - 1)], wavenumber[-1], 200)
    ramps = np.minimum(wavenumber, corners[:, None])
    ramps -= (ramps @ weights)[:, None]
    explained = (ramps @ (weights * level)) ** 2 / (ramps**2 @ weights)
    return float(corners[explained.argmax()])
