"""The arguments of `plan`, checked and turned into signals, limits and an input."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from importlib import import_module
from numbers import Real
from typing import Any

import numpy as np

from angie import converters, limits
from angie.analogue.kinds import KINDS, kind_named
from angie.analogue.model import InputModel, check_volts
from angie.bank import Bank
from angie.errors import InputError, quoted, whole_number
from angie.files.samples import Account
from angie.inputs import DenseSignal, open_signal
from angie.inputs.playing import Played, is_file
from angie.planning.framing import Framing, HardwareLimits, round_grids
from angie.planning.signals import OfFile, OfKind, OfTones, SignalSet
from angie.recovery.samples.checks import FEWEST_SAMPLES
from angie.recovery.solver import MOST_TONES
from angie.spec import Spec, is_endless
from angie.units import Quantity, format_frequency, format_time, parse_frequency, parse_time

# The converters' timing and the boards lie above this package, and are found only if one is named.
_HARDWARE = "angie_platforms.planning"
_FEWEST_STEPS = 100
_ARRAYS = np.ndarray, list, tuple
_FILLED = 0.9  # of the converter's range


@dataclass(frozen=True)
class PlanProblem:
    """All that a search needs, and the `notes` on how it was arrived at."""

    signals: SignalSet
    framing: Framing
    input: InputModel
    recovery: dict[str, Any]
    converter: converters.Converter | None
    notes: tuple[str, ...]


def parse_error(error: object) -> float:
    """In dB, from a number of them or from text such as `-35dB` or `2%`."""
    number = math.nan
    if isinstance(error, Real) and not isinstance(error, bool):
        number = float(error)
    elif isinstance(error, str):
        text = error.replace("\N{MINUS SIGN}", "-")
        if found := re.fullmatch(r"(?i)\s*([-+]?(?:\d+\.?\d*|\.\d+))\s*(db|%)?\s*", text):
            number = float(found[1])
            if found[2] == "%":
                number = 20 * math.log10(number / 100) if number > 0 else math.nan
    if not -120 <= number < 0:
        raise InputError(
            "`error` must be from -120 dB to below 0 dB, or a share of the signal's RMS, "
            f"as in `error=-35dB` or `error=2%`, not {quoted(error)}"
        )
    return number


def posed(given: Mapping[str, Any], seed: int) -> PlanProblem:
    """The problem that these keywords of `plan` state."""
    bank, adc = given["bank"], None if given["adc"] is None else converters.find(given["adc"])
    _refuse_needless(given)
    dense = _dense(given["signal"], given["reading"])
    top = _positive(given, "max_frequency", parse_frequency)
    grid = bank.spec.grid if bank else _positive(given, "grid", parse_time)
    if not (grid or dense or top):
        raise InputError("say how high the signal may lie: give `max_frequency`, or a `grid`")
    own = None if dense is None else 1 / Fraction(dense.rate).limit_denominator(10**6)
    wanted = grid or own or round_grids(1 / (2 * (top or Fraction(1))))[0]
    hardware = _hardware(given, wanted, bool(grid), adc, 1 + bool(dense and dense.is_complex))
    if top and top > 1 / (2 * hardware.grid):
        raise InputError(
            f"a grid of {format_time(hardware.grid)} sees only up to "
            f"{format_frequency(1 / (2 * hardware.grid))}, and `max_frequency` is "
            f"{format_frequency(top)}: lower it, or shorten the grid"
        )
    model = _input_model(given, adc, hardware)
    band = float(top or 1 / (2 * hardware.grid))
    signals = _signals(given, dense, band, model.swing, {"grid": hardware.grid, "seed": seed})
    framing = _framing(given, hardware, signals)
    recovery: dict[str, Any] = {"model": signals.model, "max_tones": signals.max_tones}
    if 2 * band * hardware.grid < 0.8:
        recovery["max_frequency"] = band
    notes = [*dense.notes, *_on_resampling(dense, hardware.grid)] if dense else []
    return PlanProblem(signals, framing, model, recovery, adc, tuple(notes))


def _refuse_needless(given: Mapping[str, Any]) -> None:
    def refuse(why: str, *names: str) -> None:
        if name := next((name for name in names if given[name] not in (None, {})), None):
            name = next(iter(given[name])) if name == "reading" else name
            raise InputError(f"{why}: leave out `{name}`")

    signal = given["signal"]
    if (signal is None) == (given["tones"] is None):
        raise InputError(
            f"give either `tones`, or a `signal`: a file, or one of {', '.join(KINDS)}"
        )
    if signal is None or kind_named(signal):
        refuse("a made-up signal is read from no file", "reading")
    elif isinstance(signal, _ARRAYS) or is_file(signal):
        refuse("a recorded signal has its own frequencies", "signal_width", "frequency")
    if signal is None:
        refuse("the tones lie anywhere", "frequency")
    if kind_named(signal) == "tone":
        refuse("a tone has no width", "signal_width")
    if given["bank"] is not None:
        if not isinstance(given["bank"], Bank):
            raise InputError(f"a plan can judge an angie.Bank, not {quoted(given['bank'])}")
        refuse("a bank has its own spec", "grid", "duration", "rate", "min_gap", "max_gap")
    if given["adc"] is None:
        refuse("only a design with an `adc` has a link and an input", "baud", "adc_channel")
    if given["board"] is None:
        refuse("only a `board` has inputs to choose from", "adc_channel")


def _positive(
    given: Mapping[str, Any], name: str, parse: Callable[[Quantity, str], Fraction]
) -> Fraction | None:
    value = given[name]
    if value is None or (name == "max_gap" and is_endless(value)):
        return None
    number = parse(value, f"`{name}`")
    if number < 0 or (number == 0 and name != "min_gap"):
        raise InputError(f"`{name}` must be more than zero, not {quoted(value)}")
    return number or None


def _dense(signal: Any, reading: Mapping[str, Any]) -> DenseSignal | None:
    if signal is None:
        return None
    if not isinstance(signal, _ARRAYS):
        return open_signal(signal, **reading) if is_file(signal) else None
    values = np.asarray(signal)
    if values.ndim != 1 or values.dtype.kind not in "iufc" or not len(values):
        raise InputError("a `signal` in an array must be one row of real or complex numbers")
    rate = _positive({"sample_rate": reading.get("sample_rate")}, "sample_rate", parse_frequency)
    if rate is None or len(reading) > 1:
        raise InputError("a `signal` in an array needs a `sample_rate`, and has no columns")
    values = values.astype(np.result_type(values, float))
    account = Account("as given", "as given")
    return DenseSignal(
        "the signal", float(rate), len(values), False, (), account, lambda a, b: values[a:b]
    )


def _hardware(
    given: Mapping[str, Any],
    grid: Fraction,
    is_fixed: bool,
    adc: converters.Converter | None,
    channels: int,
) -> HardwareLimits:
    if adc is None and given["board"] is None:
        return HardwareLimits(grid)
    link = {"adc_channel": given["adc_channel"], "baud": given["baud"], "channels": channels}
    return import_module(_HARDWARE).hardware_limits(grid, is_fixed, adc, given["board"], **link)


def _input_model(
    given: Mapping[str, Any], adc: converters.Converter | None, hardware: HardwareLimits
) -> InputModel:
    figures = {name: given[name] for name in ("bandwidth", "poles", "jitter", "noise", "settling")}
    if figures["bandwidth"] is None:
        figures["bandwidth"] = hardware.bandwidth
    return InputModel.of(adc, full_scale=hardware.full_scale, **figures)


def _signals(
    given: Mapping[str, Any], dense: DenseSignal | None, top: float, swing: float, common: Any
) -> SignalSet:
    if (peak := given["peak"]) is not None:
        check_volts("the signal's peak", peak)
        if not peak:
            raise InputError("the signal's peak must be more than 0 V")
    if dense is not None:
        return OfFile(played=Played.of(dense, peak, _FILLED * swing), **common)
    width, hertz = (_positive(given, n, parse_frequency) for n in ("signal_width", "frequency"))
    if width and width > top:
        raise InputError(
            f"a `signal_width` of {format_frequency(width)} does not fit below "
            f"{format_frequency(top)}: narrow it, or raise `max_frequency`"
        )
    usual = 1.0 if math.isinf(swing) else _FILLED * swing
    common |= {"top": top, "peak": peak or usual, "width": width and float(width)}
    kind = kind_named(given["signal"])
    if kind is None or (kind == "tone" and not hertz):
        count = 1 if kind else whole_number("`tones`", given["tones"], 1, MOST_TONES)
        return OfTones(count=count, **common)
    signals = OfKind(kind=kind, hertz=float(hertz) if hertz else None, **common)
    if hertz and KINDS[kind].highest(float(hertz), signals.covered * (kind != "tone")) > top:
        raise InputError(
            f"{signals.description} reaches past {format_frequency(top)}: raise `max_frequency`"
        )
    return signals


def _framing(given: Mapping[str, Any], hardware: HardwareLimits, signals: SignalSet) -> Framing:
    grid, bank, time = hardware.grid, given["bank"], partial(_positive, given, parse=parse_time)
    length, duration = time("length"), bank.spec.actual_duration if bank else time("duration")
    steps = signals.usual_steps if length is None else math.floor(length / grid)
    if isinstance(signals, OfFile):
        steps = min(steps, signals.steps)
    frame = math.floor(duration / grid) if duration else None
    if frame == 0:
        raise InputError(f"`duration` is less than a step of {format_time(grid)}: lengthen it")
    if not _FEWEST_STEPS <= max(steps, frame or 0) <= limits.TRIAL_POINTS:
        raise InputError(
            f"a plan tries signals of {_FEWEST_STEPS} to {limits.TRIAL_POINTS:,} steps, and these "
            f"have {max(steps, frame or 0):,} of {format_time(grid)}: change the `length`, "
            "the `duration` or the `grid`"
        )
    if isinstance(signals, OfTones) and signals.count > signals.most(max(steps, frame or 0)):
        raise InputError(
            f"only {signals.most(max(steps, frame or 0)):,} tones can be told apart in "
            f"{format_time(steps * grid)}: give fewer `tones`, or a longer `length`"
        )
    min_gap = max(filter(None, (time("min_gap"), hardware.min_gap)), default=None)
    fastest = _positive(given, "rate", parse_frequency)
    framing = Framing(hardware, steps, frame, min_gap, time("max_gap"), fastest)
    if bank is None:
        _require_a_rate(framing)
    return framing


def _require_a_rate(framing: Framing) -> None:
    grid, shortest = framing.hardware.grid, framing.min_steps * framing.hardware.grid
    if framing.max_gap and framing.max_gap < shortest:
        raise InputError(
            f"`max_gap` is shorter than the min gap of {format_time(shortest)}: raise it"
        )
    if framing.frame and framing.frame < framing.min_steps:
        raise InputError(
            f"`duration` is shorter than the min gap of {format_time(shortest)}: lengthen it"
        )
    if framing.lowest > framing.highest * 1.000001:
        cause = "the `max_gap` needs"
        if replace(framing, max_gap=None).lowest > framing.highest:
            cause = f"{FEWEST_SAMPLES} samples in {format_time(framing.steps * grid)} need"
        raise InputError(
            f"{cause} a mean rate of {format_frequency(framing.lowest, 3)}, and the limits allow "
            f"{format_frequency(framing.highest, 3)}: give a longer `length`, or loosen them"
        )
    Spec(**framing.spec(framing.lowest).as_dict())  # a fixed frame may suit no rate


def _on_resampling(dense: DenseSignal, grid: Fraction) -> list[str]:
    if math.isclose(dense.rate * grid, 1, rel_tol=1e-6):
        return []
    top = format_frequency(1 / (2 * grid))
    return [
        f"{dense.name} has a step of {format_time(1 / dense.rate)}, and is resampled on a grid of "
        f"{format_time(grid)}"
        + f", so whatever it has above {top} aliases"
        * (dense.rate * grid > 1)
    ]
