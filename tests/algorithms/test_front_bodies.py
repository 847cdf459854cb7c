"""`fit_bodies`, on labelled grids and on tables."""

import numpy as np
import potfield
import pytest
from slabs import MAIN, Slab, X, Y, flown, ground, measured

xarray, pandas = pytest.importorskip("xarray"), pytest.importorskip("pandas")
SLAB, FIELD = Slab(), {name.lower(): value for name, value in MAIN.items()}


def labelled(values, unit, per_metre=1.0, length="m"):
    axes = {"y": ("y", per_metre * Y[:, 0], {"units": length}), "x": ("x", per_metre * X[0], {"units": length})}
    return xarray.DataArray(values, axes, ("y", "x"), attrs={"units": unit})


def test_a_grid_in_kilometres_over_a_dem_in_feet(tmp_path):
    grid = labelled(measured(SLAB.gravity(X, Y, ground(X, Y) + 30)), "mGal", 1e-3, "km").T
    dem = labelled(ground(X, Y) / 0.3048, "ft")
    found = potfield.fit_bodies(grid, [(1.1, 1.2), (50, 50)], ground=dem, clearance=30)
    body, hole = found.bodies.iloc[0], found.holes.iloc[0]
    assert (body.x, body.y) == pytest.approx((1.1, 1.2), abs=0.02)
    assert body.top == pytest.approx(240, abs=12) and body.dip == pytest.approx(60, abs=6)
    assert hole.collar == pytest.approx(ground(1000 * hole.x, 1000 * hole.y), abs=0.5)
    assert found.bodies.top.isna().tolist() == [False, True] and found.shapes[1] is None
    found.write_dxf(tmp_path / "a.dxf")
    assert (tmp_path / "a.dxf").read_text().count("3DFACE") == len(found.shapes[0].triangles)


def test_a_table_of_raw_lines():
    table, dem = pandas.DataFrame(flown(SLAB)), labelled(ground(X, Y), "m")
    found = potfield.fit_bodies(table, [(1100, 1200)], "tmi", kind="total field in nT", z="gps", ground=dem, **FIELD)
    body = found.bodies.iloc[0]
    assert body.top == pytest.approx(240, abs=12) and body.dip == pytest.approx(60, abs=6)
    assert SLAB.holds(*np.linspace(*found.shapes[0].hole).T).any()


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({"data": labelled(X, "")}, "kind is unknown"),
        ({"strength": None}, "needs the main field"),
        ({"date": 2010}, "either date"),
        ({"ground": 500, "z": 100}, "below the ground"),
        ({"picks": (1100, 1200)}, "rows of two"),
        ({"values": "tmi"}, "for a table"),
        *(({name: object()}, "") for name in ("data", "picks", "kind", "z", "ground", "date", "noise", "remanence")),
    ],
)
def test_bad_input_is_refused(changed, words):
    with pytest.raises(potfield.InputError, match=words or None):
        potfield.fit_bodies(**{"data": labelled(X, "nT"), "picks": [(1100, 1200)], **FIELD, **changed})
