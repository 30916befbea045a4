"""Whether the warning of `generate` and `run` foretells what is recovered, on random specs.

Run: python benchmarks/advisory.py [SEED [SPECS]]
"""

import sys
import time
from statistics import mean

import numpy as np

import angie
from angie.bank import origin
from angie.generation.advisory import alias_of, better_generator
from angie.studies.tone_trials import is_recovered

TRIALS = 24
DRAWN = [("angie-loop", None)] * 3 + [("angie-int", None), ("angie-loop", 0.02), ("angie", 0.05)]


def random_spec(rng: np.random.Generator) -> angie.Spec:
    """40 to 90 samples, with gap limits from none to tight."""
    samples, period = int(rng.integers(40, 91)), float(np.exp(rng.uniform(np.log(5), np.log(40))))
    steps = round(samples * period)
    shortest = max(1, int(steps / samples * rng.choice([0, 0.5, 0.7, 0.85, 0.92])))
    longest = int(period * rng.uniform(1.15, 2)) + 1 if rng.random() < 0.3 else None
    return angie.Spec(steps, 1, samples / steps, shortest, longest)


def capacity(bank: angie.Bank) -> float:
    """The tones that are recovered half the time: one more after a success, else one fewer."""
    tones, tried = bank.spec.samples // 9, []
    for trial, pattern in enumerate(bank.points):
        tones = max(1, tones + (1 if is_recovered(bank.spec, tones, 1, trial, pattern) else -1))
        tried.append(tones)
    return mean(tried[4:])


def main(seed: int = 1, specs: int = 30) -> None:
    rng, ratios, costs = np.random.default_rng(seed), {True: [], False: []}, []
    print("| Kg, Ks, Kmin, Kmax | drawn by | alias | rival's | warned | tones | rival's |")
    print("|---" * 7 + "|")
    for _ in range(specs):
        spec, drawn = random_spec(rng), DRAWN[rng.integers(len(DRAWN))]
        bank = angie.generate(spec, TRIALS, *drawn, seed=seed)
        start = time.process_time()
        warning = better_generator(spec, bank.points, origin(bank))
        costs.append(time.process_time() - start)
        named = ("angie-loop", 1.0) if warning and "flat" not in warning else ("flat", None)
        rival = angie.generate(spec, TRIALS, *named, seed=seed)
        tones = capacity(bank), capacity(rival)
        ratios[bool(warning)].append(tones[0] / tones[1])
        aliases = (f"{alias_of(spec, each.points):.2f}" for each in (bank, rival))
        size = spec.grid_points, spec.samples, spec.min_steps, spec.max_steps
        cells = size, drawn, *aliases, "yes" if warning else "no", *(f"{n:.1f}" for n in tones)
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
    for warned, each in ratios.items():
        if each:
            print(
                f"\n{'Warned' if warned else 'Not warned'}: {len(each)} banks, with "
                f"{mean(each):.0%} of the rival's tones ({min(each):.0%} to {max(each):.0%})."
            )
    print(f"\nThe check takes {1e3 * np.median(costs):.1f} ms at the median.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
