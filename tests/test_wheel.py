import os
import re
import shutil
import subprocess
import sys
import zipfile
from urllib.request import ProxyHandler, build_opener

import pytest

from browser import served
from support import DATA, ROOT


@pytest.fixture
def from_the_wheel(tmp_path, monkeypatch):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    monkeypatch.setitem(os.environ, "PYTHONPATH", str(tmp_path / "site"))
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("command", [["assess", "plan-1/plan.toml"], pytest.param(["demo"], marks=pytest.mark.long)])
def test_the_wheel_runs_outside_the_checkout(from_the_wheel, command):
    shutil.copytree(DATA / "formats" / "plan-1", "plan-1")
    script = f"""
from kurtomax.cli import run
from kurtomax.instrument import firmware
assert all("site" in path.parts and path.exists() for path in [firmware.main_file(), *firmware.library().values()])
raise SystemExit(run({command}))"""
    assert b"PASS" in subprocess.check_output([sys.executable, "-c", script])


def test_the_wheel_serves_all_that_the_page_loads(from_the_wheel):
    with served("tests") as (address, _):
        wanted, fetched = {""}, set()
        while wanted:
            fetched.add(name := wanted.pop())
            with build_opener(ProxyHandler({})).open(address + name) as response:
                text = response.read().decode()
            if name != "plotly.min.js":
                wanted |= set(re.findall(r'(?:src=|href=|from )"([^"#]+)"', text)) - fetched
                wanted = {each.removeprefix("./") for each in wanted} - fetched
    assert fetched >= {path.name for path in (ROOT / "host/kurtomax/gui/static").iterdir()} - {"index.html"}
