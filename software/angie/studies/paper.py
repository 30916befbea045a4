"""The paper's experiments, run afresh with the new generators beside its three."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from angie import generators, rules
from angie.bank import Bank, trusted_bank
from angie.errors import SetupError
from angie.generation.drawing import generate
from angie.metrics.usage import Usage
from angie.points import Points
from angie.presets import PRESETS
from angie.spec import Spec
from angie.studies import baselines
from angie.studies.checkpoint import Checkpoint
from angie.studies.sweeps import PAPER_COUNT, Sweep, log_variances, make_jobs
from angie.studies.trials import Trial, TrialSize
from angie.studies.workers import Progress, run_jobs
from angie.system import atomic

GENERATORS = tuple(dict.fromkeys(["js", "ars", "angie", *generators.GENERATORS]))
FIRST = "experiment-1"
SCALAR_C = "angie, scalar C"
PAPER_VARIANCE = 0.01  # its choice for experiment 1
PAPER_COUNTED = {name: PAPER_COUNT if name == FIRST else 10_000 for name in PRESETS}
_ROM_RATES_KHZ = 10, 25, 50, 100  # the paper's text does not name its four
_BALANCED_BYTES = 2**14


@dataclass(frozen=True)
class Scale:
    """How much is drawn."""

    variances: list[float]
    plans: dict[str, TrialSize]
    timed_patterns: int
    timed_rates_khz: range
    rom_bytes: list[int]


FULL = Scale(
    log_variances(),
    {
        FIRST: TrialSize(100_000, 1_000_000, 100_000),
        "case-a": TrialSize(100_000, 1_000_000, 10_000),
        "case-b": TrialSize(100_000, 1_000_000, 10_000),
        "case-c": TrialSize(20_000, 20_000, 10_000),
        "case-d": TrialSize(100_000, 200_000, 10_000),
    },
    PAPER_COUNT,
    range(10, 101, 10),
    [2**power for power in range(8, 25, 2)],
)
QUICK = Scale(
    log_variances(steps=7),
    {
        name: TrialSize(count, count, count)
        for name, count in zip(PRESETS, (10_000, 10_000, 10_000, 100, 2000), strict=True)
    },
    10_000,
    range(10, 101, 30),
    [2**power for power in range(8, 21, 3)],
)


class GeneratorSpeed(NamedTuple):
    """CPU seconds for the paper's 100,000 patterns on one thread, scaled from `timed` patterns."""

    generator: str
    rate_hz: int
    seconds: float
    timed: int


class RomSize(NamedTuple):
    """The e_p of as many patterns as fit a ROM, at the paper's two bytes a sample."""

    generator: str
    rate_hz: int
    bytes: int
    patterns: int
    e_p: float | None


def run_sweeps(
    scale: Scale,
    seed: int,
    *,
    threads: int | None = None,
    scheduler: str | None = None,
    checkpoint: atomic.PathLike | None = None,
    progress: Progress | None = None,
) -> dict[str, Sweep]:
    """Experiments 1 and 2, by the name of each spec."""
    store, sweeps = Checkpoint(checkpoint), {}
    jobs = {
        name: make_jobs(PRESETS[name], GENERATORS, scale.variances, seed, plan)
        for name, plan in scale.plans.items()
    }
    everything = [job for own in jobs.values() for job in own]
    trials, _ = run_jobs(everything, store, threads=threads, scheduler=scheduler, progress=progress)
    for name, own in jobs.items():
        sweeps[name] = Sweep(PRESETS[name], seed, scale.plans[name], trials[: len(own)])
        trials = trials[len(own) :]
    return sweeps


def lowest(result: Sweep, generator: str, key: str) -> Trial | None:
    """The generator's trial with the lowest value of a metric, if any has one."""
    own = [trial for trial in result.trials if trial.generator == generator]
    defined = [trial for trial in own if getattr(trial.metrics, key) is not None]
    return min(defined, key=lambda trial: getattr(trial.metrics, key), default=None)


def flattest_banks(result: Sweep) -> Iterator[tuple[Trial, str, Bank]]:
    """Each generator's bank of lowest e_p; for JS and ARS also the correct ones of lowest e_p*."""
    spec = result.spec
    for generator in GENERATORS:
        for key in ("e_p",) if generators.find(generator).always_correct else ("e_p", "e_p_star"):
            if trial := lowest(result, generator, key):
                bank = generate(
                    spec, trial.metrics.patterns, generator, trial.variance, result.seed
                )
                if key == "e_p_star":
                    bank = trusted_bank(spec, bank.points[~rules.incorrect(spec, bank.points)])
                yield trial, key, bank


def unevenness(bank: Bank) -> float | None:
    """e_p alone, which is quicker than every metric."""
    usage = Usage(bank.spec.grid_points)
    usage.add(bank.points)
    return usage.unevenness()


def time_generators(scale: Scale, seed: int) -> list[GeneratorSpeed]:
    """Generation time against the rate, as the best of three runs."""
    count = scale.timed_patterns
    ways: list[tuple[str, int, baselines.Baseline]] = [
        ("angie, plain Python", count // 200, baselines.plain_python),
        ("angie, NumPy", count, baselines.across_patterns),
    ]
    with suppress(SetupError):  # without a C compiler, that curve is left out
        ways.append((SCALAR_C, count, baselines.scalar_c()))
    draws: list[tuple[str, int, Callable[..., object]]]
    draws = [(name, timed, partial(_baseline, draw)) for name, timed, draw in ways]
    draws += [(name, count, partial(generate, generator=name, threads=1)) for name in GENERATORS]
    timings = []
    for rate_khz in scale.timed_rates_khz:
        for name, timed, draw in draws:
            work = partial(draw, _at_rate(rate_khz), timed, seed=seed)
            seconds = min(_cpu_seconds(work) for _ in range(3))
            timings.append(
                GeneratorSpeed(name, 1000 * rate_khz, seconds * PAPER_COUNT / timed, timed)
            )
    return timings


def fill_roms(scale: Scale, seed: int) -> list[RomSize]:
    """e_p against the size of the ROM, at four rates."""
    ways: dict[str, Callable[..., Bank]] = {
        "angie": partial(generate, generator="angie", variance=PAPER_VARIANCE),
        "angie-loop": generate,
        "flat": partial(generate, generator="flat"),
        "angie-loop, balanced": partial(generate, balance=True),
    }
    sizes = []
    for rate_khz in _ROM_RATES_KHZ:
        spec = _at_rate(rate_khz)
        for name, draw in ways.items():
            for size in scale.rom_bytes:
                if size <= _BALANCED_BYTES or "balanced" not in name:
                    bank = draw(spec, size // (2 * spec.samples), seed=seed)
                    used, e_p = 2 * bank.points.size, unevenness(bank)
                    sizes.append(RomSize(name, 1000 * rate_khz, used, len(bank), e_p))
    return sizes


def _at_rate(rate_khz: int) -> Spec:
    return Spec(**PRESETS[FIRST].as_dict() | {"rate": f"{rate_khz}kHz"})


def _baseline(draw: baselines.Baseline, spec: Spec, count: int, seed: int) -> Points:
    return draw(spec, count, 1.0, seed)  # the kernel's default variance


def _cpu_seconds(work: Callable[[], object]) -> float:
    # The process's own clock ignores other programs, but on Windows it ticks only every 16 ms.
    cpu, wall = time.process_time(), time.perf_counter()
    work()
    return time.process_time() - cpu or time.perf_counter() - wall
