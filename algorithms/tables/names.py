"""Find the coordinate and line columns by their usual names."""

from __future__ import annotations

import re
from collections.abc import Sequence

DATUM = (
    r"(?:[mg]ga|amg|utm|gda|agd|nad|wgs|etrs|gps|uav|map|grid|proj|pos|point|nztm|bng|itrf|dd|deg|dec|coord)[a-z]*\d*"
)
WORDS = {
    "east": (r"x|east|easting", r"e|este|rechtswert"),
    "north": (r"y|north|northing", r"n|norte|hochwert"),
    "longitude": (r"lon|long|longitude", r"lng|llg"),
    "latitude": (r"lat|latitude", r"lat|latitud"),
    "line": (
        r"line",
        r"(?:flt|flight|survey|fl)_?line|line_?(?:no|nr|num|number|id|name)|ligne|linea|profile|traverse",
    ),
}


def candidates(names: Sequence[str], role: str) -> list[int]:
    """The columns that fit a role best. A bare name beats one with a datum, and that beats one with any suffix."""
    usual, rare = WORDS[role]
    either = f"(?:{usual}|{rare})"
    patterns = [usual, rare, rf"{either}_?(?:{DATUM}|m|ft)(?:_\w+)?|{DATUM}(?:_z?\d+[ns]?)?_?{either}(?:_m)?"]
    patterns += [r"(?:{0})_\w+|\w+_(?:{0})".format({"east": "easting", "north": "northing"}.get(role, role))] * (
        role != "line"
    )
    plain = [re.sub(r"[\W_]+", "_", re.sub(r"[(\[].*", "", name).lower()).strip("_") for name in names]
    ranks = ([i for i, name in enumerate(plain) if re.fullmatch(pattern, name)] for pattern in patterns)
    return next(filter(None, ranks), [])


def has_coordinates(names: Sequence[str]) -> bool:
    return any(all(candidates(names, role) for role in pair) for pair in (("east", "north"), ("longitude", "latitude")))


def distinct(names: Sequence[str]) -> list[str]:
    """With none empty, and none the same as another in any letter case."""
    taken: dict[str, str] = {}
    for place, name in enumerate(names, 1):
        base = name = " ".join(name.split()) or f"column_{place}"
        copy = 1
        while name.lower() in taken:
            copy += 1
            name = f"{base}_{copy}"
        taken[name.lower()] = name
    return list(taken.values())
