import importlib.util
import shutil

import pytest

START = """
import sys, hardware, panels
from hardware import records, run, start
DISPLAY = "display_i2c=0;display_sda=8;display_scl=9"
"""
SH1106 = f"""{START}
hardware.I2C = panels.SH1106
panels.SH1106.address = %d
app = start(DISPLAY + ";display_controller=SH1106")
chip = panels.SH1106.chip
app.instrument.add(41.5)
run(app, 300)
"""


@pytest.mark.parametrize("address", [0x3C, 0x3D])
def test_an_sh1106_shows_the_frame_without_another_driver(on_micropython, address):
    shown, frame, unknown = on_micropython(
        SH1106 % address + "print((chip.upright(), bytes(app.display.panel.buffer), chip.unknown))"
    )
    assert shown == frame and any(frame) and unknown == []


def test_an_sh1106_that_lost_its_power_comes_back(on_micropython):
    assert on_micropython(f"""{SH1106 % 0x3C}
chip.broken = True
app.instrument.add(42)
run(app, 300)
chip.broken = False
chip.power_up()
run(app, 300)
print((records(app), chip.upright() == bytes(app.display.panel.buffer)))""") == ([41.5, 42, "display"], True)


def test_no_panel_at_either_address(on_micropython):
    assert on_micropython(SH1106 % 0x27 + "print(records(app))") == ["display", 41.5]


def test_an_ssd1306_at_0x3d_and_what_stays_loaded(on_micropython):
    shown, loaded = on_micropython(f"""{START}
hardware.I2C = panels.Ssd1306At3D
app = start(DISPLAY)
run(app, 300)
print((any(hardware.I2C.memory), list(sys.modules)))""")
    assert shown and not {"ukurtomax.config", "ukurtomax.sh1106"} & set(loaded)


def test_an_ssd1306_gets_the_settings_that_the_usual_driver_gives_it(flash, on_micropython):
    shutil.copy(importlib.util.find_spec("ssd1306").origin, flash)
    ours, theirs = on_micropython(f"""{START}
from ssd1306 import SSD1306_I2C
from ukurtomax.panels import SSD1306
ours, theirs = panels.Ssd1306Commands(), panels.Ssd1306Commands()
SSD1306(ours, 0x3C)
SSD1306_I2C(128, 64, theirs)
print((ours.commands(), theirs.commands()))""")
    # micropython-lib's driver sets the current reference too, which this descendant of it leaves out.
    assert sorted(ours) == sorted([*theirs, b"\xad\x30"]) and (ours[0], ours[-1]) == (b"\xae", b"\xaf")
