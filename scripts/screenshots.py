"""The manual's screenshots, from the QGIS desktop under Xvfb, on the demo survey."""

from __future__ import annotations

import os
import subprocess
import tempfile
import traceback
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SCENES = ("lines_to_map", "click", "picking", "preview", "dock")


def main(*names: str) -> None:
    """The named `SCENES`, or all of them."""
    with tempfile.TemporaryDirectory() as folder:
        settings, start = Path(folder, "profiles/default/QGIS/QGIS3.ini"), Path(folder, "start.py")
        settings.parent.mkdir(parents=True)
        settings.write_text("[PythonPlugins]\npotfield=true\nprocessing=true\n")
        start.write_text(
            "from qgis.PyQt.QtCore import QTimer\nfrom potfield.scripts.screenshots import pose\n"
            f"QTimer.singleShot(1500, lambda: pose({names or SCENES!r}))\n"
        )
        Path(folder, "potfield").symlink_to(ROOT)
        command = ["xvfb-run", "-a", "-s", "-screen 0 1400x950x24", "qgis", "--nologo", "--noversioncheck"]
        environment = {**os.environ, "QT_QPA_PLATFORM": "xcb", "QGIS_PLUGINPATH": folder, "PATH": "/usr/bin:/bin"}
        subprocess.run([*command, "--profiles-path", folder, "--code", str(start)], env=environment, check=True)


def pose(names: tuple[str, ...]) -> None:
    try:
        from . import scenes

        for name in names:
            getattr(scenes, name)()
    except Exception:
        os.write(2, traceback.format_exc().encode())
        os._exit(1)
    os._exit(0)
