"""Settle each column's type and decimal mark from all its cells, and convert them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from .. import progress
from ..errors import InputError
from ..formats.grid_file import HUGE
from .numbers import is_null, marks_of, number

PLAIN, WHOLE = re.compile(r"[-+0-9.eE\n]*"), re.compile(r"[-+]?[0-9]{1,15}")
ALL_WHOLE = re.compile(r"(?:[-+]?[0-9]{1,15}\n)*")

Example = tuple[int, str]


@dataclass
class Column:
    name: str
    null: str = ""
    declared_text: bool = False
    kind: type = float
    mark: str = "."
    examples: dict[str, Example] = field(default_factory=dict)
    """The first cell, with its line, that is "whole", "text", or a number with the marks ".", "," or ".,"."""
    texts: int = 0
    cells: int = 0

    def see(self, lines: Sequence[int], cells: Sequence[str]) -> None:
        self.cells += len(cells)
        joined = "\n".join(cells) + "\n"
        if self.declared_text or ("whole" in self.examples and ALL_WHOLE.fullmatch(joined)):
            return
        if "." in self.examples and _plain_numbers(cells) is not None:
            return
        for line, cell in zip(lines, cells):
            if not is_null(cell) and cell != self.null:
                form = "whole" if WHOLE.fullmatch(cell) else marks_of(cell) or "text"
                if form == ".," and not re.search("[.,]", cell):
                    form = "text" if cell.lstrip("+-").isdigit() else "neutral"  # too many digits to keep exactly
                self.examples.setdefault(form, (line, cell))
                self.texts += form == "text"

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
        values: list[Any] | None = _plain_numbers(cells) if self.mark == "." else None
        if values is None:
            values = [HUGE if is_null(cell) or cell == self.null else number(cell, self.mark) for cell in cells]
        null, kind = number(self.null) if "." in marks_of(self.null) else None, self.kind
        return [kind(value) if -HUGE < value < HUGE and value != null else None for value in values]


def _plain_numbers(cells: Sequence[str]) -> list[float] | None:
    if PLAIN.fullmatch("\n".join(cells)):
        with suppress(ValueError):
            return list(map(float, cells))
    return None
