"""The manual's timing diagrams are what the simulator shows."""

from itertools import pairwise

import pytest

from angie_gateware import Driver
from support.driving import bank_of, in_amaranth
from support.pages import ROOT

BANK = bank_of(8, [[1, 4], [3, 7]], 2)
CLOCKS = range(29)
DIAGRAMS = {
    False: ({"enable": range(26)}, ["frame_start", "sample_now"]),
    True: ({"trigger": [6, 14, 18]}, ["ready", "early_trigger", "frame_start", "sample_now"]),
}


def diagram(triggered):
    highs, outputs = DIAGRAMS[triggered]
    rows = {name: [int(clock in high) for clock in CLOCKS] for name, high in highs.items()}
    stimulus = [{"enable": 1} | {name: row[n] for name, row in rows.items()} for n in CLOCKS]
    seen = in_amaranth(Driver(BANK, triggered=triggered), stimulus)
    rows |= {name: seen[name] for name in outputs}
    shapes = {(0, 0): "___", (0, 1): "/‾‾", (1, 1): "‾‾‾", (1, 0): "\\__"}
    lines = [f"{'clock':14}" + "".join(f"{clock:3}" for clock in CLOCKS)]
    lines += [
        f"{name:14}" + "".join(map(shapes.get, pairwise([0, *row]))) for name, row in rows.items()
    ]
    return "\n".join(lines)


@pytest.mark.parametrize("triggered", DIAGRAMS)
def test_the_diagram_is_true(triggered):
    manual = (ROOT / "docs/driver.md").read_text(encoding="utf-8")
    assert diagram(triggered) in manual
