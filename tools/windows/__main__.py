"""Runs the host under Wine, in folders with spaces and letters of several scripts. Arguments name the checks to run.

It needs Debian's wine, wine64 and binutils-mingw-w64-x86-64, with Chromium and Node.js, and takes about ten minutes.
Wine 8 lacks some of Windows, so numpy is 1.26.4 there, and wine.py supplies two missing functions. Touchstone files and
the exact sum of some budgets need others. Wine cannot send Ctrl-Break, so its signal is raised inside the process.
"""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

from browser import SET_UPS, Engineer, chromium, served
from pico import Pico
from windows import wine

PATIENCE = 1200  # seconds


class Windows:
    """A user's home, with a clone and a folder to work in."""

    def __init__(self, drive: Path) -> None:
        self.home = drive / "users" / "Jürgen Łukasz"
        self.clone, self.work = self.home / "kurtomax 测试", self.home / "Испытания EMC"
        for folder in (self.work, self.home / "Temp"):
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir(parents=True)
        for name in ("host", "device", "shared_tables", "tools"):
            shutil.rmtree(self.clone / name, ignore_errors=True)
            shutil.copytree(wine.ROOT / name, self.clone / name, ignore=shutil.ignore_patterns("__pycache__"))
        for name in ("pyproject.toml", "README.md"):
            shutil.copy(wine.ROOT / name, self.clone)
        wine.set_for_python({"USERPROFILE": self.home, "TEMP": self.home / "Temp", "TMP": self.home / "Temp"})
        self.python = ["wine", wine.windows_path(self.clone / ".venv" / "Scripts" / "python.exe")]
        self.kurtomax = ["wine", wine.windows_path(self.clone / ".venv" / "Scripts" / "kurtomax.exe")]
        os.chdir(self.work)

    def run(self, *command: str, typed: str = "", status: int = 0) -> str:
        done = subprocess.run(command, input=typed.encode(), capture_output=True, timeout=PATIENCE)
        if done.returncode != status or b"Traceback" in done.stderr:
            raise AssertionError(f"exit status {done.returncode}: {done.stderr.decode(errors='replace')[-2000:]}")
        return done.stdout.decode("cp1252", "replace")

    def demo(self) -> None:
        """From the clone, which also installs all that the other checks use."""
        shutil.rmtree(self.clone / ".venv", ignore_errors=True)
        dev = wine.windows_path(self.clone / "tools" / "dev.py")
        assert "PASS" in self.run("wine", "C:\\Python\\python.exe", dev, "demo")

    def exports(self) -> None:
        """Backslashes in a plan, a wildcard and ~ in an argument, and Excel's lock file among the exports."""
        shutil.copytree(self.clone / "kurtomax-demo", self.work / "tests")
        plan, scans = self.work / "tests" / "plan.toml", self.work / "tests" / "new"
        plan.with_name("scans").rename(scans)
        (scans / "~$ambient.csv").write_bytes(b"\x06Jurgen")
        text = plan.read_text(encoding="utf-8").replace('"scans/ambient*', f'"{wine.windows_path(scans)}\\*ambient*')
        plan.write_text(text.replace('"scans/', '"new\\').replace('*.csv"]', '*"]'), encoding="utf-8")
        report = json.loads(self.run(*self.kurtomax, "assess", f"~\\{self.work.name}\\tests\\*.toml", "--json"))
        assert report["verdict"] == "pass" and "~$" not in str(report)

    def live_test(self) -> None:
        self.run(*self.kurtomax, "plan", "job")
        options = ("--port", "sim", "--receiver", "sim")
        assert "PASS" in self.run(*self.kurtomax, "measure", "job\\plan.toml", *options, typed="\n" * 7)

    def page(self) -> None:
        """Windows serves it, to this system's Chromium."""
        with chromium() as browser, served("Seite 页", self.kurtomax) as (address, _):
            engineer = Engineer(browser, address)
            engineer.press("Try it with a simulated vehicle")
            engineer.measures(*SET_UPS)
            engineer.writes_the_report()
        assert json.loads(next(self.work.glob("Seite 页/*-report.json")).read_bytes())["verdict"] == "pass"

    def log(self) -> None:
        assert self.run(*self.kurtomax, "log", "--port", "sim", "--out", "день.db", "--count", "20").count("\n") == 20
        assert "20 readings recomputed, 0 differ" in self.run(*self.kurtomax, "recompute", "день.db")
        self.run(*self.kurtomax, "export", "день.db", "--out", ".")
        assert len((self.work / "день.csv").read_bytes().splitlines()) == 21

    def deploy(self) -> None:
        """To the emulated Pico, over a socket."""
        with Pico(socket=True) as pico:
            said = self.run(*self.kurtomax, "deploy", "--port", pico.port)
        assert "as .mpy" in said and "self-test passed" in said

    def inside(self, check: str) -> None:
        if not (self.work / "job").exists():
            self.run(*self.kurtomax, "plan", "job")
        self.run(*self.python, wine.windows_path(self.clone / "tools" / "windows" / "inside.py"), check)


def main() -> int:
    failed = 0
    with wine.started() as drive:
        windows = Windows(drive)
        own = (windows.demo, windows.exports, windows.live_test, windows.page, windows.log, windows.deploy)
        checks = {check.__name__: check for check in own}
        for name in sys.argv[1:] or [*checks, "closed_pipe", "locked_workbook", "ctrl_break"]:
            began = time.monotonic()
            try:
                checks[name]() if name in checks else windows.inside(name)
                print(f"{name}: passed in {time.monotonic() - began:.0f} s", flush=True)
            except (AssertionError, OSError, subprocess.TimeoutExpired) as error:
                print(f"{name}: FAILED: {error}", flush=True)
                failed += 1
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
