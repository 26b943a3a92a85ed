"""What Windows's shells, consoles and programs do. `dev.py windows` tries the same under Wine."""

import errno
import io
import signal
import subprocess
import threading
import tomllib
import tracemalloc
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import dev
import kurtomax
import plans
from kurtomax.cli import console
from kurtomax.files.backslashes import as_meant
from kurtomax.files.text import read_bytes
from kurtomax.instrument import firmware
from kurtomax.instrument.simulator import Simulator
from kurtomax.logbook.log import Log
from support import DATA, EXAMPLE, KURTOMAX, until

posix_only = pytest.mark.skipif(not hasattr(signal, "SIGHUP"), reason="`dev.py windows` tries this on Windows")


@pytest.mark.parametrize(
    ("line", "meant"),
    [
        (r'file = "D:\tests\new"', "D:/tests/new"),
        (r'file = "my tables\new one"  # or "x\y"', "my tables/new one"),
        (r'scans = ["scans\left-*", "\\nas\users\b.csv"]', ["scans/left-*", "//nas/users/b.csv"]),
        (r'file = "D:\\tests\\new.csv"', r"D:\tests\new.csv"),
        (r"file = 'D:\tests\new'", r"D:\tests\new"),
        (r'file = "Pr\u00fcfung.csv"', "Prüfung.csv"),
        (r'place = "kept in D:\tests\new"', r"kept in D:\tests\new"),
        (r'place = "D:\tests\"  # "a folder"', "D:\\tests\\"),
        (r'operator = "LAB\tom"', r"LAB\tom"),
        (r'mode = "50\60 Hz"', r"50\60 Hz"),
        (r'lab = "EMC Lab\nMain Street 1"', "EMC Lab\nMain Street 1"),
        (r'lab = "the \"old\" hall"', 'the "old" hall'),
    ],
)
def test_backslashes(line, meant):
    assert list(tomllib.loads(as_meant(line)).values()) == [meant]


@given(st.lists(st.text("abfnrtx *ü", min_size=1, max_size=5), min_size=2, max_size=4), st.booleans())
def test_any_path_under_scans_keeps_its_parts(parts, doubled):
    path = ("\\\\" if doubled else "\\").join(parts)
    read = tomllib.loads(as_meant(f'[scans]\n"left side" = [\n  "{path}",\n]'))["scans"]["left side"][0]
    assert read.replace("\\", "/").split("/") == parts


