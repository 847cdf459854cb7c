"""Let a function of our own fields take labelled arrays, and give them back."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable
from dataclasses import fields, is_dataclass, replace
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ..algorithms.formats.length_units import metres_per
from ..algorithms.readings.field import Field, floating
from ..algorithms.readings.grid import Grid
from ..algorithms.runtime import progress
from ..algorithms.runtime.arrays import Array
from ..algorithms.runtime.errors import InputError
from .arguments import PACKAGE, checked, is_list
from .axes import unit_of
from .crs import carried_crs
from .labelled import ArrayFrame, is_labelled, metres_up, only_array
from .stored import true_values, without_dummies

if TYPE_CHECKING:
    from typing_extensions import Concatenate, ParamSpec

    Others = ParamSpec("Others")

Given = TypeVar("Given")
Rise = Callable[[dict[str, Any]], Any]
"""From a call's arguments, the metres by which xarray's coordinate `upward` rises. None if it has no more meaning."""
Stated = Callable[[ArrayFrame], dict[str, Any]]
"""From a labelled array, the arguments that it stands for where the call leaves them out."""
FIELD = re.compile(r"\b(?:Grid|Profile|AnyField)\b")
LABELLED = """

Notes
-----
An xarray.DataArray serves as a Grid, or with one dimension as a Profile, and each field in the result is then a
DataArray on its nodes. Its CRS and its coordinates' unit are read, and its nodata and dummies are gaps."""
OTHER_WAY_UP = (
    "'{}' does not run the way that the first grid does, and its cells are taken in the order they are stored. "
    "Give both as DataArrays, to have them matched by position."
)


class Fields:
    """Reads a call's fields. The first sets the nodes of the others, and of every field in the result."""

    def __init__(self) -> None:
        self.frame: ArrayFrame | None = None
        self._first: Field | None = None

    def arguments(self, function: Callable[..., Any], given: dict[str, Any]) -> dict[str, Any]:
        """A parameter that takes a number in place of a grid is a surface."""
        found = dict(given)
        for name, text in function.__annotations__.items():
            if name in given and FIELD.search(text):
                value = only_array(given[name]) if not text.startswith("Sequence") else given[name]
                if text.startswith("Sequence") and is_list(value):
                    found[name] = [self._field(only_array(each), name) for each in value]
                else:
                    found[name] = self._surface(value, name) if "float" in text else self._field(value, name)
        return checked(function, found)

    def _field(self, value: Any, name: str) -> Any:
        if is_labelled(value) and self.frame and self._first:
            return self._first.with_values(self.frame.values_of(value))
        if is_labelled(value):
            frame = ArrayFrame(value)
            self.frame, field = None if self._first else frame, frame.field()
        elif isinstance(value, Field):
            if not value.values.size:
                raise InputError(f"'{name}' holds no values. Check the slice that made it.")
            field = without_dummies(value)
        else:
            return value
        first = self._first = self._first or field
        is_mixed = is_labelled(value) != bool(self.frame) and isinstance(field, Grid) and isinstance(first, Grid)
        if is_mixed and not np.allclose(field.headings, first.headings, atol=0.01):
            progress.warn(OTHER_WAY_UP.format(name))
        return field

    def _surface(self, value: Any, name: str) -> Any:
        if is_labelled(value):
            if value.size == 1:
                return floating(value.values, f"The values of '{name}'").item() * metres_up(value, name)
            field = self._field(value, name)
            return field.values * metres_up(value, name, carried_crs(value, ArrayFrame(value).axes))
        if isinstance(value, Field) or not (is_list(value) or hasattr(value, "columns")):
            return self._field(value, name)
        values: Array = floating(value, f"The values of '{name}'")
        values = self.frame.in_order(values) if self.frame else values
        return true_values(values, {}, {}) if values.ndim == 2 else values


def labelling(
    function: Callable[Concatenate[Any, Others], Any], upward: Rise | None = None, stated: Stated | None = None
) -> Callable[Concatenate[Any, Others], Any]:
    """The function, for labelled arrays as well, with its arguments checked."""
    signature = inspect.signature(function)

    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        reader = Fields()
        given = reader.arguments(function, signature.bind(*arguments, **named).arguments)
        if stated and reader.frame:
            given |= {name: value for name, value in stated(reader.frame).items() if given.get(name) is None}
        result, frame = function(**given), reader.frame  # type: ignore[call-arg]
        if frame is None:
            return result
        like = _raised(frame.array, upward(given)) if upward and "upward" in frame.array.coords else frame.array
        return _labelled(result, lambda field: frame.holding(field.values, like))

    if function.__doc__:
        text, heading, references = inspect.cleandoc(function.__doc__).partition("\n\nReferences\n")
        call.__doc__ = text + LABELLED + heading + references
    call.__module__ = PACKAGE
    return call


def filtering(
    function: Callable[Concatenate[Any, Others], Field], upward: Rise | None = None
) -> Callable[Concatenate[Given, Others], Given]:
    """For a function whose result is of its first argument's kind."""
    return labelling(function, upward)


def _raised(array: Any, metres: float | None) -> Any:
    """Verde and Harmonica keep a grid's elevation as the coordinate `upward`."""
    if metres is None:
        return array.drop_vars("upward")
    old = array["upward"]
    if old.dtype.kind not in "fiu":
        raise InputError("The coordinate 'upward' does not hold numbers. Give it elevations, or drop it.")
    return array.assign_coords(upward=(old.dims, old.values + metres / (metres_per(unit_of(old)) or 1), old.attrs))


def _labelled(result: Any, label: Callable[[Field], Any]) -> Any:
    if isinstance(result, Field):
        return label(result)
    if isinstance(result, (list, tuple)):
        return type(result)(_labelled(each, label) for each in result)
    if is_dataclass(result) and not isinstance(result, type):
        parts = {each.name: getattr(result, each.name) for each in fields(result)}
        found = {name: label(part) for name, part in parts.items() if isinstance(part, Field)}
        return replace(result, **found) if found else result
    return result
