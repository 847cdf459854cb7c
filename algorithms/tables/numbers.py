"""Numbers as people write them."""

from __future__ import annotations

import re

NULLS = frozenset(["", "-", "--", "---", "–", "—", ".", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "\\n"])
FAILURES = frozenset(["inf", "-inf", "#div/0!", "#value!", "#num!", "#ref!"])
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
    return cell.lower() in NULLS or cell.lower() in FAILURES or not cell.strip("*")


def _signed(cell: str) -> str:
    """Spreadsheets can write a negative number in brackets, or with its sign last."""
    if cell[:1] == "(" and cell[-1:] == ")":
        return f"-{cell[1:-1]}"
    return f"-{cell[:-1]}" if cell[-1:] == "-" else cell


def marks_of(cell: str) -> str:
    """The decimal marks with which the cell is a number."""
    return "".join(mark for mark, pattern in PATTERNS.items() if pattern.fullmatch(_signed(cell)))


def number(cell: str, mark: str = ".") -> float:
    return float(_signed(cell).translate(TRANSLATIONS[mark]))
