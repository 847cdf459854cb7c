"""Delimited text, and Geosoft XYZ, which is the same with comments and with Line and Tie headers."""

from __future__ import annotations

import csv
import re
from collections import Counter, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

from .. import progress
from ..errors import InputError
from ..formats.text import Lines, detect_encoding, text_blocks, text_lines
from .names import has_coordinates
from .numbers import is_null, marks_of
from .records import Block, Layout, Record, in_blocks, require_columns

SAMPLE = 500
DELIMITERS = ("\t", ";", ",", "|", " ")
COMMENT = ("/", "#", "!", "%")
KINDS = "line|tie|trend|test|base|random|special"
MARKER = re.compile(rf"\s*({KINDS})[\s,;:]+([^\s,;]*\d[^\s,;]*)[\s,;]*", re.IGNORECASE)
NO_RECORD = re.compile(rf"\n\s*(?![-\d\s])(?:[{''.join(COMMENT)}]|(?:{KINDS})(?![^\s,;:]))", re.IGNORECASE)
"""How every comment and marker begins."""
LINE_END = "\0"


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

    body_of = partial(_Body, names, delimiter, start, first, marked)
    return Layout(
        names + ["line", "line_type"] * marked,
        lambda cut_short: body_of(cut_short).blocks(text_blocks(path, encoding)),
        [path],
        delimiter,
        marked=marked,
    )


@dataclass
class _Body:
    """One reading of the records. Runs of ordinary lines are split in one go, and the rest line by line."""

    names: list[str]
    delimiter: str
    start: int
    """The header's line."""
    first: int
    """The line of the first record with numbers."""
    marked: bool
    cut_short: Callable[[int], None]
    marker: tuple[str, ...] = ("", "")
    """The number and the kind of the last Line or Tie header."""

    def blocks(self, text: Iterator[Lines]) -> Iterator[Block]:
        for numbers, lines in text:
            joined = "\n" + "\n".join(lines)
            if numbers[0] <= self.first or '"' in joined:
                yield from self._line_by_line(self._whole_records((numbers, lines), text))
                continue
            for part, ordinary in _runs(joined):
                cells = self._in_one_go(lines[part]) if ordinary else None
                if cells:
                    yield numbers[part], cells + [[cell] * len(cells[0]) for cell in self.marker if self.marked]
                else:
                    yield from self._line_by_line(zip(numbers[part], lines[part]))

    def _in_one_go(self, lines: list[str]) -> list[list[str]] | None:
        """The cells by column, if every line is a whole record."""
        text, count = f"{self.delimiter}{LINE_END}{self.delimiter}".join(lines), len(self.names)
        cells = text.split(None if self.delimiter == " " else self.delimiter)
        stride, uneven = divmod(len(cells) + 1, len(lines))
        ends = cells[stride - 1 :: stride]
        if uneven or stride <= count or not len(lines) - 1 == ends.count(LINE_END) == text.count(LINE_END):
            return None
        columns = [list(map(str.strip, cells[index::stride])) for index in range(stride - 1)]
        may_be_empty_or_header = not {"", self.names[0].lower()}.isdisjoint(map(str.lower, columns[0]))
        return None if may_be_empty_or_header or any(map(any, columns[count:])) else columns[:count]

    def _line_by_line(self, lines: Iterator[tuple[int, str]]) -> Iterator[Block]:
        return in_blocks(self._records(lines), len(self.names))

    def _records(self, lines: Iterator[tuple[int, str]]) -> Iterator[Record]:
        count, titles = len(self.names), [name.lower() for name in self.names]
        for number, line in lines:
            if found := MARKER.fullmatch(line) if self.marked else None:
                self.marker = found[2], found[1].capitalize()
            if found or number <= self.start or _is_comment(line):
                continue
            cells = split(line, self.delimiter)
            if not any(cells) or (number < self.first and not _numeric(cells)):  # an empty row, or one of units
                continue
            if len(cells) < count:
                self.cut_short(number)
            elif len(cells) > count and _filled(cells) > count:
                raise InputError(
                    f"Line {number} has {_filled(cells)} values, but the header has {count} names. "
                    "Quote values that hold the delimiter, or mend the line or the header."
                )
            elif cells[0].lower() != titles[0] or [cell.lower() for cell in cells[:count]] != titles:
                yield number, [*cells[:count], *self.marker] if self.marked else cells[:count]

    def _whole_records(self, block: Lines, rest: Iterator[Lines]) -> Iterator[tuple[int, str]]:
        """Join the lines of a quoted cell that holds line breaks. It may reach into the next block."""
        opened, waiting = re.compile(rf'(?:^|{re.escape(self.delimiter)}) *"(?:[^"]|"")*$'), deque(zip(*block))
        while waiting:
            (number, line), joined = waiting.popleft(), 0
            while number > self.start and line.count('"') % 2 and opened.search(line) and not _is_comment(line):
                if not waiting:
                    waiting.extend(zip(*next(rest, ([], []))))
                if not waiting or joined == 20:
                    raise InputError(f"Line {number} opens a quotation that is never closed. Close or remove it.")
                line, joined = f"{line} {waiting.popleft()[1]}", joined + 1
            yield number, line


def _runs(text: str) -> Iterator[tuple[slice, bool]]:
    """Runs of lines, and whether they are free of comments and markers. A line break comes before every line."""
    start, position = 0, 0
    for found in NO_RECORD.finditer(text):
        other = start + text.count("\n", position, found.start())
        if other > start:
            yield slice(start, other), True
        yield slice(other, other + 1), False
        start, position = other + 1, found.end()
    if text.find("\n", position) >= 0:
        yield slice(start, None), True
