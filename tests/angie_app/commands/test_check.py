import pytest

from support import steps_spec
from support.plain_metrics import bag, plain_metrics

SPEC = steps_spec(12, 3, min_steps=2, max_steps=5)


def test_json_holds_every_metric(cli):
    patterns = [[1, 5, 9], [2, 6, 10]]
    bag(SPEC, patterns).save("bank.npz")
    outcome = cli("check", "bank.npz", "--json")
    expected = plain_metrics(SPEC, patterns)
    assert outcome.status == 0
    assert {key: outcome.json[key] for key in expected} == pytest.approx(expected)
    assert outcome.json["faults"] == []


def test_bad_seams_are_reported_only(cli):
    bag(SPEC, [[4, 8, 12], [1, 5, 9]]).save("bank.npz")
    outcome = cli("check", "bank.npz")
    assert outcome.status == 0
    assert "angie-loop" in outcome.out


def test_a_failed_check_names_the_first_patterns(cli):
    bag(SPEC, [[1, 5, 9], [1, 2, 6], [4, 8], [4]]).save("bank.npz")
    outcome = cli("check", "bank.npz", "--faults", 2)
    assert outcome.status == 1
    assert outcome.out.splitlines()[-4:] == [
        "incorrect patterns: 3 of 4",
        "  pattern 2 has a gap of 1 from point 1 to 2, below the minimum of 2",
        "  pattern 3 has 2 points, not 3",
        "  and 1 more (--faults N names more)",
    ]


def test_a_failed_check_is_still_one_json_object(cli):
    bag(SPEC, [[4, 8]]).save("bank.npz")
    outcome = cli("check", "bank.npz", "--json")
    assert outcome.status == 1
    assert outcome.json["e_p_star"] is None
    assert outcome.json["faults"] == [{"pattern": 1, "reasons": ["has 2 points, not 3"]}]


def test_a_recording_is_sent_to_the_commands_that_read_it(cli, tmp_path):
    (tmp_path / "tone.sigmf-meta").write_text("{}")
    outcome = cli("check", "tone.sigmf-meta")
    assert outcome.status == 2
    assert "samples and not patterns: give it to `angie recover`" in outcome.err


def test_flags_check_a_bank_against_another_spec(cli):
    bag(SPEC, [[1, 4, 9]]).save("bank.npz")
    flags = "--duration", "12us", "--grid", "1us", "--rate", "250kHz", "--min-gap", "4us"
    assert cli("check", "bank.npz", *flags, "--json").json["gamma_min"] == 1


@pytest.mark.parametrize(
    ("text", "base", "labels"),
    [("1,2,3\n1,5,9\n2,6,10\n", 1, "row"), ("0,1,5,9\n", 0, "column"), ("0\n1\n5\n9\n", 0, "row")],
)
def test_labels_that_pass_for_points_get_a_note_with_the_flag(cli, tmp_path, text, base, labels):
    (tmp_path / "a.csv").write_text(text)
    check = "check", "a.csv", "--base", base, "--duration", 12, "--grid", 1, "--rate", 0.25
    assert f"--labels {labels}" in cli(*check).err
    settled = cli(*check, "--min-gap", 2, "--labels", labels)
    assert (settled.status, settled.err) == (0, "")
