import csv
from dataclasses import replace
from pathlib import Path

import pytest

from angie.generators import GENERATORS
from angie.studies import paper

pytestmark = pytest.mark.slow


def table(name):
    return list(csv.DictReader(Path("paper", name).read_text().splitlines()))


def test_quick(cli, monkeypatch):
    monkeypatch.setattr(paper, "QUICK", replace(paper.QUICK, variances=[0.01, 10]))
    result = cli("reproduce", "--quick", "-o", "paper", "--json").json
    assert len(result["figures"]) == 10
    assert all(Path(name).read_bytes().startswith(b"\x89PNG") for name in result["figures"])
    assert set(Path("paper").iterdir()) == set(map(Path, result["figures"] + result["tables"]))
    assert (
        "case-c: 100 patterns a trial (the paper: 100,000" in Path("paper/summary.md").read_text()
    )

    for name in ("experiment-1", "case-a", "case-b", "case-c", "case-d"):
        rows = table(f"{name}.csv")
        assert {row["generator"] for row in rows} == set(GENERATORS)
        for row in rows:  # the paper's main claim
            if GENERATORS[row["generator"]].always_correct:
                assert float(row["gamma"]) == 0
            elif float(row["variance"]) >= 10:
                assert float(row["gamma"]) > 0.9

    roms = table("rom-size.csv")
    assert len({row["rate_hz"] for row in roms}) == 4
    for row in roms:
        samples = int(row["rate_hz"]) // 1000
        assert int(row["bytes"]) == 2 * samples * int(row["patterns"])
        if row["generator"] == "flat":
            floor = (1000 / samples - 1) / int(row["patterns"])
            assert 0.6 < float(row["e_p"]) / floor < 1.5
    assert all(float(row["seconds"]) > 0 for row in table("generation-time.csv"))
