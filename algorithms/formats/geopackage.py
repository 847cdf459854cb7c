"""A GeoPackage's table of points, read and filled in bulk through SQLite instead of feature by feature."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

import numpy as np

from ..files.sql import connect, insert, quoted
from ..runtime.arrays import Array
from .rtree import PackedTree

BATCH = 5000
KINDS = {
    **dict.fromkeys(["INTEGER", "INT", "MEDIUMINT", "SMALLINT", "TINYINT"], int),
    **dict.fromkeys(["REAL", "DOUBLE"], float),
    "TEXT": str,
}
"""The declared types that GDAL hands on as they are stored."""
PLACE, NO_PLACE = b"GP\x00\x01", b"GP\x00\x11"
"""How a geometry starts that is little-endian and has no envelope; and one that is also empty."""
LITTLE_ENDIAN = 1
"""The byte-order mark of well-known binary."""
WKB_POINTS = {1: "xy", 1001: "xyz", 2001: "xym", 3001: "xyzm"}

Points = tuple[Array, Sequence[Sequence[Any]]]
"""A row of x, y and perhaps z for each point, NaN where it has none; and the values of each field."""


class Irregular(Exception):
    """The file holds something that only GDAL reads rightly."""


@dataclass(frozen=True)
class PointTable:
    name: str
    geometry: str
    srs_id: int
    key: str
    declared: dict[str, str]
    """Every column's type, without its width."""


def point_table(database: sqlite3.Connection, name: str = "") -> PointTable:
    """By its name, or else the only one."""
    layers = database.execute("SELECT count(*) FROM gpkg_contents").fetchone()[0]
    found = database.execute(
        "SELECT table_name, column_name, srs_id FROM gpkg_geometry_columns JOIN sqlite_master ON name = table_name "
        "WHERE type = 'table' AND geometry_type_name = 'POINT' AND (table_name = ? OR ?)",
        (name, not name and layers == 1),
    ).fetchall()
    if len(found) != 1:
        raise Irregular
    name, geometry, srs_id = found[0]
    columns = database.execute("SELECT name, type, pk FROM pragma_table_info(?)", (name,)).fetchall()
    declared = {column: kind.upper().partition("(")[0] for column, kind, _ in columns}
    keys = [column for column, _, is_key in columns if is_key]
    if [declared[key] for key in keys] != ["INTEGER"]:
        raise Irregular
    return PointTable(name, geometry, srs_id, keys[0], declared)


def _record(axes: int) -> np.dtype:
    """A point's geometry as GDAL stores it: a header without an envelope, then well-known binary."""
    return np.dtype([("start", "S4"), ("srs_id", "<i4"), ("order", "u1"), ("kind", "<u4"), ("place", "<f8", axes)])


def read_points(path: str, layer: str, names: Sequence[str], wkb_kind: int) -> Iterator[Points]:
    """In the order of their keys. Raises `Irregular`, at any time, rather than give other values than GDAL would."""
    try:
        with closing(connect(path)) as database:
            table = point_table(database, layer)
            kinds = [KINDS.get(table.declared.get(name, "")) for name in names]
            if None in kinds or wkb_kind not in WKB_POINTS:
                raise Irregular
            selected = ", ".join(map(quoted, (table.geometry, *names)))
            query = f"SELECT {selected} FROM {quoted(table.name)} ORDER BY {quoted(table.key)}"  # nosec B608
            cursor = database.execute(query)
            # Rows are flattened as they come: thousands of live tuples would keep the garbage collector busy.
            while cells := list(chain.from_iterable(islice(cursor, BATCH))):
                geometries, *columns = (cells[place :: len(names) + 1] for place in range(len(names) + 1))
                # SQLite lets any column hold any type, which GDAL would convert.
                if any(set(map(type, column)) - {kind, type(None)} for column, kind in zip(columns, kinds)):
                    raise Irregular
                yield _decoded(geometries, wkb_kind), columns
    except sqlite3.Error as error:
        raise Irregular from error


def _decoded(geometries: Sequence[Any], wkb_kind: int) -> Array:
    axes = WKB_POINTS[wkb_kind]
    record, types = _record(len(axes)), set(map(type, geometries))
    if types - {bytes, type(None)}:
        raise Irregular
    if types != {bytes} or set(map(len, geometries)) != {record.itemsize}:
        # QGIS stores an empty point without Z or M, whatever the layer has.
        nowhere = NO_PLACE.ljust(record.itemsize, b"\0")
        geometries = [nowhere if each is None or each.startswith(NO_PLACE) else each for each in geometries]
        if set(map(len, geometries)) != {record.itemsize}:
            raise Irregular
    found = np.frombuffer(b"".join(geometries), record)
    placed = (found["start"] == PLACE) & (found["order"] == LITTLE_ENDIAN) & (found["kind"] == wkb_kind)
    if not (placed | (found["start"] == NO_PLACE)).all():
        raise Irregular
    return np.where(placed[:, None], found["place"][:, : 3 if "z" in axes else 2], np.nan)


def fill_points(path: str, batches: Iterable[Points], keyed: bool = False) -> None:
    """Fill the only table of a new file, which is empty, with points in x and y and a value for each of its fields.

    If `keyed`, each point's values start with its key, and the keys rise.
    Nothing is journalled, so a file that was not finished must be thrown away.
    """
    with closing(connect(path, "rw")) as database:
        database.executescript("PRAGMA journal_mode = OFF; BEGIN")
        table = point_table(database)
        index = PackedTree(database, f"rtree_{table.name}_{table.geometry}")
        fields = [name for name in table.declared if name not in (table.key, table.geometry)]
        names = [table.geometry, *([table.key] if keyed else []), *fields]
        count, lowest, highest = 0, np.full(2, np.nan), np.full(2, np.nan)
        with without_triggers(database, table.name):
            for places, values in batches:
                placed = ~np.isnan(places).any(axis=1)
                insert(database, table.name, dict(zip(names, [_encoded(places, placed, table.srs_id), *values])))
                keys = np.array(values[0], np.int64) if keyed else count + 1 + np.arange(len(places))
                index.add(keys[placed], *places[placed].T)
                lowest = np.fmin.reduce(np.vstack([lowest, places[placed]]))
                highest = np.fmax.reduce(np.vstack([highest, places[placed]]))
                count += len(places)
        index.finish()
        extent = [*lowest.tolist(), *highest.tolist()]
        database.execute("UPDATE gpkg_contents SET min_x = ?, min_y = ?, max_x = ?, max_y = ?", extent)
        database.execute("UPDATE gpkg_ogr_contents SET feature_count = ?", (count,))
        database.execute("COMMIT")


@contextmanager
def without_triggers(database: sqlite3.Connection, table: str) -> Iterator[None]:
    """They keep the index and the count row by row, with functions that only GDAL has."""
    query = "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?"
    triggers = database.execute(query, (table,)).fetchall()
    for name, _ in triggers:
        database.execute(f"DROP TRIGGER {quoted(name)}")
    yield
    for _, definition in triggers:
        database.execute(definition)


def _encoded(places: Array, placed: Array, srs_id: int) -> list[bytearray]:
    records = np.empty(len(places), _record(2))
    records["srs_id"], records["order"], records["kind"] = srs_id, LITTLE_ENDIAN, 1
    records["start"] = np.where(placed, PLACE, NO_PLACE)
    records["place"] = np.where(placed[:, None], places, np.nan)
    # sqlite3 binds a bytearray at once, but first searches for an adapter for bytes.
    return list(map(bytearray, records.view(f"V{records.itemsize}").tolist()))
