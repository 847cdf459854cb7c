"""Import delivered line data."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import QgsCoordinateReferenceSystem

from ...algorithms import progress
from ...algorithms.errors import InputError
from .. import compat, parameters, sinks
from ..base import Algorithm
from ..parameters import Parameter, text_input
from ..run import Results, Run

if TYPE_CHECKING:
    from ...algorithms.formats.geopackage import Points
    from ...algorithms.tables.table import Coordinates, Table

MARKS = {"detect": "", "point": ".", "comma": ","}


class ImportLines(Algorithm):
    identifier, title, section = "importlines", "Import line data", "Data"
    keywords = "geosoft,xyz,aseg,gdf2,dfn,dat,csv,text"
    manual = """
        Turns a file of readings into points. Use it for Geosoft XYZ, ASEG-GDF2 and delimited text, plain or
        packed.

        The encoding, delimiter, decimal mark, header, coordinate columns and line column are found by themselves.
        Every column is kept, and the line number is in line. What is ambiguous stops the run with its line number,
        and a record that is cut short is skipped with a warning.

        Save a large survey to a GeoPackage: the file is streamed, but a temporary layer lives in memory.
    """

    def inputs(self) -> list[Parameter]:
        usual = "Unset: found by its usual names."
        return [
            parameters.file(
                "Line data file",
                "Line data (*.xyz *.dfn *.dat *.csv *.txt *.zip *.gz *.bz2 *.xz);;All files (*)",
                "For ASEG-GDF2, the .dfn or the .dat. It may be packed as .zip, .gz, .bz2 or .xz.",
            ),
            text_input("X_FIELD", "X column", f"Easting or longitude. {usual}"),
            text_input("Y_FIELD", "Y column", f"Northing or latitude. {usual}"),
            parameters.crs("Of the coordinates. Unset: the sidecar's; without one, longitude and latitude as WGS 84."),
            text_input("LINE_FIELD", "Line column", usual, advanced=True),
            parameters.choice("DECIMAL", "Decimal mark", list(MARKS), "For files in which 1,234 is ambiguous.", True),
            text_input("ENCODING", "Encoding", "Such as cp1251. Unset: Unicode, or else Windows-1252.", advanced=True),
            parameters.features_output("Readings", compat.POINTS, "One point per record, with every column."),
        ]

    def execute(self, run: Run) -> Results:
        from ...algorithms.formats.packed import unpacked

        with ExitStack() as scratch:
            with progress.stage(0.0, 0.05):
                delivery = scratch.enter_context(unpacked(run.value("File", "INPUT")))
            run.input_files += delivery.sources
            self._import(run, delivery.path)
        return {}

    def _import(self, run: Run, path: str) -> None:
        from ...algorithms.formats.sidecars import survey_crs
        from ...algorithms.tables.table import Table

        mark = MARKS[run.choice("DECIMAL", list(MARKS))]
        with progress.stage(0.05, 0.25):
            table = Table(path, run.text("ENCODING").strip(), mark, run.text("LINE_FIELD"))
        run.input_files += table.files
        crs = run.value("Crs", "CRS")
        crs = crs if crs.isValid() else QgsCoordinateReferenceSystem.fromWkt(table.crs or survey_crs(path))
        place = table.coordinates(run.text("X_FIELD"), run.text("Y_FIELD"), crs.isGeographic() or not crs.isValid())
        own = crs
        if place.geographic and not crs.isValid():
            run.warn("No CRS is given, so longitude and latitude are taken as WGS 84. Give a CRS to use another.")
            own = crs = QgsCoordinateReferenceSystem("EPSG:4326")
        elif place.geographic and not crs.isGeographic():
            own = QgsCoordinateReferenceSystem(crs.geographicCrsAuthId() or "EPSG:4326")
            run.inform("Longitude and latitude are projected into the CRS.")
        elif not crs.isValid():
            run.warn("The file does not say its CRS. Give one, or set it on the layer.")
        # A whole number called fid would be taken for a GeoPackage's key, and renumbered.
        kinds = {c.name: float if c.kind is int and c.name.lower() == "fid" else c.kind for c in table.columns}
        with progress.stage(0.25, 1.0):
            points = _points(run, table, place, own, crs)
            sinks.write_points(run, "OUTPUT", sinks.fields_of(**kinds), points, crs)
        run.inform(f"{table.count:,} records of {len(kinds)} columns.")
        run.present("OUTPUT", Path(path).stem)


def _points(
    run: Run, table: Table, place: Coordinates, own: QgsCoordinateReferenceSystem, crs: QgsCoordinateReferenceSystem
) -> Iterator[Points]:
    import numpy as np

    from ...algorithms.formats.grid_file import DUMMIES
    from ...algorithms.tables.records import Mentions
    from ..vectors import reprojected

    unplaced = Mentions()
    for lines, columns in table.batches():
        x, y = (np.array(columns[index], float) for index in (place.x, place.y))
        x[np.isin(x, DUMMIES) & np.isin(y, DUMMIES) | np.isnan(y)] = np.nan
        if own.isGeographic() and (wild := np.flatnonzero(((np.abs(x) > 360) | (np.abs(y) > 90)) & ~np.isnan(x))).size:
            raise InputError(
                f"Line {lines[wild[0]]} is at {x[wild[0]]:g}, {y[wild[0]]:g}, which are not degrees. "
                "Give the file's projected CRS, or other X and Y columns."
            )
        x, y = reprojected(x, y, own, crs, run.context.transformContext())
        for index in np.flatnonzero(np.isnan(x)).tolist():
            unplaced(lines[index])
        yield np.column_stack([x, y]), columns
    unplaced.warn("A record without a position is kept without a geometry")
