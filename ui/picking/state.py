"""The picks of a project, in the form in which it stores them."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields, replace
from typing import Any

from qgis.PyQt.QtCore import QCoreApplication

from ...algorithms.bodies.targets import Held
from ...algorithms.choices import OBSERVED_KINDS, REMANENCE_RULES
from ..common.stored import decoded, encoded

translate = QCoreApplication.translate
FORMAT = 2
FEWEST_POINTS = {"point": 1, "line": 2, "outline": 4}
VIEWS = ("remainder", "anomaly", "grid")
Points = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class DrawnPick:
    kind: str
    points: Points
    """x and y in the CRS of the grid's layer. An outline ends where it starts."""
    subtract: bool = False
    holds: tuple[Held, ...] = ()
    """For each of the bodies that it takes, up to the last of which anything is held."""

    @property
    def bare(self) -> DrawnPick:
        return replace(self, holds=())

    def held(self, number: int) -> Held:
        return self.holds[number] if number < len(self.holds) else Held()

    def holding(self, number: int, held: Held) -> DrawnPick:
        holds = [held if each == number else self.held(each) for each in range(max(number + 1, len(self.holds)))]
        while holds and holds[-1] == Held():
            holds.pop()
        return replace(self, holds=tuple(holds))


@dataclass(frozen=True)
class GridFacts:
    """What a grid is, as `fitbodies` would be told. What is empty or None is not known."""

    kind: str = ""
    sensor: str = ""
    """The id of a raster of the grid's elevations, which stands in for the clearance."""
    clearance: float | None = None
    altitude: float | None = None
    """The elevation at which its history says that it lies level. It serves while there is no clearance."""
    dem: str = ""
    """The id of a raster of the ground's elevations, which stands in for the level `ground`."""
    ground: float | None = None
    strength: float | None = None
    inclination: float | None = None
    declination: float | None = None
    date: str = ""
    remanence: str = REMANENCE_RULES[0]

    @property
    def typed_field(self) -> tuple[float, float, float] | None:
        """The main field, if all of it is given."""
        if self.strength is None or self.inclination is None or self.declination is None:
            return None
        return self.strength, self.inclination, self.declination


@dataclass(frozen=True)
class PickSet:
    """The picks on one grid, in the order in which they apply. `grid` and `layer` are ids of layers."""

    grid: str
    layer: str = ""
    picks: tuple[DrawnPick, ...] = ()
    facts: GridFacts | None = None
    """None until the user has set any."""


@dataclass(frozen=True)
class PickingState:
    grid: str = ""
    view: str = VIEWS[0]
    sets: tuple[PickSet, ...] = ()

    def set_of(self, grid: str) -> PickSet:
        return next((each for each in self.sets if each.grid == grid), PickSet(grid))

    def with_set(self, changed: PickSet) -> PickingState:
        others = tuple(each for each in self.sets if each.grid != changed.grid)
        return replace(self, sets=(*others, changed) if changed.layer or changed.picks or changed.facts else others)

    def to_text(self) -> str:
        return encoded(self, FORMAT)

    @classmethod
    def from_text(cls, text: str) -> PickingState:
        damaged = translate("Picks", "The picks saved in this project are damaged. Pick the anomalies again.")
        newer = translate("Picks", "A newer Potfield saved this project's picks. Upgrade to open them.")
        return decoded(text, FORMAT, _read_state, damaged, newer)


def _read_state(stored: dict[str, Any]) -> PickingState:
    stored = _from_format_1(stored) if stored["format"] == 1 else stored
    return PickingState(str(stored["grid"]), VIEWS[VIEWS.index(stored["view"])], tuple(map(_read_set, stored["sets"])))


def _from_format_1(stored: dict[str, Any]) -> dict[str, Any]:
    """It had no facts of a grid, and held nothing."""
    sets = [
        {**each, "facts": None, "picks": [{**pick, "holds": []} for pick in each["picks"]]} for each in stored["sets"]
    ]
    return {**stored, "sets": sets}


def _read_set(stored: dict[str, Any]) -> PickSet:
    facts = None if stored["facts"] is None else _read_facts(stored["facts"])
    return PickSet(str(stored["grid"]), str(stored["layer"]), tuple(map(_read_pick, stored["picks"])), facts)


def _read_facts(stored: dict[str, Any]) -> GridFacts:
    if stored["kind"] not in ("", *OBSERVED_KINDS) or stored["remanence"] not in REMANENCE_RULES:
        raise ValueError(stored)
    read: dict[str, Any] = {
        each.name: (_optional if each.default is None else str)(stored[each.name]) for each in fields(GridFacts)
    }
    return GridFacts(**read)


def _optional(stored: Any) -> float | None:
    if stored is not None and not math.isfinite(stored):
        raise ValueError(stored)
    return None if stored is None else float(stored)


def _read_pick(stored: dict[str, Any]) -> DrawnPick:
    points = tuple((float(x), float(y)) for x, y in stored["points"])
    if len(points) < FEWEST_POINTS[stored["kind"]] or not all(math.isfinite(x + y) for x, y in points):
        raise ValueError(points)
    holds = tuple(Held(*(_optional(held[each.name]) for each in fields(Held))) for held in stored["holds"])
    return DrawnPick(stored["kind"], points, bool(stored["subtract"]), holds)
