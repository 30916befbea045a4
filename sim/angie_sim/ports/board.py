"""The board behind `angie capture --port sim`: a design to suit the patterns, and a test signal."""

import math
import random
from collections.abc import Sequence

from angie import converters
from angie.bank import Bank
from angie.errors import InputError, quoted
from angie.link.plan import CapturePlan, check_rate, countable_frames, patterns_played
from angie.spec import Spec
from angie_gateware.capture import Capture
from angie_sim.converters import Analogue
from angie_sim.converters.signals import Wave, check_volts, mixed
from angie_sim.ports.capture import SimulatedPort, slowest_design

_FRAMES_A_SPAN = 20  # of a capture with no end
_GOLDEN = (math.sqrt(5) - 1) / 2
# A simulation of this many clocks, with a sample counted as so many more, takes half a minute.
_SLOW_CLOCKS, _CLOCKS_A_SAMPLE = 10**8, 1500


class SimulatedBoard(SimulatedPort):
    """A port for `angie.Device`, to a design that is built to suit the capture.

    The input is the waves and the noise, about the middle of the converter's range. They start at
    the first sample; if `triggered`, they start again at each edge, and the edges fall anywhere
    in the clock. The `model` keeps no history, so memory stays constant.

    Parameters
    ----------
    patterns : angie.Bank or angie.Spec
        The bank that will be played, or a spec for the on-chip generator.
    waves : sequence of Wave
        With none, the converter sees one tone.
    noise : float
        The RMS of Gaussian noise in volts. It is the same in each run.
    frames : int or None
        How many frames will be asked for, or None for no end. A sweep, a decay or ten hops last
        that long: 20 frames if there is no end, and one if `triggered`.
    adc, lanes, triggered, variance, full_scale
        As for `angie_gateware.Capture`.
    baud : int or None
        None is the usual rate, or a lower one if that is quicker to simulate and will do.

    Attributes
    ----------
    notes : list of str
        A sentence for each choice made for you, and for anything that may mislead or be slow.

    Raises
    ------
    InputError
        If no design could make the capture.
    """

    def __init__(
        self,
        patterns: Bank | Spec,
        waves: Sequence[Wave] = (),
        *,
        noise: float = 0.0,
        frames: int | None = None,
        adc: converters.ConverterLike = "ad7476a",
        lanes: int = 1,
        triggered: bool = False,
        variance: float | None = None,
        full_scale: float | None = None,
        baud: int | None = None,
    ) -> None:
        if not isinstance(patterns, Bank | Spec):
            raise InputError(f"a board needs an angie.Bank or angie.Spec, not {quoted(patterns)}")
        if not isinstance(waves, Sequence) or not all(isinstance(wave, Wave) for wave in waves):
            raise InputError(f"the waves must be a list of angie_sim.Wave, not {quoted(waves)}")
        check_volts("`noise`", noise)
        bank, spec = (patterns, patterns.spec) if isinstance(patterns, Bank) else (None, patterns)
        frames = countable_frames(spec, frames)
        design = slowest_design(
            spec,
            converters.find(adc),
            baud=baud,
            lanes=lanes,
            triggered=triggered,
            on_chip=bank is None,
            variance=variance,
            full_scale=full_scale,
            patterns=None if bank is None else len(patterns_played(bank, frames, triggered)),
        )
        check_rate(CapturePlan(spec, frames), design.identity)  # before any simulation

        period = _trigger_period(design) if triggered else None
        span = period or float(spec.actual_duration * (frames or _FRAMES_A_SPAN))
        signed = design.front_end.converter.signed
        middle = 0.0 if signed else design.full_scale / 2
        wave, self.notes = mixed(waves or [Wave()], spec, design.full_scale - middle, span)
        super().__init__(design, _input(wave, middle, noise, period), trigger_period=period)

        # At a low baud rate, the commands take longer than the frames.
        clocks = int(((frames or 0) * spec.actual_duration + self.timeout) * design.clock)
        if clocks + (frames or 0) * spec.samples * _CLOCKS_A_SAMPLE > _SLOW_CLOCKS:
            self.notes.append(f"simulating {clocks:,} clocks may take minutes or more")

    def read(self) -> bytes:
        """Run for a while, and return what the design sent."""
        del self.model.instants[:-1], self.model.codes[:-1]
        return super().read()


def _trigger_period(design: Capture) -> float:
    """Longer than a frame, and as far as can be from a whole number of the trigger's slots."""
    assert design.trigger_period is not None and design.trigger_delay is not None
    slot = 1 / (design.clock * design.lanes)
    least = design.trigger_period + design.trigger_delay + 2 * design.spec.grid
    return (math.ceil(least / slot) + _GOLDEN) * float(slot)


def _input(wave: Analogue, middle: float, noise: float, period: float | None) -> Analogue:
    rng, first = random.Random(0), None

    def volts(seconds: float) -> float:
        nonlocal first
        if first is None:
            first = seconds
        return middle + wave(seconds % period if period else seconds - first) + rng.gauss(0, noise)

    return volts
