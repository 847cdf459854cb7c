"""Wavelet thresholding: hard and soft (Donoho and Johnstone, 1994), and mixed (Zhang and others)."""

import numpy as np

from ..runtime.arrays import Array

MIXED_EXPONENT = 3
"""The α of Zhang and others, who allow 2 to 5 and draw their curve for 3."""


def shrink(coefficients: Array, threshold: float, rule: str) -> Array:
    """Zero under the threshold T. Above it: hard keeps w, soft takes off T, mixed takes off T sin((T/|w|)³)."""
    result = np.zeros_like(coefficients)
    above = np.abs(coefficients) > threshold
    kept = coefficients[above]
    if rule != "hard":
        share = 1.0 if rule == "soft" else np.sin((threshold / np.abs(kept)) ** MIXED_EXPONENT)
        kept = kept - np.sign(kept) * threshold * share
    result[above] = kept
    return result
