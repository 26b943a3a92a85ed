"""Each driver on MicroPython, against a stand-in."""

import pytest

UART = "source_uart=1;source_tx=4;source_rx=5"
AD8307 = "source=adc;source_unit=dBm;adc_pin=26;slope=25;intercept=-84;lowest=-70;highest=10"
AD8318 = "source=adc;source_unit=dBm;adc_pin=26;slope=-25;intercept=20;lowest=-55;highest=0"
FRESH = "INIT:CONT OFF;:INIT;*WAI;:CALC:MARK1:Y?"
HEAD = "import hardware, receivers, sys\nfrom hardware import ADC, Pin, records, run, start\n"


def dbuv(dbm):
    return pytest.approx(dbm + 106.99, abs=0.03)


@pytest.mark.parametrize("chip", ["", "hardware.ADC = hardware.Esp32ADC"])
@pytest.mark.parametrize(
    ("config", "volts", "expected"),
    [
        (
            AD8307,
            [1.1, 2.0, 2.6, 0.2, 0, 3.3],
            [dbuv(-40), dbuv(-4), "overload", "under-range", "under-range", "overload"],
        ),
        (AD8318, [1.5, 0.4, 2.1, 0, 3.3], [dbuv(-40), "overload", "under-range", "overload", "under-range"]),
    ],
)
def test_log_detectors(on_micropython, chip, config, volts, expected):
    got, n, loaded = on_micropython(f"""{HEAD}{chip}
app = start({config!r})
for ADC.volts in {volts}:
    app.commands.execute("*TRG")
    run(app, 10)
print((records(app), app.instrument.series.n, [m for m in sys.modules if "sources." in m or "display" in m]))""")
    assert got == expected
    assert n == sum(not isinstance(item, str) for item in expected)
    assert loaded == ["ukurtomax.sources.adc"]


def readings(on_micropython, device, answers, config, count, ms=3000):
    return on_micropython(f"""{HEAD}
device = receivers.{device}({answers})
app = start({config!r})
for _ in range({count}):
    app.commands.execute("*TRG")
run(app, {ms})
print((records(app), device.heard))""")


def test_scpi_replies(on_micropython):
    answers = ["41.5\n", "-6.549E+01,\r\n", "9.91E+37\n", "-999.0\n", "9.9E37\n", "ERROR\n", "1,2\n", None, " +38.2\r"]
    got, heard = readings(on_micropython, "Receiver", answers, f"source=scpi;source_unit=dBuV;timeout=1;{UART}", 9)
    assert got == [41.5, -65.49, "no-value", "no-value", "overload", "bad-reply", "bad-reply", "timeout", 38.2]
    assert set(heard) == {"*IDN?", "UNIT:POW?", FRESH}


def test_a_late_scpi_reply_is_not_the_next_reading(on_micropython):
    config = f"source=scpi;source_unit=dBm;timeout=1;{UART}"
    assert readings(on_micropython, "Receiver", [(1500, "-10\n"), "-60\n"], config, 2)[0] == ["timeout", dbuv(-60)]


def test_scpi_overload_register_and_tuning(on_micropython):
    config = f"source=scpi;source_unit=dBuV;{UART};overload_query=STAT:QUES:POW:COND?;overload_mask=13"
    config += ";tune=FREQ:CENT {}Hz;frequency=999999999"
    got, heard = readings(on_micropython, "Receiver", ["70\n", "4\n", "20\n", "2\n"], config, 2)
    assert got == ["overload", 20]
    assert heard[3:6] == ["FREQ:CENT 999999999Hz", FRESH, "STAT:QUES:POW:COND?"]


def tuned(on_micropython, states, hz=450_000_000, tune="FREQ:CENT {}Hz", answers=None):
    """A reading after each of `states`, a statement. Unless `answers` are given, the level is the receiver's MHz."""
    return on_micropython(f"""{HEAD}
from ukurtomax.app import App
from ukurtomax.config import parse
device = receivers.Receiver({answers} or [lambda it: "%d\\n" % (it.hz // 1000000 % 100)] * 9)
lines = "source=scpi;source_unit=dBuV;frequency={hz};{UART}".split(";") + ["tune={tune}"]
app, settings = App(parse(lines), hardware.Host()), []
for state in {states}:
    exec(state)
    app.sampler.trigger()
    run(app, 300)
    settings.append(app.sampler.source.settings)
print((records(app), settings, device.heard))""")


