"""Tell altitudes that are in feet, or are clearances, from elevations in metres."""

from __future__ import annotations

import re

import numpy as np

from ..runtime import progress
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.figures import figure

FOOT = 0.3048
"""In metres, by definition."""
FEET_NAME = re.compile(r"(?<![a-z])ft(?![a-z])|feet|(alt|elev|height|gps|z)ft$")
CLEARANCE_NAME = re.compile(r"radar|rad_?alt|(?<![a-z])r_?alt|laser|clearance|(?<![a-z])agl|agl$")
HIGHEST_FLIGHT = 6000.0
CURE = "Set 'Altitudes are in', under the advanced parameters"


def metres_per_unit(unit: str, field: str) -> float:
    """From one of `ALTITUDE_UNITS`, and the name of the field that holds the altitudes."""
    if unit != "detect":
        return FOOT if unit.startswith("feet") else 1.0
    if CLEARANCE_NAME.search(field.lower()):
        progress.warn(
            f"By its name, '{field}' is a clearance above the ground, but it is taken as an elevation. Choose the "
            "field of elevations, or give the terrain as the surface and say that the altitudes are above it."
        )
    if FEET_NAME.search(field.lower()):
        progress.warn(f"By its name, '{field}' is in feet, and it is converted. {CURE}, if it is not.")
        return FOOT
    return 1.0


def check_magnitude(z: Array) -> None:
    if (usual := float(np.median(z))) > HIGHEST_FLIGHT:
        progress.warn(f"The altitudes are about {usual:,.0f}, which is high for metres. If they are feet: {CURE}.")


def check_against_surface(z: Array, surface: Array, spacing: float) -> None:
    """Refuse altitudes that are plainly not elevations in metres, and warn of those that may not be.

    The surface need not be the ground, so readings below it are no fault in themselves.
    """
    height, level = float(np.median(z)), float(np.median(surface))
    clearance, in_feet = float(np.median(z - surface)), float(np.median(FOOT * z - surface))
    has_relief = surface.std() > 0.005 * spacing
    slope = float(np.mean((z - z.mean()) * (surface - surface.mean())) / surface.var()) if has_relief else np.nan
    follows = has_relief and slope * surface.std() > 0.7 * z.std()
    if follows and slope > 1.8 and abs(in_feet) < abs(clearance):
        raise InputError(
            f"The altitudes rise {slope:.1f} times as fast as the surface, so they seem to be in feet. {CURE}, "
            "to feet; or to metres, if they are."
        )
    if 0 < height < 1000 and not slope > 0.5:
        _check_clearances(float(np.mean(z < surface)), height, level, slope)
    if not follows and in_feet > 0 and level > 0.1 * height and clearance > 3 * spacing:
        progress.warn(
            f"The readings are {clearance:,.0f} m above the surface, and would be {in_feet:,.0f} m above it if the "
            f"altitudes were in feet. If they are: {CURE}."
        )


def _check_clearances(share_under: float, height: float, level: float, slope: float) -> None:
    """For altitudes that do not follow the surface. `slope` is NaN where that is flat."""
    evidence = f"The altitudes are about {figure(height)} m, do not follow the surface at about {level:,.0f} m"
    cure = f"{CURE}, to metres above the surface; or to metres, if they are elevations."
    if share_under > 0.9 and np.isfinite(slope):
        raise InputError(f"{evidence}, and lie under it. They seem to be clearances, and not elevations. {cure}")
    if (share_under > 0.05 and np.isfinite(slope)) or level > 2 * height:
        progress.warn(f"{evidence}, and {share_under:.0%} lie under it. They may be clearances. {cure}")
    elif slope < -0.1:
        progress.warn(f"{evidence}, and fall where it rises. They may be clearances. {cure}")
