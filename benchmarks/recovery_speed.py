"""How long `recover` takes with no model named, and how well it does in that time.

Run: python benchmarks/recovery_speed.py [short] [long] [--folder FOLDER] [--against REVISION]
`short` times the function on 20 frames of each kind, and on the WAV files in FOLDER. `long` times
the whole command, start-up included, on a channel of so many --frames.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import numpy as np

import angie
from angie.presets import PRESETS
from processes import Environment, at_revision, measure
from tables import heading, row

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.waveforms import KINDS, channel, error_db, noisy, read_wav

SPEC = PRESETS["experiment-1"]
# It runs at either revision, so it uses only what every release has.
TIMER = """
import json, sys, time, numpy as np, angie
few = np.arange(0, 3000, 10) + np.arange(300) % 7
angie.recover(few * 1e-6, np.sin(few**2 / 1e4))  # so that no case pays for the imports
for name in sys.argv[1:]:
    truth, steps, values = np.load(name).values()
    start = time.perf_counter(), time.process_time()
    found = angie.recover(steps * 1e-6, values, grid="1us")
    took = time.perf_counter() - start[0], time.process_time() - start[1]
    every = np.arange(steps[0], steps[-1] + 1)
    error = np.mean((found.waveform(every * 1e-6) - truth[every]) ** 2) / truth[every].var()
    print(json.dumps([*took, 10 * np.log10(error)]))
"""


def groups(folder: Path | None) -> dict[str, list[tuple]]:
    """The truth at every step, the steps sampled and their values, for each case of each group."""
    made = []
    for seed, make in enumerate(KINDS.values()):
        rng, steps = np.random.default_rng(seed), angie.generate(SPEC, 20, seed=seed).steps_played()
        truth = make(rng, np.arange(20_001) * 1e-6).real
        made.append((truth, steps, noisy(rng, truth, steps)))
    found = {"20 frames of each kind": made}
    for share in (0.1, 0.25) if folder else ():
        spec, cases = angie.Spec("1ms", "1us", share * 1e6, min_gap="2us"), []
        for truth in map(read_wav, sorted(folder.glob("*.wav"))):
            steps = angie.generate(spec, len(truth) // 1000, seed=1).steps_played() - 1
            cases.append((truth, steps, truth[steps]))
        found[f"recordings, from {share:.0%}"] = cases
    return found


def short(work: Path, versions: dict[str, Environment], folder: Path | None) -> None:
    heading("signals", "code", "median wall s", "most", "median CPU s", "mean error, dB", "ratio")
    for name, cases in groups(folder).items():
        files = [work / f"{number}.npz" for number in range(len(cases))]
        for file, case in zip(files, cases, strict=True):
            np.savez(file, *case)
        ours = None
        for version, env in versions.items():
            text = subprocess.check_output([sys.executable, "-c", TIMER, *files], env=env)
            wall, cpu, error = np.array([json.loads(line) for line in text.splitlines()]).T
            ours = wall if ours is None else ours
            figures = np.median(wall), wall.max(), np.median(cpu), error.mean()
            row(name, version, *(f"{x:.2f}" for x in (*figures, np.median(wall / ours))))


def record(work: Path, frames: int) -> None:
    rng, steps = np.random.default_rng(1), angie.generate(SPEC, frames, seed=1).steps_played()
    truth = channel(rng, np.arange(steps[-1] + 1) * 1e-6).real
    angie.Recording(SPEC, steps, noisy(rng, truth, steps)).save(work / "take")
    np.save(work / "truth.npy", truth[steps[0] :])


def score(work: Path) -> float:
    return error_db(np.load(work / "rebuilt.npy"), np.load(work / "truth.npy"))


def apart(job: Callable, *arguments: object) -> object:
    """In another process, since a command inherits this one's peak of memory."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(job, *arguments).result()


def long(work: Path, versions: dict[str, Environment], lengths: list[int]) -> None:
    heading("frames", "code", "wall s", "CPU s", "peak MiB", "error, dB", "ratio")
    for frames in lengths:
        apart(record, work, frames)
        ours = None
        for version, env in versions.items():
            command = "recover", "take", "-o", "rebuilt.npy"
            runs = [measure(*command, folder=str(work), env=env) for _ in range(2)]
            run = min(runs, key=lambda each: each.wall_seconds)
            error = apart(score, work)
            ours = ours or run.wall_seconds
            figures = *run[1:], error, run.wall_seconds / ours
            row(f"{frames:,}", version, *(f"{x:.1f}" for x in figures))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=["short", "long"])
    parser.add_argument("--folder", type=Path)
    parser.add_argument("--frames", type=int, nargs="+", default=[1000, 10_000])
    parser.add_argument("--against", metavar="REVISION")
    given = parser.parse_args()
    with ExitStack() as stack:
        work = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        versions: dict[str, Environment] = {"this": None}
        if given.against:
            versions[given.against] = stack.enter_context(at_revision(given.against))
        if "short" in given.tables:
            short(work, versions, given.folder)
        if "long" in given.tables:
            long(work, versions, given.frames)
