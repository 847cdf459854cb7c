#!/usr/bin/env python3
"""Build the zip for "Install from ZIP". Usage: scripts/build_zip.py [dist/potfield.zip]"""

import subprocess
import sys
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

ROOT = Path(__file__).resolve().parents[1]
SHIPPED = (
    "__init__.py",
    "plugin.py",
    "metadata.txt",
    "icon.svg",
    "LICENSE",
    "README.md",
    "algorithms/**/*.py",
    "algorithms/mainfield/ppigrf/*",
    "front/*.py",
    "processing_provider/**/*.py",
    "reports/*.py",
    "ui/**/*.py",
    "ui/**/*.svg",
    "ui/i18n/*.qm",
    "models/*.model3",
)


def build(target: Path) -> None:
    if subprocess.run([sys.executable, ROOT / "scripts/fetch_igrf.py"], check=False).returncode:
        sys.exit("No zip was built.")
    target.parent.mkdir(parents=True, exist_ok=True)
    with ZipFile(target, "w", ZIP_DEFLATED) as archive:
        for file in sorted(file for pattern in SHIPPED for file in ROOT.glob(pattern)):
            archive.write(file, f"potfield/{file.relative_to(ROOT).as_posix()}")
    print(target)


if __name__ == "__main__":
    build(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "dist/potfield.zip")
