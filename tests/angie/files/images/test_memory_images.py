import re
import subprocess
from itertools import pairwise

import numpy as np
import pytest
from intelhex import IntelHex

import angie
from angie import files
from support import CASE_B, EXPERIMENT_1, need_tool, steps_spec

IMAGES = ("mem", "coe", "mif", "hex", "h")
SMALL = angie.Bank(steps_spec(256, 3), [[1, 100, 256], [7, 8, 200]])


@pytest.fixture(scope="module", params=[(steps_spec(256, 4), 8), (steps_spec(10**6, 13), 20)])
def case(request):
    spec, bits = request.param
    points = np.sort(np.random.default_rng(1).integers(1, spec.grid_points, (9, spec.samples)))
    points[0, 0], points[-1, -1] = 1, spec.grid_points
    return angie.Bank(spec, points), (points - 1).ravel().tolist(), bits


def run(folder, *command):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    assert done.stderr == ""
    return done.stdout


def mem_words(bank, **options):
    text = files.to_bytes(bank, "mem", **options).decode()
    return [int(word, 16) for word in re.sub("//.*", "", text).split()]


@pytest.mark.slow
def test_icarus_reads_the_mem_file(case, tmp_path):
    bank, words, bits = case
    bank.save(tmp_path / "rom.mem")
    (tmp_path / "top.v").write_text(f"""
        module top; reg [{bits - 1}:0] rom [0:{len(words) - 1}]; integer i;
        initial begin
            $readmemh("rom.mem", rom);
            for (i = 0; i < {len(words)}; i = i + 1) $display("%0d", rom[i]);
        end endmodule""")
    run(tmp_path, need_tool("iverilog"), "top.v")
    assert run(tmp_path, need_tool("vvp"), "a.out").split() == [str(word) for word in words]


