"""The reports of a survey's levelling, and of its grid."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..algorithms.lines.survey import line_name
from ..algorithms.readings.omissions import REASONS
from ..algorithms.runtime import figures, progress
from ..algorithms.runtime.arrays import Array
from ..algorithms.surveys.levelling import Levelled
from ..algorithms.surveys.surface import Elevations
from . import survey_maps as maps
from .page import heading, page, paragraph, picture, table

if TYPE_CHECKING:
    from ..algorithms.surveys.continuing import SurveyContinuation

Row = tuple[str, str, str]
MOST_LINES_LISTED, MOST_LINES_NAMED = 2000, 25
BEFORE, AFTER = "#adb5bd", "#1c7ed6"


def levelling_report(name: str, levelled: Levelled, method: str, notes: Sequence[str], warnings: Iterable[str]) -> str:
    parts = _Sections(levelled, None)
    rows = [("Method", method, ""), *parts.survey_rows(), *parts.levelling_rows()]
    sections = [
        parts.readings,
        parts.path,
        parts.left_out,
        parts.clearance,
        parts.misties,
        parts.corrections,
        parts.residuals,
    ]
    return _page(f"{name}, levelled", rows, [*sections, parts.listing], notes, warnings)


def continuation_report(
    name: str, work: SurveyContinuation, level: bool, notes: Sequence[str], warnings: Iterable[str]
) -> str:
    parts, (rows, columns) = _Sections(work.levelled, work.target.surface), work.grid.place.shape
    summary = [
        ("Grid", f"{columns} × {rows} cells of {work.grid.cell_size:g} m", work.target.caption),
        ("Expected error", figures.figure(work.tally.expected_error, 2), "RMS over the cells, in the field's units"),
        *parts.survey_rows(),
        *(parts.levelling_rows() if level else [("Levelling", "off", "the readings are taken as they are")]),
    ]
    sections = [lambda: _result(parts.maps, work), parts.path, parts.left_out, parts.clearance, parts.misties]
    sections += [parts.corrections, parts.residuals, parts.listing] if level else [parts.residuals]
    return _page(f"{name} {work.target.caption}", summary, sections, notes, warnings)


def _page(
    title: str, rows: list[Row], sections: Sequence[Callable[[], str]], notes: Sequence[str], warnings: Iterable[str]
) -> str:
    drawn = []
    for index, section in enumerate(sections):
        with progress.part(index, len(sections)):
            drawn.append(section())
    return page(title, warnings, table(rows), *drawn, heading("Log"), *map(paragraph, notes))


def _result(survey_maps: maps.SurveyMaps, work: SurveyContinuation) -> str:
    tally, transform = work.tally, work.grid.place.transform
    corner, too_deep = (transform[0], transform[3]), bool(np.nansum(tally.unsupported.values))
    field_figure, (field,) = survey_maps.figure(1)
    survey_maps.grid(field, "Result", tally.values, corner, maps.field_scale(tally.values.values))
    survey_maps.shade(field, tally.values, corner)
    error_figure, (error,) = survey_maps.figure(1)
    survey_maps.grid(error, "Error", tally.error, corner, maps.error_scale(tally.error.values))
    if too_deep:
        survey_maps.hatch(error, tally.unsupported, corner)
    hatched = " Hatched: the surface lies deeper than the data support." * too_deep
    return (
        heading("Result and its error")
        + picture(field_figure, "Lit from the north-east, which would show any stripes along the lines or the ties.")
        + picture(error_figure, f"One standard deviation of each cell.{hatched}")
    )


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _histogram(axes: Any, values: Array, limit: float, **style: Any) -> None:
    """Those beyond the limit are counted in the outermost bars."""
    axes.hist(np.clip(values, -limit, limit), np.linspace(-limit, limit, 52), histtype="stepfilled", **style)
    axes.set_ylabel("Count")


class _Sections:
    """The parts that both reports have. Each is HTML, or empty where the survey has nothing to show."""

    def __init__(self, levelled: Levelled, surface: Elevations | None) -> None:
        self._levelled, self._surface, self._survey = levelled, surface, levelled.survey
        self._flight = flight = levelled.survey.flight
        self.maps, self._shown = maps.SurveyMaps(levelled.survey), maps.every(flight.x.size, 2 * maps.MOST_POINTS)
        self._correction = levelled.correction_at(flight.track, flight.along)

    @cached_property
    def _nearest(self) -> Array:
        return self.maps.nearest(self._flight.x[self._shown], self._flight.y[self._shown])

    @cached_property
    def _by_line(self) -> tuple[Array, Array, Array]:
        """Each track's mean correction, and its least and greatest."""
        start = self._flight.tracks.start
        total, least, most = (fold.reduceat(self._correction, start[:-1]) for fold in (np.add, np.minimum, np.maximum))
        return total / np.diff(start), least, most

    def survey_rows(self) -> list[Row]:
        flight, left_out = self._flight, self._survey.left_out
        omitted = ", ".join(f"{omission.row.size:,} ({omission.reason})" for omission in left_out)
        rows = [("Readings used", f"{flight.x.size:,} of {self._survey.values.size:,}", omitted and f"not {omitted}")]
        kilometres, tie = flight.along[flight.tracks.start[1:] - 1] / 1000, flight.tracks.tie
        if flight.scattered:
            rows.append(("Stations", f"{figures.figure(flight.spacing, 4)} m apart", "scattered"))
        else:
            rows.append(
                (
                    "Lines",
                    f"{(~tie).sum()}, {figures.figure(flight.spacing, 4)} m apart",
                    f"{kilometres[~tie].sum():,.1f} km",
                )
            )
            rows.append(("Ties", f"{tie.sum()}", f"{kilometres[tie].sum():,.1f} km" if tie.any() else ""))
        if self._levelled.fit is not None:
            rows.append(("Noise", figures.figure(self._levelled.fit.noise), "standard deviation of one reading"))
        return rows

    def levelling_rows(self) -> list[Row]:
        misties, spread = (
            self._levelled.misties,
            f"from {figures.figure(self._correction.min())} to {figures.figure(self._correction.max())}",
        )
        rows = [("Corrections", f"{figures.figure(_rms(self._correction))} RMS", spread)]
        for title, values in (("Misties before", misties.before), ("Misties after", misties.after)):
            if values.size:
                mean, rms = map(figures.figure, (values.mean(), _rms(values)))
                detail = f"mean {mean} and RMS {rms}, at {values.size:,} crossings"
                rows.append((title, f"{figures.figure(np.median(np.abs(values)))} median size", detail))
        return rows

    def readings(self) -> str:
        figure, panels = self.maps.figure(2)
        raw = self._flight.values[self._shown]
        result = raw - self._correction[self._shown]
        for axes, title, values in zip(panels, ("As recorded", "Levelled"), (raw, result)):
            self.maps.paint(axes, title, self._nearest, values, maps.field_scale(result))
        return heading("Result") + picture(figure, "Each place has the colour of its nearest reading, on one scale.")

    def path(self) -> str:
        figure, (axes,) = self.maps.figure(1)
        self.maps.path(axes)
        return heading("Flight path") + picture(figure, "Ties are told from their headings.")

    def left_out(self) -> str:
        survey, rows = self._survey, []
        for omission in survey.left_out:
            for line, own in omission.by_line()[:MOST_LINES_NAMED]:
                name, (first, last) = line_name(survey.labels[line]) if survey.labels else "", own[[0, -1]]
                span = f"{omission.row[own].min() + 1:,} to {omission.row[own].max() + 1:,}"
                rows.append([omission.reason, name, f"{own.size:,}", span, omission.place(first), omission.place(last)])
        if not rows:
            return ""
        reasons = " ".join(f"{each.reason.capitalize()}: they {REASONS[each.reason]}." for each in survey.left_out)
        caption = f"{reasons} For each reason, up to {MOST_LINES_NAMED} lines that lost most are listed."
        columns = ["Why", "Line", "Readings", "Within rows", "From", "To"]
        return heading("Left out") + paragraph(caption) + table([columns, *rows])

    def clearance(self) -> str:
        if not self._survey.has_altitudes:
            return heading("Clearance") + paragraph("There are no altitudes, so the readings lie on one level.")
        x, y, z = (column[self._shown] for column in (self._flight.x, self._flight.y, self._flight.z))
        fit = self._levelled.fit
        if self._surface is not None:
            title, above = "Height over the surface (m)", z - self._surface(x, y)
        elif fit is not None:
            title, above = "Height about the smooth drape (m)", z - fit.drape(x, y)
        else:
            figure, (elevation,) = self.maps.figure(1)
            self.maps.paint(elevation, "Sensor elevation (m)", self._nearest, z, maps.plain_scale(z))
            return heading("Clearance") + picture(figure, "A line that was flown high or low shows as a stripe.")
        figure, (elevation, clearance, spread) = self.maps.figure(2, 1)
        self.maps.paint(elevation, "Sensor elevation (m)", self._nearest, z, maps.plain_scale(z))
        scale = maps.signed_scale(above) if self._surface is None else maps.plain_scale(above)
        self.maps.paint(clearance, title, self._nearest, above, scale)
        spread.hist(above[np.isfinite(above)], 80, histtype="stepfilled", color=AFTER)
        spread.set(xlabel=title, ylabel="Count")
        low, middle, high = np.nanquantile(above, [0.025, 0.5, 0.975])
        span = f"from {figures.figure(low)} to {figures.figure(high)} m"
        caption = f"The median is {figures.figure(middle)} m, and 95% of the readings lie {span}."
        return heading("Clearance") + picture(figure, caption)

    def misties(self) -> str:
        misties = self._levelled.misties
        crossings = misties.crossings
        if not crossings.x.size:
            return heading("Misties") + paragraph("No tie crosses a line, so there are no misties.")
        figure, (before, after, spread, steepness) = self.maps.figure(2, 2)
        scale = maps.signed_scale(misties.before)
        for axes, name, values, colour in (
            (before, "before", misties.before, BEFORE),
            (after, "after", misties.after, AFTER),
        ):
            self.maps.dots(axes, f"Misties {name}", crossings.x, crossings.y, values, scale)
            _histogram(spread, values, maps.usual_limit(misties.before), color=colour, alpha=0.8, label=name)
            steepness.plot(crossings.gradient, np.abs(values), ".", ms=3, color=colour)
        spread.set_xlabel("Line less tie")
        spread.legend()
        steepness.set(xlabel="Horizontal gradient (per m)", ylabel="Size of the mistie")
        if crossings.gradient.any() and misties.after.any():
            steepness.set(xscale="log", yscale="log")
            steepness.minorticks_off()
            steepness.set_ylim(bottom=1e-3 * maps.usual_limit(misties.before))
        heights = f"Line and tie differ in height by {figures.figure(_rms(crossings.height_difference))} m RMS"
        effect = "which this method does not allow for"
        if misties.height_effect is not None:
            effect = f"whose effect of {figures.figure(_rms(misties.height_effect))} RMS is taken out of both maps"
        return heading("Misties") + picture(figure, f"{heights}, {effect}. Misties on steep gradients say little.")

    def corrections(self) -> str:
        figure, (plan, by_line) = self.maps.figure(1, 1)
        shown = self._correction[self._shown]
        self.maps.paint(plan, "Correction removed", self._nearest, shown, maps.signed_scale(shown))
        (mean, least, most), tie, labels = self._by_line, self._flight.tracks.tie, self._labels()
        for chosen, colour, name in ((~tie, maps.LINE_COLOUR, "lines"), (tie, maps.TIE_COLOUR, "ties")):
            if chosen.any():
                by_line.vlines(np.flatnonzero(chosen), least[chosen], most[chosen], color=colour, lw=0.8)
                by_line.plot(np.flatnonzero(chosen), mean[chosen], ".", ms=5, color=colour, label=name)
        named = range(len(labels))[maps.every(len(labels), MOST_LINES_NAMED)]
        by_line.set_xticks(named)
        by_line.set_xticklabels([labels[i][-8:].replace("$", r"\$") for i in named], rotation=90, fontsize=8)
        by_line.set(xlabel="Line", ylabel="Correction")
        by_line.axhline(0, color="0.6", lw=0.6)
        by_line.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        caption = "Corrections should follow the lines, and not the geology. Below: each line's mean, and its range."
        return heading("Corrections by line") + picture(figure, caption)

    def residuals(self) -> str:
        fit = self._levelled.fit
        if fit is None:
            return heading("Residuals") + paragraph("Tie-line levelling fits no field: its residuals are the misties.")
        x, y, residual = (column[maps.every(column.size, 2 * maps.MOST_POINTS)] for column in fit.residuals())
        figure, (plan, spread) = self.maps.figure(1, 1)
        self.maps.paint(plan, "Residual", self.maps.nearest(x, y), residual, maps.signed_scale(residual))
        _histogram(spread, residual, 1.5 * maps.usual_limit(residual), color=AFTER)
        spread.set_xlabel("Levelled reading less the fitted field")
        caption = (
            f"The residuals have a median size of {figures.figure(np.median(np.abs(residual)), 2)} and an RMS of "
            f"{figures.figure(_rms(residual), 2)}. They should look like noise, except over the sharpest anomalies."
        )
        return heading("Residuals") + picture(figure, caption)

    def listing(self) -> str:
        flight, misties = self._flight, self._levelled.misties
        tracks, last = flight.tracks, flight.tracks.start[1:] - 1
        crossed = np.append(misties.crossings.line.track, misties.crossings.tie.track)
        counts = np.bincount(crossed, minlength=last.size)
        before, after = (
            np.sqrt(np.bincount(crossed, np.tile(values, 2) ** 2, last.size) / np.maximum(counts, 1))
            for values in (misties.before, misties.after)
        )
        drift = self._correction[last] - self._correction[tracks.start[:-1]]
        places = maps.decimals(_rms(self._correction))
        columns = {
            "Line": self._labels(),
            "Kind": ["tie" if tie else "stations" if flight.scattered else "line" for tie in tracks.tie],
            "Heading": [f"{round(90 - angle) % 360}°" for angle in np.angle(tracks.heading, deg=True)],
            "Length (m)": [f"{length:,.0f}" for length in flight.along[last]],
            "Correction": [f"{mean:.{places}f}" for mean in self._by_line[0]],
            "End less start": [f"{change:.{places}f}" for change in drift],
            "Crossings": list(map(str, counts)),
            "RMS mistie before": [f"{size:.{places}f}" if count else "" for size, count in zip(before, counts)],
            "After": [f"{size:.{places}f}" if count else "" for size, count in zip(after, counts)],
        }
        rest = paragraph(f"The first {MOST_LINES_LISTED} lines are listed.") * (last.size > MOST_LINES_LISTED)
        return heading("Lines") + table([list(columns), *list(zip(*columns.values()))[:MOST_LINES_LISTED]]) + rest

    def _labels(self) -> list[str]:
        return list(map(line_name, self._survey.track_labels()))
