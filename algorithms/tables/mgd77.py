"""Marine track data: MGD77T, with tabs, and classic MGD77, with fixed widths. Both get MGD77T's column names."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from pathlib import Path

from ..files.text import text_lines
from ..runtime.errors import InputError
from .cells import DELIMITERS, filled, split
from .markers import is_comment, uncommented
from .names import candidates
from .records import Record, RecordLayout, in_blocks, require_columns

HEADING = """SURVEY_ID TIMEZONE DATE TIME LAT LON POS_TYPE NAV_QUALCO BAT_TTIME CORR_DEPTH BAT_CPCO BAT_TYPCO
    BAT_QUALCO MAG_TOT MAG_TOT2 MAG_RES MAG_RESSEN MAG_DICORR MAG_SDEPTH MAG_QUALCO GRA_OBS EOTVOS FREEAIR
    GRA_QUALCO LINEID POINTID"""
NAMES = HEADING.split()
UP_TO_POSITION = 6
"""MGD77T's first columns: survey, time zone, date, time, latitude and longitude."""
TABBED_RECORD = re.compile(r"[^\t]+\t[-+\d.]{0,6}\t(?:19|20)\d{6}\t[\d.]*\t[-+\d.]+\t[-+\d.]+(?:\t|$)")
SURVEY_HEADERS = ("FORMAT_77", "MGD77T", "MGD77")
"""The second field of the records that describe a survey."""

FIELDS = {
    "TIMEZONE": (10, 3, 0),
    "DATE": (13, 8, 0),
    "TIME": (21, 7, 3),
    "LAT": (28, 8, 5),
    "LON": (36, 9, 5),
    "POS_TYPE": (45, 1, 0),
    "NAV_QUALCO": (120, 1, 0),
    "BAT_TTIME": (46, 6, 4),
    "CORR_DEPTH": (52, 6, 1),
    "BAT_CPCO": (58, 2, 0),
    "BAT_TYPCO": (60, 1, 0),
    "MAG_TOT": (61, 6, 1),
    "MAG_TOT2": (67, 6, 1),
    "MAG_RES": (73, 6, 1),
    "MAG_RESSEN": (79, 1, 0),
    "MAG_DICORR": (80, 5, 1),
    "MAG_SDEPTH": (85, 6, 0),
    "GRA_OBS": (91, 7, 1),
    "EOTVOS": (98, 6, 1),
    "FREEAIR": (104, 5, 1),
}
"""The first column, the width and the implied decimals of each number in a classic record."""
LINEID, POINTID = slice(108, 113), slice(113, 119)
FIXED_RECORD = re.compile(r"[35].{8}[-+ \d]{18}[-+ \d][ \d]{7}[-+ \d][ \d]{9}[-+ \d]{63}")
WHOLE = re.compile(r"[-+]?[0-9]+")


def _line(survey: str, line: str) -> str:
    """A cruise is one line, unless it names its own."""
    return f"{survey} {line}".strip()


def _names(head: list[str]) -> tuple[list[str], str] | None:
    """The names in the heading record, and their delimiter."""
    for line in head[:10]:
        for delimiter in DELIMITERS[:-1]:
            cells = split(uncommented(line), delimiter)
            if [cell.upper() for cell in cells[:2]] == NAMES[:2]:
                return cells[: filled(cells)], delimiter
    return None


def mgd77t_layout(path: str, encoding: str, head: list[str]) -> RecordLayout | None:
    """A record may leave out its empty last fields, and the file its heading."""
    heading = _names(head)
    described = any(cell in SURVEY_HEADERS for line in head[:2] for cell in line.split("\t")[1:2])
    has_records = any(map(TABBED_RECORD.match, head))
    if described and not has_records:
        raise InputError(f"'{path}' is an MGD77T survey header, without readings. Choose the .m77t file beside it.")
    is_named = Path(path).suffix.lower() in (".m77t", ".mgd77t")
    if not (heading or (has_records and (described or is_named or TABBED_RECORD.match(head[0])))):
        return None
    names, delimiter = heading or (NAMES, "\t")
    require_columns(len(names))
    own_line = candidates(names, "line")[:1]

    def records(cut_short: Callable[[int], None]) -> Iterator[Record]:
        started = False
        for number, line in text_lines(path, encoding):
            cells = split(line, delimiter)
            if is_comment(line) or not any(cells) or "".join(cells[1:2]) in SURVEY_HEADERS:
                continue
            if not any(map(str.isdigit, "".join(cells[1:UP_TO_POSITION]))) and (not started or len(cells) > 2):
                continue  # a title or a heading
            started = True
            if len(cells) < min(UP_TO_POSITION, len(names)):
                cut_short(number)
            elif filled(cells) > len(names):
                raise InputError(f"Line {number} has {filled(cells)} values, but MGD77T has {len(names)}. Mend it.")
            else:
                cells = (cells + [""] * len(names))[: len(names)]
                yield number, [*cells, _line(cells[0], cells[own_line[0]] if own_line else "")]

    return _layout(path, names, records, delimiter)


def mgd77_layout(path: str, encoding: str, head: list[str]) -> RecordLayout | None:
    """24 header records, which may be in another file, then records of 120 characters."""
    headed = bool(head) and bool(re.match(r"[14].{7,9}MGD77", head[0]))
    has_records = any(map(FIXED_RECORD.match, head if headed else head[:1]))
    if headed and not has_records:
        raise InputError(
            f"'{path}' has an MGD77 header, but no line with a record of 120 characters. "
            "Choose the cruise's data file (.a77), or download the cruise as MGD77T."
        )
    if not has_records:
        return None

    def records(cut_short: Callable[[int], None]) -> Iterator[Record]:
        for number, line in text_lines(path, encoding):
            if FIXED_RECORD.match(line):
                yield number, _fixed_cells(number, line)
            elif len(line.rstrip()) != 80 or not line.rstrip()[-2:].strip().isdigit():  # headers end in their number
                cut_short(number)

    return _layout(path, ["SURVEY_ID", *FIELDS, "LINEID", "POINTID"], records)


def _fixed_cells(number: int, line: str) -> list[str]:
    cells = {
        name: _decimal(number, line[at - 1 : at - 1 + width], places) for name, (at, width, places) in FIELDS.items()
    }
    if line[0] == "3":  # before 1998: hundredths of an hour, and a year without its century
        cells.update(TIMEZONE=_decimal(number, line[9:14], 2), DATE="19" + line[14:20].replace(" ", "0"))
    survey = line[1:9].strip()
    labels = ["" if set(line[part]) <= {"9"} else line[part].strip() for part in (LINEID, POINTID)]
    return [survey, *cells.values(), *labels, _line(survey, labels[0])]


def _decimal(number: int, field: str, places: int) -> str:
    """A field full of nines has no value."""
    if not field.strip() or not field[field[0] in "+-" :].strip("9"):
        return ""
    digits = field.lstrip().replace(" ", "0")
    if not WHOLE.fullmatch(digits):
        raise InputError(f"Line {number} has '{field}' where MGD77 has a number. Mend it, or get a fresh copy.")
    return f"{int(digits) / 10**places:.{places}f}"


def _layout(
    path: str, names: list[str], records: Callable[[Callable[[int], None]], Iterator[Record]], delimiter: str = ""
) -> RecordLayout:
    texts = frozenset(i for i, name in enumerate(names) if name.upper() in ("SURVEY_ID", "LINEID", "POINTID"))
    width = len(names) + 1
    return RecordLayout(
        [*names, "line"], lambda short: in_blocks(records(short), width), [path], delimiter, texts=texts
    )
