"""How even `flat` is, and what balancing and best-of do: `python benchmarks/quality.py`."""

import resource
from statistics import mean

import angie
from angie.presets import PRESETS

COUNT = 100_000
SEEDS = {"experiment-1": 10, "case-a": 10, "case-b": 100, "case-c": 2, "case-d": 2}


def flat_against_the_floor() -> None:
    print(f"`flat`, {COUNT:,} patterns\n")
    print("| spec | seeds | mean e_p | over the noise floor |\n|---|---|---|---|")
    for name, seeds in SEEDS.items():
        sweeps = (angie.sweep(PRESETS[name], ["flat"], count=COUNT, seed=n) for n in range(seeds))
        results = [sweep.trials[0].metrics for sweep in sweeps]
        e_p = mean(result.e_p for result in results)
        print(f"| {name} | {seeds} | {e_p:.3g} | {e_p / results[0].noise_floor:.2f} |", flush=True)
    print(f"\nPeak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MiB")
    banks = (angie.generate(PRESETS["case-b"], 10_000, "flat", seed=n) for n in range(10))
    distinct = [angie.evaluate(bank).unique for bank in banks]
    print(f"Distinct in 10,000 of case B, 10 seeds: {min(distinct):,} to {max(distinct):,}")


def small_roms() -> None:
    print("\n20 patterns of experiment 1 from `angie-loop`, 50 seeds\n")
    print("| options | mean e_p | worst e_p | mean sidelobe | worst rise |\n|---|---|---|---|---|")
    spec = PRESETS["experiment-1"]
    for best_of in None, 100:
        drawn, balanced = (
            [
                angie.evaluate(angie.generate(spec, 20, seed=n, best_of=best_of, balance=balance))
                for n in range(50)
            ]
            for balance in (False, True)
        )
        rise = max(b.peak_sidelobe / a.peak_sidelobe for a, b in zip(drawn, balanced, strict=True))
        flags = [f"`--best-of {best_of}`"] if best_of else []
        for label, results, last in (
            (" ".join(flags) or "none", drawn, ""),
            (" ".join([*flags, "`--balance`"]), balanced, f"{rise - 1:.1%}"),
        ):
            e_p = [result.e_p for result in results]
            sidelobe = mean(result.peak_sidelobe for result in results)
            print(f"| {label} | {mean(e_p):.2g} | {max(e_p):.2g} | {sidelobe:.3f} | {last} |")


if __name__ == "__main__":
    flat_against_the_floor()
    small_roms()
