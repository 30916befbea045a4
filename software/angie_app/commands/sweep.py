"""`angie sweep`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from angie.errors import InputError, SetupError, quoted
from angie.system.atomic import require_writable
from angie_app import output
from angie_app.options.common import Json, Seed, SpecOptions, Threads, grouped
from angie_app.options.study import Generators, Scheduler, chosen_generators, resumable

if TYPE_CHECKING:
    from angie import Spec
    from angie.studies import Sweep


@dataclass(frozen=True)
class CountOptions:
    """How many patterns a trial draws."""

    count: Annotated[
        int | None,
        Option(metavar="N", help="Patterns a trial: 100,000, or fewer if they are long."),
    ] = None
    converge: Annotated[
        bool, Option("--converge", help="Draw more until the paper's convergence rule holds.")
    ] = False
    max_count: Annotated[
        int | None,
        Option(metavar="N", help="Converge, with this cap in place of ten times the count."),
    ] = None

    def counts(self, spec: "Spec") -> tuple[int, int | None]:
        """The count and the cap."""
        from angie.studies.sweeps import PAPER_COUNT, default_count

        count = default_count(spec) if self.count is None else self.count
        if self.count is None and count < PAPER_COUNT:
            output.note(f"the patterns are long, so a trial draws {count:,}; --count sets it")
        return count, 10 * count if self.converge and self.max_count is None else self.max_count


@grouped
def command(
    given: SpecOptions,
    sizes: CountOptions,
    generators: Generators = None,
    variances: Annotated[
        list[str] | None,
        Option(
            "--variance",
            metavar="V",
            help="Repeatable: a value, or LOW:HIGH:STEPS in equal ratios. "
            "The default is 1e-4:1e2:13.",
        ),
    ] = None,
    path: Annotated[
        Path, Option("-o", "--output", metavar="FILE", help="The table: .csv or .json.")
    ] = Path("sweep.csv"),
    picture: Annotated[
        Path | None,
        Option("--plot", metavar="FILE", help="The default is the table's name with .png."),
    ] = None,
    seed: Seed = None,
    threads: Threads = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Evaluate generators against variances, to a table and a plot.

    If it is interrupted, the same command resumes it.

    Example:
      angie sweep --duration 1ms --grid 1us --rate 100kHz --min-gap 5us -o sweep.csv
    """
    from angie.studies import sweeps

    spec = given.require()
    values = [value for text in variances for value in _read(text)] if variances else None
    count, max_count = sizes.counts(spec)
    sweeps.table_format(path)
    picture = _picture_path(picture, path)
    for file in filter(None, (path, picture)):
        require_writable(file)
    with resumable(path.with_name(f"{path.name}.checkpoint")) as checkpoint:
        with chosen_generators(generators) as chosen, output.progress("Sweeping") as progress:
            result = sweeps.sweep(
                spec, chosen, values, count=count, max_count=max_count, seed=seed, threads=threads,
                scheduler=scheduler, checkpoint=checkpoint, progress=progress,
            )  # fmt: skip
        result.save(path)
        if picture:
            from angie.plots import canvas, sweep_figure

            canvas.save(sweep_figure.sweep_figure(result), picture)
    _add_notes(result, converging=max_count is not None)
    wrote = f"wrote {path}" + (f" and {picture}" if picture else "") + f" (seed {result.seed})"
    data = sweeps.as_record(result) | {"file": path, "plot": picture, "resumed": result.resumed}
    output.result(data, [*_summary(result), "", wrote], as_json)


def _read(text: str) -> list[float]:
    from angie.studies import log_variances

    try:
        if ":" not in text:
            return [float(text)]
        low, high, steps = text.split(":")
        span = float(low), float(high), int(steps)
    except ValueError:
        raise InputError(
            f"cannot read the variance {quoted(text)}: write a number such as 0.3, with one "
            "--variance for each, or a range such as 0.01:10:7"
        ) from None
    return log_variances(*span)


def _picture_path(asked: Path | None, table: Path) -> Path | None:
    """Checked before the work. Without Matplotlib, only a plot that was asked for is an error."""
    try:
        from angie.plots.canvas import picture_format
    except SetupError as error:
        if asked:
            raise
        output.note(f"no plot: {error}")
        return None
    picture = asked or table.with_suffix(".png")
    picture_format(picture)
    return picture


def _add_notes(result: "Sweep", converging: bool) -> None:
    trials = len(result.trials)
    if result.resumed:
        output.note(f"resumed: {result.resumed} of {trials} trials were already done")
    capped = sum(bool(trial.unsettled) for trial in result.trials)
    if converging and capped:
        output.note(
            f"{capped} of {trials} trials hit the cap of {result.plan.max_count:,} patterns before "
            "they converged: the column `unsettled` names the metrics, and --max-count sets the cap"
        )


def _summary(result: "Sweep") -> list[str]:
    from angie.metrics import METRICS, format_value
    from angie.studies.trials import format_variance

    keys = "patterns", "gamma", "e_p_star", "unique_star", "bad_seams", "worst_alias"
    rows = [["generator", "variance", *(METRICS[key].symbol for key in keys)]]
    for trial in result.trials:
        values = (format_value(getattr(trial.metrics, key)) for key in keys)
        rows.append([trial.generator, format_variance(trial.variance), *values])
    return output.columns(rows)
