"""What a lab needs before it can issue a report, and what must never happen to one."""

import errno
import io
import json
import math
import subprocess
from pathlib import Path

import openpyxl
import pytest
from PIL import Image

import plans
from support import DATA, KURTOMAX

TEST = """vehicle = "Test car"
condition = "new"
operating_mode = "idling"
lab = "A lab"
place = "Open site"
customer = "A customer"
date = 2026-03-02
ambient_conditions = "18 °C, dry"
method = "CISPR 12:2007"
[report]
number = 'R "7" </style>'
issued = 2026-03-09
authorised_by = "The head of the lab"
deviations = "No ground plane"
"""
COMPLETE = ("plan.toml", 'vehicle = "Test car"\n', TEST)
FAILING = ("limit.toml", "level = 40", "level = 37")
SIMULATED = ("left-1.csv", "Frequency", "Simulated\nFrequency")


def written(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if "report" in path.name}


def test_a_complete_report(cli, tmp_path):
    Image.new("RGB", (3000, 2000), "grey").save(tmp_path / "left side.jpg")
    Image.new("P", (30, 20)).save(tmp_path / "logo.png")
    extra = ("plan.toml", "[limit]", 'replaces = "R 6"\nlogo = "logo.png"\nphotos = ["left side.jpg"]\n[limit]')
    done = cli("assess", plans.write(tmp_path, COMPLETE, extra), "--json").json
    assert (done["draft"], done["missing"], done["number"]) == (False, [], 'R "7" </style>')
    html = (tmp_path / "plan-report.html").read_text(encoding="utf-8")
    for text in (
        "replaces R 6",
        "No ground plane",
        "only to the item tested",
        "Signature",
        "End of report",
        "2026-03-09",
    ):
        assert text in html
    assert (html.count("data:image/jpeg"), html.count("data:image/png"), html.count("</style>")) == (1, 1, 1)
    assert "DRAFT" not in html and "accredit" not in html


@pytest.mark.parametrize("line", [line for line in TEST.splitlines() if " = " in line])
def test_a_report_that_lacks_a_field_is_a_draft(cli, tmp_path, line):
    key = line.split()[0]
    out = cli("assess", plans.write(tmp_path, COMPLETE, ("plan.toml", line, f'{key} = " "'))).out
    assert plans.report(tmp_path)["missing"] == [key]
    assert f"does not give: {key}." in out and "DRAFT" in (tmp_path / "plan-report.html").read_text(encoding="utf-8")


def test_a_picture_that_is_none(cli, tmp_path):
    plan = plans.write(tmp_path, COMPLETE, ("plan.toml", "[limit]", 'logo = "budget.csv"\n[limit]'))
    assert "PNG or JPEG" in cli("assess", plan, status=2).err


@pytest.mark.parametrize(("unit", "offset"), [("dBuV", 0), ("dBm", 90 + 10 * math.log10(50))])
def test_each_row_can_be_recomputed(cli, tmp_path, unit, offset):
    scans = [(name, "dBuV", unit) for name in plans.FILES if "-" in name]
    rows = cli("assess", plans.write(tmp_path, *scans), "--json", status=None).json["positions"]
    keys = ("reading", "antenna_db", "cable_db", "preamplifier_db", "level")
    by_hand = [(39.5, 10), (33, 10), (37.5, 12), (44.5, 12)]
    assert [[row[key] for key in keys] for row in rows] == [
        pytest.approx([x + offset, factor, 2, 20, x + offset + factor - 18], abs=0.001) for x, factor in by_hand
    ]


def test_the_workbook_holds_readings_and_the_spectrum_as_numbers(cli, tmp_path):
    cli("assess", plans.write(tmp_path))
    book = openpyxl.load_workbook(tmp_path / "plan-report.xlsx")
    readings = [row[4] for row in book["readings"].values if row[1] == "left"]
    assert readings == [x for band in plans.LEVELS["left"] for x in band]
    assert [row[2:5] for row in book["spectrum"].values if row[0] == "right"] == [(100, 25, 40), (200, 38.5, 40)]


def test_notes_on_parsing_are_in_the_annex(cli, tmp_path):
    cli("assess", plans.write(tmp_path, ("left-1.csv", " (dBuV)", "")))
    before, after = (tmp_path / "plan-report.html").read_text(encoding="utf-8").split(">Annex")
    assert "no unit is stated" in after and "no unit is stated" not in before


def two_parts(folder, *edits):
    for name in "ab":
        (folder / name).mkdir()
    return plans.write(folder / "a", COMPLETE), plans.write(folder / "b", COMPLETE, *edits)


