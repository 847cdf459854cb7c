"""Fill an empty SQLite R*Tree in bulk, by writing its nodes. Inserting points one by one takes far longer.

The nodes live in three ordinary tables, whose layout is part of SQLite's file format.
"""

from __future__ import annotations

import math
import sqlite3
from contextlib import closing

import numpy as np

from ..files.sql import insert, quoted
from ..runtime import progress
from ..runtime.arrays import Array

CELL = np.dtype([("id", ">i8"), ("box", ">f4", 4)])
"""A point's row or a child node, with its west, east, south and north."""
HEADER_BYTES, ROOT = 4, 1
"""In SQLite's R-tree: the length of a node's header, and the number of the root node."""
SORTED_TOGETHER = 100_000
"""Points that are held back, so that each leaf can take close neighbours."""


def can_pack() -> bool:
    """Some builds of SQLite have no R*Tree, or guard its tables."""
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.executescript("CREATE VIRTUAL TABLE t USING rtree(id, a, b); DELETE FROM t_parent")
    except sqlite3.Error:
        return False
    return True


class PackedTree:
    """Takes points in the order of their ids, and keeps only a box for each leaf. `finish` makes it a tree."""

    def __init__(self, database: sqlite3.Connection, name: str) -> None:
        self._database, self._name = database, name
        nodes = quoted(name + "_node")
        (self._node_bytes,) = database.execute(f"SELECT length(data) FROM {nodes}").fetchone()  # nosec B608
        self._capacity = (self._node_bytes - HEADER_BYTES) // CELL.itemsize
        self._waiting, self._leaves, self._last_node = list[Array](), list[Array](), ROOT

    def add(self, ids: Array, x: Array, y: Array) -> None:
        # The latest points always wait, because a tree of very few has them in its root.
        if sum(map(len, self._waiting)) >= SORTED_TOGETHER:
            self._leaves.append(self._write_level(_joined(self._waiting), 0))
            self._waiting = []
        cells = np.empty(ids.size, CELL)
        cells["id"], cells["box"] = ids, np.column_stack([*_bracket(x), *_bracket(y)])
        self._waiting.append(cells)

    def finish(self) -> None:
        cells, depth = _joined(self._waiting), 0
        if self._leaves:
            cells, depth = _joined([*self._leaves, self._write_level(cells, 0)]), 1
        while cells.size > self._capacity:
            progress.check_cancelled()
            cells, depth = self._write_level(cells, depth), depth + 1
        self._store([ROOT], [self._node(cells, depth)])
        self._link(cells["id"], np.full(cells.size, ROOT), depth)

    def _write_level(self, cells: Array, depth: int) -> Array:
        """Share the cells evenly among new nodes, and return a cell for each of those."""
        count = math.ceil(cells.size / self._capacity)
        parents = np.empty(count, CELL)
        if not count:
            return parents
        bounds = np.arange(count + 1) * cells.size // count
        cells, starts = cells[_tile_order(cells["box"], bounds)], bounds[:-1]
        parents["id"] = self._last_node + 1 + np.arange(count)
        parents["box"][:, ::2] = np.minimum.reduceat(cells["box"][:, ::2], starts)
        parents["box"][:, 1::2] = np.maximum.reduceat(cells["box"][:, 1::2], starts)
        self._last_node += count
        self._store(parents["id"].tolist(), [self._node(part) for part in np.split(cells, starts[1:])])
        self._link(cells["id"], np.repeat(parents["id"], np.diff(bounds)), depth)
        return parents

    def _node(self, cells: Array, depth: int = 0) -> bytes:
        """Only the root states its depth."""
        header = depth.to_bytes(2, "big") + len(cells).to_bytes(2, "big")
        return (header + cells.tobytes()).ljust(self._node_bytes, b"\0")

    def _link(self, children: Array, nodes: Array, depth: int) -> None:
        order = np.argsort(children)
        table, child, node = ("parent", "nodeno", "parentnode") if depth else ("rowid", "rowid", "nodeno")
        insert(self._database, f"{self._name}_{table}", {child: children[order].tolist(), node: nodes[order].tolist()})

    def _store(self, numbers: list[int], nodes: list[bytes]) -> None:
        insert(self._database, f"{self._name}_node", {"nodeno": numbers, "data": nodes})


def _joined(parts: list[Array]) -> Array:
    return np.concatenate([np.empty(0, CELL), *parts]).astype(CELL)  # joining may change the byte order


def _bracket(values: Array) -> tuple[Array, Array]:
    """The single-precision numbers on either side."""
    near, far = values.astype(np.float32), np.float32(np.inf)
    return np.where(near > values, np.nextafter(near, -far), near), np.where(
        near < values, np.nextafter(near, far), near
    )


def _tile_order(boxes: Array, bounds: Array) -> Array:
    """Sort-tile-recursive: strips from west to east, each of whole nodes and sorted from south to north."""
    x, y = (boxes[:, :2].mean(axis=1, dtype=float), boxes[:, 2:].mean(axis=1, dtype=float))
    strip_starts = bounds[:: math.ceil(math.sqrt(bounds.size - 1))][1:]
    return np.concatenate([strip[np.argsort(y[strip])] for strip in np.split(np.argsort(x), strip_starts)])
