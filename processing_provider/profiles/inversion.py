"""Block inversion of profiles."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from qgis.core import QgsFeature

from ...algorithms import choices
from ...algorithms.readings import units
from ...algorithms.runtime import progress
from ...algorithms.runtime.errors import InputError
from .. import compat, parameters
from ..history import meanings
from ..options import dates, picks
from ..parameters import Parameter, number
from ..run import Results, Run
from ..writing import sinks
from .base import ProfileReader, profile_inputs

if TYPE_CHECKING:
    from ...algorithms.anomalies.inversion import Inversion
    from ...algorithms.forward.blocks import Sensor
    from ...algorithms.lines.survey import Line
    from .source import ProfileSource

ADDED_FIELDS = ("dip", "dip_sd", "dip_direction", "thickness", "thickness_sd", "product", "product_sd")


class InvertBlocks(ProfileReader):
    identifier, title, section = "invertblocks", "Invert for blocks", "Anomalies"
    keywords = "model,inversion,dyke,prism"
    manual = """
        Fits a dipping block to each picked anomaly, with a regional line. Use it to put numbers on a body's
        position, width, depth, dip and contrast. It needs no starting model.

        Each figure has a standard deviation. Noisy data often fix only the product of contrast and thickness: you
        are told when, the product is given, and giving the contrast cures it. Pick strong neighbours too, or isolate
        the anomaly first. Magnetisation is taken along the ambient field, so remanence gives a false dip.
    """

    def inputs(self) -> list[Parameter]:
        return [
            *profile_inputs(),
            picks.picks_input("block"),
            parameters.choice(
                "KIND",
                "Kind of field",
                choices.FIELD_KINDS,
                "What the readings are. In a script that omits it: what their units or name tell.",
            ),
            number("HEIGHT", "Sensor height (m)", "Above the ground, from which depths count.", default=0),
            number("CONTRAST", "Contrast (kg/m³ or A/m)", "Held fixed when given. Unset: fitted.", decimals=4),
            number(
                "INCLINATION",
                "Inclination (°)",
                "Of the ambient field, positive down. Magnetic data need the angles or a date.",
            ),
            number("DECLINATION", "Declination (°)", "Clockwise from the map's north."),
            dates.date_input(),
            number("DIP", "Dip (°)", "Held fixed when given: 90 is upright. Unset: fitted."),
            number(
                "DIP_DIRECTION",
                "Dip direction (°)",
                "For a given dip: clockwise from north. Blocks dip toward the end of their line that is nearer to it.",
            ),
            parameters.features_output(
                "Blocks",
                compat.LINES,
                "One line per block, along its top: left, right, top, bottom, contrast, dip, thickness and product "
                "(thickness times contrast), each with _sd; and dip_direction.",
            ),
            parameters.features_output("Fit", compat.POINTS, "The readings, with the model's field.", "FIT", True),
        ]

    def execute(self, run: Run) -> Results:
        from ...algorithms.anomalies.inversion import invert_blocks
        from ...algorithms.anomalies.on_lines import picks_by_line
        from ...algorithms.forward.blocks import SIDES
        from ...algorithms.lines.survey import each_line
        from ..styling import edge_styles, styles
        from .sink import write_profiles

        dip, direction = _given_dip(run)
        contrast, source = run.optional_number("CONTRAST"), self.read(run)
        with progress.stage(0.3, 0.9):
            picked = picks_by_line(source.survey.lines, picks.read_picks(run, source.crs))
            kind, scale = _kind(run)
            sensor = _sensor(run, kind, source, list(picked) or source.survey.lines)

            def invert(line: Line) -> Inversion:
                profile = line.profile.with_values(scale * line.profile.values)
                along = replace(sensor, azimuth=line.azimuth)
                return invert_blocks(profile, picked[line], along, contrast, dip=_dip_along(line, dip, direction))

            fits = each_line(list(picked), invert)
        names = (*SIDES, *(f"{side}_sd" for side in SIDES), *ADDED_FIELDS)
        fields = source.line_fields(**dict.fromkeys(names, float))
        blocks = [block for line, fit in fits for block in _block_features(line, fit)]
        sinks.write_features(run, "OUTPUT", fields, blocks, len(blocks), compat.LINE, source.crs)
        run.present("OUTPUT", f"{source.name}: blocks", edge_styles.blocks)
        if sinks.wanted(run, "FIT"):
            values = source.survey.gather((line, line.at_readings(fit.fitted) / scale) for line, fit in fits)
            name = write_profiles(run, source, {"result": values}, "FIT")
            run.present("FIT", f"{source.name}: fit", partial(styles.coloured_points, field=name, values=values))
        return {}


def _kind(run: Run) -> tuple[str, float]:
    """The kind of field to fit, and the size of the readings' unit in that of the kind."""
    given, name, label = run.provenance.given, run.provenance.given_name, run.label("KIND")
    kinds = dict(zip((units.GRAVITY, units.MAGNETIC), choices.FIELD_KINDS))
    (quantity, clause), kind = meanings.evidence(name, given), run.choice("KIND", choices.FIELD_KINDS)
    if not quantity and kind == kinds[units.GRAVITY]:
        meanings.doubt_gravity(run)
    elif kinds.get(quantity, kind) != kind and run.parameters.get("KIND") is None:
        kind = kinds[quantity]
        run.warn(f"{clause}, so it is fitted as a {kind}. Set '{label}' if it is not one.")
    elif quantity and kinds.get(quantity) != kind:
        run.warn(f"{clause}, but it is fitted as {kind}, so the blocks mean nothing. Check '{label}' and the input.")
        return kind, 1.0
    if given.units not in units.IN_USUAL_UNITS and ((quantity and given.units) or given.units.startswith("°")):
        run.warn(
            f"'{name}' is in {given.units}, but it is fitted as {kind}. Use the field from before it was filtered."
        )
    if (scale := units.IN_USUAL_UNITS.get(given.units, 1.0)) != 1:
        run.inform(f"'{name}' is in {given.units}, and is multiplied by {scale:g} to give {kind}.")
    return kind, scale


