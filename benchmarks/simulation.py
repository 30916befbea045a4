"""How long `angie simulate` takes, start-up included, and how much it plays."""

import tempfile
from pathlib import Path

import angie
from angie.presets import PRESETS
from processes import measure

CASES = [
    ("experiment-1", 20, []),
    ("experiment-1", 20, ["--clocks-per-step", "100"]),
    ("experiment-1", 100_000, []),
    ("case-a", 20, ["--clocks-per-step", "100000"]),
    ("case-c", 20, []),
    ("case-d", 20, ["--lanes", "32"]),
]


def main() -> None:
    print("| spec | patterns | flags | played | CPU s |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "bank.npz")
        for name, count, flags in CASES:
            angie.generate(PRESETS[name], count, seed=1).save(path)
            run = measure("simulate", path, *flags, folder=folder)
            played = "; ".join(
                line.split(":")[0].removeprefix("played ") for line in run.result["played"]
            )
            cells = name, f"{count:,}", " ".join(flags), played, f"{run.cpu_seconds:.1f}"
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
