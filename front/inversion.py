"""Block inversion, for a labelled profile that may say what it holds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..algorithms.anomalies import inversion
from ..algorithms.anomalies.spans import Pick
from ..algorithms.edges.tree import EdgeTree
from ..algorithms.forward.blocks import Sensor
from ..algorithms.readings import units
from ..algorithms.runtime import progress
from ..algorithms.runtime.errors import InputError
from .axes import unit_of
from .wrapping import Fields


def invert_blocks(
    profile: Any,
    picks: Sequence[Pick],
    sensor: Sensor | None = None,
    contrast: float | None = None,
    tree: EdgeTree | None = None,
    dip: float | None = None,
) -> inversion.Inversion:
    """Fit a dipping block of long strike to each picked anomaly of a profile.

    Blocks near enough to disturb each other are fitted together, with a regional line. Magnetisation is induced.

    Parameters
    ----------
    profile : Profile or DataArray
        Gravity in mGal or the total-field anomaly in nT, at distances in metres. A DataArray's `units` may be others,
        such as µGal.
    picks : list of Pick
        The anomalies, in metres along the line: `Pick.at(distance)` on a peak or a trough, or `Pick(left, right)`.
    sensor : Sensor, optional
        The `kind` of field, "gravity in mGal" or "total field in nT"; its `height` above the ground in metres; and the
        `inclination`, the `declination` and the line's `azimuth` in degrees. By default gravity on the ground.
    contrast : float, optional
        Of every block, in kg/m³ or A/m. By default it is fitted, though it trades against thickness.
    tree : EdgeTree, optional
        The profile's default `edge_tree`, if you have it, to save making it again.
    dip : float, optional
        Of every block, in degrees down from the line's direction, from 5 to 175: 90 is upright, and more dips toward
        the line's start. By default it is fitted, and stays near upright where the data say little of it.

    Returns
    -------
    Inversion
        `blocks` has a row for each: its top's left and right along the line, and top and bottom below the ground, in
        metres; and the contrast. `deviations` has their standard deviations, and `fitted` their field with the
        regional. `dips` are in degrees, as `dip` is. `thicknesses` are metres between the closer pair of faces, and
        `products` those times the contrast, in kg/m² or A. These three have `dip_deviations`, `thickness_deviations`
        and `product_deviations`.

    References
    ----------
    Boschetti, F., Therond, V. and Hornby, P., 2004. Feature removal and isolation in potential field data.
    """
    reader = Fields()
    given = {"profile": profile, "picks": picks, "sensor": sensor, "contrast": contrast, "tree": tree, "dip": dip}
    given = reader.arguments(inversion.invert_blocks, given)
    if reader.frame is None:
        return inversion.invert_blocks(**given)
    line, scale = given.pop("profile"), _in_usual_units(reader.frame.array, sensor)
    if scale != 1:
        given["tree"] = None  # it holds the noise in the array's unit
    found = inversion.invert_blocks(line.with_values(scale * line.values), **given)
    return replace(found, fitted=reader.frame.holding(found.fitted.values / scale, reader.frame.array))


def _in_usual_units(array: Any, sensor: Sensor | None) -> float:
    """The size of the array's unit in mGal or nT, once its kind has been held against the sensor's."""
    quantity, unit = units.named(str(array.name or ""))
    unit = units.spelled(unit_of(array)) or unit
    quantity = units.quantity_of(unit) or quantity
    if quantity == units.MAGNETIC and sensor is None:
        raise InputError(
            "By its units or its name the profile is magnetic, and without a sensor it is fitted as gravity. "
            "Give Sensor('total field in nT', height, inclination, declination, azimuth)."
        )
    sensor = sensor or Sensor()
    if quantity and quantity != (units.MAGNETIC if sensor.magnetic else units.GRAVITY):
        progress.warn(f"By its units or its name the profile is not {sensor.kind}, so the blocks mean nothing.")
        return 1.0
    if (scale := units.IN_USUAL_UNITS.get(unit, 1.0)) != 1:
        progress.inform(f"The profile is in {unit}, and is multiplied by {scale:g} to give {sensor.kind}.")
    return scale
