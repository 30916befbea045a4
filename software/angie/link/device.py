"""A board that runs a capture design."""

import math
import os
import secrets
from contextlib import suppress
from typing import Self

import numpy as np

from angie import converters, limits
from angie.bank import Bank
from angie.errors import CheckError, InputError, SetupError, whole_number
from angie.link import protocol
from angie.link.channel import Channel
from angie.link.packets import LONGEST_PAYLOAD
from angie.link.plan import (
    CapturePlan,
    check_rate,
    checked_frames,
    countable_frames,
    patterns_played,
    ram_image,
)
from angie.link.protocol import WRAP, Command, Status
from angie.link.samples import SampleStore
from angie.link.transport import SerialTransport, Transport
from angie.recording import Recording, Trigger
from angie.units import counted


class Device:
    """A capture design at the end of a port. As a context manager, it closes the port.

    Parameters
    ----------
    port : str, path or transport
        A serial port's name, such as "/dev/ttyUSB1" or "COM4", or an `angie_sim.SimulatedPort`.
    adc : str, path or None
        Refuse a design for any other converter. A design describes its own, so none is needed.
    channels : int or None
        Refuse a design with any other count of channels.
    baud : int
        As the design was built. Only a serial port uses it.
    full_scale : float or None
        The volts at the top of the input's range, in place of what the design states.

    Attributes
    ----------
    converter : str
        The name of the design's converter.
    channels : int
        How many of them sample together. With more than one, a recording has a column for each.
    bits : int
        The width of its codes.
    signed : bool
        Whether its range is from minus `full_scale` to plus, and not from 0 V.
    spec : Spec
        What the design was built for.
    on_chip : bool
        Whether it makes its own patterns from a seed.
    trigger : Trigger or None
        Its timing, if an edge on a pin starts each frame.
    full_scale : float
        The volts at the top of the input's range, by which recordings are scaled.
    bandwidth : float or None
        The input's analogue bandwidth in hertz, if the design knows it.
    notes : list of str
        A sentence for each reason why a recording may mislead, such as too narrow a bandwidth.

    Raises
    ------
    SetupError
        If the port cannot be opened, or no capture design for `adc` answers on it.
    InputError
        If an argument cannot be used.
    """

    _plan: CapturePlan | None
    _expected: float  # the strobes that the board is to make

    def __init__(
        self,
        port: str | os.PathLike[str] | Transport,
        *,
        adc: converters.ConverterLike | None = None,
        channels: int | None = None,
        baud: int = protocol.BAUD,
        full_scale: float | None = None,
    ) -> None:
        wanted = None if adc is None else converters.find(adc).name
        full_scale = converters.above_zero("`full_scale`", full_scale, "volts")
        if channels is not None:
            whole_number("`channels`", channels, 1, LONGEST_PAYLOAD)
        if isinstance(port, str | os.PathLike):
            port = SerialTransport(os.fspath(port), baud)
        self._channel = Channel(port, self._keep_samples)
        self._plan = None
        try:
            self._channel.ask(Command.IDENTIFY)
            self._identity = protocol.read_identity(self._channel.identity or b"")
            if wanted not in (None, self._identity.converter):
                typed = wanted if isinstance(adc, converters.Converter) else adc
                raise SetupError(
                    f"the design on {port.name} is for the {self._identity.converter}, not the "
                    f"{wanted}: program the board with one from `angie build --adc {typed}`"
                )
            if channels not in (None, self._identity.channels):
                raise SetupError(
                    f"the design on {port.name} has {counted(self._identity.channels, 'channel')}: "
                    f"leave out `channels`, or build one with `channels={channels}`"
                )
        except BaseException:
            port.close()
            raise
        self.converter = self._identity.converter
        self.channels = self._identity.channels
        self.spec = self._identity.spec
        self.on_chip = self._identity.on_chip
        self.bits, self.signed = self._identity.codes
        trigger = self._identity.trigger
        self.trigger = trigger and Trigger(trigger.delay, trigger.uncertainty)
        stated = full_scale or self._identity.full_scale
        self.full_scale = stated or converters.CONVERTERS[self.converter].full_scale
        self.bandwidth = self._identity.bandwidth
        self.notes = converters.band_notes(self.spec, self.bandwidth)
        if stated is None and self.converter == "xadc":
            self.notes.append(
                "this design is too old to know its input's scale, so the volts are the XADC's "
                "own: build it again, or give `full_scale=3.32` for an input with a 3.3 V divider"
            )
        self._forget_capture()

    def capture(
        self, bank: Bank | None = None, *, frames: int = 1, seed: int | None = None
    ) -> Recording:
        """Start a capture, and wait for its end.

        Parameters
        ----------
        bank : Bank or None
            The patterns, played in a loop. None for a design with the on-chip generator.
        frames : int
            How many frames to record. A triggered design waits for an edge before each.
        seed : int or None
            For the on-chip generator only. None draws a fresh seed, which `seed` then holds.

        Returns
        -------
        Recording
            The samples that arrived. After an error, `recording()` still has them.

        Raises
        ------
        InputError
            If the design cannot play the bank, or the link cannot carry the samples.
        SetupError
            If the board stops answering, is reset, or its PLL loses lock.
        CheckError
            If the on-chip generator runs dry.
        """
        checked_frames(bank.spec if isinstance(bank, Bank) else self.spec, frames, self.channels)
        self.start(bank, frames=frames, seed=seed)
        while self.poll():
            pass
        return self.recording()

    def start(
        self, bank: Bank | None = None, *, frames: int | None = 1, seed: int | None = None
    ) -> None:
        """Load the bank, or set the on-chip generator's seed, and begin to sample.

        The arguments and the errors are those of `capture`: `seed=None` draws a fresh seed.
        Then call `poll` until it returns false, and often, since the link has no flow control.
        `frames` may be more than fit in memory, or None to go on until `stop`, if you `take` the
        samples as they come. A version 1 design ends after 2**32 - 1 samples.
        """
        plan = self._planned(bank, frames, seed)
        image = b"" if plan.bank is None else ram_image(self._identity, plan)
        check_rate(plan, self._identity)
        plan.steps(np.zeros(1, np.int64))  # loads the on-chip twin before the link needs polling
        self._halt()  # an earlier program may have left a capture running
        words = self._load(image) if image else 0
        self._forget_capture()
        count = math.inf if plan.samples is None else plan.samples
        self._plan, self._expected = (
            plan,
            min(count, WRAP - 1) if self._identity.version == 1 else count,
        )
        # The board counts off less than a wrap. Any longer capture goes on until it is stopped.
        self._board_counts = self._expected < WRAP
        order = protocol.START.pack(plan.seed, self._expected if self._board_counts else 0)
        status = self._channel.ask(Command.START, order)
        if status.loaded != words:
            self._plan = None  # whatever it plays, the instants are not the bank's
            raise SetupError(
                f"the board holds {status.loaded:,} of the {words:,} words that were sent: "
                "it was reset, or lost power"
            )

    def poll(self) -> bool:
        """Take in what has arrived. Returns whether the capture is still running."""
        channel = self._channel
        if channel.status.running:
            channel.listen()
            now, timeout = channel.transport.now(), channel.transport.timeout
            if now - channel.last_heard > timeout:
                self.status()
            elif not self._board_counts and 0 < self._expected <= self._samples.next_index:
                self.stop()
            elif now - channel.last_sent > max(1, 4 * timeout):
                channel.send(Command.STATUS)  # keeps the counts fresh, and tells their wraps apart
        status = channel.status
        if not status.running and status.strobes < self._expected:
            if status.underrun:
                raise CheckError(
                    f"the pattern source ran dry after {status.strobes:,} samples: "
                    "build the design for a faster clock"
                )
            raise self._forgotten()
        return status.running

    def stop(self) -> None:
        """End the capture, and take in the samples that the board still holds."""
        was_running = self._plan is not None and self._channel.status.running
        self._halt()
        status = self._channel.status
        if was_running and (status.lock_lost or status.strobes < self._samples.next_index):
            raise self._forgotten()

    def status(self) -> Status:
        """Ask the board for its state and its counts."""
        return self._channel.ask(Command.STATUS)

    def now(self) -> float:
        """The time in seconds as the board lives it, which for a simulated one is simulated."""
        return self._channel.transport.now()

    @property
    def received(self) -> int:
        """How many samples of the latest capture have arrived, taken or not."""
        return self._samples.received

    @property
    def last_status(self) -> Status:
        """The board's latest word, which at the end of a capture gives the causes of any loss."""
        return self._channel.status

    @property
    def seed(self) -> int | None:
        """The on-chip generator's seed in the latest capture; None with a bank."""
        return self._plan.seed if self._plan and self.on_chip else None

    def recording(self) -> Recording:
        """What has arrived of the latest capture and was not taken, however the capture ended."""
        if self._plan is None:
            return Recording(self.spec, np.zeros(0, np.int64), np.zeros((0, self.channels)))
        indices, codes = self._samples.unpacked()
        top = 2 ** (self.bits - self.signed)
        if self.signed:
            codes = (codes ^ top) - top
        return Recording(
            self._plan.spec,
            self._plan.steps(indices),
            codes * (self.full_scale / top),
            lost=self._strobes_known() - self._strobes_taken - len(codes),
            converter=self.converter,
            bandwidth=self.bandwidth,
            trigger=self.trigger,
        )

    def take(self) -> Recording:
        """The samples since the last `take`, which are then forgotten, so memory stays constant.

        Returns
        -------
        Recording
            Its steps count from the start of the capture, and `lost` from the last `take`.
        """
        recording = self.recording()
        self._strobes_taken = self._strobes_known()
        self._samples.forget()
        return recording

    def close(self) -> None:
        """Tell the board to stop, if it is still there, and let go of the port."""
        with suppress(SetupError):
            if self._channel.status.running:
                self._channel.send(Command.STOP)
        self._channel.transport.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def _halt(self) -> None:
        self._expected = 0
        self._channel.ask(Command.STOP)
        while self.poll():
            pass

    def _forgotten(self) -> SetupError:
        name = self._channel.transport.name
        if self._channel.status.lock_lost:
            return SetupError(
                f"the board on {name} restarted, since its PLL lost lock: check its clock and its "
                "supply. An Arty Z7's clock needs a live Ethernet cable"
            )
        return SetupError(f"the board on {name} forgot the capture: it was reset, or lost power")

    def _planned(self, bank: Bank | None, frames: int | None, seed: int | None) -> CapturePlan:
        if self.on_chip:
            if bank is not None:
                raise InputError(
                    "this design makes its own patterns: give a seed in place of the bank, "
                    "or build it again without `on_chip`"
                )
            seed = secrets.randbits(48) if seed is None else seed
            seed = whole_number("seed", seed, 0, limits.SEED)
            frames = countable_frames(self.spec, frames)
            return CapturePlan(self.spec, frames, None, seed, self._identity.variance)
        if bank is None or seed is not None:
            raise InputError(
                "this design plays patterns from RAM: give a bank and no seed, "
                "or build it again with `on_chip=True`"
            )
        reached = patterns_played(bank, frames, self.trigger is not None)
        return CapturePlan(reached.spec, countable_frames(bank.spec, frames), reached)

    def _load(self, image: bytes) -> int:
        """Fill the pattern RAM. Returns the number of words."""
        word = protocol.word_bytes(self._identity.longest_gap)
        size = LONGEST_PAYLOAD - LONGEST_PAYLOAD % word
        self._channel.ask(Command.CLEAR)
        for at in range(0, len(image), size):
            self._channel.ask(Command.APPEND, image[at : at + size])
        return len(image) // word

    def _forget_capture(self) -> None:
        self._plan = None
        self._expected = 0
        self._channel.status = protocol.IDLE  # the last capture's counts no longer hold
        self._samples = SampleStore(self._identity.code_width, self.channels)
        self._strobes_taken, self._board_counts = 0, True

    def _strobes_known(self) -> int:
        """The strobes that gave a sample or never will. While it runs, more may be on their way."""
        status, most = self._channel.status, self._plan and self._plan.samples
        ended = 0 if status.running else min(status.strobes, most or status.strobes)
        return max(self._samples.next_index, self._strobes_taken, ended)

    def _keep_samples(self, payload: bytes) -> None:
        if self._plan is not None:
            self._samples.add(payload, self._plan.samples, clip=not self._board_counts)
