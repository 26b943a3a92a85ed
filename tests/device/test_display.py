import numpy as np
import pytest

import kurtomax
from kurtomax.cli.views.screen import pixels
from kurtomax.instrument import firmware
from support import EXAMPLE, READINGS

START = f"""
import hardware
from hardware import I2C, records, run, start
from ukurtomax.display import layout
app = start("display_i2c=0;display_sda=8;display_scl=9;limit=43")
instrument = app.instrument
readings = {READINGS}
"""


@pytest.fixture(autouse=True)
def _board(flash, profile):
    firmware.store_profile(flash, profile)


def test_what_it_says(on_micropython):
    empty, one, four, equal, fault = on_micropython(f"""{START}
shown = [layout(instrument)]
for batch in (readings[:1], readings[1:], [43]):
    [instrument.add(x) for x in batch]
    shown.append(layout(instrument))
instrument.report("overload")
print(shown + [layout(instrument)])""")
    assert empty[1:3] == ("--", "radiated-10m")
    assert one[5] == "TYPE B ONLY"
    assert [" ".join(line.split()) for line in four] == [
        *("MAX n=4 dB", "41.5", "\x016.0 k=1.95 95%"),
        *("unif 36.2..49.7", "margin 1.5", ""),
    ]
    assert equal[4].startswith("OVER BY")
    assert fault == (*equal[:5], "OVERLOAD")


def test_no_line_is_too_long_at_any_size(on_micropython):
    lines = on_micropython(f"""{START}
shown = []
for scale in (1e-12, 1e-3, -1, 1e4, 1e12):
    app.commands.execute("BUDG:CLE")
    instrument.use(0 if scale == 1e-12 else instrument.store.find("radiated-10m"))
    [instrument.add(x * scale) for x in readings * 30]
    shown += layout(instrument)
print(shown)""")
    assert all(len(line) <= 16 and "#" not in line for line in lines)


def test_the_frame_reaches_the_panel_with_no_host(on_micropython):
    frame, digit = on_micropython(f"""{START}
import framebuf
[instrument.add(x) for x in readings]
run(app, 300)
text = bytearray(1024)
framebuf.FrameBuffer(text, 128, 64, framebuf.MONO_VLSB).text("41.5", 0, 0)
print((I2C.memory, bytes(text)))""")
    assert (pixels(frame)[10:26, 32:96] == np.kron(pixels(digit)[:8, :32], np.ones((2, 2)))).all()


def test_a_failing_panel_is_logged_once_and_comes_back(on_micropython):
    assert on_micropython(f"""{START}
I2C.broken = True
for x in (1, 2):
    instrument.add(x)
    run(app, 900)
I2C.broken, I2C.memory = False, b""
run(app, 300)
print((records(app), any(I2C.memory)))""") == ([1, "display", 2], True)


def test_it_says_which_scatter_and_when_that_fails(flash, on_micropython):
    scatter = kurtomax.Scatter("gumbel", 1.2, 6)
    firmware.store_profile(flash, kurtomax.calibrate(kurtomax.read_budget(EXAMPLE), scatter=scatter))
    one, wild = on_micropython(f"""{START}
shown = []
for x in (41.5, 20):
    instrument.add(x)
    shown.append(layout(instrument))
print(shown)""")
    assert (one[3], one[5]) == ("gumb* 35.7..46.9", "")
    assert (wild[3], wild[5]) == ("gumb*   TOO WIDE", "UNUSUAL SPREAD")
