import os
import subprocess
import sys
import zipfile

from support import ROOT


def test_the_wheel_runs_the_demo_outside_the_checkout(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    script = """
from kurtomax.cli import run
from kurtomax.instrument import firmware
assert all("site" in path.parts and path.exists() for path in [firmware.main_file(), *firmware.library().values()])
raise SystemExit(run(["demo"]))"""
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    assert b"PASS" in subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment)
