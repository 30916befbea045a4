"""`angie tune`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from angie import InputError
from angie_app import output
from angie_app.options.common import Json, Seed, SpecOptions, Threads, grouped
from angie_app.options.pattern import logged_progress
from angie_app.options.study import Generators, as_flags, chosen_generators
from angie_app.reports import tones as report

if TYPE_CHECKING:
    from angie import Advice, Metrics


@grouped
def command(
    given: SpecOptions,
    tones: Annotated[
        int | None,
        Option(metavar="K", help="Rank by the share of K-tone signals that one frame recovers."),
    ] = None,
    trials: Annotated[
        int | None, Option(metavar="N", help="With --tones, the signals to try: 100 by default.")
    ] = None,
    generators: Generators = None,
    triggered: Annotated[
        bool, Option("--triggered", help="Each frame is triggered, so bad seams do no harm.")
    ] = False,
    count: Annotated[
        int | None,
        Option(metavar="N", help="Patterns to check for each variance: 10,000 at most."),
    ] = None,
    seed: Seed = None,
    threads: Threads = None,
    as_json: Json = False,
) -> None:
    """Recommend a generator and a variance, and show why.

    With --tones it also finds the lowest mean rate that recovers 95% of such signals. The status
    is 1 if there is nothing to recommend.

    Example:
      angie tune --duration 1ms --grid 1us --rate 100kHz --min-gap 5us
      angie tune --duration 1ms --grid 1us --rate 100kHz --min-gap 5us --tones 10
    """
    from angie import tune, tune_for_tones

    spec = given.require()
    if trials is not None and tones is None:
        raise InputError("--trials counts signals of a few tones: add --tones K, or leave it out")
    with chosen_generators(generators) as chosen, logged_progress("Trying generators") as progress:
        options: dict[str, Any] = {"count": count, "seed": seed, "triggered": triggered}
        options |= {"threads": threads, "progress": progress}
        if tones is None:
            advice = tune(spec, chosen, **options)
            data, lines = _data(advice), _lines(advice)
        else:
            options |= {} if trials is None else {"trials": trials}
            found = tune_for_tones(spec, tones, chosen, **options)
            data, lines = report.data(found), report.lines(found)
    output.result(data, lines, as_json)
    if data["generator"] is None:
        raise Exit(1)


def _data(advice: "Advice") -> dict[str, Any]:
    best = advice.best
    return {
        "generator": best and best.generator,
        "variance": best and best.variance,
        "reasons": advice.reasons,
        "seed": advice.sweep.seed,
        "candidates": [asdict(candidate) for candidate in advice.candidates],
    }


def _lines(advice: "Advice") -> list[str]:
    from angie.studies.trials import format_variance

    best, rows = advice.best, [["generator", "variance", "worst alias", "unevenness", "distinct"]]
    for each in advice.candidates:
        figures = _figures(each.metrics, advice.sweep.plan.counted)
        verdict = f"ruled out: {each.objection}" if each.objection else ""
        rows.append([each.generator, format_variance(each.variance), *figures, verdict])
    return [
        f"recommended: {as_flags(best.generator, best.variance)}" if best else "no recommendation",
        *(f"  {reason}" for reason in advice.reasons),
        "",
        *output.columns(rows),
        "",
        "The best comes first, each at its best variance that keeps the limits, if it has one.",
        "The worst alias is a share of its tone. The unevenness is how much more or less than",
        "the average a step is used, as an RMS. To rank by what is recovered, run angie plan.",
        f"Seed {advice.sweep.seed}.",
    ]


def _figures(metrics: "Metrics", counted: int) -> list[str]:
    return [
        "none" if metrics.worst_alias is None else f"{metrics.worst_alias:.2f}",
        "none" if metrics.e_p_star is None else f"{metrics.e_p_star**0.5:.1%}",
        f"{metrics.unique_star / counted:.1%}",
    ]