def _sensor(run: Run, kind: str, source: ProfileSource, lines: list[Line]) -> Sensor:
    import numpy as np

    from ...algorithms.forward.blocks import Sensor

    sensor = Sensor(kind, run.number("HEIGHT"))
    if not sensor.magnetic:
        return sensor
    if (year := dates.date_for_angles(run)) is not None:
        x, y = np.hstack([(line.x, line.y) for line in lines])
        inclination, declination = dates.angles_at(run, year, source.crs, x, y)
        return replace(sensor, inclination=inclination, declination=declination)
    if not run.text("INCLINATION"):
        raise InputError(f"A magnetic anomaly's shape depends on the ambient field. {dates.NO_DIRECTION}")
    if not run.text("DECLINATION"):
        run.warn("There is no declination, so the field is taken to point to the map's north. Give it, or a date.")
    return replace(sensor, inclination=run.number("INCLINATION"), declination=run.optional_number("DECLINATION") or 0)


def _given_dip(run: Run) -> tuple[float | None, float | None]:
    from ...algorithms.anomalies.block_prior import FLATTEST

    dip, direction = run.optional_number("DIP"), run.optional_number("DIP_DIRECTION")
    if dip is None:
        if direction is not None:
            run.warn(f"'{run.label('DIP_DIRECTION')}' is not used without '{run.label('DIP')}'. Both are fitted.")
    elif not FLATTEST <= dip <= 90:
        raise InputError(f"The dip is {dip:g}°. Give {FLATTEST:g} to 90, where 90 is upright, or leave it unset.")
    elif dip < 90 and direction is None:
        raise InputError(f"Blocks that dip at {dip:g}° could lean either way. Give '{run.label('DIP_DIRECTION')}'.")
    return dip, direction


def _dip_along(line: Line, dip: float | None, direction: float | None) -> float | None:
    """Degrees down from the line's own direction, so that lines flown either way get the same blocks."""
    if dip is None or direction is None or dip == 90:
        return dip
    turn = abs((direction - line.azimuth + 180) % 360 - 180)
    if abs(turn - 90) < 10:
        raise InputError(
            f"The dip direction, {direction:g}°, is across the line, and blocks can dip only along it. "
            f"Give {line.azimuth % 360:.0f} or {(line.azimuth + 180) % 360:.0f}."
        )
    return dip if turn < 90 else 180 - dip


def _block_features(line: Line, fit: Inversion) -> Iterator[QgsFeature]:
    import numpy as np

    from ..reading.vectors import line_geometry

    dips = np.c_[np.minimum(fit.dips, 180 - fit.dips), fit.dip_deviations, (line.azimuth + 180 * (fit.dips > 90)) % 360]
    products = np.c_[fit.thicknesses, fit.thickness_deviations, fit.products, fit.product_deviations]
    for row in np.c_[fit.blocks, fit.deviations, dips, products].tolist():
        geometry = line_geometry(*line.position(np.linspace(row[0], row[1], 9)))
        yield sinks.new_feature(geometry, [line.label, *row])
