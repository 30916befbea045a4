"""The driver's ROM in ECP5 block RAMs that use their own output registers.

Yosys leaves those registers out, and without them a block takes 5.8 ns to answer, which holds
the whole driver near 155 MHz.
"""

from amaranth import ClockSignal, Const, Instance, Module

from angie_gateware.driver.rom import RomMemory

# A block's width, and how many low address bits it then ignores.
_SHAPES = {9: 3, 4: 2, 2: 1, 1: 0}
_ADDRESS_BITS = 14


def registered_table(table: RomMemory) -> Module | None:
    """The table as blocks side by side, or None if it is deeper than a block."""
    address_bits = len(table.address)
    width = next((w for w, low in _SHAPES.items() if address_bits + low <= _ADDRESS_BITS), None)
    if width is None:
        return None
    m = Module()
    address = table.address.shift_left(_SHAPES[width]) | Const(0, _ADDRESS_BITS)
    for start in range(0, len(table.data), width):
        contents = initial_values([word >> start & 2**width - 1 for word in table.words], width)
        m.submodules += Instance(
            "DP16KD",
            *(("p", f"INITVAL_{n:02X}", Const(row, 320)) for n, row in enumerate(contents)),
            *(("i", f"ADA{n}", bit) for n, bit in enumerate(address)),
            *(("o", f"DOA{n}", bit) for n, bit in enumerate(table.data[start : start + width])),
            *(("i", pin, Const(0)) for pin in ("WEA", "RSTA", "CSA0", "CSA1", "CSA2")),
            *(("i", pin, Const(0)) for pin in ("WEB", "RSTB", "CEB", "CLKB")),
            p_DATA_WIDTH_A=width,
            p_DATA_WIDTH_B=width,
            p_REGMODE_A="OUTREG",
            p_GSR="AUTO",
            i_CLKA=ClockSignal(),
            i_CEA=table.enable,
            i_OCEA=table.enable,
        )
    return m


def initial_values(words: list[int], width: int) -> list[int]:
    """A block's 64 INITVAL parameters: 9-bit bytes, two in each 20 bits, 32 in a parameter."""
    rows = [0] * 64
    for at, word in enumerate(words):
        byte, place = divmod(at, 9 // width if width > 1 else 8)
        row, column = divmod(byte, 32)
        rows[row] |= word << 20 * (column // 2) + 9 * (column % 2) + place * width
    return rows
