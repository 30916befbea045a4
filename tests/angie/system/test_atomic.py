import errno

import pytest

from angie import InputError, SetupError
from angie.system.atomic import write_text, writing
from angie.system.extras import require


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "disk full"), InputError)],
)
def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, fault, raised):
    path = tmp_path / "bank.txt"
    path.write_text("old")
    with pytest.raises(raised), writing(path) as file:
        file.write(b"new")
        raise fault
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_link_and_permissions_survive(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    write_text(link, "new")
    assert link.is_symlink()
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o640)


def test_folders_are_made_and_never_replaced(tmp_path):
    write_text(tmp_path / "a" / "b.txt", "text")
    with pytest.raises(InputError, match=r"cannot write .*directory"):
        write_text(tmp_path / "a", "text")
    assert (tmp_path / "a" / "b.txt").read_text() == "text"


def test_a_missing_extra_is_named_with_its_install_command():
    with pytest.raises(SetupError, match=r'pip install "\.\[plot\]"'):
        require("no_such_package.part", "plot")
