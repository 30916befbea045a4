"""The built-in boards, a row each."""

from dataclasses import replace

from amaranth.build import Platform
from amaranth_boards import (
    arty_a7,
    arty_z7,
    cmod_a7,
    ice40_hx8k_b_evn,
    icebreaker,
    mercury,
    nexys4ddr,
    tang_nano_9k,
    ulx3s,
)

from angie_platforms.boards import platforms
from angie_platforms.boards.board import Board, PinRules, Programming
from angie_platforms.boards.bridge import BL702, FT231X, FT2232H
from angie_platforms.families import XILINX

# JB of the Arty boards has no series resistors, so it carries the fastest pulses.
_JB, _JA = "pmod_1 1 3 7 9", "pmod_0 1 2 4 3 8 9"
# gp and gn 0 to 7, and 22 to 27.
_ULX3S_TOP_BANKS = """B11 C11 A10 A11 A9 B10 B9 C10 A7 A8 C8 B8 C6 C7 A6 B6
    B15 C15 B17 C17 C16 D16 D14 E14 B13 C13 D13 E13"""


def _digilent(
    name: str,
    title: str,
    platform: type[Platform],
    xadc_channel: int | None,
    loader_name: str,
    class_tool: str | None = "xc3sprog",
) -> Board:
    programming = Programming(loader_name, class_tool=class_tool)
    return Board(
        name, title, platform, _JB, _JA, xadc_channel, programming=programming, bridge=FT2232H
    )


def _cmod(size: int, platform: type[Platform], base: type[Platform]) -> Board:
    return Board(
        f"cmod-a7-{size}",
        f"Cmod A7-{size}",
        platform,
        "gpio_0 1 2 3 4",
        _JA,
        4,
        pin_rules=PinRules(slow_header=("gpio_0", 25)),
        # Older releases of openFPGALoader know the larger one only, and its name serves for both.
        programming=Programming("cmoda7_35t"),
        base_platform=base,
        bridge=FT2232H,
    )


def _ulx3s(size: int, platform: type[Platform]) -> Board:
    return Board(
        f"ulx3s-{size}f",
        f"ULX3S {size}F",
        platform,
        "gpio_0 18+ 19+ 20+ 21+",  # only the left and right banks have serialisers
        "gpio_0 3+ 2+ 0+ 1+ 2- 1-",
        pin_rules=PinRules(
            # The ESP32 may take the board over unless wifi_gpio0 is high. That is L2 up to
            # v3.1.4, and F1 from v3.1.6. The other of the two is wifi_en or wifi_gpio22.
            held_high=("L2", "F1"),
            no_serialiser=tuple(_ULX3S_TOP_BANKS.split()),
            serial_pins=(("start", "gpio_0:21+"),),  # in the bank of strobe, frame and trigger
            shared=(
                ("ESP32", "F4 E3 G3 F3 H4 G5"),
                ("ADC", "U18 U17 N17 P16 N16 M17 L16 L17"),
            ),
        ),
        programming=Programming("ulx3s"),
        bridge=FT231X,
    )


_ROWS = (
    _digilent("arty-a7-35", "Arty A7-35", arty_a7.ArtyA7_35Platform, 4, "arty_a7_35t"),
    _digilent("arty-a7-100", "Arty A7-100", arty_a7.ArtyA7_100Platform, 4, "arty_a7_100t"),
    _digilent("arty-s7-50", "Arty S7-50", platforms.ArtyS7, 0, "arty_s7_50", class_tool=None),
    _digilent("nexys-4-ddr", "Nexys 4 DDR", nexys4ddr.Nexys4DDRPlatform, 3, "nexys_a7_100"),
    _cmod(15, platforms.CmodA7Small, cmod_a7.CmodA7_15Platform),
    _cmod(35, platforms.CmodA7Large, cmod_a7.CmodA7_35Platform),
    replace(
        _digilent("arty-z7-20", "Arty Z7-20", arty_z7.ArtyZ720Platform, 1, "arty_z7_20"),
        clock_warning="it comes from the Ethernet PHY, so keep a live Ethernet cable plugged in",
    ),
    Board(
        "mercury",
        "Mercury",
        mercury.MercuryPlatform,
        "dio_0 1 2 3 4",
        "dio_0 5 6 7",
        # P3 deselects the SRAM, which shares the 5 V header's pins. ISE would pull it down.
        pin_rules=PinRules(held_high=("P3",), input_only=("P68", "P97", "P7", "P82")),
        programming=Programming(class_tool="mercpcl"),
    ),
    Board("virtex-6", "Virtex-6, bare family", None, bare_family=XILINX["virtex6"]),
    Board(
        "icebreaker",
        "iCEBreaker",
        icebreaker.ICEBreakerPlatform,
        "pmod_0 1 2 3 4",
        "pmod_1 1 2 4 3 8 9",
        pin_rules=PinRules(shared=(("snap-off LEDs and buttons", "27 25 21 19 26 23 20 18"),)),
        programming=Programming("ice40_generic", to_flash=True, class_tool="iceprog"),
        bridge=FT2232H,
    ),
    Board(
        "ice40-hx8k-evn",
        "iCE40 HX8K breakout",
        ice40_hx8k_b_evn.ICE40HX8KBEVNPlatform,
        "j_2 9 11 13 17",
        "j_2 25 27 29 26 28 30",
        pin_rules=PinRules(shared=(("USB serial port", "B10 B12 B13 A15 A16 B14 B15"),)),
        programming=Programming("ice40_generic", class_tool="iceprog"),
        bridge=FT2232H,
    ),
    _ulx3s(12, ulx3s.ULX3S_12F_Platform),
    _ulx3s(25, ulx3s.ULX3S_25F_Platform),
    _ulx3s(45, ulx3s.ULX3S_45F_Platform),
    _ulx3s(85, ulx3s.ULX3S_85F_Platform),
    Board(
        "tang-nano-9k",
        "Tang Nano 9K",
        platforms.TangNano9k,
        "gpio_0 25 26 27 28",  # 25 to 30 go nowhere else on the board
        "gpio_0 28 29 30 33 34 35",
        pin_rules=PinRules(
            low_voltage=tuple(map(str, range(79, 87))),
            pairs=tuple(
                f"{pin} {pin + 1}" for pin in (*range(25, 43, 2), 48, 51, 53, 55, *range(68, 78, 2))
            ),
            serial_pins=(("trigger", "gpio_0:31"),),
            shared=(
                ("SD card", "36 37 38 39"),
                ("HDMI socket", "68 69 70 71 72 73 74 75"),
                ("LCD sockets", "33 34 35 40 41 42 48 49 51 53 54 55 56 57 76 77"),
            ),
        ),
        programming=Programming("tangnano9k"),
        bridge=BL702,
        base_platform=tang_nano_9k.TangNano9kPlatform,
    ),
)
BOARDS = {board.name: board for board in _ROWS}
