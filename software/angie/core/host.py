"""Drives the AXI core through anything that reads and writes its registers."""

from dataclasses import dataclass
from typing import Any

from angie import limits
from angie.bank import Bank
from angie.core import registers as reg
from angie.core.bus import Bus, CoreBus
from angie.core.decoding import recording_of
from angie.core.loading import Loader
from angie.core.registers import GapSource
from angie.core.settings import in_lanes, settings_for
from angie.core.timing import LARGEST_WORD, Timing, timing_of
from angie.errors import InputError, quoted, unknown, whole_number
from angie.recording import Recording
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
        Since the start, modulo 2**32: the frames that have ended, and the words that the output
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
    converter : str or None
        The name of its converter, if it has one.
    channels, word_bytes : int
        The codes and the bytes in a word of its output stream: 0 and 4 without a converter.

    Raises
    ------
    InputError
        If `bus` lacks those methods, or is an `MMIO` too short for the core.
    SetupError
        If something other than a known version of the core answers.
    """

    def __init__(self, bus: Bus) -> None:
        self._core = core = CoreBus(bus)
        self._read, self._write, self._loader = core.read, core.write, Loader(core)
        self.clock_hz, self.lanes, self.depth = core.clock_hz, core.lanes, core.depth
        self.on_chip = core.read(reg.GENERATOR_FRAME) != 0
        adc = core.converter
        self.converter = adc.name if adc else None
        self.channels, self.word_bytes = (adc.channels, adc.word_bytes) if adc else (0, 4)
        self._patterns: Bank | Spec | None = None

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
        first = self._loader.load(bank, triggered, pulse_width)
        self._patterns = bank
        return first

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
        self._patterns = spec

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
        if self.converter:
            self._patterns = timing.spec(self.clock_hz, self._read(reg.GENERATOR_SAMPLES))

    def start(self, samples: int | None = None) -> None:
        """Play from the first pattern, with the events and counts cleared, unless it plays already.

        The first frame follows within about ten clocks, or once the minimum gap has passed since
        the last strobe, so take the time from `frame_start`.

        Parameters
        ----------
        samples : int or None
            Only with a converter: stop after giving so many words, and set `tlast` on the last
            alone, so that they are one transfer of a DMA. Samples that are lost do not count.

        Raises
        ------
        InputError
            If nothing has been loaded since the core's reset, or `samples` is given to a core that
            plays already, has words waiting or has no converter.
        """
        count = {reg.COUNT: 0} if self.converter else {}
        if samples is not None:
            self._core.require_converter("a count of samples")
            count[reg.COUNT] = whole_number("the count of samples", samples, 1, LARGEST_WORD)
            self._core.require_stopped()
            if self._read(reg.WAITING):
                raise InputError(
                    "words of the run before still wait, and would begin this transfer: let the "
                    "DMA take them, or load the bitstream again"
                )
        if self._read(reg.CONTROL):
            return
        from_ram = self._read(reg.MODE) & reg.MODE["source"].mask == GapSource.RAM
        if from_ram and not self._read(reg.LENGTH):
            raise InputError("the core has nothing to play: call load(bank) first")
        self._write(count | {reg.EVENTS: LARGEST_WORD, reg.CONTROL: 1})

    def stop(self) -> None:
        """Begin no more strobes, and abandon the frame. A bank that was waiting takes over."""
        self._write({reg.CONTROL: 0})

    def decode(
        self,
        words: Any,
        patterns: Bank | Spec | None = None,
        *,
        after: Recording | None = None,
        full_scale: float | None = None,
    ) -> Recording:
        """Turn what the output stream gave into volts and their steps, unwrapped past 2**32.

        Parameters
        ----------
        words : array of int, bytes or list of int
            A DMA's buffer, of any integer type, or a list of whole words. Zeros at its end are
            taken for room that was not filled. The result does not share its memory.
        patterns : Bank, Spec or None
            What was played. None is what this object last set the core up for.
        after : Recording or None
            What the buffer before gave, in the same run. Without it, the first word is taken to be
            within 2**32 steps of the start.
        full_scale : float or None
            The volts at your input that give the top of the converter's range.

        Returns
        -------
        Recording
            Its `lost` counts the samples missing before its last, back to its first or to `after`.
            Unless one bank played them all, those of the first and the last frame cannot be seen.

        Raises
        ------
        InputError
            If the core has no converter, or the words are not those of one run of it.
        """
        patterns = self._patterns if patterns is None else patterns
        return recording_of(self._core, words, patterns, after, full_scale)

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
        if (adc := self._core.converter) and lanes < adc.cycle:
            raise InputError(
                f"the min gap cannot be less than the {self._core.time_of(adc.cycle)} that the "
                f"core's {adc.title} needs: lock that or more"
            )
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
