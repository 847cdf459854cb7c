"""From a click in the dock to its redraw, on a line of 2,000 samples."""

from __future__ import annotations

import time
from functools import partial

import in_qgis
import numpy as np
from scipy import fft

from .edges import crowded_line
from .measure import row, seconds


def main() -> None:
    in_qgis.start()
    from desk import Desk

    line, desk = crowded_line(2000), Desk()
    desk.open(in_qgis.points(line.distance, mag=line.values), extent=(0, -3000, 20_000, 3000))
    desk.dock.pick.trigger()
    desk.click_map(10_000, 0)

    def timed(act: partial[object]) -> float:
        start = time.perf_counter()
        act()
        desk.settle()
        return time.perf_counter() - start

    clicks = []
    for place in range(2500, 18_000, 1500):
        clicks.append(timed(partial(desk.click_plot, place)))
        timed(partial(desk.dock.clear.trigger))
    slides = [timed(partial(desk.dock.level_bar.slider.setValue, position)) for position in range(1, 12)]
    pair = seconds(lambda: fft.irfft(fft.rfft(np.ones((32, 2000)))), 30)
    row("Click to redraw, median : FFT pair of 32 × 2,000", float(np.median(clicks)), pair, "0.1 s")
    row("Slider to redraw, median : the same pair", float(np.median(slides)), pair)
    desk.finish()
