"""SENSOR_FIELD and VALID_FIELD: what the instrument says of each row."""

from __future__ import annotations

from dataclasses import dataclass

from qgis.core import QgsFields
from qgis.PyQt.QtCore import QDateTime

from ...algorithms.preparation.flags import flag_column, sensor_column, time_column, utc_times, validity
from ...algorithms.runtime.arrays import Array
from ..reading.columns import Labels
from ..run import Run


@dataclass(frozen=True)
class InstrumentFields:
    """Their names, or nothing."""

    sensor: str
    flag: str
    time: str
    """Read only for a report, since a million stamps take seconds."""

    @classmethod
    def of(cls, run: Run, fields: QgsFields, readings: str, with_sensor: bool = True) -> InstrumentFields:
        others = [name for name in fields.names() if name not in (readings, run.parameters.get("LINE_FIELD"))]
        sensor = (run.text("SENSOR_FIELD") or sensor_column(others)) if with_sensor else ""
        time = time_column(others) if run.parameters.get("REPORT") else ""
        return cls(sensor, run.text("VALID_FIELD") or flag_column(others, readings), time)

    @property
    def names(self) -> list[str]:
        return [name for name in (self.sensor, self.flag, self.time) if name]

    def columns(self, labels: Labels) -> dict[str, Array]:
        """The arguments `sensor`, `valid` and `time`, from the labels of these fields."""
        found = {"sensor": labels[self.sensor][1]} if self.sensor else {}
        if self.flag:
            found["valid"] = validity(self.flag, *labels[self.flag])
        if self.time:
            stamps, index = labels[self.time]
            found["time"] = utc_times([_as_text(stamp) for stamp in stamps])[index]
        return found


def _as_text(stamp: object) -> object:
    return stamp.toString("yyyy-MM-dd HH:mm:ss.zzz") if isinstance(stamp, QDateTime) else stamp
