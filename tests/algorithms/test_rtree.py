import sqlite3

import numpy as np
import pytest
from potfield.algorithms.formats import rtree


@pytest.mark.parametrize("count", [0, 1, 51, 52, 2601, 2602, 7000])
@pytest.mark.parametrize("together", [60, 100_000])
def test_a_packed_tree_is_sound_and_can_be_edited(rng, monkeypatch, count, together):
    monkeypatch.setattr(rtree, "SORTED_TOGETHER", together)
    database, (x, y) = sqlite3.connect(":memory:"), rng.uniform(-1000, 1000, (2, count)) + np.array([[0], [7e6]])
    database.execute("CREATE VIRTUAL TABLE t USING rtree(id, west, east, south, north)")
    tree, ids = rtree.PackedTree(database, "t"), 2 * np.arange(count) + 1
    for part in [*np.array_split(np.arange(count), 9), []]:
        tree.add(ids[part], x[part], y[part])
    tree.finish()
    database.commit()
    copy = sqlite3.connect(":memory:")  # opened afresh, as a file would be
    database.backup(copy)
    assert copy.execute("SELECT rtreecheck('t'), count(*) FROM t").fetchone() == ("ok", count)
    query = "SELECT id FROM t WHERE west <= ?1 AND east >= ?1 AND south <= ?2 AND north >= ?2"
    assert all(copy.execute(query, place).fetchall() == [(n,)] for n, *place in zip(ids.tolist(), x, y))
    copy.execute("DELETE FROM t WHERE id % 3 = 0")
    copy.executemany("INSERT INTO t VALUES (?, 1, 1, 2, 2)", [(2 * n,) for n in range(200)])
    assert copy.execute("SELECT rtreecheck('t')").fetchone() == ("ok",)
