"""The pictures of the page on bodies, and the tutorial's figures. `scripts/docs bodies_figure` makes them."""

from __future__ import annotations

import re
import tempfile
from base64 import b64decode
from pathlib import Path

from in_qgis import run, start, vector_layer

from .panels import FOLDER

PICK = "POINT(508880 6604110)"
MAIN_FIELD = {"STRENGTH": 55_000, "INCLINATION": -65, "DECLINATION": 5}


def main() -> None:
    start()
    demo = run("demosurvey", FLAWS=True, **dict.fromkeys(["OUTPUT", "TRUTH", "LINES", "DEM"], "TEMPORARY_OUTPUT"))
    survey = {"INPUT": demo["LINES"], "FIELD": "tmi", "ALTITUDE_FIELD": "altitude", "DEM": demo["DEM"], **MAIN_FIELD}
    with tempfile.TemporaryDirectory() as folder:
        report, picks = Path(folder, "report.html"), vector_layer("Point", [PICK])
        found = run("fitbodies", **survey, PICKS=picks, OUTPUT="memory:", HOLES="memory:", REPORT=report)
        pictures = re.findall(r'base64,([^"]+)', report.read_text(encoding="utf-8"))
    for name, picture in zip(("body-maps.png", "body-section.png"), pictures):
        (FOLDER / name).write_bytes(b64decode(picture))
    for layer in (found["OUTPUT"], found["HOLES"]):
        row = next(layer.getFeatures())
        print(dict(zip(layer.fields().names(), row.attributes())), row.geometry().asWkt(0), flush=True)
