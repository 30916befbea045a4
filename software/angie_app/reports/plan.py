"""What `angie plan` prints."""

import shlex
import textwrap
from dataclasses import asdict, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from angie.units import counted, format_time
from angie_app import output
from angie_app.flags import with_flags
from angie_app.options.common import SpecOptions
from angie_app.options.goal import GoalOptions, HardwareOptions
from angie_app.options.signal import InputOptions, reading_of

if TYPE_CHECKING:
    from angie import Plan

_KEYS = (
    "feasible", "rate_hz", "frames", "error_db", "typical_error_db", "goal_db", "range_hz",
    "uniform_rate_hz", "uniform_error_db", "uniform_is_as_good", "limit", "effects", "seed",
)  # fmt: skip
_WIDTH = 100


def data(found: "Plan", wrote: Path | None, commands: list[str]) -> dict[str, Any]:
    """The JSON object."""
    bank = found.bank
    return {key: getattr(found, key) for key in _KEYS} | {
        "spec": bank.spec.as_dict(),
        "generator": bank.generator,
        "variance": bank.variance,
        "count": len(bank),
        "file": wrote,
        "curve": [asdict(point) for point in found.curve],
        "findings": list(map(with_flags, found.findings)),
        "warnings": list(map(with_flags, found.warnings)),
        "next": commands,
    }


def lines(found: "Plan", wrote: Path | None, commands: list[str]) -> list[str]:
    """The verdict, the bank, the curve, the findings, and what to run next."""
    from angie.planning.result import in_samples_a_second as rate

    bank, spec = found.bank, found.bank.spec
    gaps = "".join(
        f", {name} gap {format_time(steps * spec.grid)}"
        for name, steps in (("min", spec.min_gap and spec.min_steps), ("max", spec.max_steps))
        if steps
    )
    made = f" from {bank.generator}" * bool(bank.generator)
    made += "" if bank.variance is None else f" at variance {bank.variance:g}"
    made += "" if bank.seed is None else f", seed {bank.seed}"
    frame, length = (format_time(n * spec.actual_duration, 4) for n in (1, found.frames))
    rows = [
        ("signal", found.signal),
        ("spec", f"frames of {frame}, grid {format_time(spec.grid)}{gaps}"),
        ("bank", f"{counted(len(bank), 'pattern')} of {counted(spec.samples, 'point')}{made}"),
        ("capture", f"{counted(found.frames, 'frame')}, {length}"),
    ]
    if found.range_hz:
        low, high = found.range_hz
        more = ", the highest tried" * (high == found.curve[-1].rate_hz)
        rows.append(
            (
                "works",
                f"from {rate(low)} to {rate(high)}{more}" if high > low else "only at that rate",
            )
        )
    rows += [("wrote", str(wrote))] * (wrote is not None)
    table = [("mean rate", "9 in 10", "median", "signals", "uniform", "")]
    for point in found.curve:
        errors = (f"{each:5.1f} dB" for each in (point.error_db, point.typical_error_db))
        mark = "<-" * (point.rate_hz == found.rate_hz and len(found.curve) > 1)
        uniform = f"{point.uniform_error_db:5.1f} dB"
        table.append((rate(point.rate_hz), *errors, str(point.trials), uniform, mark))  # type: ignore[arg-type]
    said = [line for each in found.findings for line in _wrapped(with_flags(each))]
    then = ["", "next:", *(f"  {command}" for command in commands)]
    return [found.headline, "", *output.columns(rows), "", *output.columns(table), "", *said, *then]


def _wrapped(sentence: str) -> list[str]:
    return textwrap.wrap(sentence, _WIDTH, break_on_hyphens=False)


def next_commands(
    found: "Plan",
    goal: GoalOptions,
    hardware: HardwareOptions,
    spec: SpecOptions,
    bank: Path | None,
) -> list[str]:
    """With a bank that will do, how to try it and build it. Otherwise the plan that gives one."""
    if bank is None or not found.feasible:
        error = goal.error if found.feasible or bank else f"{int(found.error_db + 3)}dB"
        flags = vars(goal) | {"error": error} | vars(hardware)
        flags |= (
            {} if bank else {field.name: getattr(spec, field.name) for field in fields(SpecOptions)}
        )
        flags |= {"spec": flags.pop("spec_file", None), "seed": found.seed}
        if bank and goal.max_frequency is None:
            flags["grid"] = found.bank.spec.as_dict()["grid"]
        return [_command("plan", "-o", "planned.npz" if bank else "bank.npz", **flags)]
    link = {"adc": hardware.adc, "baud": hardware.baud}
    if hardware.board is not None:
        link |= {"board": hardware.board, "adc_channel": hardware.adc_channel}
        return [_command("build" if hardware.adc else "run", bank, "-o", "build", **link)]
    lanes = {"lanes": found.lanes if found.lanes > 1 else None}
    if hardware.adc is None:
        return [_command("verilog", bank, "-o", "driver.v")]
    figures = {field.name: getattr(hardware, field.name) for field in fields(InputOptions)}
    signal = {"signal": goal.signal, **reading_of(goal)} | found._example
    capture = link | signal | figures | lanes | {"frames": found.frames}
    return [
        _command("capture", bank, "-o", "trial", port="sim", **capture),
        _command("recover", "trial.sigmf-meta", **_recovery(found, hardware)),
    ]


def _recovery(found: "Plan", hardware: HardwareOptions) -> dict[str, Any]:
    """The flags that differ from their defaults."""
    from angie.recovery.choice import USUAL_TONES

    usual = {"model": "auto", "max_tones": USUAL_TONES}
    flags = {name: value for name, value in found.recovery.items() if value != usual.get(name)}
    return flags | {"poles": hardware.poles, "settling": hardware.settling}


def _command(name: str, *words: object, **flags: Any) -> str:
    """With the `-o` among the `words` last."""
    split = words.index("-o") if "-o" in words else len(words)
    typed = []
    for key, value in flags.items():
        flag = "--" + key.replace("_", "-")
        if value is True:
            typed.append(flag)
        elif isinstance(value, list):
            typed += [word for each in value for word in (flag, each)]
        elif value is not None and value is not False:
            text = f"{value:.12g}" if isinstance(value, float) else str(value)
            typed += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    return shlex.join(["angie", name, *map(str, words[:split]), *typed, *map(str, words[split:])])
