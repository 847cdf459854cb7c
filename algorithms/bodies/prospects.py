"""A site with what was measured there, and the targets under a list of picks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..choices import REMANENCE_RULES
from ..runtime import progress
from ..runtime.errors import InputError, require_choice
from ..runtime.figures import figure
from .ambient import ambient_on
from .marks import Mark
from .observed import TOTAL_FIELD, AmbientField, Observed
from .ownership import is_same
from .remarks import remarks
from .sites import Site
from .targets import DrillTarget, Held, fit_target


@dataclass(frozen=True, eq=False)
class Prospect:
    site: Site
    crs: str
    """WKT, or empty."""
    kind: str
    """One of `choices.OBSERVED_KINDS`."""
    ambient: AmbientField | float | None = None
    """The main field, or the decimal year in which it is looked up."""
    noise: float = 0.0

    def observed(self, place: complex) -> Observed:
        """With the main field of a place."""
        ambient = self.ambient if self.kind == TOTAL_FIELD else None
        if ambient is not None and not isinstance(ambient, AmbientField):
            year, ambient = ambient, ambient_on(self.crs, self.site.frame, place, ambient)
            progress.inform(
                f"By IGRF-14 at {year:.2f}, the main field is {round(ambient.strength, -1):,.0f} nT, inclined at "
                f"{ambient.inclination:.1f}°, with a declination of {ambient.declination:.1f}° from the grid's north."
            )
        return self.site.observed(self.kind, ambient, self.noise)

    def targets(
        self, marks: Sequence[Mark], remanence: str = "automatic", held: Sequence[Held] = ()
    ) -> list[DrillTarget | None]:
        """One for each mark, with its ensemble. None, with a warning, for a mark on nothing.

        `held`, if given, has one entry for each mark.
        """
        require_choice(remanence, REMANENCE_RULES, "rule for remanence")
        covered = [self.site.covers(mark) for mark in marks]
        if not any(covered):
            raise InputError(
                "There are no readings at any pick. Put the picks on the survey, and check the CRS of the picks, the "
                "readings and any raster of the sensor's elevation."
            )
        if not any(self.site.has_ground(mark.centre) for mark, is_on in zip(marks, covered) if is_on):
            raise InputError("The DEM has no elevation at any pick. Check its CRS and its gaps, or give another.")
        found: list[DrillTarget | None] = []
        for number, (mark, is_on) in enumerate(zip(marks, covered), 1):
            if not is_on:
                progress.warn(f"Pick {number} is off the readings, so it has no body.")
            with progress.part(number - 1, len(marks)):
                target = self._target(number, mark, remanence, held[number - 1] if held else Held()) if is_on else None
            if target and (twin := twin_of(target, found)) is not None:
                progress.warn(f"Pick {number} is on the same body as pick {twin + 1}.")
            found.append(target)
        return found

    def _target(self, number: int, mark: Mark, remanence: str, held: Held) -> DrillTarget | None:
        observed = self.observed(mark.centre)
        try:
            with progress.stage(0.0, 0.8):
                target = fit_target(observed, mark, remanence)
                target = target and target.holding(held)
        except InputError as error:
            raise InputError(f"Pick {number}: {error}") from error
        if target is None:
            progress.warn(f"Pick {number} is on nothing that stands out of the noise, so it has no body.")
            return None
        with progress.stage(0.8, 1.0):
            target = target.sampled()
        if not self.site.has_ground(target.body.centre):
            progress.warn(f"The DEM has no elevation at pick {number}, so its depth and its collar rest on a guess.")
        depth, dip = target.figures["depth"], target.figures["dip"]
        summary = (
            f"Pick {number}: the top is {figure(depth.value)} ± {figure(depth.deviation, 2)} m below the ground, and "
            f"the dip is {dip.value:.0f} ± {dip.deviation:.0f}°."
        )
        progress.inform(" ".join([summary, *remarks(target)]))
        return target


def twin_of(target: DrillTarget, others: Sequence[DrillTarget | None]) -> int | None:
    """The index of the first of the others that is the same body."""
    return next((n for n, other in enumerate(others) if other and is_same([target.body], [other.body])), None)