def test_wildcards_the_home_and_excels_lock_file(cli, file, tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    plans.write(tmp_path, ("plan.toml", '"left-*.csv"', r'".\*left-*"'))
    file(b"\x06Jurgen", "~$left-1.csv")
    report = cli("assess", "~/pl*.toml", "--out", "~/r.html", "--json").json
    assert report["verdict"] == "pass" and "~$" not in str(report) and (tmp_path / "r.html").exists()
    assert cli("trace", "*FT-1.csv", "--json").json["points"] == 2
    assert "matches 4 files" in cli("trace", "left-?.csv", status=2).err
    assert "no file matches" in cli("assess", "*.tmol", status=2).err
    assert "lock file" in cli("trace", "~$left-1.csv", status=2).err


def test_a_folder_where_a_file_is_to_be_written(cli, tmp_path):
    cli("export", DATA / "formats" / "log-1.db", "--out", ".")
    assert (tmp_path / "log-1.csv").exists()
    for command in (("calibrate", EXAMPLE, "--out"), ("log", "--port", "sim", "--out")):
        assert "this is a folder" in cli(*command, ".", status=2).err
    cli("budget", EXAMPLE, "--plot", ".", status=2)


@pytest.mark.parametrize("command", [("budget",), ("series", 1, "--budget"), ("recompute",), ("assess",), ("fit",)])
def test_a_locked_file(cli, file, monkeypatch, command):
    def locked(path, *_, **__):
        raise PermissionError(errno.EACCES, "Permission denied", str(path))

    path = file("x", "open.xlsx")
    monkeypatch.setattr(Path, "open", locked)
    assert "such as Excel" in cli(*command, path, status=2).err


def test_a_small_file_takes_a_small_buffer(file):
    path = file("x" * 1000)
    tracemalloc.start()
    assert len(read_bytes(path, 200_000_000)) == 1000 and tracemalloc.get_traced_memory()[1] < 100_000
    tracemalloc.stop()


def test_a_closed_pipe_leaves_the_report_and_the_verdict(tmp_path):
    plan = plans.write(tmp_path, ("limit.toml", "level = 40", "level = 35"))
    with subprocess.Popen([*KURTOMAX, "assess", plan], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert b"Error" not in process.stderr.read()
    assert process.returncode == 1 and plans.report(tmp_path)["verdict"] == "fail"


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no device that is always full")
@pytest.mark.parametrize("command", [["series", "38", "39"], ["limits"], ["--help"], ["--version"]])
def test_a_full_disk_under_redirected_output_is_one_line(command):
    with Path("/dev/full").open("wb") as full:
        done = subprocess.run([*KURTOMAX, *command], stdout=full, stderr=subprocess.PIPE)
        assert done.returncode == 2 and done.stderr.splitlines()[-1].endswith(b"output: No space left on device")
        assert b"Traceback" not in done.stderr and b"Exception" not in done.stderr
        assert subprocess.run([*KURTOMAX, *command], stdout=full, stderr=full).returncode == 2


@posix_only
def test_a_closed_terminal_gives_the_instrument_back(tmp_path):
    with Simulator(config="length = 7") as simulator:
        command = [*KURTOMAX, "measure", plans.write(tmp_path), "--port", simulator.port]
        options = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "stdout": subprocess.DEVNULL}
        with subprocess.Popen(
            command, **options, preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL)
        ) as test:
            assert any(b"Set up" in line for line in test.stderr)
            test.send_signal(signal.SIGHUP)
            test.wait(60)
        with kurtomax.connect(simulator.port) as instrument:
            assert instrument.command("SER:LENG?") == "7"


def test_a_blocked_console_does_not_stop_the_log(cli, tmp_path, monkeypatch):
    class Blocked(io.StringIO):
        def write(self, text):
            assert selection_ends.wait(60)
            return super().write(text)

    def end_the_selection():
        def stored():
            with Log(tmp_path / "a.db") as log:
                return len(list(log.entries()))

        until(lambda: (tmp_path / "a.db").exists() and stored() == 100)
        selection_ends.set()

    selection_ends, screen = threading.Event(), Blocked()
    monkeypatch.setattr(console, "MOST_WAITING", 20)
    with Simulator(None, list(range(100)), 100) as simulator, monkeypatch.context() as patch:
        patch.setattr("sys.stdout", screen)
        threading.Thread(target=end_the_selection, daemon=True).start()
        said = cli("log", "--port", simulator.port, "--out", "a.db", "--count", 100).err
    shown = screen.getvalue().splitlines()
    assert f"{100 - len(shown)} lines were not shown" in said and "n=100" in shown[-1]


def test_mpy_cross_is_given_no_path(monkeypatch, tmp_path):
    import mpy_cross

    given_to_it, run = [], mpy_cross.run
    monkeypatch.setattr(mpy_cross, "run", lambda *words, **how: given_to_it.extend(words) or run(*words, **how))
    assert all(data.startswith(b"M\x06") for data in firmware.contents(compiled=True).values())
    assert not any("/" in word or "\\" in word for word in given_to_it)


def test_the_editable_install_has_only_ascii_paths(tmp_path, monkeypatch):
    root = tmp_path / "Jürgen Łukasz"
    listing = root / ".venv" / "Lib" / "site-packages" / "_editable_impl_kurtomax.pth"
    listing.parent.mkdir(parents=True)
    listing.write_text(str(root / "host"), encoding="utf-8")
    monkeypatch.setattr(dev, "ROOT", root)
    monkeypatch.setattr(dev, "VENV", root / ".venv")
    dev.relate_paths()
    assert (listing.parent / listing.read_text(encoding="cp1252").splitlines()[0]).resolve() == root / "host"
