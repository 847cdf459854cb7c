"""Time Harmonica's gradient-boosted equivalent sources, in an environment of its own. Compiling is not counted."""

import sys
import time
import warnings

import numpy as np

if __name__ == "__main__":
    import harmonica

    warnings.simplefilter("ignore")
    source, target, depth, block = sys.argv[1:]
    used, withheld = (np.load(source)[name] for name in ("used", "withheld"))
    settings = {"depth": float(depth), "damping": 1.0, "block_size": float(block) or None, "random_state": 0}
    for readings in (used[:, ::200], used):
        start, mean = time.perf_counter(), readings[3].mean()
        sources = harmonica.EquivalentSourcesGB(**settings).fit(tuple(readings[:3]), readings[3] - mean)
        np.save(target, mean + sources.predict(tuple(withheld[:3])))
    print(time.perf_counter() - start)
