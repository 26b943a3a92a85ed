"""A log loses nothing beside its readers, and shows when it has been changed."""

import hashlib
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import kurtomax
import plans
from kurtomax.emi.steps import Step
from kurtomax.logbook import notes
from kurtomax.logbook.database import share_warning
from kurtomax.logbook.log import Log, is_sqlite
from kurtomax.logbook.seals import TABLES
from support import DATA, KURTOMAX

READER = """
import sqlite3, sys, select
print(flush=True)
while not select.select([sys.stdin], [], [], 0)[0]:
    sqlite3.connect(sys.argv[1], timeout=20).execute("SELECT count(*) FROM notes").fetchall()
"""
TAKES_THE_LOCK = "import sqlite3, sys; sqlite3.connect(sys.argv[1], timeout=0).execute('BEGIN IMMEDIATE')"


def read_in_every_way(path):
    assert is_sqlite(path)
    with Log(path) as log:
        log.sha256()
        assert not log.broken_seals()


def test_a_writer_beside_two_readers_loses_no_commit(tmp_path):
    path, done, problems = tmp_path / "a.db", threading.Event(), []

    def read():
        try:
            while not done.is_set():
                read_in_every_way(path)
        except Exception as error:
            problems.append(error)

    command = [sys.executable, "-c", READER, path]
    with (
        Log(path, write=True) as log,
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other,
    ):
        other.stdout.readline()
        thread = threading.Thread(target=read)
        thread.start()
        try:
            for seq in range(400):
                log.add(notes.Slowed("boot", seq, 1))
        finally:
            done.set()
            thread.join()
    with Log(path) as log, closing(sqlite3.connect(path)) as database:
        assert [note.seq for _, note in log.read(notes.Slowed)] == list(range(400))
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert log.sha256() == hashlib.sha256(path.read_bytes()).hexdigest()
    assert not problems and other.returncode == 0


def test_no_way_of_reading_drops_this_processs_lock(cli, typing, tmp_path):
    typing(*plans.TYPED)
    cli("measure", plans.write(tmp_path, plans.NO_EXPORTS))
    learning = plans.PLAN.replace("[receiver]", '[scatter]\nfrom = ["plan.db"]\n[receiver]').replace("left-*.csv", "l*")
    (tmp_path / "next.toml").write_text(learning.replace('"l*"', '["left-*", "p*.db"]'), encoding="utf-8")
    with closing(sqlite3.connect("plan.db", isolation_level=None)) as writer:
        writer.execute("BEGIN IMMEDIATE")
        read_in_every_way(tmp_path / "plan.db")
        for command in ("report plan.db", "export plan.db", "recompute plan.db"):
            cli(*command.split())
        assert "learned from 4 series in plan.db" in str(kurtomax.assess("next.toml").findings)
        other = subprocess.run([sys.executable, "-c", TAKES_THE_LOCK, "plan.db"], capture_output=True, text=True)
    assert "locked" in other.stderr


def test_a_log_that_was_killed_in_mid_commit_is_whole_with_its_journal(tmp_path):
    with Log(tmp_path / "a.db", write=True) as log:
        log.add(notes.Slowed("boot", 1, 1))
    crash = (
        "import os, sqlite3; db = sqlite3.connect('a.db'); db.execute('PRAGMA cache_size = 1')\n"
        "db.executemany('INSERT INTO notes VALUES (NULL, 0, 0, ?)', [['x' * 9000]] * 99); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", crash], cwd=tmp_path, check=True)
    assert (tmp_path / "a.db-journal").exists()
    read_in_every_way(tmp_path / "a.db")
    assert not (tmp_path / "a.db-journal").exists()


def test_a_full_disk_stops_a_test_at_once(cli, typing, tmp_path):
    import resource

    typing(30, "q")
    cli("measure", plans.write(tmp_path, plans.NO_EXPORTS), status=3)
    size = os.path.getsize("plan.db")
    done = subprocess.run(
        [*KURTOMAX, "measure", "plan.toml"],
        input="\n".join(plans.TYPED[1:]),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)),
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 2 and done.stderr.count("disk is full") == 1
    assert "disk is full" in done.stderr.splitlines()[-1] and "redoes" not in done.stderr.splitlines()[-1]
    typing(*plans.TYPED[done.stderr.count("max of") + 1 :])
    assert cli("measure", "plan.toml", "--json").json["margin"] == pytest.approx(1.5)


@pytest.mark.parametrize(("kind", "warned"), [("cifs", True), ("nfs4", True), ("ext4", False)])
def test_a_network_share_gets_a_warning(cli, typing, tmp_path, monkeypatch, kind, warned):
    mounts = [SimpleNamespace(mountpoint="/", fstype="nfs"), SimpleNamespace(mountpoint=str(tmp_path), fstype=kind)]
    monkeypatch.setattr("psutil.disk_partitions", lambda all: mounts)
    typing("q")
    assert bool(share_warning(tmp_path / "a.db")) == warned
    assert ("network share" in cli("measure", plans.write(tmp_path)).err) == warned


