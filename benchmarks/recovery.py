"""What `angie.recover` gives back, beside basis pursuit (spgl1) and Lomb-Scargle (SciPy).

Run: python benchmarks/recovery.py [models|rivals|tones|many_tones|standard_errors ...]
Every signal comes from tests/support/waveforms.py or from plain cosines, and none from a model.
"""

import argparse
import logging
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal
from scipy.optimize import least_squares
from scipy.sparse.linalg import LinearOperator

import angie
from angie.presets import PRESETS
from angie.recovery import Recovery, recover
from tables import heading, row, timed

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.waveforms import KINDS, TOP, error_db, noisy

Floats = NDArray[np.float64]
Tones = list[tuple[float, float]]

SPEC = PRESETS["experiment-1"]
GRID = np.arange(20_001) * 1e-6

# Each moves some of four tones that were drawn anywhere in the band.
MISSES = "misses", "with a warning", "avoidable"
SCENES = {
    "anywhere": lambda f: f,
    "a pair 1 kHz apart": lambda f: [f[0], f[0] + np.sign(TOP / 2 - f[0]) * 1000, *f[2:]],
    "a pair 500 Hz apart": lambda f: [f[0], f[0] + np.sign(TOP / 2 - f[0]) * 500, *f[2:]],
    "a pair 300 Hz apart": lambda f: [f[0], f[0] + np.sign(TOP / 2 - f[0]) * 300, *f[2:]],
    "one at 1 kHz": lambda f: [1000, *f[1:]],
    "one at 500 Hz": lambda f: [500, *f[1:]],
    "one at 250 Hz": lambda f: [250, *f[1:]],
    "one at 499.5 kHz": lambda f: [TOP - 500, *f[1:]],
    "one at 499.75 kHz": lambda f: [TOP - 250, *f[1:]],
}

ERRORS_OF = {
    "a tone": "tones",
    "a decaying line": "damped",
    "band-limited square or sawtooth": "periodic",
    "ideal square or sawtooth": "periodic",
}


def cases(kind: str, trials: int, is_complex: bool = False) -> Iterator[tuple]:
    """The truth at every step, 20 frames' steps and their noisy samples, at scales far apart."""
    for seed in range(1000, 1000 + trials):
        rng = np.random.default_rng([seed, *kind.encode()])
        steps = np.rint(angie.generate(SPEC, 20, seed=seed).times_played() * 1e6).astype(int)
        truth = (KINDS[kind](rng, GRID) + rng.uniform(-5, 5)) * 10 ** rng.uniform(-9, 9)
        truth = truth if is_complex else truth.real
        yield truth, steps, noisy(rng, truth, steps)


def models(trials: int, kinds: list[str], is_complex: bool) -> None:
    heading("signal", "chosen", "median error", "worst", "CPU s, median", "most")
    for kind in kinds:
        chosen, errors, seconds = Counter(), [], []
        for truth, steps, values in cases(kind, trials, is_complex):
            found, took = timed(recover, GRID[steps], values)
            chosen[found.model] += 1
            errors.append(error_db(found.waveform(GRID[1:]), truth[1:]))
            seconds.append(took)
        names = ", ".join(f"`{name}` {count}" for name, count in chosen.most_common())
        decibels = (f"{pick(errors):.0f} dB" for pick in (np.median, max))
        row(kind, names, *decibels, *(f"{pick(seconds):.1f}" for pick in (np.median, max)))