@pytest.mark.parametrize(
    ("edit", "verdict", "status"),
    [
        (FAILING, "fail", 1),
        (("right-1.csv", None, None), "inconclusive", 3),
        (("plan.toml", "idling", "on"), "pass", 0),
    ],
)
def test_the_worst_part_decides(cli, tmp_path, edit, verdict, status):
    parts = two_parts(tmp_path, edit)
    for order in (1, -1):
        assert (
            f"\n{verdict.upper()}\nThe worst" in cli("assess", *parts[::order], "--out", "all.html", status=status).out
        )
        done = json.loads((tmp_path / "all.json").read_bytes())
        assert done["verdict"] == verdict and not done["draft"]
        assert f"Part {1 if order > 0 else 2}: This holds only for what was measured" in " ".join(done["summary"])
        assert [row["verdict"] for row in done["overview"]] == ["pass", verdict][::order]
        assert [part["verdict"] for part in done["parts"]] == ["pass", verdict][::order]


def test_each_part_states_its_deviations_and_disagreements_are_told(cli, tmp_path):
    parts = two_parts(tmp_path, ("plan.toml", "No ground plane", ""), ("plan.toml", "A customer", "Another"))
    done = cli("assess", *parts, "--json").json
    assert done["missing"] == ["deviations"]
    assert {"The parts name more than one customer.", "The plan does not identify its equipment."} <= set(
        done["remarks"]
    )


def test_a_live_test_is_made_ready_for_issue_afterwards(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("\n".join([*plans.TYPED, "30", "30"])))
    assert cli("measure", plans.write(tmp_path), "--json").json["draft"]
    monkeypatch.setattr("sys.stdin", io.StringIO(""))
    done = cli("measure", plans.write(tmp_path, COMPLETE), "--json").json
    assert not done["draft"] and not any("Amended" in remark for remark in done["remarks"])
    assert "operating mode" in [row["name"] for row in done["amendments"]]
    assert not cli("report", "plan.db", "--json").json["draft"]


def test_a_log_and_a_plan_make_one_report(cli, tmp_path):
    plan, log = DATA / "formats" / "plan-1" / "plan.toml", DATA / "formats" / "test-log-1.db"
    for command in ("assess", "report"):
        done = cli(command, plan, log, "--out", "all.html", "--json").json
        assert [row["name"] for row in done["overview"]] == [plan.name, log.name]


@pytest.mark.parametrize("line", ['vehicle = "Other car"', 'vehicle = ""', 'vin = "Test car"'])
def test_parts_of_different_vehicles_are_refused(cli, tmp_path, line):
    parts = two_parts(tmp_path, ("plan.toml", 'vehicle = "Test car"', line))
    assert "vehicle" in cli("assess", *parts, status=2).err and not written(tmp_path / "a")


@pytest.mark.parametrize("name", ["notes.html", "notes.xlsx", "notes.json"])
def test_only_our_own_report_is_replaced(cli, tmp_path, file, name):
    plan, theirs = plans.write(tmp_path), file('{"format": 1}', name)
    if name.endswith("xlsx"):
        openpyxl.Workbook().save(theirs)
    before = theirs.read_bytes()
    assert name in cli("assess", plan, "--out", "notes.html", status=2).err
    assert [path.read_bytes() for path in tmp_path.glob("notes.*")] == [before]


@pytest.mark.parametrize("left", ["html", "xlsx", "json"])
def test_a_simulated_report_never_replaces_a_real_one(cli, tmp_path, left):
    for edits in ([SIMULATED], [SIMULATED], []):
        cli("assess", plans.write(tmp_path, *edits))
    assert len(written(tmp_path)) == 3 and not plans.report(tmp_path)["simulated"]
    for name in written(tmp_path):
        if not name.endswith(left):
            (tmp_path / name).unlink()
    real, plan = written(tmp_path), plans.write(tmp_path, SIMULATED)
    assert "plan-simulated-report.html" in cli("assess", plan).out
    assert "real" in cli("assess", plan, "--out", "plan-report.html", status=2).err
    assert real.items() <= written(tmp_path).items() and plans.report(tmp_path, "plan-simulated")["simulated"]


@pytest.mark.parametrize(
    ("call", "count"), [*(("write_bytes", i) for i in range(3)), *(("replace", i) for i in range(6))]
)
def test_a_report_is_written_whole_or_not_at_all(cli, tmp_path, monkeypatch, call, count):
    cli("assess", plans.write(tmp_path))
    before, plan, real, calls = written(tmp_path), plans.write(tmp_path, FAILING), getattr(Path, call), []

    def failing(path, argument):
        calls.append(path)
        if len(calls) == count + 1:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(path, argument)

    monkeypatch.setattr(Path, call, failing)
    assert cli("assess", plan, status=2).err.count("No space left") == 1
    assert written(tmp_path) == before


def test_a_disk_that_fills_inside_the_workbook_gets_one_line(tmp_path):
    resource = pytest.importorskip("resource")
    scans = [(name, None, plans.sweep(100, 400, 30 + i)) for i, name in enumerate(plans.FILES) if "-" in name]

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))

    command = [*KURTOMAX, "assess", plans.write(tmp_path, *scans), "--json"]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=small_disk, check=False)
    assert (done.returncode, done.stdout, written(tmp_path)) == (2, "", {})
    assert "plan-report.xlsx: cannot be written" in done.stderr.splitlines()[-1] and "Traceback" not in done.stderr
