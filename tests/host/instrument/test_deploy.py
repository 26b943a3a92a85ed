"""Deploying to the unix port's REPL, over a pty."""

import os
import subprocess
import sys

import pytest

import kurtomax
import plans
from kurtomax.instrument import deploy, firmware
from kurtomax.instrument.identity import Identity
from support import EXAMPLE, READINGS, ROOT, behind_a_pty, unix_port


@pytest.fixture
def board(tmp_path):
    folder = tmp_path / "board"
    folder.mkdir()
    with behind_a_pty(folder) as port:
        yield folder, port


@pytest.mark.parametrize("suffix", [".mpy", ".py"])
def test_what_is_deployed_runs(cli, board, file, monkeypatch, suffix):
    folder, port = board
    if suffix == ".py":
        monkeypatch.setattr(deploy, "MPY_VERSION", 7)
    stale = folder / "lib" / ("kurtomax_tables" + (".py" if suffix == ".mpy" else ".mpy"))
    stale.parent.mkdir()
    stale.write_bytes(b"left over")
    config = file("correction = 10\r\n", "my.cfg", "utf-16")
    printed = cli("deploy", "--port", port, "--profile", EXAMPLE, "--config", config).out
    assert "self-test passed" in printed
    assert {path.suffix for path in (folder / "lib").rglob("*.*")} == {suffix}
    with behind_a_pty(folder, "main.py") as running, kurtomax.connect(running) as instrument:
        for x in READINGS:
            instrument.add(x)
        assert instrument.result().high == pytest.approx(59.691, abs=0.008)
        assert str(Identity(*instrument.identity.split(",")[2:], instrument.status().tables)) in printed.splitlines()


def test_a_running_instrument_is_stopped_and_updated(cli, board, profile):
    folder, port = board
    cli("deploy", "--port", port)
    with behind_a_pty(folder, "-i", "main.py") as running:
        with kurtomax.connect(running) as instrument:
            instrument.upload(profile)
        assert " 0 of them written" in cli("deploy", "--port", running).out
    assert (folder / "profiles" / f"{profile.id}.kxp").exists()


def test_a_users_main_is_kept_unless_told(cli, board):
    folder, port = board
    (folder / "main.py").write_bytes(b"print('mine')")
    assert "main.py was kept" in cli("deploy", "--port", port).out
    assert (folder / "main.py").read_bytes() == b"print('mine')"
    cli("deploy", "--port", port, "--replace-main")
    assert [(folder / name).read_bytes() for name in ("main.py", "main.py.bak")] == [
        firmware.main_file().read_bytes(),
        b"print('mine')",
    ]


def test_a_board_that_computes_wrongly_fails(cli, board, monkeypatch):
    files = firmware.contents(False)
    files["ukurtomax/series.py"] = files["ukurtomax/series.py"].replace(b"U = k *", b"U = 1.002 * k *")
    monkeypatch.setattr(deploy, "MPY_VERSION", 7)
    monkeypatch.setattr(firmware, "contents", lambda compiled: files)
    assert "self-test failed" in cli("deploy", "--port", board[1], status=1).err
    assert not (board[0] / "main.py").exists()


def test_a_damaged_transfer_is_noticed(cli, board, monkeypatch):
    from mpremote.transport import Transport

    write = Transport.fs_writefile
    monkeypatch.setattr(Transport, "fs_writefile", lambda self, name, data, **_: write(self, name, data[:-1]))
    assert "arrived damaged" in cli("deploy", "--port", board[1], status=1).err
    assert not list(board[0].rglob("*.mpy"))


def test_an_old_copy_that_hides_the_new_one(cli, tmp_path):
    firmware.copy_to(tmp_path / "board")
    with behind_a_pty(tmp_path / "board", "-i", "-c", "import sys; sys.path.insert(0, '')") as port:
        assert "hides the new one" in cli("deploy", "--port", port, status=1).err


def test_hardware_that_cannot_be_set_up_fails_the_self_test(cli, tmp_path, file):
    file((ROOT / "tests" / "board" / "hardware.py").read_bytes(), "board/hardware.py")
    start = "import hardware\ndef refuse(*_): raise ValueError('invalid pin')\nhardware.Pin.__init__ = refuse"
    with behind_a_pty(tmp_path / "board", "-i", "-c", start) as port:
        assert "invalid pin" in cli("deploy", "--port", port, "--config", file("series_button = 99"), status=1).err


def test_a_pin_used_twice_writes_nothing(cli, board, file):
    config = file("series_button = 8\ndisplay_i2c = 0\ndisplay_sda = 8\ndisplay_scl = 9")
    assert "are both pin 8" in cli("deploy", "--port", board[1], "--config", config, status=1).err
    assert not list(board[0].iterdir())


def test_a_plan_is_deployed_taken_and_fetched_and_a_plain_deploy_ends_it(cli, board, tmp_path):
    folder, port = board
    plan = plans.write(tmp_path, plans.NO_EXPORTS, ("plan.toml", "repeats = 4", "repeats = 4\nrecheck = false"))
    assert "18 readings in 6 steps" in cli("deploy", "--port", port, "--plan", plan).out
    with behind_a_pty(folder, "main.py") as running, kurtomax.connect(running) as instrument:
        for levels in (levels for bands in plans.LEVELS.values() for levels in bands):
            for level in levels:
                instrument.add(level)
            instrument.command("PLAN:NEXT")
    assert "no longer leads" in cli("deploy", "--port", port).out
    with behind_a_pty(folder, "main.py") as running:
        cli("fetch", plan, "--port", running)
    outcome = kurtomax.assess(plan)
    assert (outcome.verdict, outcome.margin) == ("pass", pytest.approx(40 - (44.5 - 6)))


def test_the_try_out_starts_no_watchdog(cli, tmp_path, file):
    file((ROOT / "tests" / "board" / "hardware.py").read_bytes(), "board/hardware.py")
    start = "import hardware\nhardware.WDT = lambda timeout: open('started', 'w')"
    with behind_a_pty(tmp_path / "board", "-i", "-c", start) as port:
        assert "self-test passed" in cli("deploy", "--port", port, "--config", file("watchdog = 2")).out
    assert not (tmp_path / "board" / "started").exists()


def test_a_bad_config_writes_nothing(cli, board, file):
    assert "line 1: sorce" in cli("deploy", "--port", board[1], "--config", file("sorce = adc"), status=2).err
    assert not list(board[0].iterdir())


def test_no_micropython_on_the_port(cli):
    unix_port()
    ends = os.openpty()
    assert "does not answer" in cli("deploy", "--port", os.ttyname(ends[1]), status=2).err
    for end in ends:
        os.close(end)


def test_mip_installs_the_package(board, file):

    # Without the display's driver, which would come from the network.
    text = (ROOT / "package.json").read_text(encoding="utf-8").replace('["ssd1306", "latest"]', "")
    package = file(text, "package/package.json")
    for name in ("device", "shared_tables"):
        (package.parent / name).symlink_to(ROOT / name)
    mpremote = [sys.executable, "-m", "mpremote", "connect", board[1], "resume"]
    subprocess.run([*mpremote, "mip", "--target", "lib", "install", str(package)], check=True, capture_output=True)
    assert {p.relative_to(board[0] / "lib").as_posix() for p in board[0].rglob("*.py")} == set(firmware.library())