def basis_pursuit(steps: NDArray, values: Floats, noise: float) -> Floats:
    """The least sum of magnitudes in a DFT oversampled twice. It is told the noise."""
    import spgl1

    logging.getLogger("spgl1").setLevel(logging.ERROR)  # it reports each damped step
    length, mean, scale = 40_500, values.mean(), values.std()

    def sampled(weights: NDArray) -> Floats:
        return fft.ifft(weights.ravel(), length, norm="ortho").real

    def spread(residuals: Floats) -> NDArray:
        dense = np.bincount(steps, residuals.real.ravel(), length)
        return fft.rfft(dense, norm="ortho")

    shape = len(steps), length // 2 + 1
    matrix = LinearOperator(shape, lambda x: sampled(x)[steps], spread, dtype=complex)
    allowed = noise / scale * len(steps) ** 0.5
    options = {"iscomplex": True, "iter_lim": 500}
    weights = spgl1.spg_bpdn(matrix, (values - mean) / scale + 0j, allowed, **options)[0]
    return mean + scale * sampled(weights)[: len(GRID)]


def lomb_scargle(steps: NDArray, values: Floats, _: float) -> Floats:
    """The periodogram's 200 tallest peaks at most, as many as do best on a tenth of the samples."""
    times, turns = GRID[steps], 2 * np.pi * np.arange(12.5, TOP, 12.5)
    centred = values - values.mean()
    power = np.hstack(
        [signal.lombscargle(times, centred, some) for some in np.array_split(turns, 200)]
    )
    peaks = signal.find_peaks(power)[0]
    peaks = peaks[np.argsort(-power[peaks])[:200]]
    before, top, after = np.log([power[peaks - 1], power[peaks], power[peaks + 1]])
    summits = turns[peaks] + turns[0] * (after - before) / (4 * top - 2 * before - 2 * after)

    def fitted(count: int, used: NDArray, at: Floats) -> Floats:
        def columns(instants: Floats) -> Floats:
            angles = np.outer(instants, summits[:count])
            return np.column_stack([np.cos(angles), np.sin(angles), np.ones(len(instants))])

        return columns(at) @ np.linalg.lstsq(columns(times[used]), values[used])[0]

    held = np.arange(len(steps)) % 10 == 5
    counts = 4, 10, 25, 50, 100, 200
    best = min(counts, key=lambda n: np.std(fitted(n, ~held, times[held]) - values[held]))
    return fitted(best, held | ~held, GRID)


def ours(steps: NDArray, values: Floats, _: float) -> Floats:
    return recover(GRID[steps], values).waveform(GRID)


