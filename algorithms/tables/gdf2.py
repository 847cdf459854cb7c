"""ASEG-GDF2: records in a `.dat` file, defined in a `.dfn` file."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import accumulate, islice
from pathlib import Path

from ..errors import InputError
from ..formats.text import detect_encoding, text_lines
from .records import Layout, Record, in_blocks, require_columns

DEFINITION = re.compile(r"\s*DEFN\s*\d*\s*ST\s*=\s*\w+\s*,\s*RT\s*=\s*(\w*)\s*;(.*)", re.IGNORECASE)
FIELD = re.compile(r"([^:]*):\s*(\d{0,12})\s*(?:([AIFEDGL])(\d{1,9})(?:\.\d+)?|(X))\s*([:,].*)?", re.IGNORECASE)
OTHER_RECORDS = ("COMM", "PROJ", "TRNS")


@dataclass(frozen=True)
class _Column:
    name: str
    kind: str
    width: int
    null: str


def _definitions(path: Path) -> list[_Column]:
    columns: list[_Column] = []
    for number, line in text_lines(path, quiet=True):
        definition = DEFINITION.fullmatch(line)
        if not definition or definition[1].upper() in OTHER_RECORDS:
            continue
        for part in filter(None, map(str.strip, definition[2].split(";"))):
            if re.fullmatch(r"END\s*DEFN", part, re.IGNORECASE):
                continue
            if not (found := FIELD.fullmatch(part)):
                if part == definition[2].split(";")[0].strip() or re.match(r"[\w\s]+:\s*\d*[A-Za-z]\d", part):
                    raise InputError(
                        f"Line {number} of '{path.name}' has no format such as F10.2 in '{part}'. Mend it."
                    )
                continue  # a semicolon in a description
            name, count = found[1].strip(), int(found[2] or 1)
            if found[5]:
                columns.append(_Column("", "X", count, ""))
                continue
            require_columns(len(columns) + count)
            null = re.search(r"NULL\s*=\s*([^,:\s]*)", found[6] or "", re.IGNORECASE)
            names = [name] if count == 1 else [f"{name}_{n}" for n in range(1, count + 1)]
            columns += [_Column(each, found[3].upper(), int(found[4]), null[1] if null else "") for each in names]
    if not columns:
        raise InputError(f"'{path.name}' defines no data fields. Choose the survey's ASEG-GDF2 definition file.")
    return columns


def gdf2_layout(definition: Path, data: Path, encoding: str = "") -> Layout:
    """Fixed widths are used where the records keep to them; the standard's own examples use tabs instead."""
    declared, encoding = _definitions(definition), encoding or detect_encoding(data)
    tag = declared.pop(0).width if declared[0].name.upper() == "RT" else 0
    ends = list(accumulate(column.width for column in declared))
    kept = [(column, slice(end - column.width, end)) for column, end in zip(declared, ends) if column.kind != "X"]
    columns, parts = [column for column, _ in kept], [part for _, part in kept]
    if len(columns) < 2 or 2 * len(columns) - 1 > data.stat().st_size:
        raise InputError(
            f"'{definition.name}' promises {len(columns)} values a record, which '{data.name}' cannot hold. "
            "Get a fresh copy of both."
        )
    numeric = [i for i, column in enumerate(columns) if column.kind != "A"]
    shortest = parts[numeric[-1]].stop if numeric else 1

    def bodies(quiet: bool) -> Iterator[tuple[int, str]]:
        for number, line in text_lines(data, encoding, quiet):
            if line[:4].upper() not in OTHER_RECORDS:
                yield number, line[4:] if line[:4].upper() == "DATA" else line[tag:] if blank_tag(line) else line

    def blank_tag(line: str) -> bool:
        return not line[:tag].strip() and len(line.rstrip()) > ends[-1]

    def by_width(line: str) -> list[str] | None:
        if "\t" in line or len(line) < shortest or len(line.rstrip()) > ends[-1]:
            return None
        cells = [line[part].strip() for part in parts]
        return None if " " in "".join([cells[i] for i in numeric]) else cells

    sample = [by_width(line) is not None for _, line in islice(bodies(True), 50)]
    fixed = 2 * sum(sample) >= len(sample)

    def records(cut_short: Callable[[int], None]) -> Iterator[Record]:
        for number, line in bodies(False):
            cells = by_width(line) if fixed else None
            if cells is None and not (fixed and "\t" not in line and len(line) < shortest):
                cells = _by_delimiter(line, len(columns))
            if cells is None or len(cells) < len(columns):
                cut_short(number)
            elif any(cells[len(columns) :]):
                raise InputError(
                    f"Line {number} of '{data.name}' has {len(cells)} values, but '{definition.name}' defines "
                    f"{len(columns)}. Check that the two files belong together."
                )
            else:
                yield number, cells[: len(columns)]

    return Layout(
        [column.name for column in columns],
        lambda cut_short: in_blocks(records(cut_short), len(columns)),
        [str(definition), str(data)],
        nulls={i: column.null for i, column in enumerate(columns) if column.null},
        texts=frozenset(i for i, column in enumerate(columns) if column.kind in "AL"),
    )


def _by_delimiter(line: str, count: int) -> list[str]:
    cells = line.split()
    if len(cells) != count and (delimiter := next((d for d in "\t," if line.count(d) >= count - 1), None)):
        return [cell.strip() for cell in line.split(delimiter)]
    return cells
