"""`tables verify --port`, and the tables that a report names."""

import base64
import json
import shutil
import sqlite3
import zlib
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import kurtomax
import plans
from kurtomax.instrument import firmware
from kurtomax.instrument.identity import Identity, host_tables
from kurtomax.instrument.simulator import Simulator
from kurtomax.tables import verify
from kurtomax.tables.profile import Profile
from support import DATA, RELEASES, budget
from ukurtomax.tables import checksum

SAMPLES = ("verification-1.txt", "verification-1.json")


class Altered(Simulator):
    """One file of the firmware is edited. The tables keep a valid checksum."""

    def __init__(self, old, new, module="kurtomax_tables"):
        super().__init__(serial="e661")
        self.edit = old, new, module

    def _install(self):
        super()._install()
        old, new, module = self.edit
        text = firmware.library()[f"{module}.py"].read_text(encoding="utf-8")
        assert old in text
        if module == "kurtomax_tables":
            tables = verify.parse(text)
            text = text.replace(f"{tables.CHECKSUM:06X}", f"{checksum(tables.ROWS.replace(old, new)):06X}")
        (self.folder / f"{module}.mpy").unlink(missing_ok=True)
        (self.folder / f"{module}.py").write_text(text.replace(old, new), encoding="utf-8")


def verified(cli, simulator, status=0):
    cli("tables", "verify", "--port", simulator.port, "--out", "record.json", status=status)
    record = json.loads(Path("record.json").read_bytes())
    assert record["passed"] == (status == 0)
    return record


def failed(record):
    return [check["name"] for check in record["checks"] if not check["passed"]]


def state(port):
    queries = ("PROF:CAT?", "PROF:SEL?", "SER:PROB?", "SER:STAT?", "SER:CORR?", "SER:LENG?")
    with kurtomax.connect(port) as instrument:
        return [instrument.command(query) for query in queries]


def test_a_board_with_no_serial_number_is_called_simulated():
    assert str(Identity("e660", "0.4.0", "0f6310")) == "board e660, firmware 0.4.0, tables 0f6310"
    assert str(Identity("0000", "0.4.0", "0f6310")).startswith("simulated board 0000, ")


def test_the_simulator_passes_and_is_called_simulated(cli, tmp_path):
    printed = cli("tables", "verify", "--port", "sim").out
    (path,) = tmp_path.glob("verification-simulated-20??-??-??-??????.txt")
    record = path.read_text(encoding="utf-8")
    assert record.startswith(printed) and "SIMULATED" in record and "PASSED" in record
    assert f"simulated instrument, firmware {kurtomax.__version__}, tables {host_tables()}" in record
    assert "At p = 0.99 with 3 dof, U was up to 14.4 % low" in record
    assert "At p = 0.95 with 4" not in record


@pytest.mark.long(every=3)
@pytest.mark.parametrize("release", ["today's", *RELEASES])
def test_each_firmware_passes_and_is_left_as_it_was(cli, request, profile, release):
    kind = Simulator if release == "today's" else request.getfixturevalue("released_instruments")[release]
    with kind(profile, config="correction = 3\nlength = 2\nstatistic = mean") as simulator:
        with kurtomax.connect(simulator.port) as instrument:
            instrument.command("BUDG:ADD trapezoidal,1,-2,4.5,0.5")
            instrument.select(profile.name)
            instrument.command("SER:PROB 0.99")
        before = state(simulator.port)
        record = verified(cli, simulator)
        assert state(simulator.port) == before
    assert record["firmware"] == release.replace("today's", kurtomax.__version__) and record["tables"] == host_tables()
    assert set(record["profiles"].values()) == {"manual", profile.name}
    assert f"profile {profile.name} ({profile.id}): interval against exact" in [c["name"] for c in record["checks"]]


def test_a_known_scatter_with_no_budget_and_a_profile_that_is_only_lent(cli, profile):
    known = kurtomax.calibrate(budget(), 0.99, scatter=kurtomax.Scatter("gumbel", 1.2, 6))
    with Simulator(known) as simulator:
        with kurtomax.connect(simulator.port) as instrument:
            instrument.lend(profile)
        before = state(simulator.port)
        verified(cli, simulator)
        assert state(simulator.port) == before


