"""`plan`: poses the problem, has it searched, and gathers the result."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from threading import Event
from typing import Any

from numpy.typing import ArrayLike

from angie.bank import Bank
from angie.converters import ConverterLike
from angie.errors import CheckError, InputError
from angie.generation.drawing import make_request
from angie.generators import DEFAULT
from angie.planning import findings
from angie.planning.choosing import Chooser, drawn
from angie.planning.problem import PlanProblem, parse_error, posed
from angie.planning.result import Plan, RateTried
from angie.planning.search import Cancelled, Drawing, Scores, Search
from angie.planning.signals import OfFile, SignalSet
from angie.planning.uniform import UniformSampling
from angie.spec import Spec
from angie.studies.workers import Progress, parallel_map
from angie.system.atomic import PathLike
from angie.units import Quantity, format_frequency

_COMPARED = 10  # signals that uniform sampling is worked out for


def plan(
    signal: PathLike | ArrayLike | None = None,
    error: str | float | None = None,
    *,
    bank: Bank | None = None,
    tones: int | None = None,
    signal_width: Quantity | None = None,
    max_frequency: Quantity | None = None,
    frequency: Quantity | None = None,
    peak: float | None = None,
    length: Quantity | None = None,
    sample_rate: Quantity | None = None,
    reading: Mapping[str, Any] | None = None,
    adc: ConverterLike | None = None,
    board: Any = None,
    adc_channel: int | str | None = None,
    baud: int | None = None,
    grid: Quantity | None = None,
    duration: Quantity | None = None,
    rate: Quantity | None = None,
    min_gap: Quantity | None = None,
    max_gap: Quantity | None = None,
    bandwidth: Quantity | None = None,
    poles: int | None = None,
    jitter: Quantity | None = None,
    noise: float | None = None,
    settling: Quantity | None = None,
    seed: int | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Plan:
    """Find the lowest mean rate, and a bank, that rebuild such signals with so small an `error`.

    It samples the signals through a model of the input, recovers them, and scores each waveform
    against the true one.

    Parameters
    ----------
    signal : str, path or array
        A dense recording, or an array of its values; or a kind: "tone", "channel", "chirp",
        "square", "sawtooth", "decay" or "hopper".
    error : str or number
        The goal, as in "-35dB", -35 or "2%". It is optional with a `bank`.
    bank : Bank or None
        Judge this bank, in place of a search.
    tones : int or None
        In place of a `signal`: so many tones.
    signal_width, max_frequency : str, number or None
        A kind covers a band of that width, anywhere below that frequency.
    frequency : str, number or None
        Where a kind lies, if that is known.
    peak : float or None
        In volts. None fills 90% of the converter's range, but a file in volts keeps its size.
    length : str, number or None
        How long a recording will be. None suits the signal.
    sample_rate, reading : optional
        The rate of an array or of a file that states none, and a dict of what else a file leaves
        open, such as `{"column": "left"}`.
    adc, board, adc_channel, baud : optional
        As for `angie_platforms.Project`. The plan keeps to their limits.
    grid, duration, min_gap, max_gap : str, number or None
        Values of the spec that are fixed. The grid is otherwise a file's step, or the longest that
        sees `max_frequency`.
    rate : str, number or None
        The highest mean rate that is allowed.
    bandwidth, poles : optional
        The input's low-pass filter, in place of that of the converter's file or the board.
    jitter, noise, settling : optional
        Likewise the RMS jitter, the RMS noise in volts, and the sample-and-hold's time constant.
    seed : int or None
        None draws a fresh one on each call, and stores it as `seed`.
    threads, scheduler : optional
        The worker processes, or a Dask scheduler's address. They do not change the result.
    progress : callable or None
        Called with (done, total) as the trials finish.
    cancel : threading.Event or None
        Once it is set, the call returns the best so far.

    Returns
    -------
    Plan
        A goal that cannot be met is no error: see its `feasible` and `findings`.

    Raises
    ------
    InputError
        If an argument is out of range, the limits leave no rate, or the file cannot be read.
    CheckError
        If it is cancelled before any trial has finished.
    """
    given = dict(locals())
    given["reading"] = dict(reading or {}) | (
        {} if sample_rate is None else {"sample_rate": sample_rate}
    )
    if error is None and bank is None:
        raise InputError("give the `error` that may be left, as in `error=-35dB`")
    goal = None if error is None else parse_error(error)
    seed = make_request(Spec(1, 1, 1), 1, DEFAULT, None, seed).seed
    problem = posed(given, seed)
    signals, framing = problem.signals, problem.framing
    trials = signals.trials(max(framing.steps, framing.frame or 0))
    with parallel_map(threads, scheduler) as mapper:
        draw = (
            partial(drawn, framing.hardware, isinstance(signals, OfFile), seed)
            if bank is None
            else lambda *_: bank
        )
        search = Search(
            signals, framing, problem.input, problem.recovery, draw, partial(_start, signals),
            mapper, progress, cancel, expected=trials + 2 if bank else 3 * trials + 10,
        )  # fmt: skip
        chooser = Chooser(search, -math.inf if goal is None else goal)
        best = top = cause = None
        with suppress(Cancelled):
            if bank is not None:
                search.measure([best := search.at(bank.spec, Drawing(""))], range(trials))
            elif (best := chooser.chosen()).error_db <= chooser.goal:
                top = chooser.highest(best)
            cause = findings.diagnosis(search, best)
            search.finish()
    if not search.tried():
        raise CheckError("the plan was cancelled before any trial had finished")
    return _result(problem, search, goal, best or chooser.nearest(), top, cause, bank is not None)


def _start(signals: SignalSet, number: int, spec: Spec) -> int:
    """A file may give the same piece again, so it meets the bank at another place each time."""
    return int(signals.share(number) * 2**24) if number and isinstance(signals, OfFile) else 0


def _recovery(problem: PlanProblem) -> dict[str, Any]:
    model, signals, keywords = problem.input, problem.signals, dict(problem.recovery)
    if model.bandwidth:
        keywords |= {"flatten": True, "bandwidth": model.bandwidth, "poles": model.poles}
    if model.settling:
        keywords |= {"flatten": True, "settling": model.settling}
    if isinstance(signals, OfFile) and signals.played.signal.is_complex:
        keywords["iq"] = True
    return keywords


def _board_input(problem: PlanProblem) -> dict[str, str]:
    """What the board's table says of its input, which the simulated board does not know."""
    hardware, adc, options = problem.framing.hardware, problem.converter, {}
    if hardware.bandwidth and hardware.bandwidth == problem.input.bandwidth:
        options["bandwidth"] = format_frequency(hardware.bandwidth).replace(" ", "")
    if adc and hardware.full_scale not in (None, adc.full_scale):
        options["full_scale"] = f"{hardware.full_scale:g}V"
    return options


