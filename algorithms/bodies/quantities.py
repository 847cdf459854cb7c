"""The kind of a reading, from its unit."""

from __future__ import annotations

from ..choices import OBSERVED_KINDS
from ..readings import units
from ..runtime import progress
from ..runtime.errors import InputError, require_choice

GRAVITY, TOTAL_FIELD, GRADIENT = OBSERVED_KINDS
EOTVOS_PER_GRADIENT = 1e4
"""In 1 mGal/m."""


def kind_of(unit: str, quantity: str = "") -> tuple[str, float] | None:
    """One of `OBSERVED_KINDS`, and the unit's size in that kind's. None unless the unit tells it.

    `quantity` is what the history says is measured. A unit of another quantity tells nothing.
    """
    unit = units.spelled(unit)
    if quantity not in ("", units.quantity_of(unit)):
        return None
    if unit in units.IN_USUAL_UNITS:
        return TOTAL_FIELD if units.quantity_of(unit) == units.MAGNETIC else GRAVITY, units.IN_USUAL_UNITS[unit]
    return (GRADIENT, 1.0) if unit == "E" else None


def settled_kind(chosen: str | None, unit: str, name: str, cure: str) -> tuple[str, float]:
    """The kind, and the factor that brings the readings to its unit. The user's choice goes first.

    Messages call the readings `name`, and `cure` says how a kind is chosen.
    """
    told = kind_of(unit)
    if chosen is None:
        if told is None:
            said = f"is in {unit}, which does not tell its kind" if unit else "states no unit, so its kind is unknown"
            raise InputError(f"'{name}' {said}. {cure}: {', '.join(OBSERVED_KINDS[:-1])} or {OBSERVED_KINDS[-1]}.")
        progress.inform(f"By its unit, {unit}, '{name}' is taken as {told[0]}.")
        chosen = told[0]
    require_choice(chosen, OBSERVED_KINDS, "kind of reading")
    whole = kind_of(units.derived("{}·m", unit))
    if chosen == GRADIENT and whole and whole[0] == GRAVITY:
        told = GRADIENT, EOTVOS_PER_GRADIENT * whole[1]
    if told and told[0] == chosen:
        if told[1] != 1:
            progress.inform(f"'{name}' is in {unit}, and is multiplied by {told[1]:g} to give {chosen}.")
        return told
    if units.quantity_of(unit) or unit.startswith("°"):
        progress.warn(f"'{name}' is in {unit}, but is fitted as {chosen}. If it is not, the result means nothing.")
    return chosen, 1.0
