"""Generators against variances."""

import csv
import io
import json
import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np
from numpy.typing import NDArray

from angie import limits
from angie.errors import InputError, quoted, whole_number
from angie.generation.drawing import make_request
from angie.generators import DEFAULT, GENERATORS
from angie.generators.request import Request
from angie.spec import Spec
from angie.studies.checkpoint import Checkpoint
from angie.studies.sources import Contender, GeneratorFunction, find_contender
from angie.studies.trials import Job, Trial, TrialSize
from angie.studies.workers import Progress, run_jobs
from angie.system import atomic

# angie-int is angie-loop in integers, so its curves would add little.
DEFAULT_GENERATORS = [name for name in GENERATORS if name != "angie-int"]
PAPER_COUNT = 100_000
_TRIAL_SAMPLES = 10**8  # a default count is lowered to stay within this
_MOST_VARIANCES = 1000


@dataclass(frozen=True)
class Sweep:
    """The trials of one spec, as `angie.sweep` returns them.

    Attributes
    ----------
    spec : Spec
        The sampling problem.
    seed : int
        The seed that all trials share, as given or drawn.
    plan
        How many patterns a trial draws: at least `count` and at most `max_count`. Uniqueness, seams
        and the sidelobe are those of the first `counted`.
    trials : list
        Each has its `generator`, `variance` and `metrics`, and in `unsettled` the names of the
        means that had not converged.
    complete : bool
        False if the sweep was cancelled.
    resumed : int
        How many trials were taken from the checkpoint.
    """

    spec: Spec
    seed: int
    plan: TrialSize
    trials: list[Trial]
    complete: bool = True
    resumed: int = field(default=0, compare=False)  # trials taken from the checkpoint

    def rows(self) -> list[dict[str, Any]]:
        """A flat record of each trial: the rows of the CSV file."""
        return [
            {"generator": trial.generator, "variance": trial.variance}
            | asdict(trial.metrics)
            | {
                "counted": self.plan.counted,
                "converged": not trial.unsettled,
                "unsettled": " ".join(trial.unsettled),
                "seed": self.seed,
            }
            for trial in self.trials
        ]

    def save(self, path: atomic.PathLike) -> None:
        """Write `.csv` or `.json`, atomically.

        Parameters
        ----------
        path : str or Path
            Its suffix chooses the format.

        Raises
        ------
        InputError
            If the suffix is another, or the file cannot be written.
        """
        if table_format(path) == "json":
            atomic.write_text(path, json.dumps(as_record(self), indent=2) + "\n")
        else:
            atomic.write_text(path, as_csv(self.rows()))


