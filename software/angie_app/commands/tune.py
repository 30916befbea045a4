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
    from angie.studies import Advice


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
    from angie.metrics import format_value
    from angie.studies.trials import format_variance

    best, rows = advice.best, [["generator", "variance", "e_p*", "η*", "sidelobe", "score"]]
    for each in advice.candidates:
        values = each.metrics.e_p_star, each.metrics.unique_star, each.metrics.peak_sidelobe
        variance = format_variance(each.variance)
        verdict = f"ruled out: {each.objection}" if each.objection else f"{each.score:.3g}"
        rows.append([each.generator, variance, *map(format_value, values), verdict])
    return [
        f"recommended: {as_flags(best.generator, best.variance)}" if best else "no recommendation",
        *(f"  {reason}" for reason in advice.reasons),
        "",
        *output.columns(rows),
        "",
        "Each generator is shown at its best variance that keeps the limits, if it has one.",
        "The score is √e_p* × sidelobe / η*, where 1 is the best seen on all three.",
        f"Seed {advice.sweep.seed}.",
    ]
