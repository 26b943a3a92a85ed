"""The firmware on an emulated Pico with stock MicroPython. One board serves all, and each test leaves it running."""

import numpy as np
import pytest

import bench_pico
import kurtomax
from bench_pico import CONFIG, DISPLAY, repl, running
from kurtomax.cli.views.screen import pixels
from kurtomax.instrument.client import SourceFault
from kurtomax.instrument.link import LinkLost, Refused, Restarted
from pico import Pico
from pico.parts import Unavailable
from support import EXAMPLE, MAX_SERIES, READINGS, reference_budget, require, until

SCATTERS = [kurtomax.Scatter("uniform"), kurtomax.Scatter("normal"), kurtomax.Scatter("gumbel", 1.2, 6)]
ESP32 = "source = scpi\nsource_unit = dBuV\nsource_uart = 2\nsource_tx = 25\nsource_rx = 26\n"
SCPI = "source = scpi\nsource_unit = dBm\nsource_uart = 1\nsource_tx = 4\nsource_rx = 5\ntune = FREQ:CENT {}Hz\n"


@pytest.fixture(scope="module")
def profiles():
    rows = kurtomax.read_budget(EXAMPLE)
    return [kurtomax.calibrate(rows, [0.95, 0.99], scatter=each).renamed(each.law) for each in SCATTERS]


@pytest.fixture(scope="module")
def pico(profiles):
    try:
        board = Pico()
    except Unavailable as reason:
        require(False, f"the emulated Pico ({reason})")
    with board:
        bench_pico.install(board, profiles, CONFIG + DISPLAY)
        yield board


@pytest.fixture
def configured(pico):
    """Writes a config behind deploy's back, as an editor on the board would."""

    def write(text):
        with repl(pico) as board:
            board.fs_writefile("kurtomax.cfg", text.encode())

    yield write
    write(CONFIG + DISPLAY)


@pytest.mark.long
def test_each_scatter_in_single_precision_and_the_log(cli, pico, profiles):
    readings = np.random.default_rng(1).gumbel(38, 1, 14).round(1).tolist()
    with running(pico) as instrument:
        assert (instrument.status().digits, instrument.problem) == (7, "")
        instrument.command("SER:LENG 0")
        instrument.command("SER:FREQ 987654321")
        for profile in profiles:
            instrument.select(profile.name)
            for n, x in enumerate(readings, 1):
                instrument.add(x)
                r, y = instrument.result(), max(readings[:n])
                exact = kurtomax.exact_interval(readings[:n], profile.budget, scatter=profile.scatter)
                assert (r.low - y, r.high - y) == pytest.approx(np.subtract(exact, y), rel=2e-3)
    cli("log", "--port", pico.port, "--out", "a.db", "--count", 42)
    assert cli("recompute", "a.db", "--json").json["checked"] == 42
    assert cli("export", "a.db").out.endswith(",987654321\n")


@pytest.mark.long(every=2)
@pytest.mark.parametrize("scale", [1, 1e-12, 1e12])
def test_the_reference_series_at_any_scale(pico, scale):
    cases = [case for case in MAX_SERIES["cases"] if case["budget"]]
    with repl(pico) as board:
        board.exec("from ukurtomax import Budget, MaxSeries")
        for case in cases:
            rows = [(row.distribution, row.u * scale) for row in reference_budget(case["budget"]).rows]
            board.exec(f"b = Budget()\nfor row in {rows}: b.add(*row)\ns = MaxSeries(b)")
            board.exec(f"for x in {[x * scale for x in case['readings']]}: s.add(x)")
            assert board.eval("s.result().U") == pytest.approx(case["U"] * scale, rel=5e-4)
    assert cases


def test_the_largest_readings_end_nothing(pico):
    with running(pico) as instrument:
        for profile in ("uniform", "gumbel"):
            instrument.select(profile)
            for command in ("SER:PROB 0.99", "SER:ADD 1e18", "SER:ADD -1e18"):
                instrument.command(command)
            # u_A = R/√3, and t(1) at 0.995 is 63.657; k/z is within 6 % of 1.
            assert pytest.approx(2e18 / 3**0.5 * 63.657, rel=0.06) == instrument.result().U
            until(lambda start=pico.seconds: pico.seconds > start + 0.3)  # a refresh of the display
        assert instrument.problem == "" and np.isfinite(instrument.result().high)
        instrument.command("*RST")


