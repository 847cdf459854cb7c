"""Choose the two columns that hold the positions, by their names, units and values."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..runtime import progress
from ..runtime.errors import InputError
from .columns import Column
from .names import AMONG_WORDS, DEGREES, is_of_sensor, is_position, qualifiers, ranked
from .units import is_degrees, is_other_quantity, metres_in

PLANE, GLOBE = ("east", "north"), DEGREES
MAP_SIZED = 1e5
"""Coordinates on a national grid are mostly larger than this; tilts, speeds and field components never are."""
METRES_A_DEGREE = 111_200.0
"""Along a great circle of the Earth's mean radius, rounded."""
MOST_CANDIDATES = 12
MAIN_FIELD = 2e4, 7e4
"""Its range, in nT."""
LONGEST_TOW = 10_000.0
"""In metres."""


@dataclass(frozen=True)
class Coordinates:
    x: int
    y: int
    geographic: bool
    """Whether the columns hold longitude and latitude."""
    metres: float | None = None
    """The length of their unit, if the file gives one."""
    origin_is_real: bool = True
    """Whether 0, 0 is a place in the survey, rather than a record without a fix."""
    hemispheres: tuple[int, ...] = ()
    """The columns of E or W and of N or S, where the degrees have no sign."""
    packed: bool = False
    """Whether those degrees are run together with their minutes, as dddmm.mmm."""


@dataclass(frozen=True)
class _Pair:
    place: Coordinates
    rank: int
    """Of the names. The lowest is the most usual."""
    remark: str = ""
    """How the values contradict the names."""


def choose(columns: Sequence[Column], x: int | None, y: int | None, degrees: bool) -> Coordinates:
    """`x` and `y` are the user's columns. With `degrees`, longitude and latitude come first."""
    given = x is not None or y is not None
    pairs = [_judged(columns, *found, may_swap=not given) for found in _named_pairs(columns, x, y)]
    if not pairs:
        names = ", ".join(column.name for column in columns[:60])
        raise InputError(f"The coordinate columns are not found. Give the X and Y columns, from: {names}.")
    globe = [pair.place for pair in pairs if pair.place.geographic and _filled(columns, pair.place)]
    fullest = max(_filled(columns, pair.place) for pair in pairs)

    def faults(pair: _Pair) -> tuple[bool, ...]:
        """The gravest first."""
        place, filled = pair.place, _filled(columns, pair.place)
        return (
            not filled,
            bool(globe) and not place.geographic and not _may_be_the_same_track(columns, place, globe[0]),
            not _span(columns, place),
            2 * filled < fullest,
            not _is_at_sensor(columns, place, [other.place for other in pairs]),
            place.geographic != degrees,
            not place.geographic and _distance(columns, place) < MAP_SIZED,
        )

    best, *others = sorted(pairs, key=lambda pair: (faults(pair), pair.rank))
    _require_numbers(columns[best.place.x], columns[best.place.y])
    tied = any((faults(other), other.rank) == (faults(best), best.rank) for other in others)
    _tell(columns, best, others, tied)
    place, hemispheres = best.place, _hemispheres(columns, best.place)
    if not is_of_sensor(columns[place.x].name) and not given:
        _warn_of_layback(columns)
    packed = bool(hemispheres) and (_typical(columns[place.x]) > 360 or _typical(columns[place.y]) > 90)
    return replace(place, origin_is_real=_origin_is_real(columns, place), hemispheres=hemispheres, packed=packed)


def is_named(columns: Sequence[Column]) -> bool:
    """Whether some pair of columns is named as a position."""
    return any(_named_pairs(columns, None, None))


