"""Dumps from field instruments: Scintrex CG-5 and CG-6 gravimeters, and GEM GSM-19 magnetometers."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from ..errors import InputError
from ..formats.crs_names import defined_crs, stated_datum
from ..formats.text import text_lines
from .cells import filled, numeric, split
from .delimited import delimited_layout
from .markers import is_comment, marker_in, uncommented
from .names import candidates, distinct, has_coordinates
from .numbers import marks_of, number
from .records import Layout, Record, in_blocks, require_columns

WGS84 = "EPSG:4326"
CG5_HEADER = re.compile(r"/-+[A-Z][^\s]*-GRAV\.?-")
PADDED_DATE = re.compile(r"(?<=\d/) (?=\d)")
"""A CG-5 pads months and days with a space."""
GEM_BANNER = re.compile(r"\W*Gem Systems,? +GS[MP]", re.IGNORECASE)
GEM_BASE = ["time", "nT", "sq"]
GEM_STATIONS = re.compile(r"n\*\[([^\]]*)\]")
"""Columns that repeat for each VLF station."""
GEM_OPTIONAL = re.compile(r"picket|slope|(?:kHz|ip|op|h1|h2|pT)_\d")
GEM_ZONE = re.compile(r"/\s*(\d\d?) ?([C-HJ-NP-X])\s*")
MOST_STATIONS = 3


@dataclass(frozen=True)
class _Dump:
    """Tables one after another, each under its own row of names, and with Line headers among the records."""

    path: str
    encoding: str
    instrument: str
    names_in: Callable[[str], list[str]]
    """Empty unless the line is a row of names."""
    unnamed: list[str]
    """The names of records that come before any."""

    def rows(self, quiet: bool = True) -> Iterator[tuple[int, list[str], list[str], tuple[str, str]]]:
        """Each record's line in the file, its names, its cells, and the Line header above it."""
        names, line_header = self.unnamed, ("", "")
        for at, line in text_lines(self.path, self.encoding, quiet):
            if found := self.names_in(line):
                require_columns(len(found))
                names = distinct(found)
            elif is_comment(line):
                continue
            elif marker := marker_in(line):
                line_header = marker.label, marker.kind
            elif _is_record(cells := _cells(PADDED_DATE.sub("0", line))):
                yield at, names, cells, line_header

    def layout(self) -> Layout:
        columns, marked = dict[str, None](), False
        for _, names, cells, line_header in self.rows():
            columns.update(dict.fromkeys(names[: max(len(cells), _required(names))]))
            require_columns(len(columns))
            marked |= any(line_header)
        if not columns:
            raise InputError(f"The {self.instrument} dump has no readings under a row of names. Dump it again.")
        marked &= not candidates(list(columns), "line")

        def records(cut_short: Callable[[int], None]) -> Iterator[Record]:
            for at, names, cells, line_header in self.rows(quiet=False):
                if len(cells) > len(names):
                    raise InputError(
                        f"Line {at} of the {self.instrument} dump has {len(cells)} values, but {len(names)} names "
                        "are above it. Add a comment that names the columns, or mend the line."
                    )
                if len(cells) < _required(names):
                    cut_short(at)
                else:
                    named = dict(zip(names, cells))
                    yield at, [named.get(name, "") for name in columns] + list(line_header) * marked

        names = list(columns) + ["line", "line_type"] * marked
        return Layout(names, lambda cut_short: in_blocks(records(cut_short), len(names)), [self.path], marked=marked)


def _cells(line: str) -> list[str]:
    """Instruments use spaces, but a dump may have been through a spreadsheet."""
    delimiter = ";" if ";" in line else "," if line.count(",") > len(line.split()) or ", " in line else " "
    cells = split(line, delimiter)
    return cells[: filled(cells)]


def _is_record(cells: list[str]) -> bool:
    """Older instruments write their settings without a comment mark."""
    return bool(cells) and (bool(re.match(r"[-+*\d.]", cells[0])) or 2 * numeric(cells[:40]) > len(cells[:40]))


def _required(names: list[str]) -> int:
    """A magnetometer leaves out the last columns when it has nothing for them."""
    return next((index for index, name in enumerate(names) if GEM_OPTIONAL.match(name)), len(names))


