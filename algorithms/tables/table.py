"""A file of readings as typed columns. It is read twice, once for the types, so its size does not matter."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .. import progress
from ..errors import InputError
from ..formats.sidecars import beside
from .columns import Column
from .delimited import delimited_layout
from .gdf2 import gdf2_layout
from .names import candidates, distinct
from .records import Block, Layout, Mentions

BATCH_CELLS = 100_000
MOST_LABELS = 100_000


@dataclass(frozen=True)
class Coordinates:
    x: int
    y: int
    geographic: bool
    """Whether the columns are named as longitude and latitude."""


def _layout(path: str, encoding: str) -> Layout:
    file = Path(path)
    if not file.is_file():
        raise InputError(f"There is no file '{path}'. Check the path.")
    definition, data = (beside(path, file.stem + suffix) for suffix in (".dfn", ".dat"))
    if file.suffix.lower() == ".dfn" and not data:
        raise InputError(f"'{file.name}' only defines the fields. Put '{file.stem}.dat' beside it.")
    if definition and data and file.suffix.lower() in (".dfn", ".dat", ".des", ".met"):
        return gdf2_layout(definition, data, encoding)
    return delimited_layout(path, encoding)


def _evenly(blocks: Iterator[Block], size: int) -> Iterator[list[list[Any]]]:
    """The line numbers and then each column's cells, `size` records at a time."""
    held: list[list[Any]] = []
    for lines, cells in blocks:
        held = held or [[] for _ in range(len(cells) + 1)]
        for column, part in zip(held, (lines, *cells)):
            column += part
        while len(held[0]) >= size:
            yield [column[:size] for column in held]
            held = [column[size:] for column in held]
    if held and held[0]:
        yield held


class Table:
    """Every column of the file, with the line number in one called `line` if the file has any."""

    def __init__(self, path: str, encoding: str = "", decimal_mark: str = "", line_field: str = "") -> None:
        layout = self._layout = _layout(str(path), encoding)
        self.files, self.crs, self.count = layout.files, layout.crs, 0
        self.columns = [
            Column(name, layout.nulls.get(i, ""), i in layout.texts, layout.units.get(i, ""))
            for i, name in enumerate(distinct(layout.names))
        ]
        self._sources = list(range(len(self.columns)))
        self._line = self._name_lines(line_field)
        self._prefixed = False
        self._scan(decimal_mark)

    def index(self, name: str) -> int:
        names = [column.name for column in self.columns]
        if name.strip().lower() not in map(str.lower, names):
            raise InputError(f"The file has no column '{name}'. Choose one of: {', '.join(names[:60])}.")
        return [each.lower() for each in names].index(name.strip().lower())

    def _name_lines(self, line_field: str) -> int | None:
        names = [column.name for column in self.columns]
        found = [self.index(line_field)] if line_field else candidates(names, "line")
        if self._layout.marked and not line_field:
            found = [len(names) - 2]
        if not found:
            progress.inform("No column is named as the line number.")
            return None
        line = found[0]
        if self._layout.names[line].strip().lower() != "line":
            progress.inform(f"The line number comes from '{names[line]}'.")
            self._sources.append(line)
            self.columns.append(replace(self.columns[line], examples={}))
            line = len(names)
        others = [column for i, column in enumerate(self.columns) if i != line]
        for column, name in zip(others, distinct(["line", *(column.name for column in others)])[1:]):
            column.name = name
        self.columns[line].name, self.columns[line].declared_text = "line", False
        return line

    def _raw(self, cut_short: Callable[[int], None]) -> Iterator[tuple[tuple[int, ...], list[Any]]]:
        for lines, *cells in _evenly(self._layout.blocks(cut_short), BATCH_CELLS // len(self.columns) + 1):
            yield tuple(lines), [cells[source] for source in self._sources]

    def _scan(self, decimal_mark: str) -> None:
        short, labels, last = Mentions(), set[tuple[str, str]](), len(self._layout.names) - 1
        for lines, cells in self._raw(short):
            self.count += len(lines)
            for column, part in zip(self.columns, cells):
                column.see(lines, part)
            if self._line is not None and len(labels) < MOST_LABELS:
                labels.update(zip(cells[self._line], cells[last] if self._layout.marked else [""] * len(lines)))
        if not self.count:
            raise InputError(f"The file has no whole record of {last + 1} values. Check it against its header.")
        short.warn("A record that is cut short is skipped")
        marks = "".join(mark for mark in ".," if any(mark in column.examples for column in self.columns))
        for column in self.columns:
            column.settle(marks, decimal_mark, self._layout.delimiter)
        if self._line is not None:
            self._keep_apart(self.columns[self._line], labels)

    def _keep_apart(self, line: Column, labels: set[tuple[str, str]]) -> None:
        """Lines 10.1 and 10.10, or Line 5 and Tie 5, stay text so as not to become one."""
        texts = {label for label, _ in labels}
        self._prefixed = len(texts) < len(labels)
        versions = [text for text in texts if line.kind is float and text.partition(line.mark)[2].strip("0")]
        if self._prefixed or len(set(line.convert(versions))) < len(versions):
            line.kind = str

    def coordinates(self, x_field: str = "", y_field: str = "", degrees: bool = False) -> Coordinates:
        """By the names given, or else the usual ones; with `degrees`, longitude and latitude come first."""
        names = [column.name for column in self.columns]
        for roles in (("east", "north"), ("longitude", "latitude"))[:: -1 if degrees else 1]:
            found = [[self.index(n)] if n else candidates(names, role) for n, role in zip((x_field, y_field), roles)]
            if all(found):
                break
        else:
            raise InputError(
                f"The coordinate columns are not found. Give the X and Y columns, from: {', '.join(names[:60])}."
            )
        x, y = found[0][0], found[1][0]
        tell = progress.warn if len(found[0]) + len(found[1]) > 2 else progress.inform
        tell(f"The positions come from '{names[x]}' and '{names[y]}'. Give the X and Y columns to use others.")
        for column in (self.columns[x], self.columns[y]):
            if column.kind is str:
                line, cell = column.examples.get("text", (1, "text"))
                raise InputError(
                    f"Line {line} has '{cell}' in '{column.name}', which is no coordinate. "
                    "Mend it, or choose another column."
                )
        return Coordinates(x, y, bool(candidates([names[x]], "longitude") and candidates([names[y]], "latitude")))

    def batches(self) -> Iterator[tuple[tuple[int, ...], list[list[Any]]]]:
        """Runs of records: their lines in the file, and a list of values per column. None is null."""
        for lines, cells in self._raw(lambda _: None):
            if self._prefixed and self._line is not None:
                kinds = cells[len(self._layout.names) - 1]
                cells[self._line] = [f"{kind} {label}" for kind, label in zip(kinds, cells[self._line])]
            yield lines, [column.convert(part) for column, part in zip(self.columns, cells)]