def _named_pairs(columns: Sequence[Column], x: int | None, y: int | None) -> Iterator[tuple[int, int, int]]:
    """Two columns and the rank of their names. MGA_E goes with MGA_N; names without such a partner go in order."""
    names, seen = [column.name for column in columns], set()
    is_given = x is not None or y is not None
    for roles in (PLANE, GLOBE):
        xs, ys = (
            [(0, given)] if given is not None else [c for c in ranked(names, role) if _may_be_position(columns[c[1]])]
            for given, role in zip((x, y), roles)
        )
        for place, (rank, first) in enumerate(xs[:MOST_CANDIDATES] if ys else []):
            alike = [c for c in ys if qualifiers(names[c[1]], roles[1]) & qualifiers(names[first], roles[0])]
            alike.sort(key=lambda c: abs(c[1] - first))
            may_differ = not place and (is_given or max(rank, ys[0][0]) < AMONG_WORDS)
            for other_rank, second in alike[:1] or ys[:may_differ]:
                if (first, second) not in seen and (is_given or not _are_components(columns, first, second)):
                    seen.add((first, second))
                    yield first, second, max(rank, other_rank) + (not alike)


def _may_be_position(column: Column) -> bool:
    """Not a tilt or a field component, nor the letters of a hemisphere."""
    return not _holds_letters(column, "NSEW") and not is_other_quantity(column.unit)


def _are_components(columns: Sequence[Column], x: int, y: int) -> bool:
    """A variometer's X and Y, which with Z make up the main field that another column holds."""
    z = next((column for column in columns if column.name.upper() == "Z"), None)
    length = math.hypot(*map(_typical, (columns[x], columns[y], z))) if z else 0
    if not MAIN_FIELD[0] < length < MAIN_FIELD[1]:
        return False
    others = (column for index, column in enumerate(columns) if index not in (x, y) and column is not z)
    return any(abs(_typical(column) / length - 1) < 0.005 for column in others)


def _holds_letters(column: Column, letters: str) -> bool:
    return column.examples.get("text", (0, ""))[1] in list(letters)


def _hemispheres(columns: Sequence[Column], place: Coordinates) -> tuple[int, ...]:
    """As GPS receivers write them: each letter follows its number."""
    after = place.x + 1, place.y + 1
    lettered = all(i < len(columns) and _holds_letters(columns[i], each) for i, each in zip(after, ("EW", "NS")))
    return after if place.geographic and lettered else ()


def _judged(columns: Sequence[Column], x: int, y: int, rank: int, may_swap: bool) -> _Pair:
    first, second, plane = columns[x], columns[y], Coordinates(x, y, False)
    metres = metres_in(first.unit) if metres_in(first.unit) == metres_in(second.unit) else None
    named = bool(ranked([first.name], GLOBE[0]) and ranked([second.name], GLOBE[1]))
    declared = is_degrees(first.unit) and is_degrees(second.unit)
    east, north = _typical(first), _typical(second)
    if named or declared:
        if max(east, north) > MAP_SIZED:
            return _Pair(replace(plane, metres=metres), rank, "Their values are too large for degrees.")
    elif metres or not (max(east, north) <= 360 and min(east, north) <= 90 and _move_like_degrees(columns, plane)):
        return _Pair(replace(plane, metres=metres), rank)
    if may_swap and east <= 90 < north <= 360:
        return _Pair(Coordinates(y, x, True), rank, f"'{second.name}' is beyond 90°, so it holds the longitude.")
    remark = "" if named or declared else f"Their values look like degrees, with longitude in '{first.name}'."
    return _Pair(Coordinates(x, y, True), rank, remark)


def _typical(column: Column) -> float:
    return float(np.median(np.abs(column.tally.sample))) if column.tally.count else 0.0


def _distance(columns: Sequence[Column], place: Coordinates) -> float:
    """From the origin."""
    return math.hypot(_typical(columns[place.x]), _typical(columns[place.y]))


def _filled(columns: Sequence[Column], place: Coordinates) -> int:
    """Text counts, so that a slip in the right column is reported instead of passed over."""
    pair = columns[place.x], columns[place.y]
    counts = [c.cells if c.kind is str else c.tally.count + c.tally.zeros * (not place.geographic) for c in pair]
    return max(counts) if place.geographic and any(c.tally.zeros for c in pair) else min(counts)


