import importlib
import os
import sys

from .measure import header

EVERYTHING = ("accuracy", "grids", "lines", "wavelets", "edges", "dock", "terrain", "deliveries", "large")

if __name__ == "__main__":
    print(header())
    for name in sys.argv[1:] or EVERYTHING:
        print(f"\n## {name}\n")
        importlib.import_module(f".{name}", __package__).main()
    sys.stdout.flush()
    os._exit(0)  # tearing Qt down can crash
