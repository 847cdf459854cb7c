"""A target as rows of tables: its body's figures, and its hole's."""

from __future__ import annotations

import math
from typing import Union

from .measures import MEASURES
from .remarks import remarks
from .targets import DrillTarget

Record = dict[str, Union[float, str, None]]
BODY_COLUMNS = (*(name + end for name in MEASURES for end in ("", "_sd")), "remanent", "misfit", "remarks")
HOLE_COLUMNS = ("azimuth", "plunge", "length", "entry", "entry_sd", "cut", "chance", "collar")
SIZES = ("height", "length", "thickness", "contrast", "product", "volume")
UNBOUNDED = 20.0
"""A size whose deviation is so many times itself is not fixed by the readings at all."""


def body_record(target: DrillTarget | None) -> Record:
    """By `BODY_COLUMNS`. NaN stands for what is not known, or does not apply."""
    if target is None:
        return {**dict.fromkeys(BODY_COLUMNS, math.nan), "remarks": "No body was found at this pick."}
    record, said = Record(), remarks(target)
    for name in MEASURES:
        value, deviation = _finite(target.figures[name].value), _finite(target.figures[name].deviation)
        if name in SIZES and not deviation <= UNBOUNDED * abs(value):
            value = deviation = math.nan
            said.append(f"The readings do not fix its {name}.")
        record |= {name: value, f"{name}_sd": deviation}
    remanent = target.remanent if target.observed.is_magnetic and target.remanence == "automatic" else math.nan
    return {**record, "remanent": remanent, "misfit": _finite(target.misfit), "remarks": " ".join(said)}


def hole_record(target: DrillTarget | None) -> dict[str, float]:
    """By `HOLE_COLUMNS`. The collar is its elevation."""
    if target is None:
        return dict.fromkeys(HOLE_COLUMNS, math.nan)
    hole = target.hole
    return {name: _finite(hole.collar[2] if name == "collar" else getattr(hole, name)) for name in HOLE_COLUMNS}


def _finite(value: float) -> float:
    return float(value) if math.isfinite(value) else math.nan
