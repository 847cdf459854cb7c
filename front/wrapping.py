"""Let a function of our own fields take labelled arrays, and give them back."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import fields, is_dataclass, replace
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeVar

from ..algorithms.field import Field
from .labelled import Frame, is_labelled

if TYPE_CHECKING:
    from typing_extensions import Concatenate, ParamSpec

    Others = ParamSpec("Others")

Given = TypeVar("Given")
Rise = Callable[[dict[str, Any]], Any]
"""From a call's arguments and what xarray's `upward` coordinate was, what it becomes."""


def labelling(
    function: Callable[Concatenate[Any, Others], Any], upward: Rise | None = None
) -> Callable[Concatenate[Any, Others], Any]:
    """The first labelled argument sets the nodes of the others, and of every field in the result."""
    signature = inspect.signature(function)

    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        given = signature.bind(*arguments, **named).arguments
        first = next(iter(given.values()))
        first = first[0] if isinstance(first, (list, tuple)) and first else first
        if not is_labelled(first):
            return function(*arguments, **named)
        frame = Frame.of(first)
        field = frame.field()

        def plain(value: Any) -> Any:
            if isinstance(value, (list, tuple)) and any(map(is_labelled, value)):
                return [plain(each) for each in value]
            if is_labelled(value):
                return field if value is first else field.with_values(frame.values_of(value))
            return value

        result = function(**{name: plain(value) for name, value in given.items()})  # type: ignore[call-arg]
        if upward and "upward" in first.coords:  # as Verde and Harmonica keep the grid's elevation
            frame = replace(frame, array=_at(first, upward({**given, "upward": first["upward"]})))
        return _labelled(result, frame)

    return call


def filtering(
    function: Callable[Concatenate[Any, Others], Field], upward: Rise | None = None
) -> Callable[Concatenate[Given, Others], Given]:
    """For a function whose result is of its first argument's kind."""
    return labelling(function, upward)


def _at(array: Any, elevation: Any) -> Any:
    if is_labelled(elevation) and elevation.name == "upward":
        return array.assign_coords(upward=elevation.variable)
    return array.drop_vars("upward")


def _labelled(result: Any, frame: Frame) -> Any:
    if isinstance(result, Field):
        return frame.holding(result.values)
    if isinstance(result, (list, tuple)):
        return type(result)(_labelled(each, frame) for each in result)
    if is_dataclass(result) and not isinstance(result, type):
        parts = {each.name: getattr(result, each.name) for each in fields(result)}
        return replace(result, **{name: _labelled(v, frame) for name, v in parts.items() if isinstance(v, Field)})
    return result