@pytest.mark.parametrize(
    ("tune", "query"),
    [
        ("FREQ:CENT {}Hz", "FREQ:CENT?"),
        (":SENS:FREQ {}", ":SENS:FREQ?"),
        ("FREQ:SPAN 0;*WAI; CENT {};*WAI", "FREQ:CENT?"),
        ("INP:ATT 10;:FREQ:CENT {};:CALC:MARK1:X {}", ":FREQ:CENT?"),
    ],
)
def test_a_tune_is_read_back_with_its_own_header(on_micropython, tune, query):
    got, settings, heard = tuned(on_micropython, ["", ""], tune=tune)
    assert (got, settings, heard.count(query)) == ([50, 50], ["tuning=checked"] * 2, 2)
    assert sum("450000000" in line for line in heard) == 1


@pytest.mark.parametrize("answers", [None, ["9.9E37\n"], ["-999\n"]])
def test_a_refused_tune_gives_no_level_and_no_overload(on_micropython, answers):
    assert tuned(on_micropython, ["device.top = 400000000"], answers=answers)[0] == ["wrong-frequency"]


def test_a_receiver_that_was_retuned_by_hand_is_a_fault_and_is_tuned_back(on_micropython):
    assert tuned(on_micropython, ["", "device.hz = 433000000", ""])[0] == [50, "wrong-frequency", 50]


def test_a_knob_turned_during_the_sweep(on_micropython):
    answers = '[lambda it: setattr(it, "hz", 433000000) or "33\\n"]'
    assert tuned(on_micropython, [""], answers=answers)[0] == ["wrong-frequency"]


@pytest.mark.parametrize(
    ("hz", "state", "outcome"),
    [
        (450_123_456, "device.step = 1000", 50),
        (450_123_456, "device.step = 10000", "wrong-frequency"),
        (12_345_678, "device.step = 100", 12),
        (12_345_678, "device.step = 1000", "wrong-frequency"),
        (9_015, "device.step = 10", 0),
        (9_015, "device.step = 100", "wrong-frequency"),
        (5_312_345_678, "device.form = '%+.11E\\r\\n'", 12),
        (450_123_456, "device.form = '%e,\\n'", 50),
        (450_123_456, "device.form = '%.2f Hz\\n'", 50),
        (450_123_456, "device.form = '%.2E\\n'", "wrong-frequency"),
    ],
)
def test_a_receiver_may_round_the_frequency(on_micropython, hz, state, outcome):
    assert tuned(on_micropython, [state], hz)[:2] == ([outcome], ["tuning=checked"])


def test_a_frequency_passes_through_no_float(on_micropython):
    # The last has more digits than even this port's floats hold.
    texts = ["+5.312345679E+009", "45E7", ".45e9", "450000000.", "9.007199254740993E15"]
    got = on_micropython(f"from ukurtomax.sources.scpi import _hertz\nprint([_hertz(text) for text in {texts}])")
    assert got == [5_312_345_679, 450_000_000, 450_000_000, 450_000_000, 2**53 + 1]


@pytest.mark.parametrize("form", [None, "ERROR %d\n"])
def test_a_receiver_without_the_query_is_tuned_each_time_and_said_to_be_unchecked(on_micropython, form):
    got = tuned(on_micropython, [f"device.form = {form!r}", "device.hz = 433000000"])
    assert got[:2] == ([50, 50], ["tuning=unchecked"] * 2)


def test_a_receiver_that_has_told_its_frequency_must_go_on_doing_so(on_micropython):
    got, settings, _ = tuned(on_micropython, ["", "device.form = None"])
    assert (got, settings) == ([50, "bad-reply"], ["tuning=checked", "tuning=unchecked"])


def test_a_reading_begun_before_a_new_series_is_dropped(on_micropython):
    assert on_micropython(f"""{HEAD}
receivers.Receiver([(500, "11\\n"), "22\\n"])
app = start("source=scpi;source_unit=dBuV;tune=FREQ {{}};{UART}")
for command in ("*TRG", "SOUR:FREQ 50000000", "*TRG"):
    app.commands.execute(command)
    run(app, 100)
run(app, 1000)
print(records(app))""") == [22]


def test_tinysa(on_micropython):
    answers = [
        [-80.5, -61.25, -90],
        [-100, -100, -104],
        (85_000, [-70, -71, -72]),
        "frequency range is invalid",
        [-50, -51],
        (130_000, [-10, -10, -10]),
        [-75, -76, -77],
    ]
    config = f"source=tinysa;frequency=5300000000;points=3;{UART}"
    got, heard = readings(on_micropython, "TinySA", answers, config, 7, 220_000)
    assert got == [dbuv(-61.25), dbuv(-100), dbuv(-70), "bad-reply", "bad-reply", "timeout", dbuv(-75)]
    assert "scan 5299880000 5300120000 3 3" in heard