def _result(
    problem: PlanProblem,
    search: Search,
    goal: float | None,
    best: Scores,
    top: Scores | None,
    cause: tuple[str, dict[str, float], float] | None,
    is_judged: bool,
) -> Plan:
    signals = problem.signals
    uniform = UniformSampling([search.trial(best, number) for number in range(_COMPARED)])
    needed = uniform.rate_for(best.error_db if goal is None else goal)
    limit, effects, ideal = cause or ("rate", {}, best.error_db)
    feasible = goal is None or best.error_db <= goal
    found = Plan(
        feasible=feasible,
        bank=best.bank,
        frames=best.frames,
        goal_db=goal,
        error_db=best.error_db,
        typical_error_db=best.typical_db,
        range_hz=(best.rate, top.rate) if top else None,
        curve=tuple(
            RateTried(s.rate, s.error_db, s.typical_db, len(s.errors), uniform.error_db(s.rate))
            for s in search.tried(best.drawing)
        ),
        uniform_rate_hz=needed if signals.highest is None else 2 * signals.highest,
        uniform_error_db=uniform.error_db(best.rate),
        limit="rate" if limit == "min gap" and top else limit,
        effects=effects,
        recovery=_recovery(problem),
        signal=signals.description,
        findings=(),
        warnings=tuple(findings.obstacles(problem, best)),
        lanes=problem.framing.hardware.lanes,
        seed=signals.seed,
        complete=cause is not None,
        _example=signals.example(best.frames * best.bank.spec.grid_points) | _board_input(problem),
    )
    said = [*findings.on_uniform(found, problem, uniform)]
    if found.complete:
        said += findings.on_limit(found, problem, ideal, is_judged)
    if found.feasible and goal is not None and max(best.errors) > goal - 1:
        said.append(
            "There is little margin: some signals came within 1 dB of the goal, or missed it."
        )
    return replace(found, findings=tuple(said))
