"""Which Python packages are missing, and how to get them on this platform."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable
from importlib.util import find_spec

PACKAGES = {  # module: name on PyPI, name on Debian
    "numpy": ("numpy", "python3-numpy"),
    "scipy": ("scipy", "python3-scipy"),
    "matplotlib": ("matplotlib", "python3-matplotlib"),
    "pywt": ("PyWavelets", "python3-pywt"),
    "distributed": ("distributed", "python3-distributed"),
}


def installed(module: str) -> bool:
    try:
        return find_spec(module) is not None
    except (ImportError, ValueError):
        return False


def shortfall(modules: Iterable[str]) -> str:
    """What to tell the user; empty when nothing is missing."""
    missing = [module for module in modules if not installed(module)]
    return " ".join(f"This needs the Python package {PACKAGES[m][0]}. {_cure(m)}, then restart QGIS." for m in missing)


def _cure(module: str) -> str:
    name, debian = PACKAGES[module]
    # Left to itself pip may replace numpy, which crashes QGIS.
    pip = f"-m pip install --user {'' if module == 'distributed' else '--no-deps '}{name}"
    if sys.platform == "win32":
        return f"Run 'python {pip}' in the OSGeo4W Shell"
    if sys.platform == "darwin":
        return f"Run the python3 inside the QGIS application with '{pip}'"
    if "FLATPAK_ID" in os.environ:
        return f"Run 'flatpak run --command=python3 org.qgis.qgis {pip.replace('--no-deps ', '')}'"
    return f"Install it with your package manager (on Debian and Ubuntu: 'sudo apt install {debian}')"