def _cg5_names(line: str) -> list[str]:
    return [name.rstrip(".") for name in re.findall(r"[^-/\s,;]+", line)] if CG5_HEADER.match(line.strip()) else []


def cg5_layout(path: str, encoding: str, head: list[str]) -> Layout | None:
    """Its names are joined by dashes. The first two columns are LAT and LONG, or LINE and STATION."""
    if not any(map(_cg5_names, head)):
        return None
    layout = _Dump(path, encoding, "CG-5", _cg5_names, []).layout()
    if has_coordinates(layout.names):
        return layout
    return replace(layout, unplaced="The CG-5 recorded station numbers instead of positions.")


def cg6_layout(path: str, encoding: str, head: list[str]) -> Layout | None:
    """Delimited text in which X and Y are tilts."""
    if not any(is_comment(line) and re.search(r"CG-6 (?:Gravity )?Survey", line, re.IGNORECASE) for line in head[:5]):
        return None
    layout = delimited_layout(path, encoding)
    tilts = {index: "arcsec" for index, name in enumerate(layout.names) if name.upper() in ("X", "Y")}
    return replace(layout, units={**layout.units, **tilts}, datum=defined_crs(WGS84))


def _gem_names(line: str) -> list[str]:
    repeated = GEM_STATIONS.search(line[:1000])
    names = re.findall(r'[^\s,;"]+', GEM_STATIONS.sub("", uncommented(line[:1000])))
    if not {"nt", "sq"} & {name.lower() for name in names} or len(names) < 3 or numeric(names):
        return []
    stations = range(1, MOST_STATIONS + 1) if repeated else []
    return names + [f"{name}_{station}" for station in stations for name in (repeated[1] if repeated else "").split()]


def _gem_names_beside_gps(line: str) -> list[str]:
    """In a dump of several surveys, those without GPS must not lend their local grid to the others' positions."""
    names = _gem_names(line)
    return names if "sat" in names else [f"local-{name.lower()}" if name in ("X", "Y") else name for name in names]


def gsm19_layout(path: str, encoding: str, head: list[str]) -> Layout | None:
    """With GPS, X and Y are latitude and longitude, or easting and northing in UTM; without, a local grid."""
    has_gem_names = any(names[:2] == ["X", "Y"] and "sq" in names for names in map(_gem_names, head[:20]))
    if not any(map(GEM_BANNER.match, head[:5])) and not has_gem_names:
        return None
    dump = _Dump(path, encoding, "GSM-19", _gem_names, GEM_BASE)
    if any("sat" in names for _, names, _, _ in dump.rows()):
        dump = replace(dump, names_in=_gem_names_beside_gps)
    layout = dump.layout()
    names = [name.upper() for name in layout.names]
    if "X" not in names or "Y" not in names:
        return layout if has_coordinates(names) else replace(layout, unplaced="The GSM-19 recorded no positions.")
    x, y = names.index("X"), names.index("Y")
    datum = stated_datum("\n".join(line for line in head if "gps datum" in line.lower()))
    first_fix = _first_fix(dump)
    if first_fix and all(re.search(r"[.,]\d{5}", cell) for cell in first_fix):
        return replace(layout, position=(y, x), units={x: "deg", y: "deg"}, datum=datum or defined_crs(WGS84))
    on_the_map = (
        first_fix
        and number(first_fix[0], marks_of(first_fix[0])[0]) > 1e5
        and (not datum or datum == defined_crs(WGS84))
    )
    return replace(layout, position=(x, y), units={x: "m", y: "m"}, crs=_utm_zone(head) if on_the_map else "")


def _first_fix(dump: _Dump) -> list[str]:
    for _, names, cells, _ in dump.rows():
        pair = [cell for name, cell in zip(names, cells) if name.upper() in ("X", "Y")]
        if len(pair) == 2 and all(marks_of(cell) for cell in pair) and re.search("[1-9]", "".join(pair)):
            return pair
    return []


def _utm_zone(head: list[str]) -> str:
    """From a comment such as /33T, in which the letter is the band of latitude."""
    for zone in filter(None, map(GEM_ZONE.fullmatch, head)):
        if 1 <= int(zone[1]) <= 60:
            return defined_crs(f"EPSG:{(32600 if zone[2] >= 'N' else 32700) + int(zone[1])}")
    return ""
