"""Flights over magnetic hills, summed column by column from the closed form of a block."""

import numpy as np
from potfield.algorithms.anomalies.blocks import Sensor, block_field

STEP = 20.0
X = STEP * np.arange(600)
INNER = slice(30, -30)


def columns_field(sensor, places, tops, bottoms, strengths, inclination=60):
    direction = np.exp(2j * np.radians(inclination))

    def face(elevation):
        offset = places - X[:, None] + 1j * (sensor[:, None] - elevation)
        return np.log((offset + STEP / 2) / (offset - STEP / 2)) @ strengths

    return (200j * direction * (face(bottoms) - face(tops))).real


def flight(rng, magnetisation, draped=False, relief=25):
    """Ground, sensor, the hills' field, and the field of two deep targets."""
    wide = STEP * np.arange(-200, 800)
    ground = np.fft.irfft(np.fft.rfft(rng.normal(size=wide.size)) / (np.fft.rfftfreq(wide.size, STEP) + 5e-4) ** 1.5)
    ground = relief * (ground - ground[200:-200].mean()) / ground.std()
    sensor = np.convolve(ground, np.hanning(41) / 20, "same") * draped
    sensor = (sensor + (ground - sensor).max() + 60)[200:-200]
    strengths = magnetisation(wide) * np.ones(wide.size)
    hills = columns_field(sensor, wide, ground, 0.0 if sensor.min() > 0 else sensor.min() - 50, strengths)
    blocks = np.array([(3000, 3600, 500, 1200, 2), (8000, 8400, 400, 900, 2)], float)
    targets = sum(block_field(X, block, Sensor("total field in nT", 100, 60))[0] for block in blocks)
    return ground[200:-200], sensor, hills, targets


def share_left(effect, hills):
    return (effect - hills)[INNER].std() / hills[INNER].std()
