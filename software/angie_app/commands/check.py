"""`angie check`."""

from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from angie_app import output
from angie_app.options.bank import BankOptions
from angie_app.options.common import BankPath, Json, grouped
from angie_app.options.pattern import Band

if TYPE_CHECKING:
    from angie.metrics import IncorrectPattern, Metrics


@grouped
def command(
    path: BankPath,
    given: BankOptions,
    faults: Annotated[
        int, Option(metavar="N", min=0, max=10**9, help="How many incorrect patterns to name.")
    ] = 5,
    band: Band = None,
    on_chip: Annotated[
        bool,
        Option(
            "--on-chip",
            help="They are the on-chip generator's first frames, which it never loops.",
        ),
    ] = False,
    as_json: Json = False,
) -> None:
    """Evaluate patterns against their spec.

    The status is 1 if any pattern is incorrect. Bad seams are reported only.

    Example:
      angie check bank.npz
      angie check patterns.csv --duration 1ms --grid 1us --rate 100kHz --min-gap 5us
    """
    from angie.metrics import evaluate, format_value, list_faults
    from angie.metrics.signal_band import alias_in_band
    from angie.rules import bad_seams

    bank = given.load(path)
    metrics = evaluate(bank)
    if on_chip:
        metrics = replace(metrics, bad_seams=bad_seams(bank, looped=False))
    found = list_faults(bank, min(faults, metrics.incorrect))
    data = asdict(metrics) | {"faults": [fault._asdict() for fault in found]}
    rows = _rows(metrics)
    # With another spec than its own, the bank's band may be out of reach.
    if band := band or (bank.band if bank.seed is not None else None):
        data["worst_alias_in_band"] = alias = alias_in_band(bank, band)
        rows.append(["in the band", format_value(alias), f"the worst alias within {band}"])
    output.result(data, [*output.columns(rows), "", *_verdict(metrics, found)], as_json)
    if metrics.incorrect:
        raise Exit(1)


def _rows(metrics: "Metrics") -> list[list[str]]:
    from angie.metrics import METRICS, format_value

    rows = {
        key: [symbol, format_value(getattr(metrics, key)), explanation]
        for key, (symbol, explanation) in METRICS.items()
    }
    if 0 < metrics.sidelobe_patterns < metrics.patterns:
        for key in "worst_alias", "peak_sidelobe":
            rows[key][2] += f" (of the first {metrics.sidelobe_patterns:,})"
    return list(rows.values())


def _verdict(metrics: "Metrics", found: "list[IncorrectPattern]") -> list[str]:
    if metrics.incorrect:
        unnamed = metrics.incorrect - len(found)
        return [
            f"incorrect patterns: {metrics.incorrect:,} of {metrics.patterns:,}",
            *(f"  {fault}" for fault in found),
            *([f"  and {unnamed:,} more (--faults N names more)"] if found and unnamed else []),
        ]
    if metrics.bad_seams:
        return [
            "every pattern is correct, but back to back they break the gap limits: "
            "trigger each frame, or generate with angie-loop"
        ]
    return ["every pattern is correct, and so is every seam"]
