from pathlib import Path

import pytest

from angie.system import shell


@pytest.mark.parametrize(
    ("word", "posix", "windows"),
    [
        ("--error=-35dB", "--error=-35dB", "--error=-35dB"),
        (r"C:\banks\a.npz", r"'C:\banks\a.npz'", r"C:\banks\a.npz"),
        ("my bank.npz", "'my bank.npz'", '"my bank.npz"'),
        ("1,2", "1,2", '"1,2"'),
        ("@a", "@a", '"@a"'),
        ("-a.npz", "-a.npz", '"-a.npz"'),
        ("a&b;c", "'a&b;c'", '"a&b;c"'),
        ("$(x)", "'$(x)'", "'$(x)'"),
        ("it's $5", "'it'\"'\"'s $5'", "'it''s $5'"),
        ("”’;x", "'”’;x'", "'”’’;x'"),
    ],
)
def test_a_word_stays_one_word_of_text(monkeypatch, word, posix, windows):
    for on_windows, quoted in (False, posix), (True, windows):
        monkeypatch.setattr(shell, "WINDOWS", on_windows)
        assert shell.command_line(["angie", word]) == f"angie {quoted}"


def test_a_script_is_run_in_its_folder(monkeypatch):
    assert shell.script_line(Path("-my out"), "build") == "cd './-my out' && sh build.sh"
    monkeypatch.setattr(shell, "WINDOWS", True)
    monkeypatch.setattr(shell.os.path, "abspath", str)
    assert shell.script_line(r"D:\my out", "build") == r'cmd /c "cd /d D:\my out && .\build.bat"'
    assert shell.script_line(r"D:\R&D's", "build") == (
        r"Set-Location -LiteralPath 'D:\R&D''s'; if ($?) { .\build.bat }"
    )