@pytest.fixture
def tested(cli, typing, tmp_path):
    typing(*plans.TYPED)
    cli("measure", plans.write(tmp_path, plans.NO_EXPORTS))
    assert "has its fingerprint" in cli("recompute", "plan.db").out


def change(script, log="plan.db"):
    with closing(sqlite3.connect(log)) as database:
        database.executescript(script)


def mend_the_seals():
    with Log("plan.db") as log:
        seals = {table: log.seal(table) for table in TABLES}
    change("".join(f"UPDATE seals SET rows = {n}, checksum = '{c}' WHERE name = '{t}';" for t, (n, c) in seals.items()))


LOWERED = "UPDATE records SET reading = reading - 6, value = value - 6, low = low - 6, high = high - 6"
CUT_SHORT = "DELETE FROM records WHERE id > 14; DELETE FROM notes WHERE id > (SELECT max(id) - 4 FROM notes)"
REWORDED = """UPDATE notes SET body = replace(body, '"left"', '"right"') WHERE id = 5"""


@pytest.mark.parametrize(
    ("script", "message"),
    [
        (LOWERED, "records are not as"),
        (CUT_SHORT, "18 records were written to it, and it holds 14"),
        (REWORDED, "notes are"),
        ("UPDATE boots SET source = 'adc'", "boots are not as"),
        ("UPDATE profiles SET name = 'x', unit = 'dBm'", "profiles are not as"),
    ],
)
def test_a_changed_log_fails_and_bars_a_pass(cli, tested, script, message):
    change(script)
    assert message in cli("recompute", "plan.db", status=1).out
    outcome = kurtomax.assess("plan.toml")
    assert outcome.verdict == "inconclusive" and "damaged-log" in [each.code for each in outcome.findings]
    mend_the_seals()
    assert "not those that plan-report.json was made from" in cli("recompute", "plan.db", status=1).out
    os.remove("plan-report.json")
    assert "would not show" in cli("recompute", "plan.db").out


def test_a_log_may_grow_after_its_report(cli, typing, tested):
    shutil.copy("plan-report.json", "first.json")
    typing("r a slip", 43)
    cli("measure", "plan.toml")
    assert re.search("added to or amended since.*first.json", cli("recompute", "plan.db").out)


def test_a_plain_log_is_checked_against_its_report(cli):
    cli("log", "--port", "sim", "--out", "plan.db", "--count", 3)
    cli("report", "plan.db")
    change("DELETE FROM records WHERE id = 3")
    mend_the_seals()
    assert "plan-report.json" in cli("recompute", "plan.db", status=1).err


def test_other_tables_are_not_passed_over(cli, tmp_path):
    shutil.copy(DATA / "formats" / "log-2.db", tmp_path)
    assert "cannot show whether it was cut short" in cli("recompute", "log-2.db").out
    change("UPDATE records SET tables = 'abc123'", "log-2.db")
    assert "4 readings not checked: the instrument had the tables abc123" in cli("recompute", "log-2.db", status=3).out


def test_a_damaged_note_gets_one_line(cli, tested):
    change("UPDATE notes SET body = '{}' WHERE id = 5")
    assert "a note in this log is damaged" in cli("assess", "plan.toml", status=2).err


@pytest.mark.parametrize("edit", ["records SET reading = 'abc'", "records SET p = NULL", "boots SET digits = 'x'"])
def test_a_damaged_row_gets_one_line(cli, tested, edit):
    change(f"UPDATE {edit}")
    for command in ("recompute plan.db", "assess plan.toml", "export plan.db"):
        (line,) = cli(*command.split(), status=2).err.splitlines()
        assert "in this log is damaged" in line


TEXT, NUMBER = st.text(max_size=9), st.floats(allow_nan=False)
STEP = st.builds(Step, TEXT, st.integers(), st.integers(), NUMBER, TEXT, st.booleans())


@given(
    st.builds(notes.FinalTaken, STEP, TEXT, st.integers(), tuned=NUMBER, beside=st.none() | st.tuples(TEXT, NUMBER))
    | st.builds(notes.FinalsAdded, st.lists(STEP, max_size=3))
    | st.builds(notes.Fault, STEP, TEXT)
    | st.builds(notes.ExportWithdrawn, TEXT, TEXT, TEXT, TEXT)
)
def test_a_note_comes_back_as_it_was_written(tmp_path_factory, note):
    with Log(tmp_path_factory.mktemp("notes") / "a.db", write=True) as log:
        assert [(log.add(note), note)] == log.read(type(note)) and not log.broken_seals()
