"""`raster.Backend` on rasterio."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
from rasterio._err import CPLE_BaseError
from rasterio.crs import CRS
from rasterio.drivers import raster_driver_extensions
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.env import PROJDataFinder
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError
from rasterio.warp import transform
from rasterio.windows import Window as Slices

from ..field import Array
from .raster import Band, Georeference, Window, definition_kind

TILE, TILE_CACHE_BYTES = 256, 2**24
COLOURS = (ColorInterp.red, ColorInterp.green, ColorInterp.blue, ColorInterp.alpha, ColorInterp.palette)


@contextmanager
def _failures() -> Iterator[None]:
    try:
        yield
    except (RasterioError, CRSError, CPLE_BaseError) as error:
        raise OSError(str(error.__cause__ or error)) from error


class _Dataset:
    def __init__(self, dataset: Any) -> None:
        self._dataset = dataset
        self.witnesses: list[tuple[int, int, Array]] = []
        """Band, row and some values of rows that were written, at least one in every tile."""
        crs = dataset.crs.to_wkt() if dataset.crs else ""
        self.georeference = Georeference(dataset.shape, dataset.transform.to_gdal(), crs)
        self.subdatasets, self.files = list(dataset.subdatasets), list(dataset.files)
        self.bands = [
            Band(
                np.dtype(complex if "complex" in dataset.dtypes[i] else dataset.dtypes[i]),
                dataset.nodatavals[i],
                dataset.scales[i],
                dataset.offsets[i],
                dataset.colorinterp[i] in COLOURS,
                MaskFlags.per_dataset in dataset.mask_flag_enums[i],
            )
            for i in range(dataset.count)
        ]

    def read(self, band: int, window: Window) -> Array:
        with _failures():
            return self._dataset.read(band, window=Slices.from_slices(*window))

    def read_mask(self, band: int, window: Window) -> Array:
        with _failures():
            return self._dataset.read_masks(band, window=Slices.from_slices(*window))

    def write(self, band: int, row: int, values: Array) -> None:
        self._dataset.write(values[None], [band], window=Slices(0, row, values.shape[1], len(values)))
        rows = {0, *range(-row % TILE, len(values), TILE)}
        self.witnesses += [(band, row + n, values[n, ::TILE].copy()) for n in rows]


def _open(path: str, *arguments: Any, **options: Any) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        return rasterio.open(path, *arguments, **options)


@contextmanager
def open_source(path: str) -> Iterator[_Dataset]:
    with _failures(), _open(path) as dataset:
        yield _Dataset(dataset)


@contextmanager
def create_geotiff(
    path: str, place: Georeference, dtype: np.dtype, names: tuple[str, ...], nodata: float, options: dict[str, str]
) -> Iterator[_Dataset]:
    with _failures():
        profile = {
            "height": place.shape[0],
            "width": place.shape[1],
            "count": len(names),
            "dtype": dtype.name,
            "nodata": nodata,
            "transform": rasterio.Affine.from_gdal(*place.transform),
            "crs": CRS.from_wkt(place.crs) if place.crs else None,
        }
        # Tiles wait in GDAL's cache, which is by default a twentieth of the machine's memory.
        cache = rasterio.Env(GDAL_CACHEMAX=TILE_CACHE_BYTES) if "TILED" in options else nullcontext()
        with cache, _open(path, "w", driver="GTiff", **profile, **options) as dataset:
            if any(names):
                dataset.descriptions = names
            target = _Dataset(dataset)
            yield target
        if "TILED" in options:
            _require_written(path, target.witnesses)


def _require_written(path: str, witnesses: list[tuple[int, int, Array]]) -> None:
    """rasterio says nothing when a cached tile cannot be written, and the tile then reads as nodata."""
    with rasterio.Env(GDAL_CACHEMAX=TILE_CACHE_BYTES), _open(path) as dataset:
        for band, row, values in witnesses:
            found = dataset.read(band, window=Slices(0, row, dataset.width, 1))[0, ::TILE]
            if not np.array_equal(found, values.astype(found.dtype), equal_nan=True):
                raise OSError("some tiles were not stored")


def translate(source: str, path: str, driver: str) -> None:
    with _failures():
        rasterio.shutil.copy(source, path, driver=driver)


def driver_for(extension: str) -> str | None:
    return raster_driver_extensions().get(extension)


def parse_crs(definition: str) -> str:
    with _failures(), rasterio.Env():
        readers = {"code": CRS.from_user_input, "wkt": CRS.from_wkt, "proj": CRS.from_proj4}
        kind = definition_kind(definition)
        return str(readers[kind](definition.upper() if kind == "code" else definition).to_wkt())


def proj_folders() -> list[str]:
    return [folder for folder in [PROJDataFinder().search()] if folder]


def describe_crs(crs: str) -> tuple[bool, float]:
    with _failures():
        system = CRS.from_wkt(crs)
        return system.is_geographic, system.units_factor[1]


def to_degrees(crs: str, x: list[float], y: list[float]) -> tuple[list[float], list[float]]:
    with _failures():
        return transform(CRS.from_wkt(crs), CRS.from_epsg(4326), x, y)
