"""Whether `angie capture` loses samples on a full link, behind a serial port's buffer of 4 KiB.

Run: python benchmarks/link.py [--seconds 60] [--baud N] [--to sigmf|csv] [--bridge BYTES]
                               [--against REVISION]

It needs Linux. The mean rates are 97% of what the link carries. With a git revision, that
revision's host makes the captures.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
from contextlib import nullcontext
from itertools import product
from pathlib import Path

import angie
from paced_board import paced
from processes import Environment, at_revision

SPECS = {
    3_000_000: angie.Spec("1ms", "1us", "180kHz", "3us"),
    12_000_000: angie.Spec("1ms", "250ns", "720kHz", "1us"),
}
PATTERNS = 40
NAMES = {"sigmf": "take", "csv": "take.csv"}


def captured(baud: int, name: str, seconds: float, bridge: int, env: Environment) -> None:
    spec = SPECS[baud]
    with tempfile.TemporaryDirectory() as folder, paced(spec, PATTERNS, baud, bridge) as board:
        angie.generate(spec, PATTERNS, seed=1).save(Path(folder, "bank.npz"))
        line = f"capture bank.npz --port {board.port} --baud {baud} --length {seconds}s -o {name}"
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        done = subprocess.run(
            [sys.executable, "-m", "angie_app", *line.split(), "--json"],
            cwd=folder,
            env=env,
            capture_output=True,
            text=True,
            check=False,
        )
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        if done.returncode > 1:
            sys.exit(done.stderr)
        result, cpu = json.loads(done.stdout), sum(after[:2]) - sum(before[:2])
        rate = (result["samples"] + result["lost"]) / board.seconds_taken.value
    counts = f"{result['samples']:,} | {result['lost']:,}"
    rest = f"{rate / 1e3:.0f} | {cpu:.1f} | {os.getloadavg()[0]:.1f}"
    print(f"| {baud:,} | {name} | {counts} | {rest} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--baud", type=int, choices=SPECS, action="append")
    parser.add_argument("--to", choices=NAMES, action="append")
    parser.add_argument("--bridge", type=int, default=0, help="what the USB bridge holds besides")
    parser.add_argument("--against", metavar="REVISION")
    given = parser.parse_args()
    print("| baud | file | samples | lost | rate reached, kS/s | host's CPU time, s | load |")
    print("|---" * 7 + "|")
    with at_revision(given.against) if given.against else nullcontext(os.environ) as env:
        for baud, kind in product(given.baud or SPECS, given.to or NAMES):
            captured(baud, NAMES[kind], given.seconds, given.bridge, env)


if __name__ == "__main__":
    main()