def test_an_interval_across_the_wrap_of_ticks(on_micropython):
    times, series = on_micropython(f"""{HEAD}
ADC.volts = 1
app = start("{AD8307};interval=0.2;length=2")
run(app, 900)
fields = [line.split(",") for line in app.instrument.ring.lines(0, 9)]
print(([int(f[3]) for f in fields], [int(f[4]) for f in fields]))""")
    assert times == [5, 200, 400, 600, 800]
    assert series == [1, 1, 2, 2, 3]


def test_bouncing_buttons(on_micropython):
    assert on_micropython(f"""{HEAD}
ADC.volts = 1
app = start("{AD8307};read_button=14;series_button=15")
counts = []
for pin in (14, 14, 15, 14):
    for Pin.levels[pin], ms in ((0, 5), (1, 5), (0, 10), (1, 5), (0, 900), (1, 5), (0, 5), (1, 100)):
        run(app, ms)
    counts.append((app.instrument.number, app.instrument.series.n))
print(counts)""") == [(1, 1), (1, 2), (2, 0), (2, 1)]


def test_an_overload_flags_its_own_series(on_micropython):
    assert on_micropython(f"""{HEAD}
app = start("{AD8307};length=2")
flags = []
for ADC.volts in (1, 3, 1.1, 1, 1.1, 3, 1, 1.1):
    app.commands.execute("*TRG")
    run(app, 10)
    flags.append(app.instrument.result and app.instrument.result.flags & 8)
print(flags)""") == [0, 8, 8, 0, 0, None, 8, 8]


def test_opc_waits_for_the_reading_and_rst_retunes(on_micropython):
    sent, tuned = on_micropython(f"""{HEAD}
device = receivers.Receiver([(300, "41.5\\n")])
app = start("source=scpi;source_unit=dBuV;tune=FREQ {{}};frequency=450000000;{UART}")
lines, sent = [b"SOUR:FREQ 1;*RST;SER:LENG?;*TRG;*OPC?;FETC?\\n"], []
app.server.port.read = lambda most: lines.pop() if lines else b""
app.server.port.write = lambda data: sent.append(data) or len(data)
run(app, 500)
print((sent, device.heard[3]))""")
    assert (len(sent), sent[0][:11], tuned) == (1, b"0;1;1,41.5,", "FREQ 450000000")


def test_a_source_of_ones_own_cannot_stop_the_firmware(on_micropython):
    assert on_micropython(f"""{HEAD}
from ukurtomax.app import App
from ukurtomax.sources import Source
class Mine(Source):
    answers = [lambda: 5, lambda: float("nan"), lambda: "saturated", lambda: float("")]
    def poll(self):
        return self.answers.pop()()
app = App({{"interval": 0.01}}, hardware.Host(), Mine())
run(app, 35)
print(records(app))""") == ["bad-reply", "bad-reply", "no-value", 5]


def test_an_error_that_nothing_expects_is_recorded_once_and_ends_nothing(on_micropython):
    shown = on_micropython(f"""{HEAD}
from ukurtomax.app import App
class Panel:
    buffer = bytearray(1024)
    def show(self):
        raise KeyError("surprise")
host, turns = hardware.Host(), []
host.wait = lambda ms: None
app = App({{}}, host, panel=Panel())
def turn():
    hardware.clock.now += 300
    app.instrument.add(len(turns))
    turns.append(1)
    app.commands.running = len(turns) < 3
app.run(turn)
print((records(app), app.commands.execute("SYST:FAULT?")))""")
    assert shown == ([0, "internal", 1, 2], '"internal: KeyError: surprise"')


def test_an_esp32s_uart_0_takes_no_buffer_size(on_micropython):
    assert on_micropython(f"""{HEAD}
from ukurtomax import ports
class Board:
    platform = "esp32"
ports.sys, hardware.UART = Board, lambda number, **settings: "rxbuf" in settings
configs = [{{"host_uart": n, "host_tx": 1, "host_rx": 3}} for n in (0, 1)]
print([ports.open_uart(config, "host", 9600) for config in configs])""") == [False, True]


