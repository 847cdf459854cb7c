"""Settle each column's type and decimal mark from all its cells, and convert them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import progress
from ..errors import InputError
from ..field import Array
from ..formats.grid_file import HUGE
from .numbers import is_null, marks_of, number

PLAIN, WHOLE = re.compile(r"[-+0-9.eE\n]*"), re.compile(r"[-+]?[0-9]{1,15}")
UNREMARKABLE = {
    form: re.compile(rf"(?:[-+]?[0-9]{{1,15}}{fraction}\n|\**\n)*")
    for form, fraction in (("whole", ""), (".", r"(?:\.[0-9]*)?"), (",", "(?:,[0-9]*)?"))
}
"""Cells, a line each, that tell nothing new about a column in which this form has been seen."""
USUAL_NULLS = dict.fromkeys(["", "*"], "1e99")

Example = tuple[int, str]


@dataclass
class Column:
    name: str
    null: str = ""
    declared_text: bool = False
    unit: str = ""
    kind: type = float
    mark: str = "."
    examples: dict[str, Example] = field(default_factory=dict)
    """The first cell, with its line, that is "whole", "text", or a number with the marks ".", "," or ".,"."""
    texts: int = 0
    cells: int = 0

    def see(self, lines: Sequence[int], cells: Sequence[str]) -> None:
        self.cells += len(cells)
        joined = "\n".join(cells) + "\n"
        known_forms = (pattern for form, pattern in UNREMARKABLE.items() if form in self.examples)
        if self.declared_text or any(pattern.fullmatch(joined) for pattern in known_forms):
            return
        if "." in self.examples and _plain_numbers(cells) is not None:
            return
        for cell, count in Counter(cells).items():
            if not is_null(cell) and cell != self.null:
                form = "whole" if WHOLE.fullmatch(cell) else marks_of(cell) or "text"
                if form == ".," and not re.search("[.,]", cell):
                    form = "text" if cell.lstrip("+-").isdigit() else "neutral"  # too many digits to keep exactly
                if form not in self.examples:
                    self.examples[form] = lines[cells.index(cell)], cell
                self.texts += count * (form == "text")

    def settle(self, marks: str, given: str, delimiter: str) -> None:
        """`marks` are those of which the file has clear cases, and `given` is the user's."""
        forms = self.examples
        if self.declared_text or "text" in forms:
            self.kind = str
            if 0 < self.texts < self.cells / 2 and len(forms) > 1:
                line, cell = forms["text"]
                progress.warn(f"'{self.name}' is kept as text, because line {line} has '{cell}' among its numbers.")
            return
        self.kind, own = int if set(forms) == {"whole"} else float, "".join(m for m in ".," if m in forms)
        if len(own) == 2 or (given and own not in ("", given)):
            line, cell = forms["," if given != "," else "."]
            raise InputError(
                f"Line {line} has '{cell}' in '{self.name}', with another decimal mark than the rest. Mend it."
            )
        self.mark = given or own or "."
        if not (given or own) and ".," in forms:
            line, cell = forms[".,"]
            self.mark = "," if "," in cell else "."
            likely = marks or ("," if delimiter == ";" and "," in cell else ".")
            if self.mark not in likely:
                raise InputError(
                    f"Line {line} has '{cell}' in '{self.name}', which may be thousands or a decimal. "
                    "Choose the decimal mark."
                )

    def convert(self, cells: Sequence[str]) -> list[Any]:
        """None is null."""
        if self.kind is str:
            return [None if not cell.strip("*") or cell == self.null else cell for cell in cells]
        values = _plain_numbers(cells) if self.mark == "." else None
        if values is None:
            values = self._other_numbers(cells)
        known = np.abs(values) < HUGE
        if "." in marks_of(self.null):
            known &= values != number(self.null)
        converted: list[Any] = np.where(known, values, 0).astype(np.int64 if self.kind is int else float).tolist()
        for index in np.flatnonzero(~known).tolist():
            converted[index] = None
        return converted

    def _other_numbers(self, cells: Sequence[str]) -> Array:
        """Nulls are huge."""
        nulls = {**USUAL_NULLS, self.null: USUAL_NULLS[""]}
        text = "\n".join(map(nulls.get, cells, cells))
        has_thousands = self.mark == "," and "." in text
        values = None if has_thousands else _plain_numbers(text.replace(self.mark, ".").split("\n"))
        if values is None:
            return np.array([HUGE if is_null(cell) or cell == self.null else number(cell, self.mark) for cell in cells])
        return values


def _plain_numbers(cells: Sequence[str]) -> Array | None:
    if PLAIN.fullmatch("\n".join(cells)):
        with suppress(ValueError):
            return np.fromiter(map(float, cells), float, len(cells))
    return None
