# amaranth: UnusedElaboratable=no
import json
import random
import subprocess

import pytest
from amaranth import Fragment, Instance
from amaranth.back import rtlil

from angie_gateware.driver.rom import RomMemory
from angie_gateware.export.yowasp import command_for
from angie_platforms.families.ecp5_table import registered_table


def blocks(table):
    parts = Fragment.get(registered_table(table), None).subfragments
    return [part for part, *_ in parts if isinstance(part, Instance)]


def random_table(width, depth):
    rng = random.Random(width)
    return RomMemory(width, [rng.getrandbits(width) for _ in range(depth)])


@pytest.mark.slow
def test_the_contents_and_the_address_pins_are_those_that_yosys_gives(tmp_path):
    tables = {width: random_table(width, 16384 // min(width, 8)) for width in (1, 2, 4, 9)}
    for width, table in tables.items():
        (tmp_path / f"{width}.il").write_text(rtlil.convert(table, name=f"table{width}"))
    script = (
        "read_rtlil 1.il 2.il 4.il 9.il; proc; opt_clean; memory -nomap; "
        "memory_libmap -lib +/lattice/brams_16kd.txt; techmap -map +/lattice/brams_map_16kd.v; "
        "opt_clean; write_json mapped.json"
    )
    subprocess.run([*command_for("yosys"), "-q", "-p", script], cwd=tmp_path, check=True)
    modules = json.loads((tmp_path / "mapped.json").read_text())["modules"]
    for width, table in tables.items():
        module = modules[f"table{width}"]
        (theirs,) = (cell for cell in module["cells"].values() if cell["type"] == "DP16KD")
        (ours,) = blocks(table)
        assert int(theirs["parameters"]["DATA_WIDTH_A"], 2) == ours.parameters["DATA_WIDTH_A"]
        for name in (f"INITVAL_{n:02X}" for n in range(64)):
            assert (
                int(theirs["parameters"][name].replace("x", "0"), 2) == ours.parameters[name].value
            )
        pins = [theirs["connections"][f"ADA{n}"][0] for n in range(14)]
        assert pins[-len(table.address) :] == module["ports"]["address"]["bits"]


def test_wide_words_take_blocks_side_by_side_and_deep_tables_are_left_to_yosys():
    assert len(blocks(random_table(5, 2000))) == 1
    assert len(blocks(random_table(5, 5000))) == 3
    assert registered_table(RomMemory(5, [1] * 16385)) is None
