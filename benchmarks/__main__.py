import importlib
import os
import sys

from .measure import header

EVERYTHING = (
    "accuracy",
    "rival",
    "crowds",
    "bodies",
    "grids",
    "lines",
    "wavelets",
    "edges",
    "dock",
    "picking",
    "preview",
    "mainfield",
    "terrain",
    "hills",
    "deliveries",
    "gridding",
    "surfaces",
    "surveys",
    "large",
    "cluster",
)
"""What runs when none is named. "huge" runs only by name."""

if __name__ == "__main__":
    first, *others = sys.argv[1:] or EVERYTHING
    environment = dict(os.environ)  # a Dask cluster changes it, and would slow the allocator of those that follow
    print(f"\n## {first} ({header()})\n", flush=True)
    importlib.import_module(f".{first}", __package__).main()
    sys.stdout.flush()
    if others:  # in a fresh process, so that one benchmark's memory does not hide the next one's
        os.execve(sys.executable, [sys.executable, "-m", __package__, *others], environment)
    os._exit(0)  # tearing Qt down can crash
