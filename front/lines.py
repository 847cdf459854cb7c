"""Surveys as flown, as tables or as plain columns."""

from __future__ import annotations

from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import numpy as np

from ..algorithms.errors import InputError
from ..algorithms.field import Array
from ..algorithms.formats.ground import Ground
from ..algorithms.gridding import lines as gridding
from ..algorithms.surveys import continuing, levelling
from ..algorithms.tables.names import candidates
from .labelled import crs_text, data_array


class _Survey:
    """A table's positions and CRS. `named` loses the arguments that say which they are."""

    def __init__(self, table: Any, named: dict[str, Any]) -> None:
        self._table, self._names = table, [str(name) for name in table]
        self.crs = crs_text(named.pop("crs", None) or getattr(table, "attrs", {}).get("crs"))
        x, y = named.pop("x", None), named.pop("y", None)
        if (x is None) != (y is None):
            raise InputError("Only one of x and y is named. Name both columns, or neither.")
        if x is None:
            x, y = self._positions()
        if not self.crs and candidates([str(x)], "longitude"):
            self.crs = crs_text(4326)
        self.x, self.y = self.numbers(x), self.numbers(y)

    def _likeliest(self, role: str) -> str | None:
        return next((self._names[index] for index in candidates(self._names, role)), None)

    def _positions(self) -> tuple[str, str]:
        """A projected CRS goes with eastings; longitudes come first in degrees."""
        pairs = [("east", "north"), ("longitude", "latitude")]
        in_degrees = bool(self.crs) and Ground.of(self.crs).geographic
        for roles in pairs[::-1] if in_degrees else pairs[:1] if self.crs else pairs:
            x, y = map(self._likeliest, roles)
            if x and y:
                return x, y
        raise InputError(
            f"No columns hold positions in this CRS. Name them as x and y, from: {', '.join(self._names)}."
        )

    def _column(self, name: str) -> Any:
        if name not in self._names:
            raise InputError(f"The table has no column '{name}'. Choose one of: {', '.join(self._names)}.")
        return self._table[name]

    def numbers(self, name: str) -> Array:
        column = self._column(name)
        try:
            return column.to_numpy(float, na_value=np.nan) if hasattr(column, "isna") else np.asarray(column, float)
        except (TypeError, ValueError):
            raise InputError(f"The column '{name}' holds more than numbers. Convert it, or choose another.") from None

    def columns(self, values: str, z: str | None, line: str | None) -> tuple[Array, Array, Array, Any, Any]:
        line = line or self._likeliest("line")
        labels = None if line is None else np.asarray(self._column(line))
        return self.x, self.y, self.numbers(values), None if z is None else self.numbers(z), labels


def _is_table(value: object) -> bool:
    return isinstance(value, dict) or hasattr(value, "columns")


def continue_lines(table: Any, values: Any, *columns: Any, **named: Any) -> Any:
    """From readings in recording order to the levelled field on a surface, with its error.

    `values` names a column of a table or a dict, as do `z`, `line`, `x` and `y`; the last three are found if they have
    usual names. The result's `field` and `error` are labelled arrays where xarray is installed. The other options,
    and the form that takes plain columns, are those of `algorithms.surveys.continuing.continue_lines`.
    """
    if not _is_table(table):
        return continuing.continue_lines(table, values, *columns, **named)
    survey = _Survey(table, named)
    found = continuing.continue_lines(*_readings(survey, values, columns, named), survey.crs, **named)
    if find_spec("xarray") is None:
        return found
    error = found.error and data_array(found.error.values, found.place, "error")
    return replace(found, field=data_array(found.field.values, found.place, values), error=error)


def level_lines(table: Any, values: Any, *columns: Any, **named: Any) -> Any:
    """A copy of the table, with each reading's `correction` and its levelled `result`. See `continue_lines`."""
    if not _is_table(table):
        return levelling.level_lines(table, values, *columns, **named)
    survey = _Survey(table, named)
    found = levelling.level_lines(*_readings(survey, values, columns, named), survey.crs, **named)
    added = {"correction": found.correction, "result": found.result}
    return {**table, **added} if isinstance(table, dict) else table.assign(**added)


def grid_lines(table: Any, values: Any, *columns: Any, **named: Any) -> Any:
    """Minimum curvature. A table gives a labelled array where xarray is installed, and else a grid and its place."""
    if not _is_table(table):
        return gridding.grid_lines(table, values, *columns, **named)
    if columns:
        raise InputError("A table's options go by name. Write, for instance, cell_size=50.")
    survey = _Survey(table, named)
    grid, place = gridding.grid_lines(survey.x, survey.y, survey.numbers(values), survey.crs, **named)
    return (grid, place) if find_spec("xarray") is None else data_array(grid.values, place, values)


def _readings(
    survey: _Survey, values: str, columns: tuple[Any, ...], named: dict[str, Any]
) -> tuple[Array, Array, Array, Any, Any]:
    if columns:
        raise InputError("A table's other columns and options go by name. Write, for instance, z='altitude'.")
    return survey.columns(values, named.pop("z", None), named.pop("line", None))
