"""The unit of a raster of elevations, for every algorithm that takes a DEM or a surface."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext, QgsRasterLayer

from ...algorithms.formats.grid_file import GridFile
from ...algorithms.formats.height_units import doubt_metres, stated_scale
from ...algorithms.formats.length_units import FOOT
from ...algorithms.runtime import progress
from ..history.histories import history_of, stated_units
from ..reading import rasters
from ..reading.vectors import reprojected
from ..run import Run
from ..styling.sun import grid_of

if TYPE_CHECKING:
    from ...algorithms.bodies.elevations import ElevationRaster

CHOSEN = {"metres": 1.0, "feet": FOOT}


def elevation_scale(run: Run, name: str, chosen: str = "detect") -> float:
    """Metres up per unit of the values of the raster that a parameter names.

    The user's word goes first. Then come the band's unit and the CRS's height axis, which also tells a depth.
    """
    if chosen in CHOSEN:
        return CHOSEN[chosen]
    layer = grid_of(run.value("RasterLayer", name))
    return layer_scale(layer, rasters.input_file(run, name, windows=True)[0], f"'{run.label(name)}'")


def layer_scale(layer: QgsRasterLayer, file: GridFile, label: str) -> float:
    """Metres up per unit of the values of a layer, by what it and its file state. Messages call it `label`."""
    with file.open() as reader:
        crs, stated = reader.georeference.crs, history_of(layer).meaning.units or reader.units
    found = stated_scale(label, stated, rasters.stated_height_unit(layer.crs(), crs), bool(stated_units(layer)))
    if found is None:
        doubt_metres(label, layer.name(), crs, "choose that unit, or give it to 'Import grid'")
        return 1.0
    scale, by_crs = found
    if by_crs:
        return rasters.height_scale(layer.crs(), crs, label)
    if scale != 1:
        progress.inform(f"{label} is in {stated}, and is multiplied by {scale:.6g} to give metres up.")
    return scale


def elevation_raster(
    layer: QgsRasterLayer,
    crs: QgsCoordinateReferenceSystem,
    context: QgsCoordinateTransformContext,
    scale: float | None = None,
) -> ElevationRaster:
    """A layer of elevations, to be read under readings that are in `crs`. Unless given, its scale is detected."""
    from ...algorithms.bodies.elevations import ElevationRaster

    layer = grid_of(layer)
    file, own = rasters.layer_windows(layer), layer.crs()
    to_crs = None if own == crs else lambda x, y: reprojected(x, y, crs, own, context)
    return ElevationRaster.of_file(file, scale or layer_scale(layer, file, f"'{layer.name()}'"), to_crs)
