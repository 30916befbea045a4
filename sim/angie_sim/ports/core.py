"""The AXI core, alone or inside a design, behind the two methods of a memory-mapped bus."""

from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any

from amaranth import Elaboratable, Fragment, Signal, Value, ValueCastable
from amaranth.lib import wiring

from angie.errors import CheckError, InputError, quoted, whole_number
from angie_gateware.core import AxiCore
from angie_sim.converters import Analogue
from angie_sim.engine.hierarchy import Block, all_driven, blocks_of
from angie_sim.engine.pins import Pins
from angie_sim.ports.core_converters import CoreConverters

_PATIENCE = 16  # clocks, for a core that answers in four
_AT_ONCE = 2**16  # clocks, between which Ctrl-C is heard


class SimulatedCore:
    """A simulated core as a bus for `angie.Core`. Time passes only in the methods here.

    Parameters
    ----------
    design : amaranth.Elaboratable, optional
        An `angie_gateware.AxiCore`, or a design in the `sync` domain that holds one. Inputs of the
        core that the design drives are left to it. The default is ``AxiCore()``.
    signal : callable or list of callable, optional
        For a core with a converter: the volts at its input, from `clock` in seconds. A list has
        one for each channel. The default is 0 V.

    Attributes
    ----------
    design : amaranth.Elaboratable
        The same.
    clock : int
        The clocks that have passed.
    strobes, frame_starts : list of int
        Each lane in which `sample_now` or `frame_start` was high, as clock · lanes + lane.
    steps : list of tuple of (int, bool)
        What the output stream has delivered: `tdata` and `tlast`.
    models : list
        Each channel's `converter_model`, with the true `instants` and `codes`.
    irq : bool
        The interrupt line in the last clock.
    trigger, sink_ready : bool
        Set these to drive `trigger`, which starts low, and `m_axis_tready`, which starts high.

    Raises
    ------
    angie.InputError
        If `design` holds no core or several, or has another clock domain, or `signal` has no
        converter to go to.
    """

    def __init__(
        self, design: Any = None, signal: Analogue | Sequence[Analogue] | None = None
    ) -> None:
        self.design = AxiCore() if design is None else design
        if not isinstance(self.design, Elaboratable):
            raise InputError(f"this needs an angie_gateware.AxiCore, not {quoted(design)}")
        fragment = Fragment.get(self.design, None)
        blocks = blocks_of(fragment)
        self._core = _only_core(blocks)
        ports, driven = _ports(self._core, self.design), all_driven(blocks)
        outputs = [port for port in ports if id(port) in driven]
        self._pins = Pins(fragment, outputs, [port for port in ports if id(port) not in driven])
        self._converters = None
        if (front := self._core.front_end) and id(
            vars(self._core.adc)[front.data_pin]
        ) not in driven:
            self._converters = CoreConverters(self._core, self._pins, signal)
        elif signal is not None:
            raise InputError("`signal` needs a core with a converter whose data pins are left open")
        self.models = self._converters.models if self._converters else []
        self._drive(s_axi_bready=1, s_axi_rready=1)
        self.clock, self.irq, self.trigger, self.sink_ready = 0, False, False, True
        self.strobes: list[int] = []
        self.frame_starts: list[int] = []
        self.steps: list[tuple[int, bool]] = []
        self._gaps: deque[tuple[int, bool]] = deque()

    def read(self, offset: int) -> int:
        """Read a word over AXI4-Lite.

        Parameters
        ----------
        offset : int
            In bytes, and a multiple of 4.

        Returns
        -------
        int

        Raises
        ------
        angie.InputError
            If the offset is outside the core, or not aligned.
        angie.CheckError
            If the core answers with an error, as it does where nothing is mapped.
        """
        return self._access(offset, "r", ar={"araddr": offset})

    def write(self, offset: int, value: int) -> None:
        """Write a word over AXI4-Lite.

        Parameters
        ----------
        offset : int
            As for `read`.
        value : int
            From 0 to 2**32 - 1.

        Raises
        ------
        angie.InputError, angie.CheckError
            As `read` does, or if the value does not fit.
        """
        data = {"wdata": whole_number("a word", value, 0, 2**32 - 1), "wstrb": 0b1111}
        self._access(offset, "b", aw={"awaddr": offset}, w=data)

    def send(self, gaps: Iterable[int]) -> None:
        """Queue gaps for the input stream, as one transfer of a DMA: the last has `tlast`.

        Parameters
        ----------
        gaps : iterable of int
            The first point, and then the steps from each sample to the next.

        Raises
        ------
        angie.InputError
            If a gap does not fit 32 bits, or the design drives the stream itself.
        """
        if id(self._core.s_axis_tvalid) not in self._pins.inputs:
            raise InputError("the design drives the core's s_axis itself")
        words = [whole_number("a gap", gap, 0, 2**32 - 1) for gap in gaps]
        self._gaps += ((word, n == len(words)) for n, word in enumerate(words, 1))

    def run(self, clocks: int) -> None:
        """Let time pass.

        Parameters
        ----------
        clocks : int
            How many.

        Raises
        ------
        angie.InputError
            If that is negative, or no whole number.
        """
        end = self.clock + whole_number("the number of clocks", clocks, 0, 2**62)
        while self.clock < end:
            self._pass(min(end - self.clock, _AT_ONCE))

    def get(self, port: Any) -> int:
        """Read a port of the design or of its core.

        Parameters
        ----------
        port : amaranth.Signal
            A member of either's signature.

        Returns
        -------
        int

        Raises
        ------
        angie.InputError
            If it is no such port.
        """
        return self._pins[_among(port, self._pins.inputs | self._pins.outputs, "port")]

    def set(self, port: Any, value: int) -> None:
        """Drive an input of the design from now on.

        Parameters
        ----------
        port : amaranth.Signal
            An input in the design's signature.
        value : int
            Its new value.

        Raises
        ------
        angie.InputError
            If it is no such input, or the value does not fit.
        """
        signal = _among(port, self._pins.inputs, "input")
        least = -(2 ** (len(signal) - 1)) if signal.shape().signed else 0
        value = int(value) if isinstance(value, bool) else value
        self._pins[signal] = whole_number(signal.name, value, least, least + 2 ** len(signal) - 1)

    def _access(self, offset: int, answer: str, **channels: dict[str, int]) -> int:
        pins, bus = self._pins, vars(self._core.s_axi)
        if whole_number("an offset", offset, 0, 2 ** len(bus["awaddr"]) - 1) % 4:
            raise InputError(f"an offset must be a multiple of 4, not {offset:#x}")
        if any(id(bus[f"{name}valid"]) not in pins.inputs for name in channels):
            raise InputError("the design drives the core's s_axi itself: leave that bus open")
        waiting = set(channels)
        for payload in channels.values():
            self._drive(**{f"s_axi_{name}": int(value) for name, value in payload.items()})
        for _ in range(_PATIENCE):
            self._drive(**{f"s_axi_{name}valid": name in waiting for name in channels})
            waiting = {name for name in waiting if not pins[bus[f"{name}ready"]]}
            done, failed, word = (
                pins[bus[n]] for n in (f"{answer}valid", f"{answer}resp", "rdata")
            )
            self._pass(1)
            if done:
                if not failed:
                    return word
                break
        raise CheckError(f"the core refused the access at {offset:#x}: nothing is mapped there")

    def _drive(self, **ports: int) -> None:
        """Set those of the core's inputs that the design leaves open."""
        for name, value in ports.items():
            if id(port := getattr(self._core, name)) in self._pins.inputs:
                self._pins[port] = value

    def _pass(self, most: int) -> None:
        """One clock, or up to `most` in which nothing happens."""
        core, pins = self._core, self._pins
        self._drive(trigger=bool(self.trigger), m_axis_tready=bool(self.sink_ready))
        self._drive(s_axis_tvalid=bool(self._gaps))
        if self._gaps:
            self._drive(s_axis_tdata=self._gaps[0][0], s_axis_tlast=self._gaps[0][1])
            if pins[core.s_axis_tready]:
                self._gaps.popleft()
                most = 1
        if pins[core.m_axis_tready] and pins[core.m_axis_tvalid]:
            self.steps.append((pins[core.m_axis_tdata], bool(pins[core.m_axis_tlast])))
            most = 1
        for port, seen in (core.sample_now, self.strobes), (core.frame_start, self.frame_starts):
            if word := pins[port]:
                seen += (self.clock * core.lanes + n for n in range(core.lanes) if word >> n & 1)
                most = 1
        self.irq = bool(pins[core.irq])
        if self._converters:
            most = self._converters.answer(self.clock, most)
        self.clock += pins.tick(most)


def _only_core(blocks: list[Block]) -> AxiCore:
    cores = [each for block in blocks for each in block.origins if isinstance(each, AxiCore)]
    if len(cores) != 1:
        raise InputError(f"the design must hold one angie_gateware.AxiCore, not {len(cores)}")
    if others := {domain for block in blocks for domain in block.driven} - {"comb", "sync"}:
        raise InputError(
            f"this simulates only the domain sync, and the design also has {quoted(min(others))}"
        )
    return cores[0]


def _ports(*designs: Any) -> list[Signal]:
    found = [
        Value.cast(port)
        for design in designs
        if isinstance(design, wiring.Component)
        for *_, port in design.signature.flatten(design)
    ]
    return list({id(port): port for port in found if isinstance(port, Signal)}.values())


def _among(port: Any, places: dict[int, Any], kind: str) -> Any:
    signal = Value.cast(port) if isinstance(port, ValueCastable) else port
    if id(signal) not in places:
        raise InputError(f"{quoted(port)} is no {kind} of the design")
    return signal
