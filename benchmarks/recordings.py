"""`angie.recover` on recorded signals, beside linear and cubic interpolation.

Run: python benchmarks/recordings.py FOLDER [--seed N] [--tenths N]
Each WAV file in FOLDER is cut to 24,000 points, and rebuilt from a tenth and a quarter of them.
With --tenths, also how far the error moves when each of N other tenths is held out.
"""

import argparse
import sys
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy.interpolate import CubicSpline

import angie
from tables import heading, row, timed

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.waveforms import error_db, read_wav

SHARES = 0.1, 0.25


def compared(truth: np.ndarray, share: float, seed: int) -> tuple[angie.Recovery, list[float]]:
    """The result; its error and that of the better interpolation, in dB; and its CPU seconds."""
    spec = angie.Spec("1ms", "1us", share * 1e6, min_gap="2us")
    steps = angie.generate(spec, len(truth) // 1000, seed=seed).steps_played() - 1
    every, values = np.arange(steps[0], steps[-1] + 1), truth[steps]
    found, seconds = timed(angie.recover, steps * 1e-6, values, grid="1us")
    plain = np.interp(every, steps, values), CubicSpline(steps, values)(every)
    ours, *others = (error_db(x, truth[every]) for x in (found.waveform(every * 1e-6), *plain))
    return found, [ours, min(others), seconds]


def moves(truth: np.ndarray, share: float, seed: int, tenths: int) -> float:
    """From the least error to the greatest, in dB."""
    errors = []
    for tenth in range(tenths):
        with patch("angie.recovery.fitting.task._SEED", tenth):
            errors.append(compared(truth, share, seed)[1][0])
    return float(np.ptp(errors))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--tenths", type=int, default=0)
    given = parser.parse_args()
    if not (files := sorted(given.folder.glob("*.wav"))):
        parser.error(f"{given.folder} holds no WAV file")
    for share in SHARES:
        heading(f"from {share:.0%}", "model", "error, dB", "linear or cubic", "CPU s", "warnings")
        figures = []
        for file in files:
            found, numbers = compared(read_wav(file), share, given.seed)
            figures.append(numbers)
            row(file.stem, f"`{found.model}`", *(f"{x:.1f}" for x in numbers), len(found.warnings))
        row("mean", "", *(f"{x:.1f}" for x in np.mean(figures, axis=0)), "")
        if given.tenths:
            ranges = [moves(read_wav(file), share, given.seed, given.tenths) for file in files]
            print(f"\nThe tenth moves it by {np.median(ranges):.1f} dB, {max(ranges):.1f} at most.")
