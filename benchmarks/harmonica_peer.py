"""Time Harmonica from file to file, in an environment of its own. Imports are not counted."""

import sys
import time
import warnings

if __name__ == "__main__":
    import harmonica
    import xarray

    warnings.simplefilter("ignore")
    source, target, height = sys.argv[1:]
    times = []
    for _ in range(3):
        start = time.perf_counter()
        grid = xarray.load_dataset(source)["z"].rename(x="easting", y="northing")
        harmonica.upward_continuation(grid, float(height)).astype("f4").to_netcdf(target)
        times.append(time.perf_counter() - start)
    print(min(times))
