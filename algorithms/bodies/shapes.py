"""A target's top, solid and hole in the coordinates of the map, and all of them as a DXF drawing."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..formats.dxf import DrawingLayer, write_dxf
from ..formats.ground import Ground
from ..runtime import progress
from ..runtime.arrays import Array
from .frames import MapFrame
from .solids import surface
from .targets import DrillTarget

BODY_COLOUR, HOLE_COLOUR = 1, 5
"""Red and blue, in AutoCAD's index."""


@dataclass(frozen=True, eq=False)
class TargetShapes:
    """The last axis of each holds x, y and the elevation in metres."""

    top: Array
    """The corners of its outline."""
    triangles: Array
    """Of its closed surface, by triangle and corner: anticlockwise from outside."""
    hole: Array
    """The collar and the end."""

    @classmethod
    def of(cls, target: DrillTarget, frame: MapFrame) -> TargetShapes:
        def mapped(points: Array) -> Array:
            return np.c_[(*frame.to_map(points[:, 0] + 1j * points[:, 1]), points[:, 2])]

        ring, (vertices, triangles) = target.body.ring, surface(target.body)
        top = np.c_[ring.real, ring.imag, np.full(ring.size, target.body.top)]
        return cls(mapped(top), mapped(vertices)[triangles], mapped(np.array([target.hole.collar, target.hole.end])))


def write_drawing(path: str, shapes: Sequence[TargetShapes | None], crs: str) -> None:
    """Each pick has the layers BODY_n and HOLE_n. A drawing has one unit, so the elevations take that of x and y."""
    ground = Ground.of(crs)
    if ground.geographic:
        progress.warn("The DXF has x and y in degrees, and z in metres. For a true shape, use a projected CRS.")
    elif ground.unit != 1:
        progress.inform(f"The DXF's elevations are in the unit of its x and y, which is {ground.unit:.6g} m.")
    scale, layers = np.array([1, 1, 1 if ground.geographic else 1 / ground.unit]), []
    for number, each in enumerate(shapes, 1):
        if each:
            layers.append(DrawingLayer(f"BODY_{number}", BODY_COLOUR, each.triangles * scale))
            layers.append(DrawingLayer(f"HOLE_{number}", HOLE_COLOUR, each.hole[None] * scale))
    write_dxf(path, layers)
