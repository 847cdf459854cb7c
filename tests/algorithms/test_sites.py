"""Readings, their heights and the ground, from grids and points in any CRS."""

import numpy as np
import pytest
from potfield.algorithms.bodies.elevations import ElevationRaster
from potfield.algorithms.bodies.sites import Site, SiteHeights
from potfield.algorithms.files.raster import Georeference, backend
from potfield.algorithms.formats.grid_file import GridFile
from potfield.algorithms.formats.grid_writer import write_bands
from potfield.algorithms.formats.ground import Ground, map_position
from potfield.algorithms.preparation.frame import LocalFrame
from potfield.algorithms.runtime import progress
from potfield.algorithms.runtime.errors import InputError
from potfield.algorithms.topography.dem import Dem

FOOT = 1200 / 3937
GRIDS = {
    "north up": ((5e5, 50, 0, 7e6, 0, -50), 32753, (50, -50j)),
    "south up": ((5e5, 50, 0, 7e6, 0, 50), 32753, (50, 50j)),
    "rotated": ((5e5, 40, 30, 7e6, 30, -40), 32753, (40 + 30j, 30 - 40j)),
    "feet": ((2e6, 100, 0, 7e5, 0, -100), 2263, (100 * FOOT, -100j * FOOT)),
    "degrees": ((179.99, 0.001, 0, 0.02, 0, -0.001), 4326, (111.3195, -110.5743j)),
}


def stored(path, values, transform, epsg=32753):
    place = Georeference(values.shape, transform, backend().parse_crs(f"EPSG:{epsg}"))
    write_bands(str(path), [values.astype(np.float32)], place, ("",))
    return GridFile(str(path)), place


@pytest.mark.parametrize("name", GRIDS)
def test_places_are_metres_on_the_ground_and_lead_back_to_the_map(tmp_path, name):
    transform, epsg, (across, down) = GRIDS[name]
    rows, columns = np.mgrid[:40, :30]
    file, place = stored(tmp_path / "g.tif", 100 * rows + columns, transform, epsg)
    dem = ElevationRaster.of_file(stored(tmp_path / "d.tif", 3 * rows + columns, transform, epsg)[0], 0.5)
    site, (x, y) = Site.of_file(file, SiteHeights(dem, clearance=80)), map_position(place, rows, columns)
    places = site.frame.places(x, y)
    assert places == pytest.approx(across * columns + down * rows, abs=0.02)
    assert np.array(site.frame.to_map(places)) == pytest.approx(np.array([x, y]), abs=1e-6)
    readings = site.observations.within(-1e4 - 1e4j, 1e4 + 1e4j)
    assert readings.places == pytest.approx(places.ravel(), abs=1e-6)
    assert readings.values == pytest.approx((100 * rows + columns).ravel())
    assert readings.elevations == pytest.approx(80 + (3 * rows + columns).ravel() / 2)


def test_the_ground_is_known_everywhere_and_read_only_where_it_is_asked_for(tmp_path):
    asked, plane = [], np.add.outer(np.arange(2000.0), np.arange(2000.0)) / 10
    file, place = stored(tmp_path / "g.tif", np.eye(32), GRIDS["north up"][0])
    dem = Dem(plane.shape, lambda window: asked.append(plane[window].size) or plane[window])
    heights = SiteHeights(ElevationRaster(dem, Georeference(plane.shape, place.transform, place.crs)), clearance=0)
    site = Site.of_file(file, heights)
    assert site.ground(np.array([125 - 250j, -900 - 250j])) == pytest.approx([0.75, 0.5]) and sum(asked) < 300**2
    plane[300:310, 250:262] = np.nan
    gap = 50 * (255.6 - 305j)
    assert site.ground(np.array([gap])) == pytest.approx(56.06, abs=0.3)
    assert site.has_ground(0j) and not site.has_ground(gap) and not site.has_ground(-900 + 0j)


def test_cells_without_a_sensor_are_left_out(tmp_path):
    file, _ = stored(tmp_path / "g.tif", np.eye(32), GRIDS["north up"][0])
    sensor, _ = stored(tmp_path / "s.tif", np.where(np.eye(32), np.nan, 300), GRIDS["north up"][0])
    site = Site.of_file(file, SiteHeights(200, ElevationRaster.of_file(sensor)))
    readings = site.observations.within(-1e4 - 1e4j, 1e4 + 1e4j)
    assert readings.values.size == 32 * 31 and not readings.values.any()


def test_without_a_ground_it_follows_the_stations_and_says_so(rng):
    places = rng.uniform(0, 1000, 400) + 1j * rng.uniform(0, 1000, 400)
    frame, heights = LocalFrame(Ground(""), (0, 0), (1, 1)), 100 + places.real / 10
    with progress.observed(progress.Recorder()) as log:
        site = Site.of_points(frame, places, np.ones(400), heights, SiteHeights())
    assert site.ground(places) == pytest.approx(heights) and "on the ground" in log.warnings[0]
    flown = Site.of_points(frame, places, np.ones(400), heights, SiteHeights(clearance=30))
    assert flown.ground(np.array([500 + 500j])) == pytest.approx(120, abs=3)
    with pytest.raises(InputError, match="10 usable readings"):
        Site.of_points(frame, places[:10], np.ones(10), None, SiteHeights())
