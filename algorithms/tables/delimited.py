"""Delimited text, and Geosoft XYZ, which is the same with comments and with Line and Tie headers."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice

from .. import progress
from ..errors import InputError
from ..formats.text import detect_encoding, text_lines
from .names import has_coordinates
from .numbers import is_null, marks_of
from .records import Layout, Record, require_columns

SAMPLE = 500
DELIMITERS = ("\t", ";", ",", "|", " ")
COMMENT = ("/", "#", "!", "%")
MARKER = re.compile(r"\s*(line|tie|trend|test|base|random|special)[\s,;:]+([^\s,;]*\d[^\s,;]*)[\s,;]*", re.IGNORECASE)


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(COMMENT) and not line.lstrip().upper().startswith(
        ("#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!")
    )


def split(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split() if delimiter == " " else [cell.strip() for cell in line.split(delimiter)]
    line = line.strip().replace("\t", " ") if delimiter == " " else line
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [line]


def _filled(cells: list[str]) -> int:
    """How many there are, without empty ones at the end."""
    return len(cells) - next((n for n, cell in enumerate(reversed(cells)) if cell), len(cells))


def _numeric(cells: list[str]) -> int:
    return sum(bool(marks_of(cell)) for cell in cells)


def _delimiter(lines: list[str]) -> tuple[str, int]:
    """The one that makes the most rows alike and the most cells numbers, and how many cells it gives."""

    def merit(delimiter: str) -> tuple[float, int]:
        rows = [cells for cells in (split(line, delimiter) for line in lines) if _numeric(cells) >= 2]
        if not rows:
            return 0.0, 0
        width, alike = max(Counter(map(len, rows)).items(), key=lambda pair: pair[::-1])
        share = sum(map(_numeric, rows)) / sum(not is_null(cell) for cells in rows for cell in cells)
        return alike * share, width

    merits = {delimiter: merit(delimiter) for delimiter in DELIMITERS}
    # Text with spaces in it splits into many numbers too, so spaces must win clearly.
    best = max(DELIMITERS, key=lambda delimiter: merits[delimiter][0] * (0.5 if delimiter == " " else 1))
    return best, merits[best][1]


def _header(above: list[tuple[int, str]], delimiter: str, width: int) -> tuple[int, list[str]] | None:
    """The last line that names coordinates; failing that, the last that has a name for every column."""
    rows = []
    for number, line in above:
        bare = line.lstrip().lstrip("".join(COMMENT)) if _is_comment(line) else line
        options = [split(bare, d) for d in ((delimiter, *DELIMITERS) if _is_comment(line) else (delimiter,))]
        if delimiter == " ":
            options.append(re.split(r"\s{2,}|\t", bare.strip()))
        cells = next((cells for cells in options if _filled(cells) <= width <= len(cells)), options[0])
        if not MARKER.fullmatch(line) and any(re.search(r"[^\W_]", cell) for cell in cells):
            rows.append((number, cells, _is_comment(line)))
    fitting = [(n, cells[:width]) for n, cells, _ in rows if _filled(cells) <= width <= len(cells)]
    named = [row for row in fitting if has_coordinates(row[1])]
    others = [(n, cells[: _filled(cells)]) for n, cells, comment in rows if has_coordinates(cells) and not comment]
    return next(iter(named[-1:] or others[-1:] or [row for row in fitting if sum(map(bool, row[1])) > 1][-1:]), None)


def delimited_layout(path: str, encoding: str = "") -> Layout:
    encoding = encoding or detect_encoding(path)
    sample = list(islice(text_lines(path, encoding, quiet=True), 20 * SAMPLE))
    body = [(n, line) for n, line in sample if not _is_comment(line) and not MARKER.fullmatch(line)][:SAMPLE]
    delimiter, width = _delimiter([line for _, line in body][-SAMPLE // 5 :])
    if not width:
        raise InputError(f"'{path}' has no rows with two numbers in them. Choose a table of survey readings.")
    rows = [(n, split(line, delimiter)) for n, line in body]
    named = next((n for n, cells in rows[:50] if has_coordinates(cells)), 0)
    first = next((n for n, cells in rows if n > named and len(cells) == width and _numeric(cells) >= 2), rows[-1][0])
    header = _header([entry for entry in sample if entry[0] < first], delimiter, width)
    if header is None:
        progress.warn("The file has no header, so its first two columns are called X and Y.")
    start, names = header or (first - 1, ["X", "Y", *(f"Z{n}" for n in range(1, width - 1))])
    used = max(_filled(split(line, delimiter)) for n, line in body if n >= first)
    names = names[: max(_filled(names), used)]  # a delimiter at the end of each line makes no column
    require_columns(len(names))
    marked = any(MARKER.fullmatch(line) for n, line in sample if n < first)

    def records(cut_short: Callable[[int], None]) -> Iterator[Record]:
        marker, count, titles = ["", ""], len(names), [name.lower() for name in names]
        for number, line in _whole_records(text_lines(path, encoding), start, delimiter):
            if found := MARKER.fullmatch(line) if marked else None:
                marker = [found[2], found[1].capitalize()]
            if found or number <= start or _is_comment(line):
                continue
            cells = split(line, delimiter)
            if not any(cells) or (number < first and not _numeric(cells)):  # an empty row, or one of units
                continue
            if len(cells) < count:
                cut_short(number)
            elif len(cells) > count and _filled(cells) > count:
                raise InputError(
                    f"Line {number} has {_filled(cells)} values, but the header has {count} names. "
                    "Quote values that hold the delimiter, or mend the line or the header."
                )
            elif cells[0].lower() != titles[0] or [cell.lower() for cell in cells[:count]] != titles:
                yield number, cells[:count] + marker if marked else cells[:count]

    return Layout(names + ["line", "line_type"] * marked, records, [path], delimiter, marked=marked)


def _whole_records(lines: Iterator[tuple[int, str]], start: int, delimiter: str) -> Iterator[tuple[int, str]]:
    """Join the lines of a quoted cell that holds line breaks."""
    opened = re.compile(rf'(?:^|{re.escape(delimiter)}) *"(?:[^"]|"")*$')
    for number, line in lines:
        joined = 0
        while number > start and line.count('"') % 2 and opened.search(line) and not _is_comment(line):
            following, joined = next(lines, None), joined + 1
            if following is None or joined > 20:
                raise InputError(f"Line {number} opens a quotation that is never closed. Close or remove it.")
            line += " " + following[1]
        yield number, line