def sweep(
    spec: Spec,
    generators: Iterable[str | GeneratorFunction] | None = None,
    variances: Iterable[float] | None = None,
    *,
    count: int | None = None,
    max_count: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    checkpoint: atomic.PathLike | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Sweep:
    """Evaluate each generator at each variance.

    Parameters
    ----------
    spec : Spec
        The sampling problem.
    generators : iterable or None
        Names, or functions `function(spec, count, variance, rng)` that return `count` patterns.
        None is every built-in one but `angie-int`.
    variances : iterable of float or None
        None is 13 values from 1e-4 to 100.
    count : int or None
        The patterns that each trial draws. None is 100,000, or fewer if they are long.
    max_count : int or None
        A trial goes on up to so many, until the paper's convergence rule holds.
    seed : int or None
        None takes the checkpoint's seed if there is one, and else draws a fresh one. The result
        holds it.
    threads : int or None
        None uses every core. It does not change the result.
    scheduler : str or None
        The address of a Dask cluster to run the trials on, with the same results.
    checkpoint : str, Path or None
        A file that keeps finished trials, so that they are not run again.
    progress : callable or None
        Called with (done, total) as the trials finish.
    cancel : threading.Event or None
        Once it is set, the call returns with the trials that have finished.

    Returns
    -------
    Sweep

    Raises
    ------
    InputError
        If an argument is out of range, or a function does not return patterns.
    SetupError
        If the cluster cannot be used.
    """
    store = Checkpoint(checkpoint)
    store.seed = _checked(spec, seed=store.seed if seed is None else seed).seed
    plan = _plan(spec, default_count(spec) if count is None else count, max_count)
    jobs = make_jobs(spec, generators, variances, store.seed, plan)
    trials, resumed = run_jobs(
        jobs, store, threads=threads, scheduler=scheduler, progress=progress, cancel=cancel
    )
    return Sweep(spec, store.seed, plan, trials, len(trials) == len(jobs), resumed)


def make_jobs(
    spec: Spec,
    generators: Iterable[str | GeneratorFunction] | None,
    variances: Iterable[float] | None,
    seed: int,
    plan: TrialSize,
) -> list[Job]:
    """A job for each generator and variance. All share the seed, so their curves are smooth."""
    values = _variances(spec, log_variances() if variances is None else variances)
    return [
        Job(spec, source, variance, seed, plan)
        for source in contenders(DEFAULT_GENERATORS if generators is None else generators)
        for variance in (values if source.takes_variance else (None,))
    ]


def default_count(spec: Spec, most: int = PAPER_COUNT, samples: int = _TRIAL_SAMPLES) -> int:
    """`most` patterns, or fewer if they would hold more than so many samples."""
    return max(min(most, samples // spec.samples), 10)


def log_variances(low: float = 1e-4, high: float = 1e2, steps: int = 13) -> list[float]:
    """Variances evenly spaced in their logarithm, to three digits so that they can be typed."""
    if not 0 < low <= high <= limits.VARIANCE:
        raise InputError(
            f"variances cannot run from {low:g} to {high:g}: "
            f"they must rise, from above 0 to at most {limits.VARIANCE:g}"
        )
    steps = whole_number("steps", steps, 1, _MOST_VARIANCES)
    return sorted({float(f"{value:.3g}") for value in np.geomspace(low, high, steps)})


def curves(result: Sweep, key: str) -> dict[str, tuple[NDArray[np.float64], NDArray[np.float64]]]:
    """Each generator's variances and values of one metric; NaN where the metric is undefined.

    A generator that takes no variance gives a level line across the others' range.
    """
    swept = [trial.variance for trial in result.trials if trial.variance is not None]
    across = sorted(set(swept)) or log_variances()
    pairs: dict[str, list[tuple[float, float]]] = {}
    for trial in result.trials:
        value = getattr(trial.metrics, key)
        pairs.setdefault(trial.generator, []).extend(
            (variance, math.nan if value is None else value)
            for variance in (across if trial.variance is None else [trial.variance])
        )
    tables = {name: np.array(each, float) for name, each in pairs.items()}
    return {name: (table[:, 0], table[:, 1]) for name, table in tables.items()}


def table_format(path: atomic.PathLike) -> str:
    """`csv` or `json`, by the suffix."""
    suffix = Path(path).suffix.lower()[1:]
    if suffix not in ("csv", "json"):
        raise InputError(f"cannot write a sweep to {path}: end the name in .csv or .json")
    return suffix


def as_csv(rows: list[dict[str, Any]]) -> str:
    """Records as CSV with a header row. What is undefined is an empty cell."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]) if rows else [], lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def as_record(result: Sweep) -> dict[str, Any]:
    """The content of the JSON file."""
    return {
        "format_version": 1,
        "spec": result.spec.as_dict(),
        "seed": result.seed,
        "count": result.plan.count,
        "max_count": result.plan.max_count,
        "trials": result.rows(),
    }


def _checked(
    spec: Spec, count: int = 1, variance: float | None = None, seed: int | None = None
) -> Request:
    """The arguments under the rules of `angie.generate`, which also draws a missing seed."""
    return make_request(spec, count, DEFAULT, variance, seed)


def _plan(spec: Spec, count: int, max_count: int | None) -> TrialSize:
    count = _checked(spec, count).count
    cap = count if max_count is None else whole_number("max count", max_count, count, 1000 * count)
    return TrialSize(count, _checked(spec, cap).count, count)


def contenders(generators: Iterable[str | GeneratorFunction]) -> list[Contender]:
    """The source of each name or function."""
    listed = [generators] if isinstance(generators, str) or callable(generators) else generators
    sources = [find_contender(generator) for generator in dict.fromkeys(listed)]
    names = [source.name for source in sources]
    if not names or len(set(names)) < len(names):
        raise InputError(
            f"give one or more generators, each with its own name, not {quoted(names)}"
        )
    return sources


def _variances(spec: Spec, given: Iterable[float]) -> list[float]:
    listed = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
    if not 0 < len(listed) <= _MOST_VARIANCES:
        raise InputError(f"give from 1 to {_MOST_VARIANCES:,} variances, not {len(listed):,}")
    return sorted({_checked(spec, variance=variance).variance for variance in listed})
