"""Draws docs/images/aliasing.png from two simulated captures of one signal, at 100 kS/s each.

Usage: python benchmarks/aliasing.py [FILE]
"""

import random
import sys
from collections.abc import Iterator

import numpy as np

import angie
from angie.link import Device
from angie.plots import canvas
from angie.plots.comparison_figure import comparison_figure
from angie.presets import PRESETS
from angie.recording import Recording
from angie.recovery import recover
from angie.recovery.comparison import Comparison
from angie.recovery.result import Tone, sum_of_tones
from angie_sim.ports.capture import SimulatedPort, slowest_design

SPEC = PRESETS["experiment-1"]
TONES = Tone(412e3, 0.8, 0.0), Tone(173e3, 0.4, 1.0)
MIDDLE, NOISE = 1.65, 0.008  # volts


def capture(*banks: angie.Bank) -> Iterator[Recording]:
    """A frame of each through the simulated design and AD7476A. The signal starts with each."""
    rng, starts = random.Random(), []

    def volts(seconds: float) -> float:
        starts.append(seconds - bank.times[0, 0])
        return sum_of_tones(TONES, [seconds - starts[0]])[0] + rng.gauss(MIDDLE, NOISE)

    with Device(SimulatedPort(slowest_design(SPEC, "ad7476a"), volts)) as device:
        for bank in banks:
            rng.seed(1)
            starts.clear()
            yield device.capture(bank)


def main(path: str = "docs/images/aliasing.png") -> None:
    uniform = angie.Bank(SPEC, np.arange(10, 1001, 10)[None])
    uneven, even = capture(angie.generate(SPEC, 1, seed=1), uniform)
    comparison = Comparison(
        TONES,
        float(SPEC.actual_rate),
        recover(uneven.times, uneven.values - MIDDLE, grid=SPEC.grid),
        recover(even.times, even.values - MIDDLE, grid=1 / SPEC.actual_rate),
    )
    canvas.save(comparison_figure(comparison), path)
    for name, found in ("uniform", comparison.uniform), ("random", comparison.random):
        print(name, *(f"{tone.frequency_hz / 1e3:.1f} kHz" for tone in found.tones), sep="  ")


if __name__ == "__main__":
    main(*sys.argv[1:])
