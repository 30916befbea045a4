"""The examples that put the driver in a user's design, run as their comments say."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

import angie
from support import need_tool

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]


def test_the_amaranth_design_passes_its_own_test(tmp_path):
    shutil.copytree(ROOT / "examples/amaranth_design", tmp_path, dirs_exist_ok=True)
    report = subprocess.check_output([sys.executable, "-m", "pytest"], cwd=tmp_path, text=True)
    assert "1 passed" in report


def test_the_verilog_top_level_shows_the_bank_on_its_pins(tmp_path):
    need_tool("iverilog")
    shutil.copytree(ROOT / "examples/verilog_top", tmp_path, dirs_exist_ok=True)
    commands = re.findall(r"(?m)^//   (.*)", (tmp_path / "top.v").read_text())
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    shown = subprocess.check_output(
        " && ".join(commands), shell=True, cwd=tmp_path, env=os.environ | {"PATH": path}, text=True
    )
    frames = [list(map(int, line.split())) for line in shown.splitlines()[-2:]]
    assert frames == angie.load(tmp_path / "bank.npz").points[:2].tolist()
