"""The board behind `angie capture --port sim`: a design to suit the patterns, and a test signal."""

import math
from collections.abc import Sequence

from angie import converters
from angie.analogue.band_limited import Waveform
from angie.analogue.model import InputModel, Probe, check_volts
from angie.bank import Bank
from angie.errors import InputError, quoted
from angie.link.plan import CapturePlan, check_rate, countable_frames, patterns_played
from angie.spec import Spec
from angie.units import Quantity
from angie_gateware.capture import Capture
from angie_sim.converters import Analogue
from angie_sim.converters.signals import Wave, mixed
from angie_sim.ports.capture import SimulatedPort, slowest_design

_FRAMES_A_SPAN = 20  # of a capture with no end
_GOLDEN = (math.sqrt(5) - 1) / 2
# A simulation of this many clocks, with a sample counted as so many more, takes half a minute.
_SLOW_CLOCKS, _CLOCKS_A_SAMPLE = 10**8, 1500


class SimulatedBoard(SimulatedPort):
    """A port for `angie.Device`, to a design that is built to suit the capture.

    The input is the waves and the noise, about the middle of the converter's range. They start at
    the recording's time 0; if `triggered`, they start again at each edge, and the edges fall
    anywhere in the clock. The `models` keep no history, so memory stays constant.

    Parameters
    ----------
    patterns : angie.Bank or angie.Spec
        The bank that will be played, or a spec for the on-chip generator.
    waves : sequence of Wave
        With none, the first channel sees one tone. A later channel with none of its own lags the
        one before by 90° at every frequency, so that two channels are I and Q.
    noise : float
        The RMS of Gaussian noise in volts. It is the same in each run.
    bandwidth, poles, jitter, settling
        The input's filter, the RMS jitter of the instants, and the sample-and-hold's time
        constant. By default they are those of a converter's file, or else ideal.
    frames : int or None
        How many frames will be asked for, or None for no end. A sweep, a decay or ten hops last
        that long: 20 frames if there is no end, and one if `triggered`.
    adc, channels, lanes, triggered, variance, full_scale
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
        bandwidth: Quantity | None = None,
        poles: int | None = None,
        jitter: Quantity | None = None,
        settling: Quantity | None = None,
        frames: int | None = None,
        adc: converters.ConverterLike = "ad7476a",
        channels: int = 1,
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
        converter = converters.find(adc)
        model = InputModel.of(
            converter,
            bandwidth=bandwidth,
            poles=poles,
            jitter=jitter,
            noise=noise or None,
            settling=settling,
            full_scale=converters.above_zero("`full_scale`", full_scale, "volts"),
        )
        design = slowest_design(
            spec,
            converter,
            channels=channels,
            bandwidth=model.bandwidth,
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
        middle = 0.0 if converter.signed else design.full_scale / 2
        signals, self.notes = _signals(waves, design, design.full_scale - middle, span)
        probes = (model.probe(signal, float(spec.grid), n) for n, signal in enumerate(signals))
        inputs = [_input(probe, middle, period) for probe in probes]
        super().__init__(design, inputs, trigger_period=period)

        # At a low baud rate, the commands take longer than the frames.
        clocks = int(((frames or 0) * spec.actual_duration + self.timeout) * design.clock)
        samples = (frames or 0) * spec.samples
        if design.front_end.period > 1:  # a pipelined converter samples all the while
            samples = clocks // design.front_end.period
        if clocks + samples * channels * _CLOCKS_A_SAMPLE > _SLOW_CLOCKS:
            self.notes.append(f"simulating {clocks:,} clocks may take minutes or more")

    def read(self) -> bytes:
        """Run for a while, and return what the design sent."""
        for model in self.models:
            del model.instants[:-1], model.codes[:-1]
        return super().read()


def _trigger_period(design: Capture) -> float:
    """Longer than a frame, and as far as can be from a whole number of the trigger's slots."""
    assert design.trigger_period is not None and design.trigger_delay is not None
    slot = 1 / (design.clock * design.lanes)
    least = design.trigger_period + design.trigger_delay + 2 * design.spec.grid
    return (math.ceil(least / slot) + _GOLDEN) * float(slot)


def _signals(
    waves: Sequence[Wave], design: Capture, swing: float, span: float
) -> tuple[list[Waveform], list[str]]:
    """What each channel sees about the middle of its range, and the notes on that."""
    if (last := max((wave.channel for wave in waves), default=0)) >= design.channels:
        raise InputError(
            f"a signal goes to channel {last}, and channels count from 0: "
            f"give `channels={last + 1}`, or send it to a lower one"
        )
    signals, notes, seen, lag = [], [], [Wave()], -math.pi / 2
    for channel in range(design.channels):
        own = [wave for wave in waves if wave.channel == channel]
        seen, lag = (own, 0.0) if own else (seen, lag + math.pi / 2)
        signal, said = mixed(seen, design.spec, swing, span, lag)
        signals.append(signal)
        if lag:
            notes.append(f"channel {channel} lags channel {channel - 1} by 90°")
        else:
            notes += [f"on channel {channel}, " * (design.channels > 1) + note for note in said]
    return signals, notes


def _input(probe: Probe, middle: float, period: float | None) -> Analogue:
    return lambda seconds: middle + probe(seconds % period if period else seconds, seconds)
