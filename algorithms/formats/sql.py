"""Statements for SQLite."""

from __future__ import annotations

import sqlite3
from collections.abc import Sequence
from typing import Any

MOST_VALUES = 999
"""What one statement of an old SQLite takes."""


def quoted(name: str) -> str:
    """As an identifier."""
    return '"' + name.replace('"', '""') + '"'


def insert(database: sqlite3.Connection, table: str, columns: dict[str, Sequence[Any]]) -> None:
    """Many rows a statement, since starting one costs more than a row does."""
    width, count = len(columns), len(next(iter(columns.values())))
    values: list[Any] = [None] * (width * count)
    for place, column in enumerate(columns.values()):
        values[place::width] = column
    head = f"REPLACE INTO {quoted(table)} ({', '.join(map(quoted, columns))}) VALUES "
    row, step = f"({','.join('?' * width)})", width * max(MOST_VALUES // width, 1)
    for start in range(0, len(values), step):
        some = values[start : start + step]
        database.execute(head + ",".join([row] * (len(some) // width)), some)
