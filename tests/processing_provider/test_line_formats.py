import gzip
import zipfile

import pytest
from container_files import classic_netcdf, netcdf4, xlsx_parts, zipped
from in_qgis import run

pytestmark = pytest.mark.usefixtures("application")
X, Y, MAG = [500000.0, 500025.0], [7000000.0, 7000010.0], [57000.25, 57001.5]


def workbook(folder):
    return zipped(folder / "a.xlsx", xlsx_parts({"A": [["CRS: EPSG:28353"], ["X", "Y", "mag"], *zip(X, Y, MAG)]}))


def variables():
    points = {name: (("point",), values, {}) for name, values in {"easting": X, "northing": Y, "mag": MAG}.items()}
    return {**points, "crs": ((), 0, {"epsg_code": "EPSG:28353"})}


def classic(folder):
    return classic_netcdf(folder / "a.nc", **variables())


def hdf5(folder):
    return netcdf4(folder / "a.nc", **variables())


@pytest.mark.parametrize("write", [workbook, classic, hdf5])
@pytest.mark.parametrize("packing", ["", ".gz", ".zip"])
def test_a_binary_file_becomes_points_in_its_crs(tmp_path, write, packing):
    plain = write(tmp_path)
    path = plain.with_name(plain.name + packing)
    if packing == ".gz":
        path.write_bytes(gzip.compress(plain.read_bytes()))
    elif packing:
        with zipfile.ZipFile(path, "w") as archive:
            archive.write(plain, f"delivery/{plain.name}")
    layer = run("importlines", INPUT=str(path), OUTPUT="memory:")["OUTPUT"]
    assert [(*f.geometry().asPoint(), f["mag"]) for f in layer.getFeatures()] == list(zip(X, Y, MAG))
    assert layer.crs().authid() == "EPSG:28353"
