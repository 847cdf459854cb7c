"""Triangles and lines in three dimensions as a DXF file of release 12."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..runtime.arrays import Array

Group = tuple[int, object]


@dataclass(frozen=True, eq=False)
class DrawingLayer:
    name: str
    """In capitals, digits and underscores."""
    colour: int
    """In AutoCAD's index."""
    shapes: Array
    """By shape, corner and axis. Two corners are a LINE, and three a 3DFACE."""


def write_dxf(path: str, layers: Sequence[DrawingLayer]) -> None:
    with open(path, "w", encoding="ascii", newline="\r\n") as file:
        file.writelines(f"{code:3d}\n{value}\n" for code, value in _groups(layers))


def _groups(layers: Sequence[DrawingLayer]) -> Iterator[Group]:
    yield from [(0, "SECTION"), (2, "HEADER"), (9, "$ACADVER"), (1, "AC1009"), (0, "ENDSEC")]
    yield from [(0, "SECTION"), (2, "TABLES"), (0, "TABLE"), (2, "LTYPE"), (70, 1)]
    yield from [(0, "LTYPE"), (2, "CONTINUOUS"), (70, 0), (3, "Solid line"), (72, 65), (73, 0), (40, 0.0)]
    yield from [(0, "ENDTAB"), (0, "TABLE"), (2, "LAYER"), (70, len(layers))]
    for layer in layers:
        yield from [(0, "LAYER"), (2, layer.name), (70, 0), (62, layer.colour), (6, "CONTINUOUS")]
    yield from [(0, "ENDTAB"), (0, "ENDSEC"), (0, "SECTION"), (2, "ENTITIES")]
    for layer in layers:
        for corners in layer.shapes.tolist():
            is_face = len(corners) == 3
            yield from [(0, "3DFACE" if is_face else "LINE"), (8, layer.name)]
            for number, corner in enumerate(corners + corners[-1:] * is_face):  # a face always has four
                yield from ((10 * axis + number, repr(value)) for axis, value in enumerate(corner, 1))
    yield from [(0, "ENDSEC"), (0, "EOF")]
