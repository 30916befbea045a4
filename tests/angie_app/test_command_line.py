import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from angie_app.cli import COMMANDS
from support import EXPERIMENT_1_FLAGS


@pytest.mark.parametrize("command", COMMANDS)
def test_each_help_has_an_example_with_real_flags(cli, command):
    done = cli(command, "--help")
    prose, _, options = done.out.partition("\nOptions:")
    example = shlex.split(
        prose.partition("Example")[2].partition("Arguments:")[0].replace("\\\n", "")
    )
    assert done.status == 0
    assert command in example
    assert all(word.partition("=")[0] in options for word in example if word.startswith("--"))


def test_help_imports_nothing_heavy():
    program = "import sys, angie_app.cli as c; c.run(['--help']); print(*sys.modules)"
    shown = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert set(COMMANDS) <= set(shown)
    assert not {"numpy", "numba", "amaranth", "scipy", "matplotlib", "nicegui"} & set(shown)


@pytest.mark.parametrize(
    "arguments", [["generat"], ["generate", "--count", "many"], ["spec", "--rat", "1"]]
)
def test_a_mistyped_command_line_is_bad_input(cli, arguments):
    done = cli(*arguments, "--json")
    assert done.status == 2
    assert arguments[-1] in done.json["error"] or arguments[1] in done.json["error"]


def test_version(cli):
    assert cli("--version").out.startswith("angie 0.")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_full_standard_output_is_one_error(flags):
    command = [sys.executable, "-m", "angie_app", "spec", *EXPERIMENT_1_FLAGS, *flags]
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr) == (2, "error: No space left on device\n")


def test_a_c_keyword_is_no_name_for_an_array(cli):
    cli("generate", *EXPERIMENT_1_FLAGS, "-o", "bank.npz")
    assert "reserved in C" in cli("export", "bank.npz", "--name", "int", "-o", "bank.h").err
