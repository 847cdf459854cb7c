"""Grid eXchange Files, plain or compressed. GDAL drops their rotation and transform, and misplaces most senses."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from ..files.crs_names import stated_crs
from ..files.crs_parts import Parts
from ..files.numbers import header_numbers, respelled
from ..files.raster import Georeference
from ..files.text import Lines, text_blocks
from ..runtime import progress
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from .axes import unit_unless_metres
from .sources import Decoded, node_transform, require_room

LABEL = re.compile(r"\s*#([A-Za-z_]+)[\s,;=]*(.*)")
MOST_HEADER_LINES, MOST_DIGITS = 10_000, 8
SENSES = {1: "SW", -1: "SW", 2: "NW", -2: "NW", 3: "NE", -3: "NE", 4: "SE", -4: "SE"}
"""The corner of the first point."""
BY_COLUMNS = (-1, 2, -3, 4)
"""The format's senses in which a stored row is a column of the map."""
BLANK, REPEAT, ZERO, BASE = ord("!"), ord('"'), 37, 90


def read(path: str) -> Decoded:
    header = _Header(path)
    body = header.read(text_blocks(path, quiet=True))
    points, rows, sense, digits = (
        header.whole("POINTS"),
        header.whole("ROWS"),
        header.whole("SENSE", 1),
        header.whole("GTYPE", 0),
    )
    along, between = header.number("PTSEPARATION", 1), header.number("RWSEPARATION", 1)
    header.require(min(points, rows, along, between) > 0, "its size or spacing is not positive")
    header.require(sense in SENSES, f"#SENSE is {sense}, and not one of ±1 to ±4")
    header.require(0 <= digits <= MOST_DIGITS, f"#GTYPE is {digits}")
    require_room(path, rows, points)
    stored = _expanded(header, body, digits, rows * points) if digits else _plain(header, body, rows * points)
    scale, offset = header.number("TRANSFORM", 1), header.number("TRANSFORM", 0, 1)
    with np.errstate(over="ignore", invalid="ignore"):
        values = (stored * scale + offset).reshape(rows, points)
    values, dx, dy = (values.T, between, along) if sense in BY_COLUMNS else (values, along, between)
    values = values[:: -1 if "S" in SENSES[sense] else 1, :: -1 if "E" in SENSES[sense] else 1]
    origin = complex(header.number("XORIGIN", 0), header.number("YORIGIN", 0))
    transform = node_transform(len(values), origin, dx, dy, header.number("ROTATION", 0))
    crs = header.crs()
    unit = None if crs else unit_unless_metres(header.unit())
    place = Georeference((values.shape[0], values.shape[1]), transform, crs, unit)
    return Decoded(values, place, [path], bool(digits or header.lines("DUMMY")))


