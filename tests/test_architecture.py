import ast
import configparser
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
ROOMS = ("algorithms", "front", "reports", "processing_provider", "ui")


def imported(file):
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from [node.module] if node.module else (alias.name for alias in node.names)


@pytest.mark.parametrize(
    ("room", "forbidden"),
    [
        ("algorithms", "qgis|PyQt.*|processing|processing_provider|ui|reports|matplotlib"),
        ("front", "qgis|PyQt.*|processing_provider|ui|reports"),
        ("reports", "qgis|PyQt.*|processing_provider|ui"),
        ("processing_provider", "PyQt.*|ui"),
        ("ui", "PyQt.*|scipy|pywt|rasterio"),
    ],
)
def test_imports_point_one_way(room, forbidden):
    names = [(file.name, name) for file in (ROOT / room).rglob("*.py") for name in imported(file)]
    assert names
    assert not [pair for pair in names if re.fullmatch(forbidden, pair[1].split(".")[0])]


ORDER = [
    "choices",
    "runtime",
    "readings",
    "files",
    "tables",
    "formats",
    "forward",
    "fitting",
    "spectral",
    "out_of_core",
    "lines",
    "gridding",
    "preparation",
    "equivalent_sources",
    "surveys",
    "filtering",
    "mainfield",
    "decorrugation",
    "denoising",
    "edges",
    "continuation",
    "equivalent_layer",
    "terrain",
    "topography",
    "depths",
    "bodies",
    "picking",
    "anomalies",
    "preview",
    "synthetic",
]


def packages_imported(file):
    """Those of `algorithms`, by one of its modules."""
    depth = len(file.relative_to(ROOT / "algorithms").parts)
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level == depth:
            yield from [node.module.split(".")[0]] if node.module else (alias.name for alias in node.names)


def test_each_package_of_the_algorithms_imports_only_those_before_it():
    present = {path.stem for path in (ROOT / "algorithms").iterdir() if not path.name.startswith((".", "_"))}
    assert present - {"released"} == set(ORDER)
    backward = [
        (f"{package}/{file.name}", name)
        for rank, package in enumerate(ORDER)
        for file in (ROOT / "algorithms" / package).rglob("*.py")
        for name in packages_imported(file)
        if name not in ORDER[: rank + 1]
    ]
    assert not backward


def test_a_public_class_name_means_one_thing():
    files = [file for room in ROOMS for file in (ROOT / room).rglob("*.py")]
    names = Counter(name for file in files for name in re.findall(r"^class ([A-Z]\w*)", file.read_text(), re.M))
    assert len(names) > 100 and not [name for name, count in names.items() if count > 1]


def test_the_wheel_lists_every_package_and_the_plugins_version():
    project = (ROOT / "pyproject.toml").read_text()
    for file in (ROOT / "algorithms").rglob("__init__.py"):
        assert f'"potfield.{".".join(file.parent.relative_to(ROOT).parts)}"' in project
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt")
    assert f'version = "{metadata["general"]["version"]}"' in project


def without(modules, code):
    """Run in a QGIS that lacks some packages."""
    script = (
        f"import os, sys; sys.modules.update(dict.fromkeys({modules!r})); sys.path.append({str(ROOT / 'tests')!r})\n"
        f"from in_qgis import *; start(); registry = QgsApplication.processingRegistry()\n{code}\n"
        "sys.stdout.flush(); os._exit(0)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_stock_windows_qgis_continues_a_grid(tmp_path):
    code = f"""
demo = run("demosurvey", OUTPUT="TEMPORARY_OUTPUT", TRUTH="TEMPORARY_OUTPUT")
result = filter_raster("downwardcontinue", demo["OUTPUT"], DISTANCE=150, REPORT={str(tmp_path / "r.html")!r})
filter_raster("denoise", demo["OUTPUT"])
truth = read_raster(demo["TRUTH"])
print((result - truth).std() / truth.std())"""
    assert float(without(["rasterio", "pywt", "distributed"], code)) < 0.06
    assert (tmp_path / "r.html").exists()


def test_the_plugin_loads_without_scipy_and_says_what_is_missing():
    code = "print(registry.algorithmById('potfield:derivative').canExecute())"
    said = without(["scipy", "matplotlib", "rasterio", "pywt"], code)
    assert said.startswith("(False") and "python3-scipy" in said


def test_a_wavelet_method_says_how_to_get_pywavelets():
    code = """
try:
    filter_raster("denoise", write_raster(start().profile.name + "/a.tif", np.eye(32)), METHOD=1)
except Exception as error:
    print(error)"""
    assert "python3-pywt" in without(["pywt"], code)
