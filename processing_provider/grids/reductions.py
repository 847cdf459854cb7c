"""Reductions of magnetic grids."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...algorithms.runtime.errors import InputError
from ..options import budgets, dates
from ..parameters import Parameter, number
from ..run import Results, Run
from ..surveys.dem_inputs import read_angles
from .base import GridFilter

if TYPE_CHECKING:
    from ...algorithms.formats.grid_file import GridFile
    from ...algorithms.spectral.magnetic import Reduction
    from ...algorithms.spectral.recipes import Recipe


class MagneticFilter(GridFilter):
    def options(self) -> list[Parameter]:
        remanence = (
            "Of the rocks' total magnetisation, where it is remanent, as 'Fit bodies and propose holes' gives it. "
            "Unset: along the ambient field."
        )
        return [
            dates.date_input("The field is then that of IGRF-14, place by place, and the angles need not be given."),
            number("INCLINATION", "Inclination (°)", "Of the ambient field, positive down. Unset: from the date."),
            number("DECLINATION", "Declination (°)", "Clockwise from the map's north. Unset: from the date."),
            number("MAGNETISATION_INCLINATION", "Inclination of magnetisation (°)", remanence, advanced=True),
            number("MAGNETISATION_DECLINATION", "Declination of magnetisation (°)", remanence, advanced=True),
        ]

    def reduction(self, run: Run) -> Reduction:
        raise NotImplementedError

    def remanence(self, run: Run) -> tuple[float, float] | None:
        dip, azimuth = (run.optional_number(f"MAGNETISATION_{name}") for name in ("INCLINATION", "DECLINATION"))
        if (dip is None) != (azimuth is None):
            raise InputError("A remanent magnetisation needs its inclination and its declination. Give both.")
        return None if dip is None or azimuth is None else (dip, azimuth)

    def recipe(self, run: Run) -> Recipe:
        """For angles that were typed in."""
        from ...algorithms.spectral.magnetic import Magnetisation, uniform

        ambient = read_angles(run)
        if ambient is None:
            raise InputError(f"The result depends on the direction of the ambient field. {dates.NO_DIRECTION}")
        return uniform(self.reduction(run), Magnetisation(*ambient, self.remanence(run)))

    def convert(self, run: Run, file: GridFile, output: str, name: str) -> Results:
        from ...algorithms.mainfield.reduction import reduce_file

        year = dates.date_for_angles(run)
        if year is None:
            return super().convert(run, file, output, name)
        reduce_file(file, output, self.reduction(run), year, self.remanence(run), budgets.read_budget(run))
        return {}


class ReduceToPole(MagneticFilter):
    identifier, title, product = "reducetopole", "Reduce to the pole", "Reduced to the pole"
    keywords = "rtp,low latitude,equator,remanence"
    manual = """
        Computes the total field as if the ambient field and the magnetisation were vertical. Use it to put anomalies
        over their sources, before tilt, gradients or worms.

        Give the survey's date, and the field's direction is looked up place by place. Or give its two angles.

        From 27° of inclination the filter is exact. Nearer the equator it is damped by the grid's own noise, so that
        it draws no stripes; bodies that strike along the declination then stay too weak.
    """

    def reduction(self, run: Run) -> Reduction:
        from ...algorithms.spectral.magnetic import to_pole

        return to_pole


class ReduceToEquator(MagneticFilter):
    identifier, title, product = "reducetoequator", "Reduce to the equator", "Reduced to the equator"
    keywords = "rte,low latitude,remanence"
    manual = """
        Computes the total field as if the ambient field and the magnetisation were level. Use it at low latitudes,
        where it centres anomalies on their sources and amplifies no noise.

        Give the survey's date, or the field's two angles. The declination is kept. A magnetic body shows as a low,
        drawn out across the declination, and contacts that strike along the declination fade.
    """

    def reduction(self, run: Run) -> Reduction:
        from ...algorithms.spectral.magnetic import to_equator

        return to_equator


class Pseudogravity(MagneticFilter):
    identifier, title, product = "pseudogravity", "Pseudogravity", "Pseudogravity"
    keywords = "poisson,vertical integral"
    units = "mGal"
    manual = """
        Computes the gravity, in mGal, that the magnetic sources would have if density followed magnetisation. Use it
        before worms, since its steepest slopes lie over contacts.

        Give the survey's date, and the field's direction is looked up place by place. Or give its two angles.

        It lifts long wavelengths, which a survey holds least well, so read its slopes and not its level.
    """

    def options(self) -> list[Parameter]:
        text = "Only scales the result."
        return [
            *super().options(),
            number("RATIO", "Density per magnetisation (kg/m³ per A/m)", text, default=100, advanced=True),
        ]

    def reduction(self, run: Run) -> Reduction:
        from ...algorithms.spectral.magnetic import gravity_for

        return gravity_for(run.number("RATIO"))


REDUCTIONS = (ReduceToPole, ReduceToEquator, Pseudogravity)
