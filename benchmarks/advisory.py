"""Whether the warning of `generate` and `run` foretells that recovery fails, on random banks.

Run: python benchmarks/advisory.py [SEED [BANKS]]
"""

import sys
import time
from fractions import Fraction
from pathlib import Path

import numpy as np

import angie
from angie.bank import origin
from angie.generation.advisory import high_aliases, short_alias
from angie.recovery.solver import rebuilt

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.waveforms import BAUD, channel, error_db, noisy

SIGNALS, SAMPLES, FAILED_DB = 4, 450, -20
DRAWN = [("flat", None), ("angie-int", None), *(("angie-loop", v) for v in (0.01, 0.1, 0.3, 1))]


def random_bank(rng: np.random.Generator) -> angie.Bank:
    """On a grid of 1 µs, with a min gap from loose to tight."""
    samples, period = int(rng.choice([30, 90, 450])), rng.uniform(6, 14)
    steps = round(samples * period)
    shortest = int(steps / samples * rng.choice([0.3, 0.7, 0.85, 0.95, 1]))
    spec = angie.Spec(f"{steps}us", "1us", Fraction(10**6 * samples, steps), f"{shortest}us")
    return angie.generate(spec, SAMPLES // samples, *DRAWN[rng.integers(len(DRAWN))], seed=1)


def error(bank: angie.Bank, rng: np.random.Generator) -> float:
    """That of a channel which fills a quarter of the mean rate."""
    steps, speed = bank.steps_played(), float(bank.spec.actual_rate) / 4 / 1.35 / BAUD
    times = np.arange(steps[-1] + 1) * 1e-6
    truth = channel(rng, times * speed, rng.uniform(30e3, 470e3) / speed, 0.35).real
    waveform = rebuilt(times[steps], noisy(rng, truth, steps, 0.001), grid="1us")
    return error_db(waveform(times[steps[0] :]), truth[steps[0] :])


def main(seed: int = 1, banks: int = 40) -> None:
    rng, failures, costs = np.random.default_rng(seed), {True: [], False: []}, []
    print("| Kg, Ks, Kmin | drawn by | alias | warned | failed |\n" + "|---" * 5 + "|")
    for _ in range(banks):
        spec = (bank := random_bank(rng)).spec
        start = time.process_time()
        warned = bool(high_aliases(spec, bank.points, origin(bank)))
        costs.append(time.process_time() - start)
        failures[warned].append(failed := sum(error(bank, rng) > FAILED_DB for _ in range(SIGNALS)))
        size, drawn = (
            (spec.grid_points, spec.samples, spec.min_steps),
            (bank.generator, bank.variance),
        )
        cells = size, drawn, f"{short_alias(spec, bank.points):.2f}", warned, failed
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
    for warned, each in failures.items():
        print(
            f"\n{'Warned' if warned else 'Not warned'}: {len(each)} banks, of which "
            f"{np.count_nonzero(each)} failed a signal: {sum(each)} of {SIGNALS * len(each)} did."
        )
    print(f"\nThe check takes {1e3 * np.median(costs):.1f} ms at the median.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
