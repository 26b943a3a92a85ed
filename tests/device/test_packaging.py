import json

import ukurtomax
from kurtomax.instrument import firmware
from support import ROOT


def test_every_file_compiles_with_mpy_cross():
    compiled = firmware.contents(True, {"main.py": firmware.main_file()})
    assert len(compiled) == len(list((ROOT / "device").rglob("*.py"))) + 1
    assert all(data.startswith(b"M\x06") for data in compiled.values())


def test_the_mip_package_lists_the_library():
    package = json.loads((ROOT / "package.json").read_bytes())
    assert {target: (ROOT / source).resolve() for target, source in package["urls"]} == firmware.library()
    assert package["version"] == ukurtomax.__version__