def rivals(trials: int, kinds: list[str], _: bool) -> None:
    heading("signal", "angie", "spgl1", "Lomb-Scargle")
    for kind in kinds:
        cells = []
        for method in ours, basis_pursuit, lomb_scargle:
            results = []
            for truth, steps, values in cases(kind, max(trials // 20, 1)):
                rebuilt, took = timed(method, steps, values, 0.01 * truth.std())
                results.append((error_db(rebuilt[1:], truth[1:]), took))
            cells.append("{:.0f} dB, {:.1f} s".format(*np.median(results, axis=0)))
        row(kind, *cells)


def cosines(rng: np.random.Generator, times: Floats, frequencies: Floats, sizes: Floats) -> Floats:
    return np.cos(2 * np.pi * (np.outer(times, frequencies) + rng.random(len(sizes)))) @ sizes


def is_right(tones: Tones, frequencies: Floats, amplitudes: Floats) -> bool:
    """Whether there are as many (frequency, amplitude), each within 100 Hz and 10%."""
    wanted = sorted(zip(frequencies, amplitudes, strict=True))
    return len(tones) == len(wanted) and all(
        abs(f - g) <= 100 and abs(a - b) <= 0.1 * a
        for (f, a), (g, b) in zip(wanted, sorted(tones), strict=True)
    )


def pairs(found: Recovery) -> Tones:
    return [(tone.frequency_hz, tone.amplitude) for tone in found.tones]


def informed(times: Floats, values: Floats, frequencies: Floats) -> Tones:
    """SciPy's least squares, started at the true frequencies: what the noise leaves possible."""

    def solve(kilohertz: Floats) -> tuple[Floats, Floats]:
        angles = 2e3 * np.pi * np.outer(times, kilohertz)
        columns = np.column_stack([np.cos(angles), np.sin(angles), np.ones(len(times))])
        weights = np.linalg.lstsq(columns, values)[0]
        return columns @ weights - values, np.hypot(*weights[:-1].reshape(2, -1))

    best = least_squares(lambda kilohertz: solve(kilohertz)[0], np.divide(frequencies, 1e3)).x
    return list(zip(1e3 * best, solve(best)[1], strict=True))


def accuracy(draw: Callable[[np.random.Generator], tuple], offset: float, trials: int) -> NDArray:
    """How many single frames were wrong, how many of them warned, and how many were avoidable."""
    rng = np.random.default_rng(1)
    misses = warned = avoidable = 0
    for times in angie.generate(SPEC, trials, seed=1).times:
        frequencies, amplitudes = draw(rng)
        values = cosines(rng, times, frequencies, amplitudes) + rng.normal(offset, 0.01, len(times))
        found = recover(times, values, grid=SPEC.grid)
        if not is_right(pairs(found), frequencies, amplitudes):
            misses += 1
            warned += bool(found.warnings)
            avoidable += is_right(informed(times, values, frequencies), frequencies, amplitudes)
    return np.array([misses, warned, avoidable])


def tones(trials: int, *_: object) -> None:
    heading("four tones", "right, with no offset", "with an offset", *MISSES)
    for name, scene in SCENES.items():

        def draw(rng: np.random.Generator, scene: Callable = scene) -> tuple:
            return scene(rng.uniform(0, TOP, 4)), rng.permutation([1, 0.2, *rng.uniform(0.2, 1, 2)])

        count = trials * (25 if name == "anywhere" else 5)
        counts = [accuracy(draw, offset, count) for offset in (0, 1.5)]
        row(name, *(f"{1 - each[0] / count:.1%}" for each in counts), *sum(counts))


def many_tones(trials: int, *_: object) -> None:
    heading("tones", "right", *MISSES)
    for count in 11, 13, 15:

        def draw(rng: np.random.Generator, count: int = count) -> tuple:
            return rng.uniform(1e3, TOP - 1e3, count), rng.uniform(0.5, 1, count)

        counts = accuracy(draw, 1.5, 10 * trials)
        row(count, f"{1 - counts[0] / (10 * trials):.1%}", *counts)


def standard_errors(trials: int, *_: object) -> None:
    heading("signal", "model", "within one standard error", "within two")
    for name, model in ERRORS_OF.items():
        scores = []
        for seed in range(5 * trials):
            rng, frames = np.random.default_rng(seed), (2, 5, 20)[seed % 3]
            times = angie.generate(SPEC, frames, seed=seed).times_played()
            hertz = np.exp(rng.uniform(np.log(1500), np.log(40e3)))
            if model == "periodic":
                truth = KINDS[name](rng, times, hertz).real
            else:
                truth = np.cos(2 * np.pi * hertz * times + seed)
                truth *= np.exp(-5 * times / times[-1] * (model == "damped"))
            values = noisy(rng, truth, np.arange(len(times)), rng.choice([0.002, 0.01, 0.05]))
            tone = recover(times, values, model=model).tones[0]
            scores.append(abs(tone.frequency_hz - hertz) / tone.frequency_error_hz)
        row(name, f"`{model}`", *(f"{np.mean(np.less(scores, n)):.0%}" for n in (1, 2)))


if __name__ == "__main__":
    tables = {
        table.__name__: table for table in (models, rivals, tones, many_tones, standard_errors)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(tables), help=", ".join(tables))
    parser.add_argument("--trials", type=int, default=20)
    parser.add_argument("--kind", action="append", choices=KINDS)
    parser.add_argument("--complex", action="store_true", help="I and Q, for the models")
    given = parser.parse_args()
    ours(np.arange(100), np.sin(np.arange(100)), 0)  # so that no row pays for the imports
    for name in given.tables:
        tables[name](given.trials, given.kind or list(KINDS), given.complex)
