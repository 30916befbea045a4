"""The AXI core in Amaranth's simulator, behind the two methods of a memory-mapped bus."""

from collections import deque
from collections.abc import Awaitable, Callable, Iterable
from typing import Any

from amaranth.sim import Simulator, SimulatorContext

from angie.errors import CheckError, InputError, quoted, whole_number
from angie_gateware.core import AxiCore

_PATIENCE = 16  # clocks, for a core that answers in four


class SimulatedCore:
    """A simulated core as a bus for `angie.Core`. Time passes only in the methods here.

    Parameters
    ----------
    design : angie_gateware.AxiCore, optional
        The core. The default is ``AxiCore()``.

    Attributes
    ----------
    design : angie_gateware.AxiCore
        The same.
    clock : int
        The clocks that have passed.
    strobes, frame_starts : list of int
        Each lane in which `sample_now` or `frame_start` was high, as clock · lanes + lane.
    steps : list of tuple of (int, bool)
        What the output stream has delivered: `tdata` and `tlast`.
    irq : bool
        The interrupt line in the last clock.
    trigger, sink_ready : bool
        Set these to drive `trigger`, which starts low, and `m_axis_tready`, which starts high.

    Raises
    ------
    angie.InputError
        If `design` is no core.
    """

    def __init__(self, design: AxiCore | None = None) -> None:
        self.design = AxiCore() if design is None else design
        if not isinstance(self.design, AxiCore):
            raise InputError(f"this needs an angie_gateware.AxiCore, not {quoted(design)}")
        self.clock, self.irq, self.trigger, self.sink_ready = 0, False, False, True
        self.strobes: list[int] = []
        self.frame_starts: list[int] = []
        self.steps: list[tuple[int, bool]] = []
        self._gaps: deque[tuple[int, bool]] = deque()
        self._job: Callable[[SimulatorContext], Awaitable[Any]] | None = None
        self._result: Any = None
        self._driven: dict[str, int] = {}
        self._simulator = Simulator(self.design)
        self._simulator.add_clock(1e-8)
        self._simulator.add_testbench(self._bench)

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
            If a gap does not fit 32 bits.
        """
        words = [whole_number("a gap", gap, 0, 2**32 - 1) for gap in gaps]
        self._gaps += ((word, n == len(words)) for n, word in enumerate(words, 1))

    def run(self, clocks: int) -> None:
        """Let time pass, at a few thousand clocks a second.

        Parameters
        ----------
        clocks : int
            How many.

        Raises
        ------
        angie.InputError
            If that is negative, or no whole number.
        """
        clocks = whole_number("the number of clocks", clocks, 0, 2**62)

        async def wait(ctx: SimulatorContext) -> None:
            for _ in range(clocks):
                await self._one_clock(ctx)

        self._do(wait)

    def _access(self, offset: int, answer: str, **channels: dict[str, int]) -> int:
        core = self.design
        if whole_number("an offset", offset, 0, 2 ** len(core.s_axi_awaddr) - 1) % 4:
            raise InputError(f"an offset must be a multiple of 4, not {offset:#x}")

        async def transact(ctx: SimulatorContext) -> int | None:
            waiting = set(channels)
            for payload in channels.values():
                self._drive(ctx, **{f"s_axi_{name}": int(v) for name, v in payload.items()})
            for _ in range(_PATIENCE):
                self._drive(ctx, **{f"s_axi_{name}valid": name in waiting for name in channels})
                waiting = {n for n in waiting if not ctx.get(getattr(core, f"s_axi_{n}ready"))}
                done, failed = (
                    ctx.get(getattr(core, f"s_axi_{answer}{part}")) for part in ("valid", "resp")
                )
                word = ctx.get(core.s_axi_rdata)
                await self._one_clock(ctx)
                if done:
                    return None if failed else word
            return None

        if (word := self._do(transact)) is None:
            raise CheckError(f"the core refused the access at {offset:#x}: nothing is mapped there")
        return word

    def _do(self, job: Callable[[SimulatorContext], Awaitable[Any]]) -> Any:
        self._job = job
        while self._job is not None:
            self._simulator.advance()
        return self._result

    async def _bench(self, ctx: SimulatorContext) -> None:
        self._drive(ctx, s_axi_bready=1, s_axi_rready=1)
        while True:
            if self._job:
                self._result = await self._job(ctx)
                self._job = None
            await ctx.delay(0)  # hands back to the caller, with no clock gone

    def _drive(self, ctx: SimulatorContext, **ports: int) -> None:
        for name, value in ports.items():
            if self._driven.get(name) != value:  # each change settles the whole design
                self._driven[name] = value
                ctx.set(getattr(self.design, name), value)

    async def _one_clock(self, ctx: SimulatorContext) -> None:
        core = self.design
        self._drive(ctx, trigger=bool(self.trigger), m_axis_tready=bool(self.sink_ready))
        self._drive(ctx, s_axis_tvalid=bool(self._gaps))
        if self._gaps:
            self._drive(ctx, s_axis_tdata=self._gaps[0][0], s_axis_tlast=self._gaps[0][1])
            if ctx.get(core.s_axis_tready):
                self._gaps.popleft()
        if self.sink_ready and ctx.get(core.m_axis_tvalid):
            self.steps.append((ctx.get(core.m_axis_tdata), bool(ctx.get(core.m_axis_tlast))))
        for port, seen in (core.sample_now, self.strobes), (core.frame_start, self.frame_starts):
            if word := ctx.get(port):
                seen += (self.clock * core.lanes + n for n in range(core.lanes) if word >> n & 1)
        self.irq = bool(ctx.get(core.irq))
        await ctx.tick()
        self.clock += 1
