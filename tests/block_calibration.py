"""Made blocks, and how the real errors of `invert_blocks` compare with the stated ones.

With the plugin's parent folder on PYTHONPATH, `python tests/block_calibration.py [CASES [SEED]]` prints a table.
"""

import sys
import time

import numpy as np
from potfield.algorithms.anomalies.inversion import invert_blocks
from potfield.algorithms.anomalies.spans import Pick
from potfield.algorithms.choices import FIELD_KINDS
from potfield.algorithms.forward.blocks import SIDES, Sensor, block_field, block_thickness
from potfield.algorithms.readings.profile import Profile
from potfield.algorithms.runtime import progress

X = 10.0 * np.arange(400)
NAMES = (*SIDES, "dip", "thickness", "product")
FAMILIES = {  # ranges of width and height in metres, and the greatest angle from upright
    "dipping": ((100, 300), (150, 500), 55),
    "thin dyke": ((5, 40), (200, 800), 50),
    "thin sill": ((250, 600), (5, 30), 40),
    "bottomless": ((60, 250), (2000, 6000), 40),
    "compact": ((20, 60), (20, 60), 40),
}


def made_block(rng, family, magnetic):
    """A block, its dip and a sensor."""
    widths, heights, lean = FAMILIES[family]
    width, height = np.exp(rng.uniform(*np.log([widths, heights]).T))
    top, left = rng.uniform(40, 140), rng.uniform(1800, 2000)
    contrast = np.exp(rng.uniform(*np.log((0.5, 20) if magnetic else (150, 1200))))
    sensor = Sensor(FIELD_KINDS[1], 40, rng.choice([-1, 1]) * rng.uniform(35, 80), 20) if magnetic else Sensor()
    return np.array([left, left + width, top, top + height, contrast]), 90 + rng.uniform(-lean, lean), sensor


def tabled(found):
    """An inversion's figures and their deviations, in the order of `NAMES`."""
    return (
        np.c_[found.blocks, found.dips, found.thicknesses, found.products],
        np.c_[found.deviations, found.dip_deviations, found.thickness_deviations, found.product_deviations],
    )


def scores(rng, family, magnetic, noise=0.02):
    """Real over stated error for each of `NAMES`, in one case. The noise is a share of the field's deviation."""
    block, dip, sensor = made_block(rng, family, magnetic)
    clean = block_field(X, block, sensor, dip)[0]
    values = clean + rng.normal(0, noise * clean.std(), X.size)
    with progress.observed(progress.Recorder()):
        found = invert_blocks(Profile(values, 10), [Pick.at(X[np.abs(clean).argmax()])], sensor)
    figures, deviations = tabled(found)
    thickness = block_thickness(block[None], np.array([dip]))[0]
    return (figures[0] - np.r_[block, dip, thickness, thickness * block[4]]) / deviations[0]


def main(cases=40, seed=2):
    print(f"{'RMS of real over stated':24}", *(f"{name:>9}" for name in (*NAMES, "within 2", "seconds")))
    for family in FAMILIES:
        for magnetic in (False, True):
            rng, began = np.random.default_rng(seed), time.process_time()
            found = np.array([scores(rng, family, magnetic) for _ in range(cases)])
            row = *np.sqrt(np.mean(found**2, 0)), np.mean(np.abs(found) < 2), (time.process_time() - began) / cases
            print(f"{family + (', magnetic' if magnetic else ', gravity'):24}", *(f"{n:9.2f}" for n in row), flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
