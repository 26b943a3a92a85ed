"""A plan that includes the lab's file. The levels are those of tests/plans.py."""

import io
import shutil

import pytest

import plans
from kurtomax.errors import InputError
from kurtomax.files.plans import read_plan

OWN, _, REST = plans.PLAN.partition("[decision]")
LAB, _, SCANS = f"[decision]{REST}".partition("[scans]")


@pytest.fixture
def split(tmp_path):
    """The lab's files lie in a folder of their own."""

    def write(own="", lab="", before=""):
        plans.write(tmp_path)
        (tmp_path / "lab").mkdir(exist_ok=True)
        for name in ("antenna.csv", "cable.csv", "budget.csv"):
            shutil.move(tmp_path / name, tmp_path / "lab" / name)
        (tmp_path / "lab" / "lab.toml").write_text(before + LAB + lab, encoding="utf-8")
        (tmp_path / "plan.toml").write_text(f'include = "lab\\lab.toml"\n{OWN}{own}\n[scans]{SCANS}', encoding="utf-8")
        return tmp_path / "plan.toml"

    return write


def test_the_labs_chain_serves_the_plan(cli, split):
    report = cli("assess", split(), "--json").json
    assert [band["level"] for band in report["bands"]] == pytest.approx([39.5 - 8, 44.5 - 6])
    assert {"lab/lab.toml", "lab/antenna.csv"} <= {row["name"] for row in report["checksums"]}


def test_the_plans_own_keys_win(split):
    own = '[method]\nREPEATS = 2\n[[cable]]\ndb = 5\n[scatter]\ns = 1.5\ndof = 9\n[equipment]\nReceiver = "mine"\n'
    plan = read_plan(split(own, '[scatter]\nlaw = "normal"\nfrom = "test"\n[equipment]\nreceiver = "A"\nantenna = "B"'))
    assert (plan.repeats, plan.spots) == (2, (100e6, 200e6))
    assert [part.name for part in plan.corrections] == ["lab/antenna.csv", "5 dB", "20 dB"]
    assert (plan.scatter.law, plan.scatter.s, plan.scatter_from_test) == ("normal", 1.5, False)
    assert plan.equipment == {"Receiver": "mine", "antenna": "B"}


@pytest.mark.parametrize(
    ("lab", "before", "message"),
    [
        ("[scatter]\nlwa = 1", "", r"lab.toml: \[scatter\] lwa: unknown key; did you mean law"),
        ("[scatter]\nlaw = 1", "", r"lab.toml: \[scatter\] law: '1' is not one of"),
        ("[[antena]]\ndb = 1", "", "lab.toml: antena: unknown key; did you mean antenna"),
        ('[[wanted]]\nname = "fob"', "", "lab.toml: wanted: this belongs to one test"),
        ("", 'include = "lab.toml"\n', "lab.toml: include: this belongs to one test"),
    ],
)
def test_a_mistake_is_found_in_the_labs_file(split, lab, before, message):
    with pytest.raises(InputError, match=message):
        read_plan(split(lab=lab, before=before))


def test_the_log_keeps_the_labs_file(cli, split, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("\n".join([*plans.TYPED, "", ""])))
    live = cli("measure", split(), "--json").json
    shutil.rmtree(tmp_path / "lab")
    assert "there is no file lab/lab.toml" in cli("assess", "plan.toml", status=2).err
    assert cli("report", "plan.db", "--json").json["bands"] == live["bands"]


def test_measure_takes_its_connections_from_the_plan(cli, split, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("q\n"))
    cli("measure", split(lab='[instrument]\nport = "sim"'))
    assert (tmp_path / "plan-simulated.db").exists() and not (tmp_path / "plan.db").exists()
