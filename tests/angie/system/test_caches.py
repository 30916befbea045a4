"""The folder that holds compiled code."""

import os
import tempfile

import pytest

from angie.system import caches


@pytest.mark.parametrize("planted", [None, "link", "open folder", "another's folder"])
def test_without_a_home_the_folder_is_a_private_temporary_one(planted, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", os.devnull)
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    if planted == "another's folder":
        monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)
    usual = tmp_path / f"angie-cache-{os.geteuid()}"
    if planted == "link":
        usual.symlink_to(tmp_path)
    elif planted == "open folder":
        usual.mkdir()
        usual.chmod(0o777)
    folder = caches.cache_folder.__wrapped__("name")
    assert folder.parent == (tmp_path if planted else usual)
    assert folder.stat().st_mode & 0o777 == 0o700
