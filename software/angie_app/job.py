"""The main job: generate, check, simulate, build and verify."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import angie
from angie import Bank, CheckError, InputError, Metrics, Spec, generators, limits
from angie.bank import origin
from angie.errors import quoted, whole_number
from angie.generation.advisory import high_aliases
from angie.metrics import list_faults
from angie.system.atomic import PathLike
from angie.units import Quantity
from angie_app.designs import Listener, bank_design, chip_design
from angie_gateware import Capture, Design
from angie_platforms import Project, Report
from angie_platforms.boards import Board, BoardLike, capacity, find_board
from angie_platforms.tops import capture
from angie_platforms.tops.driver import driver_clocking
from angie_platforms.tops.layout import Choices
from angie_sim.benches.comparison import Simulation, simulate

BANK_FILE = "bank.npz"
_USUAL_COUNT = 20
# The samples that stand in for the on-chip generator's endless frames, or for a huge bank.
_SAMPLE_SIZE = 100_000


@dataclass(frozen=True)
class Run:
    """What `run` made.

    Attributes
    ----------
    bank : Bank
        The patterns, or the first frames of the on-chip generator.
    metrics : Metrics
        What `angie.evaluate` finds in them.
    design : Design
        What is played, and in which mode.
    simulation
        Its `samples` were compared with the bank, and its `lines` say how.
    project : Project
        The design on the board, which can `program` it.
    report : Report
        The bitstream, the resources and what was verified.
    """

    bank: Bank
    metrics: Metrics
    design: Design
    simulation: Simulation
    project: Project
    report: Report


def run(
    patterns: Spec | Bank,
    board: BoardLike,
    folder: PathLike,
    *,
    on_chip: bool = False,
    triggered: bool | None = None,
    allow_bad_seams: bool = False,
    lanes: int | None = None,
    clocks_per_step: int | None = None,
    pins: Mapping[str, str] | None = None,
    pulse_width: Quantity | None = None,
    adc: str | None = None,
    channels: int = 1,
    baud: int | None = None,
    adc_channel: int | str | None = None,
    progress: Listener | None = None,
    warn: Listener = warnings.warn,
    **drawing: Any,
) -> Run:
    """Go from a spec to a verified bitstream, as far as the installed tools allow.

    Parameters
    ----------
    patterns : Spec or Bank
        A spec to draw patterns for, or a bank that is drawn already.
    board, lanes, clocks_per_step, pins, pulse_width, adc, channels, baud, adc_channel
        As for `Project`. With `adc` the board gets the capture design, with room for the bank.
    folder : path
        It gets bank.npz, the project and the bitstream. A refusal leaves it as it was.
    on_chip : bool
        Generate the patterns on the chip, in place of a ROM.
    triggered : bool, optional
        Play one pattern for each trigger. By default only a bank that cannot be looped does so.
    allow_bad_seams : bool
        Loop a bank whose seams break the gap limits.
    progress, warn : callable, optional
        Called with the title of each step, and with each warning.
    **drawing
        Keywords of `angie.generate`. By default there are 20 patterns, balanced if the generator
        suits that, from a fresh seed.

    Returns
    -------
    Run

    Raises
    ------
    InputError
        If the board cannot play the patterns as asked.
    CheckError
        If a pattern is incorrect, the simulation or the netlist differs, or timing is missed.
    SetupError
        If a tool fails.
    """
    if not isinstance(patterns, Spec | Bank):
        raise InputError(f"a run needs an angie.Spec or an angie.Bank, not {quoted(patterns)}")
    if isinstance(patterns, Bank) and (drawing or on_chip):
        raise InputError(f"a bank is drawn already: leave out `{next(iter(drawing), 'on_chip')}`")
    spec = patterns if isinstance(patterns, Spec) else patterns.spec
    board, progress = find_board(board), progress or (lambda title: None)
    choices = Choices(
        lanes, clocks_per_step, pins or {}, pulse_width, adc, baud, adc_channel, channels
    )
    if adc is None:
        rom_lanes = driver_clocking(spec, board, choices, on_chip=on_chip).lanes
        fitting = partial(capacity.patterns_that_fit, board=board, lanes=rom_lanes)
    else:
        fitting = partial(_fit_for_capture, board=board, choices=choices, triggered=triggered)

    progress("generating and checking patterns")
    if on_chip:
        bank = _first_frames(spec, drawing)
    else:
        drawing["progress"] = _in_fifths("optimising", progress)
        bank = patterns if isinstance(patterns, Bank) else _draw(spec, board, fitting, drawing)
    metrics = _measure(bank)
    if advice := high_aliases(spec, bank.points, origin(bank), on_chip=on_chip):
        warn(advice)
    if on_chip:
        design = chip_design(spec, bank.variance, bank.seed, triggered, allow_bad_seams, warn)
    else:
        design = bank_design(bank, triggered, allow_bad_seams, warn)
    project = Project(design, board, **vars(choices))
    for note in project.notes:
        warn(note)

    # From here on the folder changes, and an earlier bitstream must not stand beside the new bank.
    project.write(folder, progress=progress)
    bank.save(Path(folder, BANK_FILE))
    progress("simulating")
    clocking = project.layout.clocking
    simulation = simulate(design, clocks_per_step=clocking.clocks_per_step, lanes=clocking.lanes)
    if simulation.mismatches:
        raise CheckError(f"the driver failed in simulation: {'; '.join(simulation.lines)}")
    return Run(bank, metrics, design, simulation, project, project.build(folder, progress=progress))


def _fit_for_capture(
    bank: Bank, board: Board, choices: Choices, triggered: bool | None
) -> int | None:
    first = Bank(bank.spec, bank.points[:1])
    design = Design(bank.spec, first, triggered=bool(triggered), allow_bad_seams=not triggered)
    laid = capture.lay_out(design, board, choices).plays
    assert isinstance(laid, Capture)
    return capture.patterns_that_fit(board, laid)


def _draw(
    spec: Spec, board: Board, fitting: Callable[[Bank], int | None], drawing: dict[str, Any]
) -> Bank:
    name = drawing.get("generator", generators.DEFAULT)
    correct = generators.find(name).always_correct
    drawing = {"count": _USUAL_COUNT} | drawing
    if drawing.get("balance") is None:
        drawing["balance"] = correct and name != "angie"
    count = whole_number("count", drawing["count"], 1, limits.PATTERNS)
    most = capacity.most_patterns(spec, board)
    if count <= most:
        return angie.generate(spec, **drawing)
    # This cannot fit. A smaller bank shows how wide the words are, and so how many would.
    fits = most
    if most and correct:
        drawing["count"] = min(most, max(1, _SAMPLE_SIZE // spec.samples))
        drawing |= {"optimise": False, "band": None}  # which would make the refusal slow
        measured = fitting(angie.generate(spec, **drawing))
        fits = most if measured is None else measured
    raise capacity.too_large(board, count, fits)


def _in_fifths(title: str, progress: Listener) -> Callable[[int, int], None]:
    """Turns (done, total) into a new step's title at each fifth of the way."""
    shown = set()

    def report(done: int, total: int) -> None:
        if (fifths := 5 * done // total) < 5 and fifths not in shown:
            shown.add(fifths)
            progress(f"{title}: {20 * fifths}%")

    return report


def _first_frames(spec: Spec, drawing: dict[str, Any]) -> Bank:
    """What the on-chip generator starts with. Of the ways to draw, it has a variance and a seed."""
    kept: dict[str, Any] = {name: drawing.get(name) for name in ("variance", "seed", "threads")}
    usual = ("count", _USUAL_COUNT), ("generator", generators.DEFAULT), ("generator", "angie-int")
    others = [
        f"`{name}`"
        for name, value in drawing.items()
        if name not in kept and value and (name, value) not in usual
    ]
    if others:
        raise InputError(
            f"`on_chip=True` draws endless patterns with angie-int, so {' and '.join(others)} "
            "cannot apply: leave out one or the other"
        )
    return angie.generate(spec, max(1, _SAMPLE_SIZE // spec.samples), "angie-int", **kept)


def _measure(bank: Bank) -> Metrics:
    metrics = angie.evaluate(bank)
    if metrics.incorrect:
        source = f" from {bank.generator}" if bank.generator else ""
        raise CheckError(
            f"{metrics.incorrect:,} of {len(bank):,} patterns{source} are incorrect "
            f"({list_faults(bank, 1)[0]}): "
            f"the generator {generators.DEFAULT} makes only correct ones"
        )
    return metrics
