# amaranth: UnusedElaboratable=no
"""The driver on a board: its signals on pins."""

from amaranth import Elaboratable, Module, Signal, Value
from amaranth.build import Platform
from amaranth.lib import cdc

from angie import InputError, Spec
from angie_gateware import Design, Driver
from angie_gateware.onchip import fewest_clocks_per_step
from angie_platforms.boards import Board, capacity
from angie_platforms.boards.pins import assign, request
from angie_platforms.families.family import buffered
from angie_platforms.tops import sources
from angie_platforms.tops.clocking import EASY_CLOCK, Clocking, choose
from angie_platforms.tops.layout import Choices, Layout
from angie_platforms.tops.pulses import pulse_slots
from angie_platforms.tops.ratings import pin_warnings
from angie_platforms.tops.wiring import Wiring


def driver_clocking(spec: Spec, board: Board, choices: Choices, *, on_chip: bool) -> Clocking:
    """The clocking of a design with no converter."""
    return choose(
        board,
        spec.grid,
        lanes=choices.lanes,
        clocks_per_step=choices.clocks_per_step,
        fewest_clocks=fewest_clocks_per_step(spec) if on_chip else 1,
        logic="on_chip" if on_chip else "rom",
    )


def lay_out(design: Design | Spec, board: Board, choices: Choices) -> Layout:
    """The driver alone, with every choice made and checked."""
    if choices.baud is not None or choices.adc_channel is not None or choices.channels != 1:
        raise InputError(
            "`channels`, `baud` and `adc_channel` belong to the capture design: add `adc`"
        )
    if isinstance(design, Spec):
        raise InputError("a spec alone has no patterns: give a bank, or name a converter (`adc`)")
    clocking = driver_clocking(design.spec, board, choices, on_chip=design.bank is None)
    if design.bank is not None:
        fits = capacity.patterns_that_fit(
            design.bank, board, lanes=clocking.lanes, triggered=design.triggered
        )
        capacity.require_fit(board, len(design.bank), fits)
    driver = design.driver(clocks_per_step=clocking.clocks_per_step, lanes=clocking.lanes)
    if board.platform is None:
        if choices.pins or choices.pulse_width is not None:
            raise InputError(f"{board.name} has no pins: leave out `pins` and `pulse_width`")
        return Layout(clocking, sources.bare_sources(board, driver), design)
    slots, notes = pulse_slots(design.spec, clocking, choices.pulse_width)
    platform = sources.new_platform(board.platform)
    if board.family.fast_table and clocking.frequency > EASY_CLOCK:
        platform.get_angie_table = board.family.fast_table
    serialised = ("strobe", "frame") if clocking.lanes > 1 else ()
    pins = assign(board, platform, driver_roles(design), choices.pins, serialised)
    notes += pin_warnings(board, design.spec, clocking, pins, slots)
    top = DriverTop(driver, Wiring(board, clocking, pins, slots))
    files = sources.board_sources(board, platform, top)
    return Layout(clocking, files, design, pins, slots, notes)


def driver_roles(design: Design) -> list[str]:
    """The pins that the design can use."""
    trigger = ["trigger"] if design.triggered else []
    fault = ["fault"] if design.triggered or design.bank is None else []
    return ["strobe", "frame", *trigger, *fault, "enable"]


class DriverTop(Elaboratable):
    """Plays from the end of reset, or while the enable pin is high if there is one."""

    def __init__(self, driver: Driver, wiring: Wiring) -> None:
        self._driver, self._wiring = driver, wiring

    def elaborate(self, platform: Platform) -> Module:
        driver, roles = self._driver, self._wiring.roles
        m = self._wiring.start(platform)
        m.submodules.driver = driver
        self._wiring.send_pulses(m, platform, strobe=driver.sample_now, frame=driver.frame_start)
        m.d.comb += driver.enable.eq(_input(m, platform, "enable", 0) if "enable" in roles else 1)
        if driver.triggered:
            # It starts high, so that a pin that is high from the start is no rising edge.
            m.d.comb += driver.trigger.eq(_input(m, platform, "trigger", 1))
        if "fault" in roles:
            fault, early = Signal(), driver.early_trigger if driver.triggered else 0
            m.d.sync += fault.eq(fault | driver.underrun | early)
            m.d.comb += buffered(m, "o", request(platform, "fault")).eq(fault)
        return m


def _input(m: Module, platform: Platform, role: str, start: int) -> Value:
    level = Signal(name=role)
    pin = buffered(m, "i", request(platform, role))
    m.submodules[role] = cdc.FFSynchronizer(pin, level, init=start)
    return level