class _Header:
    def __init__(self, path: str) -> None:
        self._path = path
        self._objects: dict[str, list[str]] = {}

    def require(self, holds: object, fault: str) -> None:
        if not holds:
            raise InputError(f"The GXF grid '{self._path}' is damaged or cut short: {fault}. Get a fresh copy.")

    def read(self, blocks: Iterator[Lines]) -> Iterator[list[str]]:
        """Takes the lines up to #GRID, and returns the rest."""
        current = self._objects.setdefault("", [])
        for numbers, lines in blocks:
            for index, line in enumerate(lines):
                self.require(numbers[index] < MOST_HEADER_LINES, "its header does not end")
                label = LABEL.match(line)
                if label and label[1].upper() == "GRID":
                    return chain([lines[index + 1 :]], (rest for _, rest in blocks))
                if label:
                    current = self._objects.setdefault(label[1].upper(), [])
                text = (label[2] if label else line).strip()
                if current and current[-1].endswith("\\") and len(current[-1]) < 1000:
                    current[-1] = current[-1][:-1] + text
                elif text:
                    current.append(text)
        self.require(False, "it has no #GRID")
        return iter([])

    def lines(self, label: str) -> list[str]:
        """Old files shorten a label to its first four letters."""
        fits = (lines for name, lines in self._objects.items() if len(name) >= 4 and label.startswith(name))
        return self._objects.get(label) or next(fits, [])

    def fields(self, label: str, line: int = 0) -> list[str]:
        text = "".join(self.lines(label)[line : line + 1])
        return [field.strip('"') for field in re.findall(r'"[^"]*"|[^\s,;"]+', text[:1000])]

    def number(self, label: str, default: float | None = None, place: int = 0) -> float:
        fields = self.fields(label)
        if default is not None and len(fields) <= place:
            return default
        self.require(fields, f"it has no #{label}")
        self.require(
            label == "TRANSFORM" or not re.fullmatch(r"[-+]?\d+,\d+", self.lines(label)[0]), f"#{label} has a comma"
        )
        (value,) = header_numbers([fields[place]])
        self.require(abs(value) < 1e300, f"#{label} is '{fields[place][:20]}'")
        return value

    def whole(self, label: str, default: int | None = None) -> int:
        value = self.number(label, default)
        self.require(value == int(value) and abs(value) < 2**31, f"#{label} is {value:g}")
        return int(value)

    def unit(self) -> float:
        """Of the coordinates, in metres. NaN if it is an angle, or is not given."""
        name, numbers = self._named("UNIT_LENGTH", 0)
        return math.nan if re.match(r"(?i)deg|gra|rad", name) else [*numbers, math.nan][0]

    def crs(self) -> str:
        name, datum, method = (self._named("MAP_PROJECTION", line) for line in range(3))
        if not name[0]:
            return stated_crs("\n".join([*self.lines(""), *self.lines("TITLE")]))
        # The third line is left out for longitude and latitude.
        kind = method[0] or ("Geographic" if datum[1] and "/" not in name[0] else "")
        title = self.lines("MAP_PROJECTION")[0].strip('",; ')
        crs = Parts(title, datum[0], datum[1], kind, method[1], self.unit()).wkt()
        if not crs and name[0].strip("*").lower() != "unknown":
            progress.warn(f"The CRS '{name[0]}' in the GXF header is not understood. Give the CRS yourself.")
        return crs

    def _named(self, label: str, line: int) -> tuple[str, list[float]]:
        """A name, which may have spaces and lack its quotes, and the numbers after it."""
        text = "".join(self.lines(label)[line : line + 1])[:1000]
        if "," in text and not text.startswith('"'):
            name, *fields = (field.strip() for field in text.split(","))
        else:
            name, *fields = self.fields(label, line) or [""]
        return name, header_numbers(fields)


def _plain(header: _Header, body: Iterator[list[str]], count: int) -> Array:
    parts, found = [np.empty(0)], 0
    for lines in body:
        progress.check_cancelled()
        text = " ".join(line for line in lines if not line.lstrip().startswith(("#", "$")))
        cells = respelled(text).replace(",", " ").replace("*", "nan").split()
        try:
            parts.append(np.array(cells, float))
        except ValueError as error:
            header.require(False, f"a value is no number ({str(error).rpartition(': ')[2][:30]})")
        found += len(cells)
        header.require(found <= count, f"it has more than the {count} values that its header promises")
    header.require(found == count, f"it has {found} of its {count} values")
    values = np.concatenate(parts)
    if header.lines("DUMMY") and header.fields("DUMMY")[:1] not in (["*"], ["NaN"], ["nan"]):
        # The header and the body may round the dummy differently.
        values[np.isclose(values, header.number("DUMMY"), rtol=1e-7, atol=0)] = np.nan
    values[np.abs(values) > 1e29] = np.nan
    return values


def _expanded(header: _Header, body: Iterator[list[str]], digits: int, count: int) -> Array:
    """Numbers of `digits` characters in base 90. A repeat mark is followed by a count and a value."""
    text = "".join(line.strip() for lines in body for line in lines if not line.startswith(("#", "$")))
    codes = np.frombuffer(text.encode("ascii", "backslashreplace"), np.uint8)
    header.require(len(codes) == len(text) and not len(codes) % digits, "its compressed values are not whole")
    codes = codes.reshape(-1, digits)
    blank, marks = codes[:, 0] == BLANK, np.flatnonzero(codes[:, 0] == REPEAT)
    numeric = ((codes >= ZERO) & (codes < ZERO + BASE)).all(axis=1)
    header.require(numeric.sum() + blank.sum() + len(marks) == len(codes), "a compressed value is not in base 90")
    whole_repeats = (np.diff(marks, append=len(codes)) >= 3).all() and numeric[marks + 1].all()
    header.require(whole_repeats, "a repeat lacks its count or its value")
    values = np.zeros(len(codes))
    for digit in codes.T:
        values = values * BASE + digit - ZERO
    repeats = np.ones(len(codes))
    repeats[marks + 2], repeats[marks], repeats[marks + 1] = values[marks + 1], 0, 0
    header.require(repeats.sum() == count, f"it has {repeats.sum():.0f} values, and its header promises {count}")
    return np.repeat(np.where(blank, np.nan, values), repeats.astype(np.int64))
