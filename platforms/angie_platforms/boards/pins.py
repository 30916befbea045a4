"""Which signal goes to which pin."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from amaranth import Module
from amaranth.build import Attrs, Pins, Platform, Resource, Subsignal
from amaranth.lib import io

from angie.errors import InputError, quoted, unknown
from angie_platforms.boards.board import CONVERTER_ROLES, DRIVER_ROLES, Board
from angie_platforms.boards.table import BOARDS
from angie_platforms.families.family import buffered

_is_input = re.compile(r"trigger|enable|data\d*|rx|echo").fullmatch
_OPTIONAL = {"strobe", "frame", "fault", "enable"}
_FAST = {"strobe", "frame"}


@dataclass(frozen=True)
class Pin:
    """A pin of the FPGA's package, and its place on a connector if it has one."""

    package: str
    header: str | None = None

    def __str__(self) -> str:
        return self.package if self.header is None else f"{self.header} ({self.package})"


def assign(
    board: Board,
    platform: Platform,
    roles: Sequence[str],
    given: Mapping[str, str],
    serialised: Collection[str] = (),
) -> dict[str, Pin]:
    """Give the platform a resource `angie_ROLE` for each role that has a pin.

    The pin is the user's, or else that of such a resource in the board's class, or else the
    board's default. The roles in `serialised` go through a serialiser or a deserialiser.
    """
    for role in given:
        if role not in roles:
            raise InputError(f"in this design, {unknown('pin role', role, roles)}")
    defaults = _defaults(board, platform)
    for role, name in board.pin_rules.serial_pins:
        if role in serialised:
            defaults[role] = _read(board, platform, name)
    taken = {
        pin: f"the board's {purpose}"
        for purpose, name in (("clock", platform.default_clk), ("reset", platform.default_rst))
        if (name, 0) in platform.resources
        for pin in _package_pins(platform, platform.resources[name, 0])
    }
    taken |= dict.fromkeys(board.pin_rules.held_high, "a level that the board needs")
    chosen = {}
    for role in roles:
        pin = _choose(
            board, platform, role, given.get(role), defaults.get(role), role in serialised
        )
        if pin is None:
            continue
        if obstacle := _obstacle(board, role, pin, taken, role in serialised):
            raise InputError(
                f"{role} cannot use pin {pin}, which {obstacle}: "
                f"choose another with `pins` {role}=PIN"
            )
        chosen[role], taken[pin.package] = pin, role
    for role in serialised:
        if role in chosen and _is_input(role):
            _require_unused_pair(board, role, chosen[role], taken)
    return chosen


def request(platform: Platform, role: str) -> io.PortLike:
    """The port that `assign` gave to a role."""
    return platform.request(f"angie_{role}", dir="-")


def hold_high(m: Module, board: Board, platform: Platform) -> None:
    """Drive the pins that the board needs high, from the end of configuration."""
    attributes = Attrs(**board.family.pin, **board.family.hold_drive)
    for pin in board.pin_rules.held_high:
        name = f"held_high_{pin.lower()}"
        platform.add_resources([Resource(name, 0, Pins(pin, dir="o"), attributes)])
        m.d.comb += buffered(m, "o", platform.request(name, dir="-")).eq(1)


def _obstacle(
    board: Board, role: str, pin: Pin, taken: Mapping[str, str], serialised: bool
) -> str | None:
    if pin.package in taken:
        return f"carries {taken[pin.package]}"
    if pin.package in board.pin_rules.input_only and not _is_input(role):
        return "is an input only"
    if serialised and pin.package in board.pin_rules.no_serialiser:
        return "has no serialiser"
    # A resource in the user's own class has no header, and names its own I/O standard.
    if pin.package in board.pin_rules.low_voltage and pin.header is not None:
        return "is in a bank that runs at 1.8 V, not 3.3 V"
    return None


def _require_unused_pair(board: Board, role: str, pin: Pin, taken: Mapping[str, str]) -> None:
    for pair in map(str.split, board.pin_rules.pairs):
        if pin.package in pair and (other := pair[1 - pair.index(pin.package)]) in taken:
            raise InputError(
                f"{role} cannot use pin {pin}, whose deserialiser needs pin {other} unused, and "
                f"that carries {taken[other]}: choose another with `pins` {role}=PIN"
            )


def _choose(
    board: Board,
    platform: Platform,
    role: str,
    given: str | None,
    default: Pin | None,
    serialised: bool,
) -> Pin | None:
    key = f"angie_{role}", 0
    if given is None and key in platform.resources:
        return Pin(next(_package_pins(platform, platform.resources[key])))
    if given is None:
        pin = default
    else:
        pin = None if str(given).lower() == "none" else _read(board, platform, str(given))
    if pin is None:
        if role not in _OPTIONAL or (role == "strobe" and given is None):
            raise InputError(f"{role} needs a pin on {board.name}: give `pins` {role}=PIN")
        return None
    family, is_input = board.family, _is_input(role)
    extra = family.pull_up if is_input else family.fast_edge if serialised or role in _FAST else {}
    pins = Pins(pin.package, dir="i" if is_input else "o")
    platform.resources[key] = Resource(*key, pins, Attrs(**family.pin, **extra))
    return pin


def _defaults(board: Board, platform: Platform) -> dict[str, Pin]:
    headers, found = _headers(platform), {}
    for roles, row in ((DRIVER_ROLES, board.driver_pins), (CONVERTER_ROLES, board.converter_pins)):
        connector, *numbers = row.split() or [""]
        for role, number in zip(roles, numbers, strict=False):
            if (name := f"{connector}:{number}") in headers:
                found[role] = Pin(headers[name], name)
    if "trigger" in found:
        found["echo"] = found["trigger"]
    if ("uart", 0) in platform.resources:
        for line in platform.resources["uart", 0].ios:
            found[line.name] = Pin(next(_package_pins(platform, line)))
    return found


def _read(board: Board, platform: Platform, text: str) -> Pin:
    headers = _headers(platform)
    for name, package in headers.items():
        if text.strip().lower() in (name.lower(), package.lower()):
            return Pin(package, name)
    # A user's own class need not list its connectors.
    if board.name not in BOARDS and re.fullmatch(r"[A-Za-z]{0,2}[0-9]{1,3}", text):
        return Pin(text.upper())
    connector = text.partition(":")[0].lower() + ":"
    choices = [name for name in headers if name.startswith(connector)]
    if not choices:
        choices = list(dict.fromkeys(f"{name.partition(':')[0]}:PIN" for name in headers))
    raise InputError(
        f"{board.name} has no header pin {quoted(text)}: "
        f"write {', '.join([*choices, 'or the name of the FPGA pin behind it'])}"
    )


def _headers(platform: Platform) -> dict[str, str]:
    """The package pin of each connector pin. A connector may stand on another."""
    links = {name: pin for connector in platform.connectors.values() for name, pin in connector}
    return {name: Pins(name).map_names(links, None)[0] for name in links}


def _package_pins(platform: Platform, resource: Any) -> Iterator[str]:
    headers = _headers(platform)
    for part in resource.ios:
        if isinstance(part, Subsignal):
            yield from _package_pins(platform, part)
        else:
            names = part.names if isinstance(part, Pins) else part.p.names + part.n.names
            yield from (headers.get(name, name) for name in names)
