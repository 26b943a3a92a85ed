import ast
import json
import os
import subprocess

import ukurtomax
from kurtomax.instrument import firmware
from support import ROOT, unix_port


def test_every_file_compiles_with_mpy_cross():
    compiled = firmware.contents(True, {"main.py": firmware.main_file()})
    assert len(compiled) == len(list((ROOT / "device").rglob("*.py"))) + 1
    assert all(data.startswith(b"M\x06") for data in compiled.values())


def test_the_whole_firmware_does_not_grow_in_96_kb(tmp_path, profile):
    firmware.copy_to(tmp_path, True, {"soak.py": ROOT / "tools" / "board" / "soak.py"})
    firmware.store_profile(tmp_path, profile)
    command = [*unix_port("96k"), "-m", "soak", "30000"]
    printed = subprocess.check_output(command, cwd=tmp_path, env={**os.environ, "MICROPYPATH": "."}, text=True)
    before, after = ast.literal_eval(printed)
    # Replies still queued, and what the collector cannot prove dead, come and go.
    assert after - before < 1024


def test_the_mip_package_lists_the_library():
    package = json.loads((ROOT / "package.json").read_bytes())
    assert {target: (ROOT / source).resolve() for target, source in package["urls"]} == firmware.library()
    assert package["version"] == ukurtomax.__version__
