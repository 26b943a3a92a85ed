import pytest

START = """
import sys, hardware
from hardware import clock, records, start

class WDT:
    times, fed, longest = [], 0, 0
    def __init__(self, timeout):
        WDT.times.append(timeout)
        WDT.fed = clock.now
    def feed(self):
        WDT.longest, WDT.fed = max(WDT.longest, clock.now - WDT.fed), clock.now

hardware.WDT = WDT
hardware.Host.wait = lambda self, ms: None

def run(config, *turns):
    global app
    app, turns = start(config), list(turns)
    def turn():
        clock.now += 500
        turns.pop(0)() if turns else app.commands.execute("SYST:REPL")
    try:
        app.run(turn)
    except (KeyboardInterrupt, KeyError):
        pass

def throw(kind):
    raise kind
"""


def test_it_is_fed_through_a_slow_command(on_micropython):
    took, longest = on_micropython(f"""{START}
def slow():
    global took
    store, began = app.instrument.store, clock.now
    meanwhile = store.meanwhile
    def on_slow_flash():
        clock.now += 1000
        meanwhile()
    store.meanwhile = on_slow_flash
    app.commands.execute("BUDG:ADD normal,1")
    took = clock.now - began
run("watchdog=2", slow, *[lambda: None] * 9)
print((took, WDT.longest))""")
    assert took > 8000 and 0 < longest < 2000


@pytest.mark.parametrize(
    ("end", "stands_down"), [("None", True), ("throw(KeyboardInterrupt)", True), ("throw(KeyError)", False)]
)
def test_it_stands_down_for_the_repl_but_not_for_a_crash(on_micropython, end, stands_down):
    times = on_micropython(f"{START}run('watchdog=3', lambda: {end})\nprint(WDT.times)")
    assert times[0] == 3000 and (times[-1] > 86400_000) == stands_down


def test_it_is_not_loaded_unless_configured(on_micropython):
    assert on_micropython(f"{START}run('')\nprint((WDT.times, 'ukurtomax.watchdog' in sys.modules))") == ([], False)


def test_a_board_without_one_measures_and_says_so(on_micropython):
    found, problems = on_micropython(f"""{START}
del hardware.WDT
run("watchdog=8", lambda: app.instrument.add(1))
print((records(app), app.instrument.problems))""")
    assert found == ["bad-config", 1] and problems[0].startswith("watchdog:")
