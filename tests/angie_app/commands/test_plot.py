from pathlib import Path

import angie
from support import CASE_B


def test_the_picture_goes_beside_the_bank_or_where_asked(cli):
    angie.generate(CASE_B, 20, seed=1).save("bank.npz")
    assert cli("plot", "bank.npz", "--json").json == {"file": "bank.png"}
    assert Path("bank.png").read_bytes().startswith(b"\x89PNG")
    assert cli("plot", "bank.npz", "-o", "out/bank.SVG").status == 0
    assert "Spectrum of the mask" in Path("out/bank.SVG").read_text()


def test_a_picture_never_takes_the_banks_place(cli):
    angie.generate(CASE_B, 20, seed=1).save("bank.npz")
    outcome = cli("plot", "bank.npz", "-o", "bank.npz")
    assert (outcome.status, len(angie.load("bank.npz"))) == (2, 20)
    assert ".png, .svg or .pdf" in outcome.err
