"""What `angie plan` prints."""

import re
import shlex
import textwrap
from dataclasses import asdict, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from angie.converters import CONVERTERS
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
        "bank_seed": bank.seed,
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
        ("signal", f"{found.signal}, with seed {found.seed}"),
        ("spec", f"frames of {frame}, grid {format_time(spec.grid)}{gaps}"),
        ("bank", f"{counted(len(bank), 'pattern')} of {counted(spec.samples, 'point')}{made}"),
        ("capture", f"{counted(found.frames, 'frame')}, {length}"),
    ]
    if found.range_hz:
        low, high = found.range_hz
        more = ", the highest tried" * (high == found.curve[-1].rate_hz)
        span = f"from {rate(low)} to {rate(high)}{more}" if high > low else "only at that rate"
        rows.append(("works", span))
    rows += [("wrote", str(wrote))] * (wrote is not None)
    table = [["mean rate", "9 in 10", "median", "signals", "uniform"]]
    for point in found.curve:
        errors = (f"{each:5.1f} dB" for each in (point.error_db, point.typical_error_db))
        mark = "<-" * (point.rate_hz == found.rate_hz and len(found.curve) > 1)
        uniform = f"{point.uniform_error_db:5.1f} dB"
        table.append([rate(point.rate_hz), *errors, str(point.trials), uniform, mark])
    said = [line for each in found.findings for line in _wrapped(with_flags(each))]
    then = ["", "next:", *(line for command in commands for line in _continued(command))]
    return [found.headline, "", *output.columns(rows), "", *output.columns(table), "", *said, *then]


def _wrapped(sentence: str) -> list[str]:
    return textwrap.wrap(sentence, _WIDTH, break_on_hyphens=False)


def _continued(command: str) -> list[str]:
    """On as many lines as it needs, broken before a flag, so that it can be pasted."""
    parts = re.split(r" (?=-)", command) if "'" not in command else [command]
    rows = [f"  {parts[0]}"]
    for part in parts[1:]:
        if len(rows[-1]) + len(part) + 3 > _WIDTH:
            rows[-1:] = [f"{rows[-1]} \\", "   "]
        rows[-1] += f" {part}"
    return rows


def next_commands(
    found: "Plan",
    goal: GoalOptions,
    hardware: HardwareOptions,
    spec: SpecOptions,
    bank: Path | None,
) -> list[str]:
    """With a bank that will do, how to try it and build it. Otherwise the plan that gives one."""
    if bank is None or not found.feasible:
        error = goal.error if found.feasible or bank else f"{min(int(found.error_db + 3), -1)}dB"
        flags = vars(goal) | {"error": error} | vars(hardware)
        if bank is None:
            flags |= {field.name: getattr(spec, field.name) for field in fields(SpecOptions)}
        flags |= {"spec": flags.pop("spec_file", None), "seed": found.seed}
        if bank and goal.max_frequency is None:
            flags["grid"] = found.bank.spec.as_dict()["grid"]
        return [_command("plan", "-o", "planned.npz" if bank else "bank.npz", **flags)]
    if hardware.adc is None:
        if hardware.board is None:
            return [_command("verilog", bank, "-o", "driver.v")]
        return [_command("run", bank, "-o", "board", board=hardware.board)]
    link = {
        "adc": hardware.adc,
        "baud": hardware.baud,
        "channels": 2 if "iq" in found.recovery else None,
    }
    signal = {"signal": goal.signal, **reading_of(goal)}
    figures = {field.name: getattr(hardware, field.name) for field in fields(InputOptions)}
    extent = {"lanes": found.lanes if found.lanes > 1 else None, "frames": found.frames}
    simulated = link | signal | figures | found._example | extent
    commands = [
        _command("capture", bank, "-o", "trial", port="sim", **simulated),
        _command("recover", "trial.sigmf-meta", **_recovery(found, hardware)),
    ]
    if hardware.board is not None:
        link |= {"adc_channel": hardware.adc_channel, "board": hardware.board}
        commands.append(_command("build", bank, "-o", "board", **link))
    return commands


def _recovery(found: "Plan", hardware: HardwareOptions) -> dict[str, Any]:
    """The flags that differ from their defaults, and from what a recording states."""
    from angie.recovery.choice import USUAL_TONES

    adc = CONVERTERS.get(str(hardware.adc).lower())
    usual = {"model": "auto", "max_tones": USUAL_TONES, "poles": adc.poles if adc else 1}
    flags = {name: value for name, value in found.recovery.items() if value != usual.get(name)}
    return flags | {"bandwidth": hardware.bandwidth}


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
