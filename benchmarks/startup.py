"""How long small commands take, which is mostly their start: `python benchmarks/startup.py`.

Each time is the median CPU time of several runs with warm caches, and the commands take turns.
`--against REVISION` runs them at that git revision too. `--demo` instead runs `make demo` in a new
clone of the last commit, with empty caches, and prints when each line appears.
"""

import argparse
import os
import resource
import statistics
import subprocess
import tempfile
import time
from contextlib import nullcontext
from pathlib import Path

from processes import at_revision, measure

SPEC = "--duration 1ms --grid 1us --rate 100kHz --min-gap 5us"
COMMANDS = (
    "generate SPEC --count 20 --balance --seed SEED -o bank.npz",
    "export bank.npz -o rom.mem",
    "check bank.npz",
    "simulate bank.npz",
    "verilog bank.npz -o driver.v",
)
ROUNDS = 9  # each has its own seed, on which the work of balancing depends


def commands(revision: str | None) -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        at_revision(revision) if revision else nullcontext() as old,
    ):
        versions = {"now": dict(os.environ)} | ({revision: old} if old else {})
        seconds = {(command, name): [] for command in COMMANDS for name in versions}
        for env in versions.values():  # as after an install, the sources are compiled once
            env.pop("PYTHONDONTWRITEBYTECODE", None)
            env.setdefault("PYTHONPYCACHEPREFIX", str(Path(folder, "bytecode")))
        for seed in range(ROUNDS + 1):  # the first round fills the caches
            for command, name in seconds:
                words = command.replace("SPEC", SPEC).replace("SEED", str(seed)).split()
                run = measure(*words, folder=folder, env=versions[name])
                seconds[command, name].append(run.cpu_seconds)
    typical = {key: statistics.median(runs[1:]) for key, runs in seconds.items()}
    print("| `angie …` |", " | ".join(f"CPU s, {name} | over `export`" for name in versions), "|")
    print("|---" * (1 + 2 * len(versions)) + "|")
    for command in COMMANDS:
        pairs = ((typical[command, name], typical[COMMANDS[1], name]) for name in versions)
        cells = " | ".join(f"{own:.2f} | {own / export:.2f}" for own, export in pairs)
        print(f"| `{command.split()[0]}` | {cells} |")


def demo(revision: str | None) -> None:
    with tempfile.TemporaryDirectory() as folder:
        clone = Path(folder, "angie")
        subprocess.run(["git", "clone", "-q", Path(__file__).parents[1], clone], check=True)
        subprocess.run(["git", "checkout", "-q", revision or "HEAD"], cwd=clone, check=True)
        ours = "PYTHONPATH", "PYTHONPYCACHEPREFIX", "YOWASP_CACHE_DIR"
        env = {key: value for key, value in os.environ.items() if key not in ours}
        env |= {"XDG_CACHE_HOME": str(Path(folder, "cache")), "PYTHONUNBUFFERED": "1"}
        start, pipes = time.perf_counter(), {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        with subprocess.Popen(["make", "demo"], cwd=clone, env=env, text=True, **pipes) as make:
            for line in make.stdout:
                print(f"{time.perf_counter() - start:6.1f}  {line}", end="", flush=True)
        if make.returncode:
            raise SystemExit("make demo failed")
        wall, used = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
        print(f"{wall:.0f} s by the wall clock, and {used.ru_utime + used.ru_stime:.0f} CPU s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", metavar="REVISION", help="with --demo, run only that one")
    parser.add_argument("--demo", action="store_true", help="takes minutes")
    given = parser.parse_args()
    (demo if given.demo else commands)(given.against)
