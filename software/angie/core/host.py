"""Drives the AXI core through anything that reads and writes its registers."""

from dataclasses import dataclass

from angie import limits
from angie.bank import Bank
from angie.core import registers as reg
from angie.core.bus import Bus, CoreBus
from angie.core.loading import Loader
from angie.core.registers import GapSource
from angie.core.settings import in_lanes, settings_for
from angie.core.timing import LARGEST_WORD, Timing, timing_of
from angie.errors import InputError, quoted, unknown, whole_number
from angie.spec import Spec
from angie.units import Quantity


@dataclass(frozen=True)
class CoreStatus:
    """What `Core.status` read.

    Parameters
    ----------
    playing : bool
        It has been started, and neither stopped nor run dry.
    ready : bool
        A trigger would be accepted.
    pending : bool
        A bank has been loaded, and has not taken over yet.
    frames, lost : int
        Since the start, modulo 2**32: the frames that have ended, and the steps that the output
        stream had no room for.
    events : frozenset of str
        Those of "underrun", "overflow", "frame_end", "blocked" and "early_trigger" that have
        happened since the start, or since `Core.take_events`.
    """

    playing: bool
    ready: bool
    pending: bool
    frames: int
    lost: int
    events: frozenset[str]


class Core:
    """The AXI core `angie_axi`, on a board or in a simulator. Making one changes nothing in it.

    Parameters
    ----------
    bus : object
        Has ``read(offset)`` and ``write(offset, value)``, which move 32 bits at a byte offset from
        the core's base address. PYNQ's `MMIO` and `angie_sim.SimulatedCore` do.

    Attributes
    ----------
    clock_hz, lanes, depth : int
        What the core was built with. `depth` is the most samples in a bank.
    on_chip : bool
        Whether it has the on-chip generator.

    Raises
    ------
    InputError
        If `bus` lacks those methods, or is an `MMIO` too short for the core.
    SetupError
        If something other than this version of the core answers.
    """

    def __init__(self, bus: Bus) -> None:
        self._core = core = CoreBus(bus)
        self._read, self._write, self._loader = core.read, core.write, Loader(core)
        self.clock_hz, self.lanes, self.depth = core.clock_hz, core.lanes, core.depth
        self.on_chip = core.read(reg.GENERATOR_FRAME) != 0

    def load(
        self, bank: Bank, *, triggered: bool = False, pulse_width: Quantity | None = None
    ) -> int:
        """Write a bank to the core's RAM, and set the core up for its spec.

        If a bank is playing, the new one takes over at the end of a frame, with a seam that keeps
        the new spec's gap limits. This returns before that: `status` tells when it has happened.
        A bank that is still waiting is replaced.

        Parameters
        ----------
        bank : Bank
            Correct patterns, with `depth` samples at most in all.
        triggered : bool
            Play one pattern for each rising edge of `trigger`, in place of looping.
        pulse_width : str, number or None
            How long `sample_now` stays high, rounded up to lanes. None is one lane, which is one
            clock unless the core was built with lanes.

        Returns
        -------
        int
            The index of the pattern that plays first. It is 0, unless that pattern cannot follow
            the playing bank.

        Raises
        ------
        InputError
            If the core cannot play the bank, or it cannot take over from what is playing. The
            core is then as it was.
        """
        if not isinstance(bank, Bank):
            raise InputError(f"the core loads an angie.Bank, not {quoted(bank)}")
        return self._loader.load(bank, triggered, pulse_width)

    def use_stream(
        self, spec: Spec, *, triggered: bool = False, pulse_width: Quantity | None = None
    ) -> None:
        """Set the stopped core up to play the gaps that arrive on `s_axis`.

        Parameters
        ----------
        spec : Spec
            Gives the step, the frame and the guard.
        triggered, pulse_width
            As for `load`.

        Raises
        ------
        InputError
            If the core is playing, or cannot play the spec.
        """
        if not isinstance(spec, Spec):
            raise InputError(f"a stream needs an angie.Spec, not {quoted(spec)}")
        timing = timing_of(spec, self.clock_hz, self.lanes)
        self._use(timing, GapSource.STREAM, triggered, pulse_width)

    def use_generator(
        self, seed: int, *, triggered: bool = False, pulse_width: Quantity | None = None
    ) -> None:
        """Set the stopped core up to play its on-chip generator, whose spec was fixed at its build.

        Parameters
        ----------
        seed : int
            From 0 to 2**64 - 1. `rebuild` gives the same patterns from it.
        triggered, pulse_width
            As for `load`.

        Raises
        ------
        InputError
            If the core is playing, or has no generator.
        """
        if not self.on_chip:
            raise InputError(
                "this core has no generator: load a bank, or build it with `angie core --on-chip`"
            )
        high, low = divmod(whole_number("`seed`", seed, 0, limits.SEED), 2**32)
        built = reg.GENERATOR_STEP, reg.GENERATOR_FRAME, reg.GENERATOR_MIN
        timing = Timing(self.lanes, *map(self._read, built))
        self._use(timing, GapSource.GENERATOR, triggered, pulse_width)
        self._write({reg.SEED_LOW: low, reg.SEED_HIGH: high})

    def start(self) -> None:
        """Play from the first pattern, with the events and counts cleared, unless it plays already.

        The first frame follows within about ten clocks, or once the minimum gap has passed since
        the last strobe, so take the time from `frame_start`.

        Raises
        ------
        InputError
            If nothing has been loaded since the core's reset.
        """
        if self._read(reg.CONTROL):
            return
        from_ram = self._read(reg.MODE) & reg.MODE["source"].mask == GapSource.RAM
        if from_ram and not self._read(reg.LENGTH):
            raise InputError("the core has nothing to play: call load(bank) first")
        self._write({reg.EVENTS: LARGEST_WORD, reg.CONTROL: 1})

    def stop(self) -> None:
        """Begin no more strobes, and abandon the frame. A bank that was waiting takes over."""
        self._write({reg.CONTROL: 0})

    def status(self) -> CoreStatus:
        """Read the core's state, and change nothing.

        Returns
        -------
        CoreStatus
        """
        return CoreStatus(
            playing=bool(self._read(reg.CONTROL)),
            ready=bool(self._read(reg.STATUS) & reg.STATUS["ready"].mask),
            pending=bool(self._read(reg.SWAP)),
            frames=self._read(reg.FRAMES),
            lost=self._read(reg.LOST),
            events=_events_in(self._read(reg.EVENTS)),
        )

    def interrupt_on(self, *events: str) -> None:
        """Choose the events that hold `irq` high until `take_events`. After a reset, none does.

        Parameters
        ----------
        *events : str
            Any of those in `CoreStatus.events`.

        Raises
        ------
        InputError
            If one is unknown.
        """
        names = [field.name for field in reg.EVENTS.fields]
        for event in events:
            if event not in names:
                raise InputError(unknown("event", event, names))
        self._write({reg.IRQ_MASK: sum(reg.EVENTS[event].mask for event in set(events))})

    def take_events(self) -> frozenset[str]:
        """Read the events and clear them, which lowers `irq`.

        Returns
        -------
        frozenset of str
            As `CoreStatus.events`.
        """
        word = self._read(reg.EVENTS)
        self._write({reg.EVENTS: word})
        return _events_in(word)

    def lock_min_gap(self, min_gap: Quantity) -> None:
        """Fix the guard of the stopped core, so that no write can change it until a reset.

        Parameters
        ----------
        min_gap : str or number
            The converter's shortest time between samples, rounded up to lanes.

        Raises
        ------
        InputError
            If the core is playing, the time is out of range, or another is locked in already.
        """
        lanes = in_lanes(self._core, "min_gap", min_gap, LARGEST_WORD)
        self._core.require_stopped()
        if (locked := self._core.locked_gap()) is not None and locked != lanes:
            raise InputError(
                f"the min gap is locked at {self._core.time_of(locked)}: reset the core first"
            )
        self._write({reg.MIN_GAP: lanes, reg.LOCK: reg.LOCK_KEY})

    def _use(
        self, timing: Timing, source: GapSource, triggered: bool, pulse_width: Quantity | None
    ) -> None:
        self._core.require_stopped()
        settings = settings_for(self._core, timing, source, triggered, pulse_width)
        self._write(settings | {reg.HOLDOFF: 0})


def _events_in(word: int) -> frozenset[str]:
    return frozenset(field.name for field in reg.EVENTS.fields if word & field.mask)
