"""Reductions of magnetic grids."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...algorithms.errors import InputError
from ..parameters import Parameter, number
from ..run import Run
from .base import GridFilter

if TYPE_CHECKING:
    from ...algorithms.spectral.magnetic import Magnetisation
    from ...algorithms.spectral.recipes import Recipe


class MagneticFilter(GridFilter):
    def options(self) -> list[Parameter]:
        remanence = "Of the rocks' total magnetisation, where it is remanent. Unset: along the ambient field."
        return [
            number("INCLINATION", "Inclination (°)", "Of the ambient field, positive down.", required=True),
            number("DECLINATION", "Declination (°)", "Clockwise from the map's north.", required=True),
            number("MAGNETISATION_INCLINATION", "Inclination of magnetisation (°)", remanence, advanced=True),
            number("MAGNETISATION_DECLINATION", "Declination of magnetisation (°)", remanence, advanced=True),
        ]

    def directions(self, run: Run) -> Magnetisation:
        from ...algorithms.spectral.magnetic import Magnetisation

        dip, azimuth = (run.optional_number(f"MAGNETISATION_{name}") for name in ("INCLINATION", "DECLINATION"))
        if (dip is None) != (azimuth is None):
            raise InputError("A remanent magnetisation needs its inclination and its declination. Give both.")
        remanent = None if dip is None or azimuth is None else (dip, azimuth)
        return Magnetisation(run.number("INCLINATION"), run.number("DECLINATION"), remanent)


class ReduceToPole(MagneticFilter):
    identifier, title, product = "reducetopole", "Reduce to the pole", "Reduced to the pole"
    keywords = "rtp,low latitude,equator,remanence"
    manual = """
        Computes the total field as if the ambient field and the magnetisation were vertical. Use it to put anomalies
        over their sources, before tilt, gradients or worms.

        From 27° of inclination the filter is exact. Nearer the equator it is damped by the grid's own noise, so that
        it draws no stripes; bodies that strike along the declination then stay too weak.
    """

    def recipe(self, run: Run) -> Recipe:
        from ...algorithms.spectral.magnetic import pole_reduction

        return pole_reduction(self.directions(run))


class Pseudogravity(MagneticFilter):
    identifier, title, product = "pseudogravity", "Pseudogravity", "Pseudogravity"
    keywords = "poisson,vertical integral"
    manual = """
        Computes the gravity, in mGal, that the magnetic sources would have if density followed magnetisation. Use it
        before worms, since its steepest slopes lie over contacts.

        It lifts long wavelengths, which a survey holds least well, so read its slopes and not its level.
    """

    def options(self) -> list[Parameter]:
        text = "Only scales the result."
        return [
            *super().options(),
            number("RATIO", "Density per magnetisation (kg/m³ per A/m)", text, default=100, advanced=True),
        ]

    def recipe(self, run: Run) -> Recipe:
        from ...algorithms.spectral.magnetic import pseudogravity

        return pseudogravity(self.directions(run), run.number("RATIO"))


REDUCTIONS = (ReduceToPole, Pseudogravity)
