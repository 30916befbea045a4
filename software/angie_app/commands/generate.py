"""`angie generate`."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import angie
from angie.units import counted
from angie_app import output
from angie_app.options.common import Json, SpecOptions, grouped
from angie_app.options.pattern import PatternOptions, logged_progress

if TYPE_CHECKING:
    from angie.points import Points


@grouped
def command(
    given: SpecOptions,
    patterns: PatternOptions,
    path: Annotated[
        Path, Option("-o", "--output", metavar="FILE", help="The bank; its suffix sets the format.")
    ],
    balance: Annotated[
        bool, Option("--balance", help="Move points until the bank covers the grid evenly.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Draw patterns and write them as a bank.

    Example:
      angie generate --duration 1ms --grid 1us --rate 100kHz --min-gap 5us \\
        --count 20 --seed 1 -o bank.npz
    """
    from angie.generation.advisory import high_aliases
    from angie.metrics.signal_band import alias_in_band

    spec = given.require()
    with logged_progress("optimising" if patterns.optimise else "generating") as report:
        made, first = _write(spec, patterns, balance, path, report)
    if patterns.variance is not None and made["variance"] is None:
        output.note(f"{patterns.generator} takes no variance, so --variance had no effect")
    if warning := high_aliases(spec, first, made):
        output.warning(warning)
    line = (
        f"wrote {path}: {counted(patterns.count, 'pattern')} of "
        f"{counted(spec.samples, 'point')}, "
        f"from {made['generator']} with seed {made['seed']}"
    )
    data = {"file": path, "patterns": patterns.count} | made
    if patterns.optimise and (alias := alias_in_band(angie.Bank(spec, first), patterns.band)):
        line += f", optimised to a worst alias of {alias:.3f}" + " in the band" * bool(made["band"])
    output.result(data, [line], as_json)


def _write(
    spec: angie.Spec,
    patterns: PatternOptions,
    balance: bool,
    path: Path,
    report: Callable[[int, int], None],
) -> tuple[dict[str, Any], "Points"]:
    """Write the bank as it is drawn, so that it may be larger than memory.

    Returns its origin, and its first patterns.
    """
    from angie.files.writing import save_stream
    from angie.generation.drawing import make_request, origin_of, stream
    from angie.metrics.aliases import sidelobe_sample

    name, best_of = patterns.generator, patterns.best_of
    request = make_request(spec, patterns.count, name, patterns.variance, patterns.seed)
    made = {"balance": balance, "unique": patterns.unique}
    made |= origin_of(name, request, best_of, patterns.optimise, patterns.band)

    # Nothing is drawn until the file asks for it, so one that cannot be written costs no work.
    def drawn() -> Iterator["Points"]:
        if balance or patterns.optimise or patterns.unique:
            seeded = replace(patterns, seed=request.seed)
            yield angie.generate(spec, balance=balance, progress=report, **vars(seeded)).points
            return
        done = 0
        for chunk in stream(name, request, patterns.threads, best_of=best_of):
            yield chunk
            report(done := done + len(chunk), patterns.count)

    first: list[Points] = []

    def noted(chunk: "Points") -> "Points":
        if not first:
            first.append(chunk[: sidelobe_sample(spec)].copy())
        return chunk

    save_stream(path, spec, made, request.count, map(noted, drawn()))
    return made, first[0]
