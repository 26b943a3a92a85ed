"""A log's export replaces no other file, and is never read as a scan."""

import pytest

from lab import Lab


@pytest.fixture
def lab(cli, typing, tmp_path):
    lab = Lab(tmp_path)
    lab.scan("left-1", {150: 41}, "Peak")
    lab.plan('[receiver]\nunit = "dBuV/m"')
    typing("30", "q")
    cli("measure", "plan.toml", status=None)
    return lab


def test_it_replaces_only_an_earlier_export(cli, lab):
    lab.write("notes.csv", "mine\n")
    before = {file: file.read_bytes() for file in lab.folder.iterdir() if file.is_file()}
    for out in ("left-1.csv", "left-new.CSV", "budget.csv", "notes.csv", "plan.toml"):
        assert "give another --out" in cli("export", "plan.db", "--out", out, status=2).err
    assert before == {file: file.read_bytes() for file in lab.folder.iterdir() if file.is_file()}
    for out in ("day.csv", "day.csv", "elsewhere/left-1.csv"):
        cli("export", "plan.db", "--out", out)


def test_it_is_not_read_as_levels(cli, lab):
    lab.write("left-2.csv", cli("export", "plan.db").out)
    assert "own export of a log" in cli("trace", "left-2.csv", status=2).err
    report = cli("assess", "plan.toml", "--json", status=3).json
    assert "left-2.csv" not in {row["origin"] for row in report["readings"]}


def test_a_log_is_no_plan(cli, lab):
    assert "this is a log" in cli("measure", "plan.db", status=2).err
