"""`raster.Backend` on rasterio."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
from rasterio._err import CPLE_BaseError
from rasterio.crs import CRS
from rasterio.drivers import raster_driver_extensions
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError
from rasterio.warp import transform
from rasterio.windows import Window as Slices

from ..field import Array
from .raster import Band, Georeference, Window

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
        with _open(path, "w", driver="GTiff", **profile, **options) as dataset:
            if any(names):
                dataset.descriptions = names
            yield _Dataset(dataset)


def translate(source: str, path: str, driver: str) -> None:
    with _failures():
        rasterio.shutil.copy(source, path, driver=driver)


def driver_for(extension: str) -> str | None:
    return raster_driver_extensions().get(extension)


def parse_crs(definition: str) -> str:
    with _failures(), rasterio.Env():
        return str(CRS.from_user_input(definition).to_wkt())


def describe_crs(crs: str) -> tuple[bool, float]:
    with _failures():
        system = CRS.from_wkt(crs)
        return system.is_geographic, system.units_factor[1]


def to_degrees(crs: str, x: list[float], y: list[float]) -> tuple[list[float], list[float]]:
    with _failures():
        return transform(CRS.from_wkt(crs), CRS.from_epsg(4326), x, y)
