# amaranth: UnusedElaboratable=no
"""The component that fires `sample_now` at the points of a pattern source."""

from fractions import Fraction
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from angie import Bank, InputError, Spec
from angie.errors import quoted, whole_number
from angie.rules import bad_seams
from angie_gateware.building_blocks import countdown, every_nth, one_shot, sticky_bit
from angie_gateware.driver.rom import Rom
from angie_gateware.driver.source import MOST_LANES, Source, allows_half_rate
from angie_gateware.driver.timer import Timer

MOST_CLOCKS_PER_STEP = 2**48


class Driver(wiring.Component):
    """Plays a bank from a ROM, or the patterns of any `Source`, in the `sync` domain.

    While `enable` is high, frames follow each other with no dead step. A clock edge that finds
    `enable` low, or reset high, clears the outputs and abandons the frame. The next start is from
    the first pattern, and waits out the minimum gap. A start takes a few clocks, so take the time
    from `frame_start`.

    Parameters
    ----------
    patterns : angie.Bank or Source
        A bank is copied whole, so a later change to its array does not reach the driver.
    clocks_per_step : int
        The clocks that a step lasts.
    lanes : int
        The steps that a clock holds, up to 32. Either this or `clocks_per_step` must be 1.
    triggered : bool
        Play one pattern for each trigger, in place of looping.
    allow_bad_seams : bool
        Loop a bank even if a seam, the gap from one pattern to the next, breaks the gap limits.

    Attributes
    ----------
    clocks_per_step, lanes, triggered
        The parameters.
    source : Source
        The given source, or the ROM that holds the bank.
    spec : angie.Spec
        The source's spec.
    trigger_latency : int
        The clocks from an accepted trigger to its `frame_start`, which is in lane 0.

    Members
    -------
    enable : In(1)
        High to play.
    sample_now : Out(lanes)
        Point n pulses it for one clock, n - 1 steps after `frame_start`. It comes straight from a
        register, and bit 0 is the earliest lane.
    frame_start : Out(lanes)
        Pulses in the same way in step 1 of each frame.
    trigger : In(1)
        Only if `triggered`. A rising edge while `ready` is high plays the next pattern.
    ready : Out(1)
        Only if `triggered`. It returns `trigger_period` clocks after an accepted edge.
    early_trigger : Out(1)
        Only if `triggered`. Pulses in the clock after an edge that was ignored.
    underrun : Out(1)
        The source fell behind. Pulses stop until the next start, and this stays high until reset.

    Raises
    ------
    angie.InputError
        If a pattern is incorrect, a seam is bad, or the source cannot serve these steps.
    """

    trigger_latency = 3

    def __init__(
        self,
        patterns: Bank | Source,
        *,
        clocks_per_step: int = 1,
        lanes: int = 1,
        triggered: bool = False,
        allow_bad_seams: bool = False,
    ) -> None:
        self.clocks_per_step, self.lanes = checked_step_length(clocks_per_step, lanes)
        self.triggered = bool(triggered)
        self.source = self._source_for(patterns)
        self.spec: Spec = self.source.spec
        if isinstance(self.source, Rom) and not (triggered or allow_bad_seams):
            require_good_seams(self.source.bank)
        members = {"enable": In(1), "sample_now": Out(self.lanes), "frame_start": Out(self.lanes)}
        if triggered:
            members |= {"trigger": In(1), "ready": Out(1), "early_trigger": Out(1)}
        super().__init__(members | {"underrun": Out(1)})

    @property
    def clock_hz(self) -> Fraction:
        """The clock at which a step lasts as long as the spec says."""
        return self.clocks_per_step / (self.lanes * self.spec.grid)

    @property
    def trigger_period(self) -> int:
        """The fewest clocks between triggers: a frame, and what the shortest seam lacks."""
        lacking = max(0, self.spec.min_steps - self.source.shortest_gap)
        return max(2, self._clocks(self.source.frame_steps + lacking))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.source = self.source
        restart, tick = self._restart(m), Signal()
        samples = self._timer(m, "samples", self.source, restart, tick)
        primed = samples.primed & ~restart
        frame_ticks, lanes_over = divmod(self.source.frame_steps, self.lanes)
        if lanes_over:
            m.submodules.frame_gaps = frame_gaps = _FrameGaps(self.spec, self.lanes)
            timer = self._timer(m, "frames", frame_gaps, restart, tick)
            frames, primed = timer.fire, primed & timer.primed
        else:
            frames = every_nth(m, tick, frame_ticks, "frame", clear=restart)

        running = Signal()
        m.d.sync += running.eq(self._triggers(m, primed, restart) if self.triggered else primed)
        step = every_nth(m, running, self.clocks_per_step, "step", clear=restart)
        m.d.sync += tick.eq(step & ~restart)

        starved = samples.starved if self.source.can_underrun else Const(0)
        live = (self.enable & ~restart & ~starved).replicate(self.lanes)
        m.d.sync += self.sample_now.eq(samples.fire & live), self.frame_start.eq(frames & live)
        m.d.sync += self.underrun.eq(self.underrun | starved & ~restart)
        return m

    def _restart(self, m: Module) -> Signal:
        """High while the driver is stopped, and then until the minimum gap has passed."""
        restart = Signal(init=1)
        rested = countdown(m, ~restart, self._clocks(self.spec.min_steps), "rest_left")
        # This survives reset, which is what keeps a reset from shortening a gap.
        resting = sticky_bit(m, "resting", rise=~restart, clear=restart & rested, reset_less=True)
        m.d.sync += restart.eq(~self.enable | restart & resting)
        return restart

    def _timer(self, m: Module, name: str, source: Source, restart: Value, tick: Value) -> Timer:
        m.submodules[name] = timer = Timer(
            self.lanes,
            longest_gap=source.longest_gap,
            gaps_per_word=source.gaps_per_word,
            half_rate=allows_half_rate(source, self.clocks_per_step, self.lanes),
        )
        wiring.connect(m, source.gaps, timer.gaps)
        m.d.comb += source.restart.eq(restart), timer.restart.eq(restart), timer.tick.eq(tick)
        return timer

    def _triggers(self, m: Module, primed: Value, restart: Value) -> Value:
        """High for the length of a frame from each trigger that is accepted."""
        was_high = Signal(init=1)
        edge = self.trigger & ~was_high
        accepted = edge & self.ready
        playing = busy = one_shot(m, accepted, self.trigger_period - 1, "busy", clear=restart)
        frame = self._clocks(self.source.frame_steps)
        if frame < self.trigger_period:
            playing = one_shot(m, accepted, frame - 1, "playing", clear=restart)
        m.d.comb += self.ready.eq(primed & ~busy)
        m.d.sync += was_high.eq(self.trigger)
        m.d.sync += self.early_trigger.eq(edge & self.enable & ~self.ready)
        return accepted | playing & ~restart

    def _clocks(self, steps: int) -> int:
        return -(-steps * self.clocks_per_step // self.lanes)

    def _source_for(self, patterns: Bank | Source) -> Source:
        lanes = self.lanes
        if isinstance(patterns, Bank):
            return Rom(
                patterns,
                clocks_per_step=self.clocks_per_step,
                lanes=lanes,
                triggered=self.triggered,
            )
        if not isinstance(patterns, Source):
            raise InputError(
                f"a driver needs an angie.Bank or an angie_gateware.Source, not {quoted(patterns)}"
            )
        if patterns.shortest_word < lanes:
            raise InputError(
                f"this source gives one gap a clock, so {lanes} lanes need gaps of {lanes} steps "
                f"or more, and its shortest is {patterns.shortest_word}: raise `min_gap`, "
                f"lower `lanes` to {patterns.shortest_word}, or play a bank from a ROM"
            )
        if patterns.gaps_per_word > 1 and lanes == 1:
            raise InputError(
                f"this source packs {patterns.gaps_per_word} gaps in a word, which is for a driver "
                "with lanes: raise `lanes`, or send one gap a word"
            )
        if patterns.frame_steps != patterns.spec.grid_points and not self.triggered:
            raise InputError("this source pads its frames, which needs `triggered=True`")
        patterns.check_step_length(self.clocks_per_step, lanes)
        if self.triggered and patterns.frame_steps % lanes:
            raise InputError(
                f"a triggered frame from this source must fill whole clocks, and "
                f"{patterns.frame_steps} steps are no multiple of {lanes} lanes: "
                "change `duration` or `lanes`, or play a bank from a ROM"
            )
        return patterns


class _FrameGaps(Source):
    """The gaps between frame starts, for frames that end inside a clock."""

    def __init__(self, spec: Spec, lanes: int) -> None:
        steps = spec.grid_points
        count = -(-lanes // steps)
        super().__init__(spec, longest_gap=steps, shortest_gap=steps, gaps_per_word=count)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        begun = sticky_bit(m, "begun", rise=self.gaps.ready, clear=self.restart)
        frames = Cat([Const(self.spec.grid_points)] * self.gaps_per_word)
        m.d.comb += self.gaps.valid.eq(1), self.gaps.payload.eq(Mux(begun, frames, 1))
        return m


def checked_step_length(clocks_per_step: int, lanes: int) -> tuple[int, int]:
    """The two numbers that set the length of a step, refused unless they go together."""
    clocks_per_step = whole_number("`clocks_per_step`", clocks_per_step, 1, MOST_CLOCKS_PER_STEP)
    lanes = whole_number("`lanes`", lanes, 1, MOST_LANES)
    if clocks_per_step > 1 and lanes > 1:
        raise InputError(
            f"a step cannot last {clocks_per_step} clocks while a clock holds {lanes} steps: "
            "set `clocks_per_step` or `lanes`, and leave the other at 1"
        )
    return clocks_per_step, lanes


def require_good_seams(bank: Bank) -> None:
    """Refuse a bank that breaks its gap limits when it is played in a loop."""
    if bad := bad_seams(bank):
        raise InputError(
            f"{bad:,} of the bank's {len(bank):,} seams break the gap limits, so continuous mode "
            "would too: make the bank with the generator angie-loop, play one pattern a trigger "
            "(`triggered=True`), or accept them (`allow_bad_seams=True`)"
        )