def _span(columns: Sequence[Column], place: Coordinates, share: float = 1.0) -> float:
    """Across the middle `share` of the first readings, in their own unit."""
    samples = [columns[index].tally.sample for index in (place.x, place.y)]
    ends = [(1 - share) / 2, (1 + share) / 2]
    return math.hypot(*(float(np.ptp(np.quantile(sample, ends))) for sample in samples if sample.size))


def _move_like_degrees(columns: Sequence[Column], place: Coordinates) -> bool:
    """Far from the origin, and too close together and too finely given to be metres."""
    samples = [columns[index].tally.sample for index in (place.x, place.y)]
    span, distance = _span(columns, place), _distance(columns, place)
    if min(sample.size for sample in samples) < 2 or not 0 < span < distance / 4:
        return False
    fine = all(np.mean(np.abs(sample - sample.round(3)) > 1e-9) > 0.5 for sample in samples)
    step = max(float(np.median(np.abs(np.diff(sample)))) for sample in samples)
    return (fine and (span < 2 or step < 0.05)) or (span < 0.5 and distance > 10)


def _may_be_the_same_track(columns: Sequence[Column], plane: Coordinates, globe: Coordinates) -> bool:
    """Small numbers beside longitudes and latitudes are tilts, pickets or a local grid, and are not on the map."""
    if columns[plane.x].kind is str or _distance(columns, plane) * (plane.metres or 1) >= MAP_SIZED:
        return True
    on_the_ground, span = _span(columns, globe, 0.9) * METRES_A_DEGREE, _span(columns, plane, 0.9)
    return not on_the_ground or (_distance(columns, plane) > 1000 and 0.5 < span / on_the_ground < 3.5)


def _is_at_sensor(columns: Sequence[Column], place: Coordinates, places: list[Coordinates]) -> bool:
    """By its name, unless it is too far from the other positions: Mag_Lat may be a geomagnetic latitude."""
    if not is_of_sensor(columns[place.x].name):
        return False
    reach = LONGEST_TOW / (METRES_A_DEGREE if place.geographic else 1)
    gaps = [
        math.hypot(*(_typical(columns[a]) - _typical(columns[b]) for a, b in ((place.x, other.x), (place.y, other.y))))
        for other in places
        if other.geographic == place.geographic and not is_of_sensor(columns[other.x].name)
    ]
    return min(gaps, default=0) < reach


def _warn_of_layback(columns: Sequence[Column]) -> None:
    for column in columns:
        if column.name.lower().startswith("layback") and column.tally.count and not is_position(column.name):
            progress.warn(
                f"'{column.name}' shows a towed sensor, and no columns are named as its position. If the positions "
                "are those of the GPS, export the log again with the layback applied."
            )
            return


def _origin_is_real(columns: Sequence[Column], place: Coordinates) -> bool:
    """If the other readings lie around it, or not much farther off than they are spread."""
    tallies = [tally for tally in (columns[place.x].tally, columns[place.y].tally) if tally.count]
    if place.geographic:
        return bool(tallies) and all(max(-tally.low, tally.high) < 2 for tally in tallies)
    reach = max([1000.0, *(2 * (tally.high - tally.low) for tally in tallies)])
    return all(max(tally.low, -tally.high) <= reach for tally in tallies)


def _require_numbers(*columns: Column) -> None:
    for column in columns:
        if column.kind is str:
            line, cell = column.examples.get("text", (1, "text"))
            raise InputError(
                f"Line {line} has '{cell}' in '{column.name}', which is no coordinate. "
                "Mend it, or choose another column."
            )


def _tell(columns: Sequence[Column], best: _Pair, others: list[_Pair], tied: bool) -> None:
    def named(pair: _Pair) -> str:
        return f"'{columns[pair.place.x].name}' and '{columns[pair.place.y].name}'"

    kind = ", in degrees" if best.place.geographic else ""
    passed_over = f", not from {' or '.join(map(named, others))}" if others else ""
    sentences = f"The positions come from {named(best)}{kind}{passed_over}.", best.remark
    tell = progress.warn if tied or best.remark else progress.inform
    tell(" ".join([*filter(None, sentences), "Give the X and Y columns to use others."]))
