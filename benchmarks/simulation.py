"""How long `angie simulate` takes, start-up included, and how much it plays."""

import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import angie
from angie.presets import PRESETS

CASES = [
    ("experiment-1", 20, []),
    ("experiment-1", 20, ["--clocks-per-step", "100"]),
    ("experiment-1", 100_000, []),
    ("case-a", 20, ["--clocks-per-step", "100000"]),
    ("case-c", 20, []),
    ("case-d", 20, ["--lanes", "32"]),
]


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    print("| spec | patterns | flags | played | CPU s |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "bank.npz")
        for name, count, flags in CASES:
            angie.generate(PRESETS[name], count, seed=1).save(path)
            command = [sys.executable, "-m", "angie_app", "simulate", str(path), *flags, "--json"]
            before = cpu_seconds()
            answer = json.loads(subprocess.check_output(command, stderr=subprocess.DEVNULL))
            played = "; ".join(
                line.split(":")[0].removeprefix("played ") for line in answer["played"]
            )
            cells = name, f"{count:,}", " ".join(flags), played, f"{cpu_seconds() - before:.1f}"
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
