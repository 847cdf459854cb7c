"""Time Harmonica's prism layer, in an environment of its own. Imports and compiling are not counted."""

import sys
import time

if __name__ == "__main__":
    import harmonica
    import numpy as np

    source, target = sys.argv[1:]
    scene = np.load(source)
    dem, (x, y, z), cell = scene["dem"][::-1].astype(float), scene["readings"], float(scene["cell"])
    axes = cell * np.arange(dem.shape[1]), cell * np.arange(dem.shape[0])
    layer = harmonica.prism_layer(axes, dem, 0, {"density": np.full(dem.shape, float(scene["density"]))})
    layer.prism_layer.gravity((x[:2], y[:2], z[:2]), "g_z")
    start = time.perf_counter()
    gravity = layer.prism_layer.gravity((x, y, z), "g_z")
    print(time.perf_counter() - start)
    np.save(target, gravity)
