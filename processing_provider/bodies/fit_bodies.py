"""From picks to bodies in three dimensions, and the holes that would test them."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterFileDestination

from ...algorithms.choices import REMANENCE_RULES
from ...algorithms.runtime import progress
from .. import compat, parameters
from ..base import Algorithm
from ..options import picks
from ..options.observed import observed_inputs, remanence_input
from ..parameters import Parameter, features_output
from ..run import Results, Run


class FitBodies(Algorithm):
    identifier, title, section = "fitbodies", "Fit bodies and propose holes", "Sources in 3D"
    keywords = "inversion,model,target,drill,hole,dip,depth,susceptibility,density,remanence,demagnetisation,dxf,3d"
    numbers = {
        "MAGNETISATION_INCLINATION": "Inclination of the first body's magnetisation",
        "MAGNETISATION_DECLINATION": "Declination of the first body's magnetisation",
    }
    manual = """
        Fits a dipping body to each picked anomaly, and proposes a hole to test it. Use it to turn an anomaly into a
        target: a depth, a size, a dip and a contrast, each with its deviation.

        Give a grid, or the flight lines or stations themselves, which are taken at their true heights. With a DEM,
        depths and collars are on the real ground. A total field also needs the survey's date, or the main field.

        Neighbours that matter are fitted too, and the rest of the geology counts as correlated noise. Remanence and
        self-demagnetisation are allowed for. The direction of magnetisation is that which 'Reduce to the pole' takes,
        and a model can pass it on. Where only thickness times contrast is fixed, the remarks say so.

        The hole is the one that cuts most surely into the bodies that fit, and is no flatter than 45°. Its chance is
        that of meeting the source of the anomaly, which need not be ore.
    """

    def inputs(self) -> list[Parameter]:
        drawing = QgsProcessingParameterFileDestination(
            "DXF", "Solids and holes as DXF", "DXF (*.dxf)", None, True, False
        )
        return [
            *observed_inputs(),
            parameters.features(
                "PICKS",
                "Picks",
                [compat.POINTS, compat.LINES, compat.POLYGONS],
                "A point on each anomaly, a line along it or a polygon round it, in any CRS. Fields called "
                "held_top, held_dip, held_thickness and held_contrast fix those figures, unless they are null.",
            ),
            remanence_input(),
            features_output(
                "Bodies",
                compat.POLYGONS,
                "The top of each pick's body, in their order, with top, depth, height, length, thickness, dip, "
                "dip_direction, contrast, inclination, declination, product and volume, each with _sd; and remanent, "
                "misfit and remarks. A pick on nothing has nulls.",
            ),
            features_output(
                "Holes",
                compat.LINES,
                "A 3D line from a collar on the ground for each pick, with azimuth, plunge, length, entry, entry_sd, "
                "cut, chance and the collar's elevation.",
                "HOLES",
                optional=True,
                by_default=True,
            ),
            features_output(
                "Solids",
                compat.POLYGONS,
                "Each body as closed triangles for the 3D view, with its figures. A .dxf file also gets the holes.",
                "SOLIDS",
                optional=True,
            ),
            parameters.described(drawing, "For mine planning software: 3D faces and lines, on layers for each pick."),
            parameters.grid_output(
                "Residual",
                "RESIDUAL",
                "The readings less the picked bodies' fields, in mGal, nT or E. Those of survey points are gridded.",
                optional=True,
            ),
            features_output(
                "Residual at the readings",
                compat.POINTS,
                "For survey points: each reading that was used, with observed, modelled and residual.",
                "RESIDUAL_POINTS",
                optional=True,
            ),
            parameters.report("For each body: observed, modelled and residual maps, a section, and its figures."),
        ]

    def execute(self, run: Run) -> Results:
        from ..options.observed_source import read_observed
        from .layers import write_targets
        from .residuals import require_residuals, write_residuals

        report = run.report_file()
        require_residuals(run)
        with progress.stage(0.0, 0.15):
            source = read_observed(run)
            marks, held = picks.read_marks(run, source.crs, source.prospect.site)
        with progress.stage(0.15, 0.8):
            targets = source.prospect.targets(marks, run.choice("REMANENCE", REMANENCE_RULES), held)
        with progress.stage(0.8, 0.82):
            write_targets(run, source, targets)
        with progress.stage(0.82, 0.9):
            write_residuals(run, source, targets)
        if report:
            from ...reports.bodies import bodies_report

            with progress.stage(0.9, 1.0):
                page = bodies_report(source.title, source.prospect, targets, run.notes, run.warnings)
            report.write_text(page, encoding="utf-8")
        first = next((target for target in targets if target and target.observed.is_magnetic), None)
        angles = [first.figures[name].value if first else None for name in ("inclination", "declination")]
        return dict(zip(self.numbers, angles))
