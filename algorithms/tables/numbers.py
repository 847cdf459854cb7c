"""Numbers as people write them."""

from __future__ import annotations

import re

NULLS = frozenset(["", "-", "–", "—", ".", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "\\n"])
EXPONENT = r"(?:[eEdD][-+]?[0-9]+)?"
SPACES = " \xa0\u202f'’"
PATTERNS = {
    mark: re.compile(
        rf"[-+−]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{other}{SPACES}][0-9]{{3}})+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+){EXPONENT}"
    )
    for mark, other in (".,", ",.")
}
"""By decimal mark."""
TRANSLATIONS = {
    mark: str.maketrans({**dict.fromkeys(other + SPACES), mark: ".", "−": "-", "d": "e", "D": "e"})
    for mark, other in (".,", ",.")
}


def is_null(cell: str) -> bool:
    return cell.lower() in NULLS or not cell.strip("*")


def marks_of(cell: str) -> str:
    """The decimal marks with which the cell is a number."""
    return "".join(mark for mark, pattern in PATTERNS.items() if pattern.fullmatch(cell))


def number(cell: str, mark: str = ".") -> float:
    return float(cell.translate(TRANSLATIONS[mark]))
