"""Find the coordinate and line columns by their usual names."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache, lru_cache

from .records import MOST_COLUMNS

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
LABELS = re.compile(
    r"(?:fid|fiducial|flight|flt|station|stn|id|index|rec|record|sample|date|time|year|job)(?:_?(?:no|nr|num|number|id))?"
)
LONGEST = 80


def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", "_", re.sub(r"[(\[（［].*", "", name[:LONGEST]).lower()).strip("_")


@cache
def _patterns(role: str) -> list[re.Pattern[str]]:
    """A bare name beats one with a datum, and that beats one with any suffix."""
    usual, rare = WORDS[role]
    either = f"(?:{usual}|{rare})"
    patterns = [usual, rare, rf"{either}_?(?:{DATUM}|m|km|ft)(?:_\w+)?|{DATUM}(?:_z?\d+[ns]?)?_?{either}(?:_m)?"]
    if role != "line":
        word = {"east": "easting", "north": "northing"}.get(role, role)
        patterns.append(rf"{word}_\w+|\w+_{word}|{either}_?user")
    return [re.compile(pattern) for pattern in patterns]


@lru_cache(maxsize=2**14)
def _rank(name: str, role: str) -> int | None:
    plain = _plain(name)
    return next((rank for rank, pattern in enumerate(_patterns(role)) if pattern.fullmatch(plain)), None)


def ranked(names: Sequence[str], role: str) -> list[tuple[int, int]]:
    """The rank and the index of each column that fits a role, the best first."""
    ranks = (_rank(name[:LONGEST], role) for name in names[: MOST_COLUMNS + 10])
    return sorted((rank, index) for index, rank in enumerate(ranks) if rank is not None)


def candidates(names: Sequence[str], role: str) -> list[int]:
    """The columns that fit a role best."""
    found = ranked(names, role)
    return [index for rank, index in found if rank == found[0][0]]


def qualifier(name: str, role: str) -> str:
    """What is left of a name without the word for its role, and which of those words it is."""
    plain = _plain(name)
    for word in sorted("|".join(WORDS[role]).split("|"), key=len, reverse=True):
        if found := re.search(f"^{word}|{word}$|_{word}_", plain):
            return plain[: found.start()] + plain[found.end() :] + ("*" if word in ("x", "y") else "")
    return plain


def is_position(name: str) -> bool:
    return any(ranked([name], role) for role in WORDS if role != "line")


def is_label(name: str) -> bool:
    """Whether its numbers name or count things, so that 9999 is one like any other."""
    return bool(LABELS.fullmatch(_plain(name)) or ranked([name], "line"))


def has_coordinates(names: Sequence[str]) -> bool:
    return any(all(candidates(names, role) for role in pair) for pair in (("east", "north"), ("longitude", "latitude")))


def distinct(names: Sequence[str]) -> list[str]:
    """With none empty, and none the same as another in any letter case."""
    taken: dict[str, str] = {}
    copies: dict[str, int] = {}
    for place, name in enumerate(names, 1):
        base = name = " ".join(name.split()) or f"column_{place}"
        while name.lower() in taken:
            copies[base] = copies.get(base, 1) + 1
            name = f"{base}_{copies[base]}"
        taken[name.lower()] = name
    return list(taken.values())
