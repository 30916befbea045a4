import pytest

from angie import SetupError
from angie_platforms.tops.sources import inserted


def test_lines_go_before_the_first_such_command_and_not_into_a_comment():
    script = "# write_bitstream comes last\nroute_design\nwrite_bitstream a\nwrite_bitstream b\n"
    checked = inserted(script, "check\n", before="write_bitstream")
    assert checked == script.replace("route_design\n", "route_design\ncheck\n")


def test_a_script_with_no_place_for_a_check_is_refused():
    with pytest.raises(SetupError, match="no write_bitstream command"):
        inserted("route_design\n", "check\n", before="write_bitstream")