def test_a_scpi_source_goes_by_the_receivers_unit_and_picks_a_field(on_micropython):
    assert on_micropython(f"""{HEAD}
device = receivers.Receiver(["50.0,-70.0\\n"] * 2 + ["50.0\\n"])
app = start("source=scpi;source_unit=dBuV;field=2;{UART}")
for device.unit in ("DBM\\n", "V\\n", "DBUV\\n", "DBUV\\n"):
    app.sampler.trigger()
    run(app, 500)
print(records(app))""") == [dbuv(-70), "wrong-unit", -70, "bad-reply"]


BASIC = "version = 'tinySA_v1.4-40'"


def tinysa(on_micropython, states, config, shown="paused"):
    """A reading of -60 dBm after each of `states`: the records, the settings of each, and what is `shown` of it."""
    return on_micropython(f"""{HEAD}
device = receivers.TinySA([[-70, -60, -70]] * 9)
app, settings = start("source=tinysa;points=3;{config};{UART}"), []
for state in {states}:
    exec("device." + state)
    app.sampler.trigger()
    run(app, 2000)
    device.work()
    settings.append(app.sampler.source.settings)
print((records(app), settings, [getattr(device, name) for name in {shown.split()}]))""")


@pytest.mark.parametrize(
    ("state", "config", "outcome"),
    [
        ("prompt = 'ch> ch> '", "frequency=500000000", 46.99),
        ("shift = 5000000", "frequency=500000000", 46.99),
        ("fault = 5000000", "frequency=500000000", "bad-reply"),
        ("ultra = False", "frequency=950000000", 46.99),
        ("mode = 'low output'", "frequency=500000000", 46.99),
        ("lacks = ['direct']", "frequency=500000000", 46.99),
        ("lacks = ['ultra']", "frequency=950000000", "bad-reply"),
        ("lacks = ['ext_gain']", "frequency=500000000", "bad-reply"),
        ("ultra = False", "frequency=500000000;input=high", "bad-reply"),
        (BASIC, "frequency=100000000", 46.99),
        (BASIC, "frequency=100000000;lna=on", "bad-reply"),
        (BASIC, "frequency=500000000", "out-of-range"),
        (BASIC, "frequency=500000000;input=high", 46.99),
        (BASIC + "; device.mode = 'high input'", "frequency=500000000;input=high", 46.99),
    ],
)
def test_a_tinysa_is_set_up_checked_and_left_sweeping(on_micropython, state, config, outcome):
    got, _, (paused, mode) = tinysa(on_micropython, [state], config, "paused mode")
    assert (got, paused) == ([outcome], False)
    assert mode.endswith("input")


def test_a_tinysas_touch_screen_moves_no_later_level(on_micropython):
    states = ["paused = True", "subtracted = -80", "normalised = -80", "frozen = -99", "ext_gain = -6", "ultra = False"]
    got, _, state = tinysa(on_micropython, states, "frequency=950000000", "direct calibrator transmitted")
    assert (got, state) == ([46.99] * 6, [False] * 3)


@pytest.mark.parametrize(
    ("state", "asked", "taken", "said"),
    [
        ("paused = False", 120000, 100000, "100000"),
        ("paused = False", 200000, 300000, "300000"),
        ("paused = False", 9000, 10000, "10000"),
        (BASIC, 120000, 127900, "128000"),
        ("tells = []", 120000, 100000, "unknown"),
    ],
)
def test_a_tinysa_says_which_bandwidth_it_took(on_micropython, state, asked, taken, said):
    got = tinysa(on_micropython, [state], f"frequency=100000000;bandwidth={asked}", "rbw")
    assert got == ([46.99], [f"bandwidth={said} ext_gain=0"], [taken])


def test_an_external_gain_is_cleared_and_not_forgotten(on_micropython):
    states = ["tells = ['rbw', 'ext_gain']; device.ext_gain = 0", "ext_gain = -10.5", "paused = False"]
    got, settings, gain = tinysa(on_micropython, states, "frequency=100000000", "ext_gain")
    assert (got, gain) == ([46.99] * 3, [0])
    assert settings == ["bandwidth=100000 ext_gain=0"] + ["bandwidth=100000 ext_gain=0 ext_gain_was=-10.5"] * 2


@pytest.mark.parametrize(
    ("state", "config", "expected"),
    [(BASIC, "", [0, False]), (BASIC, "attenuation=20", [20, False]), ("lna = False", "lna=on", [0, True])],
)
def test_a_tinysas_attenuator_and_amplifier_follow_the_config(on_micropython, state, config, expected):
    assert tinysa(on_micropython, [state], f"frequency=100000000;{config}", "attenuation lna")[2] == expected
