"""The ground around a magnetic survey, as fine as the sensor can see it and the memory allows, and its field."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter

from ..forward.columns import column_derivatives, slab_derivatives
from ..forward.dem_pyramid import BYTES_PER_CELL, DemPyramid, bilinear, level_means
from ..forward.relief_3d import Blocks, Sensors, block_contrasts, summed
from ..runtime import progress
from ..runtime.arrays import Array
from ..runtime.fades import fade_in
from ..runtime.figures import figure
from .dem import Dem, Places, bridged

CELLS_PER_CLEARANCE = 4
MARGIN, APRON = 60, 30
"""In clearances: how much of the DEM is used past the readings, and over how far its edge is led to its mean level."""
REGION = 30
"""In clearances: the deviation of the Gaussian that gives the regional level of the ground."""
MAP_CLEARANCES, MAP_CELLS = 1.4, 100_000
"""The magnetisation's cells are at least this wide, and at most so many."""
BYTES_PER_MAP_CELL = 2500
UNIFORM_REACH, CONTRAST_REACH = 1.8, 1.2
"""In its sizes, from how far a block is taken whole. Like the widths above, they are empirical."""


class TerrainModel:
    """Its cells are blocks of the DEM's, `factor` wide, from the DEM's row and column `corner`.

    `map_clearance` is the clearance in cells of the map of magnetisation.
    """

    def __init__(self, dem: Dem, places: Places, clearance: float, room: float) -> None:
        sides = np.array([np.median(places.cell_height), np.median(places.cell_width)])
        margin, cells = MARGIN * clearance / sides + 4, np.array([places.row, places.column])
        first = np.clip(cells.min(1) - margin, 0, dem.shape).astype(int)
        last = np.clip(cells.max(1) + margin, 0, dem.shape).astype(int)
        reach = APRON * clearance / sides + 4
        needed = max(int(clearance / CELLS_PER_CLEARANCE / sides.max()), 1)
        self.factor = max(needed, int(np.ceil(np.sqrt(np.prod(last - first + 2 * reach) * BYTES_PER_CELL / room))))
        if self.factor > max(needed, clearance / 2 / sides.max()):
            progress.warn(
                f"To keep to the memory budget, the DEM is averaged to cells of {figure(self.factor * sides.max())} m. "
                "The field of smaller hills stays in the result. Raise the budget to cure that."
            )
        ground = bridged(dem.coarsened((slice(first[0], last[0]), slice(first[1], last[1])), self.factor)[0])
        apron = np.ceil(reach / self.factor).astype(int)
        self.corner, self.level = first - self.factor * apron, float(ground.mean(dtype=float))
        ground = _tapered_to_level(_sharpened(ground), self.level, apron)
        self._relief = DemPyramid(np.pad(ground, 1, "edge"), smooth=True)
        cell = self.factor * sides.max()
        most_cells = min(MAP_CELLS, room / BYTES_PER_MAP_CELL)
        widths = MAP_CLEARANCES * clearance / cell, np.sqrt(ground.size / most_cells), 1
        self.map_level = int(np.ceil(np.log2(max(widths))))
        self.map_shape = (-(-ground.shape[0] // 2**self.map_level), -(-ground.shape[1] // 2**self.map_level))
        broad = level_means(ground, self.map_level)[-1]
        self._region = gaussian_filter(broad, REGION * clearance / (cell * 2**self.map_level), mode="nearest")
        self._clearance, self.map_clearance = clearance, clearance / (cell * 2**self.map_level)

    def sensors(self, places: Places, z: Array) -> Sensors:
        """Each with the ground under it as its plane."""
        row, column = (places.row - self.corner[0]) / self.factor, (places.column - self.corner[1]) / self.factor
        sides = self.factor * places.cell_width, self.factor * places.cell_height
        return Sensors(row, column, z, self._relief.at(row, column).astype(float), *sides, np.zeros(z.size))

    def on_map(self, sensors: Sensors) -> Array:
        """Row and column on the map of magnetisation."""
        return np.array([sensors.row, sensors.column]) / 2**self.map_level

    def uniform_field(self, sensors: Sensors) -> Array:
        """The five derivatives of the relief about the mean level."""
        relief = summed(self._relief, sensors, column_derivatives, UNIFORM_REACH)
        return relief + sensors.slab(slab_derivatives, self._relief.shape, self.level)

    def contrast_field(self, sensors: Sensors, couplings: Array) -> Array:
        """nT from rock that differs from that under the sensor, in the relief about the regional level.

        What lies below that level is geology: a contact keeps the anomaly that it would have on flat ground.
        """
        place, finest = self.on_map(sensors), max(self.map_level - 1, 0)
        plane = np.minimum(bilinear(self._region, *place), sensors.z - 0.7 * self._clearance)
        own, ratio = bilinear(couplings, *place), 2.0 ** (finest - self.map_level)
        rows, columns = self._relief.levels[min(finest, len(self._relief.levels) - 1)].top.shape
        row, column = np.ogrid[:rows, :columns]
        fine = bilinear(couplings.astype(np.float32), (row + 0.5) * ratio, (column + 0.5) * ratio)
        contrasts = block_contrasts(self._relief, fine, finest)

        def weigh(blocks: Blocks, field: Array, batch: slice) -> Array:
            return ((contrasts(blocks) - own[:, batch][:, blocks.sensor]) * field).sum(0)[None]

        return summed(self._relief, replace(sensors, plane=plane), column_derivatives, CONTRAST_REACH, weigh)


def _sharpened(ground: Array) -> Array:
    """A bilinear surface cuts off summits and valleys. Through these values it has the hills' true amplitude."""
    rimmed = np.pad(ground, 1, "reflect", reflect_type="odd")
    return ground - (rimmed[2:, 1:-1] + rimmed[:-2, 1:-1] + rimmed[1:-1, 2:] + rimmed[1:-1, :-2] - 4 * ground) / 12


def _tapered_to_level(ground: Array, level: float, apron: Array) -> Array:
    """Ridges run on past the edge and die away, so that it is no cliff."""
    fades = []
    for length, width in zip(ground.shape, apron):
        fade = fade_in(np.arange(width, dtype=np.float32) / width)
        fades.append(np.concatenate([fade, np.ones(length, np.float32), fade[::-1]]))
    return level + np.pad(ground - level, np.c_[apron, apron], "edge") * np.outer(*fades)