@pytest.mark.slow
def test_gcc_compiles_two_headers_side_by_side(case, tmp_path):
    bank, words, bits = case
    bank.save(tmp_path / "one.h")
    hostile = angie.Bank(SMALL.spec, SMALL.points, generator="*/\n#error no\\")
    files.save(hostile, tmp_path / "two.h", name="other")
    (tmp_path / "main.c").write_text("""
        #include <stdio.h>
        #include "one.h"
        #include "one.h"
        #include "two.h"
        int main(void) {
            unsigned long i;
            printf("%d %d ", other[2], (int)sizeof angie_bank[0]);
            for (i = 0; i < ANGIE_BANK_PATTERNS * ANGIE_BANK_SAMPLES; i++)
                printf("%lu ", (unsigned long)angie_bank[i]);
            return 0;
        }""")
    run(tmp_path, need_tool("gcc"), "-std=c89", "-pedantic", "-Wall", "-Wextra", "main.c")
    printed = [int(word) for word in run(tmp_path, "./a.out").split()]
    assert printed == [255, 1 if bits == 8 else 4, *words]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spec", "size"), [(CASE_B, 1), (EXPERIMENT_1, 2), (steps_spec(10**6, 7), 3)]
)
def test_objcopy_reads_intel_hex_past_64_kib(spec, size, tmp_path, monkeypatch):
    monkeypatch.setattr("angie.points._CHUNK_SAMPLES", 9999)  # chunks end inside records
    bank = angie.generate(spec, 140_000 // size // spec.samples, seed=1)
    bank.save(tmp_path / "rom.hex")
    run(tmp_path, need_tool("objcopy"), "-I", "ihex", "-O", "binary", "rom.hex", "rom.bin")
    expected = b"".join((n - 1).to_bytes(size, "little") for n in bank.points.ravel().tolist())
    assert (tmp_path / "rom.bin").read_bytes() == expected
    assert IntelHex(str(tmp_path / "rom.hex")).tobinstr() == expected


def test_word_addresses_count_words_past_65536():
    bank = angie.generate(EXPERIMENT_1, 700, seed=1)
    *lines, last = files.to_bytes(bank, "hex", word_addresses=True).decode().split()
    memory, upper = {}, 0
    for record in (bytes.fromhex(line[1:]) for line in lines):
        assert sum(record) % 256 == 0 and record[0] == len(record) - 5 == 2
        if record[3] == 4:
            upper = int.from_bytes(record[4:-1], "big") << 16
        else:
            memory[upper + int.from_bytes(record[1:3], "big")] = int.from_bytes(record[4:-1], "big")
    assert memory == dict(enumerate((bank.points - 1).ravel().tolist()))
    assert last == ":00000001FF"


def test_coe_and_mif_follow_their_grammars(case, monkeypatch):
    monkeypatch.setattr("angie.points._CHUNK_SAMPLES", 30)
    bank, words, bits = case
    coe = re.sub(r"(?m)^;.*|\s", "", files.to_bytes(bank, "coe").decode())
    vector = re.fullmatch("memory_initialization_radix=16;memory_initialization_vector=(.*);", coe)
    assert [int(word, 16) for word in vector[1].split(",")] == words
    mif = re.sub(r"--.*|\s", "", files.to_bytes(bank, "mif").decode())
    head = f"DEPTH={len(words)};WIDTH={bits};ADDRESS_RADIX=HEX;DATA_RADIX=HEX;CONTENTBEGIN"
    entries = re.fullmatch(f"{head}(.*);END;", mif)[1].split(";")
    pairs = [tuple(int(part, 16) for part in entry.split(":")) for entry in entries]
    assert pairs == list(enumerate(words))


@pytest.mark.parametrize("format", ["mem", "coe", "mif", "h"])
def test_comments_give_the_base_and_the_width(format):
    assert re.search(rb"8 bits(?s:.*)base 0", files.to_bytes(SMALL, format))
    assert re.search(
        rb"12 bits(?s:.*)base 1", files.to_bytes(SMALL, format, words="gaps", width=12)
    )


def test_gaps_add_up_to_the_points_or_run_round_the_loop(monkeypatch):
    assert mem_words(SMALL, words="gaps") == [1, 99, 156, 7, 1, 192]
    assert mem_words(SMALL, words="loop-gaps") == [57, 99, 156, 7, 1, 192]
    monkeypatch.setattr("angie.points._CHUNK_SAMPLES", 12)
    bank = angie.generate(CASE_B, 9, seed=1)
    steps = [100 * frame + n for frame, row in enumerate(bank.points.tolist()) for n in row]
    gaps = [after - before for before, after in pairwise([steps[-1] - 900, *steps])]
    assert mem_words(bank, words="loop-gaps") == gaps
    assert b"Word width: 5 bits" in files.to_bytes(bank, "mem", words="loop-gaps")


@pytest.mark.parametrize("format", IMAGES)
def test_a_short_pattern_is_refused_and_nothing_is_left(format, tmp_path):
    with pytest.raises(angie.InputError, match="pattern 2 has 1 points of 2"):
        angie.Bank(CASE_B, [[1, 2], [3, 0]]).save(tmp_path / f"rom.{format}")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("format", "options", "message"),
    [
        ("mem", {"width": 7}, "from 8 to 64, not 7"),
        ("mem", {"width": 0}, "from 8 to 64, not 0"),
        ("mem", {"word_addresses": True}, "`word_addresses` is for .hex"),
        ("npy", {"words": "gaps"}, "`words=.gaps.` is for .mem"),
        ("h", {"name": "x[]; int y"}, "no C identifier"),
        ("nuslist", {}, "--pattern N"),
        ("nuslist", {"pattern": 3}, "from 1 to 2, not 3"),
        ("nuslst", {}, "did you mean nuslist"),
    ],
)
def test_options_that_cannot_hold_are_refused(format, options, message):
    with pytest.raises(angie.InputError, match=message):
        files.to_bytes(SMALL, format, **options)


@pytest.mark.parametrize(
    "name", ["class", "new", "xor", "constexpr", "wchar_t", "SIZE_MAX", "unix"]
)
def test_a_name_that_a_compiler_would_refuse_is_refused(name):
    with pytest.raises(angie.InputError, match=r"reserved in C or C\+\+"):
        files.to_bytes(SMALL, "h", name=name)