def test_the_adc_and_the_display(pico):
    pico.set(volts=1.0, noise=0)
    with running(pico) as instrument:
        instrument.command("SER:NEW")
        assert instrument.trigger().value == pytest.approx(-84 + 1000 / 25 + 106.99, abs=0.05)
    with repl(pico) as board:
        pass
    with running(pico) as instrument:
        instrument.add(41.5)
        digits = until(lambda: (shown := pixels(pico.frame)[10:26, 32:96]).sum() > 200 and [shown])[0]
    with repl(pico) as board:
        board.exec("import framebuf\nb = bytearray(1024)\nframebuf.FrameBuffer(b, 128, 64, 0).text('41.5', 0, 0)")
        assert (digits == np.kron(pixels(board.eval("bytes(b)"))[:8, :32], np.ones((2, 2)))).all()
    pico.set(noise=0.2)


@pytest.mark.long
def test_nothing_pauses_the_measuring(pico):
    # By the emulator's clock, which does not depend on this machine's speed.
    *others, longest = sorted(bench_pico.pauses(pico, "normal").values())
    # No host is logging, so a batch of the journal can fall on an event, and add two erases of 45 ms.
    assert max(others) <= 100 and longest <= 100 + 2 * 45


def test_a_source_on_the_uart(pico, configured):
    heard, answered = bytearray(), []
    replies = {b"*IDN?": b"Maker,Model,1,2\n", b"UNIT:POW?": b"DBM\n", b"FREQ:CENT?": b"+4.500000000E+08\n"}

    def receiver(data):
        heard.extend(data)
        lines = heard.splitlines()[len(answered) : heard.count(b"\n")]
        answered.extend(lines)
        return b"".join(replies.get(bytes(line), b"-66.5\n") for line in lines if line.endswith(b"?"))

    pico.receiver = receiver
    configured(SCPI)
    with running(pico) as instrument:
        instrument.command("SOUR:FREQ 450000000")
        assert instrument.trigger().value == pytest.approx(40.49, abs=0.001)
        instrument.command("SOUR:FREQ 450002401")  # which this receiver ignores
        with pytest.raises(SourceFault, match="wrong-frequency"):
            instrument.trigger()
    assert b"FREQ:CENT 450000000Hz\n" in heard


@pytest.mark.long(every=2)
@pytest.mark.parametrize(
    ("text", "problem"), [(ESP32, "source: UART(2)"), (CONFIG + "colour = red", "colour: unknown key")]
)
def test_a_bad_config_at_boot_leaves_an_instrument_that_says_so(pico, configured, text, problem):
    configured(text)
    with running(pico) as instrument:
        assert problem in instrument.problem and instrument.records(0)[0][0].kind == "bad-config"
        with pytest.raises(Refused, match="there is no source"):
            instrument.trigger()


@pytest.mark.long
def test_a_failed_deploy_leaves_what_ran_before(cli, file, pico):
    with running(pico) as instrument:
        before = instrument.profiles()
    failed = cli("deploy", "--port", pico.port, "--config", file(ESP32), "--profile", EXAMPLE, status=1)
    assert "left as it was" in failed.err
    for _ in range(2):  # at once, and after the next start
        with running(pico) as instrument:
            assert (instrument.profiles(), instrument.problem, instrument.status().source) == (before, "", "adc")
        pico.set(restarting=True)


@pytest.mark.long(every=3)
@pytest.mark.parametrize(("before", "writes"), [("PROF:BEG", 4), ("PROF:END", 1), ("PROF:END", 3)])
def test_a_power_cut_during_an_upload(pico, profiles, before, writes):
    new = profiles[2].renamed("uniform")
    with running(pico) as instrument:
        instrument.upload(profiles[0])
        command = instrument.command

        def cutting(text, *patience):
            if text == before:
                pico.set(cutAfter=writes)
            return command(text, *patience)

        instrument.command = cutting
        with pytest.raises((Restarted, LinkLost)):
            instrument.upload(new)
    with running(pico) as instrument:
        assert instrument.status().profile in (profiles[0].id, new.id) and len(instrument.profiles()) == 3
        for x in READINGS:
            instrument.add(x)
        assert instrument.result().high in (pytest.approx(49.69, abs=0.02), pytest.approx(48.1, abs=0.02))


@pytest.mark.long
def test_the_heap_is_bounded_and_does_not_grow(pico):
    before, after = bench_pico.on_board(pico, "heap(300)")
    assert after <= 100 * 1024 and after - before < 1024


@pytest.mark.long
def test_a_late_logger_loses_one_stretch_and_the_instrument_then_waits_for_it(pico):
    logged = bench_pico.logged(pico, "gumbel", length=0, interval=0.005, late=True, count=700)
    with running(pico) as instrument:
        instrument.command("*RST")
    assert len(logged.gaps) == 1 and "measuring more slowly" in logged.said[0]