@pytest.mark.long(every=4)
@pytest.mark.parametrize(
    ("edit", "check"),
    [
        (("1.62373", "1.62473"), "h by formula"),
        (("far h 0.99: 1.9097", "far h 0.99: 1.9297"), "h by formula"),
        (("0.92666", "0.93666"), "U by formula"),
        (("8.844333", "8.854333"), "u_A by formula"),
        (("k 0.99: 2.575829 0.", "k 0.99: 2.575829 1."), "U at 0.99 against exact, type B alone"),
        (("sqrt((n + 2) / n)", "sqrt((n + 1) / n)", "ukurtomax/maximum"), "u_A by formula"),
    ],
)
def test_a_wrong_instrument_fails(cli, edit, check):
    with Altered(*edit) as simulator:
        record = verified(cli, simulator, status=1)
    assert check in failed(record) and not record["simulated"]
    assert ("the host's are" in record["failures"][0]) == (len(edit) == 2)


@pytest.mark.long(every=2)
@pytest.mark.parametrize(("row", "seen_over_the_wire"), [(2, True), (18, False)])
def test_a_wrong_profile_fails(cli, profile, row, seen_over_the_wire):
    line = [line for line in profile.text.splitlines() if line.startswith("data ")][row]
    raised = (np.frombuffer(base64.b64decode(line[5:]), "<u2") * 1.01).astype("<u2")
    body = profile.text.replace(line, f"data {base64.b64encode(raised.tobytes()).decode()}").rpartition("end ")[0]
    wrong = Profile(f"{body}end {zlib.crc32(body.encode()):08x}\n").renamed("wrong")
    with Simulator(wrong) as simulator:
        names = [name.removeprefix(f"profile wrong ({wrong.id}): ") for name in failed(verified(cli, simulator, 1))]
    assert "whole tables, read by the host" in names and ("interval against exact" in names) == seen_over_the_wire


def test_a_damaged_profile_fails(cli, profile, tmp_path):
    with Simulator(profile) as simulator:
        with kurtomax.connect(simulator.port) as instrument:
            instrument.command("BUDG:CLE")
        (simulator.folder / "profiles" / f"{profile.id}.kxp").write_text(profile.text[:500], encoding="utf-8")
        cli("tables", "verify", "--port", simulator.port, "--out", "record.txt", status=1)
    record = (tmp_path / "record.txt").read_text(encoding="utf-8")
    assert "FAILED" in record and f"the profile {profile.id} could not be checked" in record


@pytest.mark.long(every=2)
@pytest.mark.parametrize("name", SAMPLES)
def test_format_1_is_replaced_and_nothing_else_is(cli, file, name):
    path = Path(shutil.copy(DATA / "formats" / name, "."))
    kept = path.read_text(encoding="utf-8")
    others = {
        "no such record": '{"format": 1, "tables": "0f6310"}',
        "newer release": kept.replace("format 1", "format 2").replace('"format": 1', '"format": 2'),
        "this real one": kept.replace("SIMULATED", "").replace('"simulated": true', '"simulated": false'),
    }
    for message, text in others.items():
        other = file(text, "other")
        assert message in cli("tables", "verify", "--port", "sim", "--out", other, status=2).err
        assert other.read_text(encoding="utf-8") == text
    now = cli("tables", "verify", "--port", "sim", "--out", path, "--json").json
    assert path.read_text(encoding="utf-8") != kept
    assert json.loads((DATA / "formats" / SAMPLES[1]).read_bytes()).keys() <= now.keys()


@pytest.mark.parametrize("arguments", ["--out a.txt", "--port sim --plot k.png", "--port sim .", "--port sim --out ."])
def test_bad_options(cli, tmp_path, arguments):
    cli("tables", "verify", *arguments.split(), status=2)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("new", ["1.62373", "1.62473"])
def test_a_report_names_the_instruments_tables(cli, typing, tmp_path, new):
    typing(*plans.TYPED)
    with Altered("1.62373", new) as simulator:
        with kurtomax.connect(simulator.port) as instrument:
            tables = instrument.status().tables
        printed = cli("measure", plans.write(tmp_path, plans.NO_EXPORTS), "--port", simulator.port).out
    report = plans.report(tmp_path)
    assert {"role": "tables", "name": "on the instrument", "checksum": tables} in report["checksums"]
    remark = f"The instrument had the tables {tables}, which are not the host's"
    assert (remark in " ".join(report["remarks"])) == (remark in " ".join(printed.split())) == (new != "1.62373")


def test_a_report_of_the_third_release_stays_the_same_with_other_tables(cli, releases, tmp_path):
    stored = shutil.copytree(releases["0.3.0"] / "stored" / "typed", tmp_path / "stored")
    issued = (stored / "plan-report.json").read_bytes()
    with closing(sqlite3.connect(stored / "plan.db")) as log, log:
        log.execute("UPDATE records SET tables = '123456'")
    assert "123456" in " ".join(cli("report", stored / "plan.db", "--json").json["remarks"])
    assert (stored / "plan-report.json").read_bytes() == issued
