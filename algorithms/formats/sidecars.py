"""Coordinate systems from the files that lie beside a delivery."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from pathlib import Path

from .. import progress
from .raster import backend
from .text import text_lines

AUSTRALIAN_ZONES = {"GDA94": 28300, "GDA2020": 7800, "AGD66": 20200, "AGD84": 20300}
"""The EPSG code of a zone, less its number."""
NUMBER = r"\s*([-+]?[\d.]+)"


def beside(path: str | Path, name: str) -> Path | None:
    """The file of this name in the same folder, in any letter case."""
    wanted = Path(path).with_name(name)
    others = (file for file in wanted.parent.iterdir() if file.name.lower() == name.lower())
    return wanted if wanted.is_file() else next(others, None)


def _text(file: Path | None) -> str:
    return "\n".join(line for _, line in text_lines(file, quiet=True)) if file and file.stat().st_size < 2**22 else ""


def _wkt(definition: str, file: Path | None) -> str:
    with suppress(OSError, ValueError):
        if definition:
            return backend().parse_crs(definition)
    progress.warn(f"The CRS in '{file.name if file else ''}' is not understood. Give the CRS yourself.")
    return ""


def prj_crs(path: str) -> str:
    file = beside(path, Path(path).stem + ".prj")
    text = _text(file).strip()
    return _wkt(text, file) if re.match(r"[A-Z_]+\[", text) else ""


def _transverse_mercator(radius: str, eccentricity: str, *parameters: str) -> str:
    names = ("lat_0", "lon_0", "k", "x_0", "y_0", "to_meter")
    with suppress(ValueError):
        minor = float(radius) * math.sqrt(1 - float(eccentricity) ** 2)
        terms = " ".join(f"+{name}={float(value)}" for name, value in zip(names, parameters))
        return f"+proj=tmerc +a={float(radius)} +b={minor} {terms}"
    return ""


def geosoft_crs(path: str) -> tuple[str, list[str]]:
    """From `.grd.xml` or `.prj`; and the sidecar that was read."""
    file = beside(path, Path(path).name + ".xml")
    element = re.search(r"<projection\s(?:[^>]*/>|.*?</projection>)", _text(file), re.DOTALL)
    given = dict(re.findall(r'(\w+)="([^"]*)"', element[0])[::-1]) if element else {}
    if given.get("type", "UNKNOWN") == "UNKNOWN":
        return prj_crs(path), []
    definition = f"EPSG:{given['wellknown_epsg']}" if given.get("wellknown_epsg", "").isdigit() else ""
    if not definition and given["type"] == "TRANSVERSE_MERCATOR":
        names = ("radius", "eccentricity", "lat_origin", "lon_origin", "scale", "false_east", "false_north")
        definition = _transverse_mercator(*(given.get(name, "") for name in names), given.get("unit_scale", "1"))
    return _wkt(definition, file), [str(file)]


def survey_crs(path: str) -> str:
    """From a `.prj`, or the PROJ record of ASEG-GDF2's `.met` or `.prj`."""
    for file in (beside(path, Path(path).stem + suffix) for suffix in (".met", ".prj")):
        if record := re.search(r"^PROJ(?!C[RS]).*", _text(file), re.MULTILINE):
            zone = re.match(r"PROJ\s*(\w+) / (?:Map Grid|MGA|AMG|Australian Map).*?zone (\d\d)", record[0])
            if zone and zone[1] in AUSTRALIAN_ZONES:
                return _wkt(f"EPSG:{AUSTRALIAN_ZONES[zone[1]] + int(zone[2])}", file)
            terms = re.search(rf"(\d{{7}}\.?\d*)\s+(0?\.\d+)\s+0\s*Transverse Mercator{NUMBER * 5}", record[0])
            return _wkt(_transverse_mercator(*terms.groups()) if terms else "", file)
    return prj_crs(path)
