import pytest

import kurtomax
from kurtomax.instrument import firmware, ports
from kurtomax.instrument.simulator import Simulator
from support import FIELDS, MAX_SERIES, READINGS, Terminal, budget, reference_budget, unix_port


@pytest.fixture(params=["micropython", "cpython"])
def simulator(request, monkeypatch, profile):
    if request.param == "micropython":
        unix_port()
    monkeypatch.setenv("KURTOMAX_SIMULATOR", request.param)
    with Simulator(profile) as running:
        assert (
            running.port.startswith("socket://") == ("CPython" in running.description) == (request.param == "cpython")
        )
        yield running


def after_a_restart(simulator):
    simulator.restart()
    with kurtomax.connect(simulator.port) as instrument:
        for x in READINGS:
            instrument.add(x)
        return instrument.result()


def test_the_reference_cases_through_the_port(simulator):
    profiles = {name: kurtomax.calibrate(reference_budget(name)) for name in MAX_SERIES["budgets"]}
    with kurtomax.connect(simulator.port) as instrument:
        for case in MAX_SERIES["cases"]:
            instrument.upload(profiles[case["budget"]])
            for x in case["readings"]:
                instrument.add(x)
            (record,), _ = instrument.records(instrument.status().last - 1)
            assert record.profile == profiles[case["budget"]].id
            for r in (instrument.result(), record.result):
                assert [getattr(r, name) for name in FIELDS] == pytest.approx([case[name] for name in FIELDS], rel=1e-4)
                reach = [case["low"] - r.value, case["high"] - r.value]
                assert [r.low - r.value, r.high - r.value] == pytest.approx(reach, rel=1e-3)


def test_profiles_survive_a_restart(simulator):
    name = 'Log-per; "µ", 50 %\n*RST'
    with kurtomax.connect(simulator.port) as instrument:
        instrument.upload(kurtomax.calibrate(budget(("rectangular", 1), name=name)))
    assert after_a_restart(simulator).high == pytest.approx(48.75262, abs=0.007)
    with kurtomax.connect(simulator.port) as instrument:
        assert set(instrument.profiles().values()) == {name, "radiated-10m"}
        with pytest.raises(kurtomax.InstrumentError, match="in use"):
            instrument.delete(name)
        instrument.select("radiated-10m")
        instrument.delete(name)
    assert after_a_restart(simulator).high == pytest.approx(49.691, abs=0.008)
    with kurtomax.connect(simulator.port) as instrument:
        assert list(instrument.profiles().values()) == ["radiated-10m"]
        instrument.command("BUDG:CLAS 1")
    # The deleted one's file goes once no record names it.
    assert len(list(simulator.folder.glob("profiles/*.kxp"))) == 2


@pytest.mark.parametrize("finished", [False, True])
def test_an_interrupted_upload_leaves_the_old_profile(simulator, profile, finished):
    with kurtomax.connect(simulator.port) as instrument:
        instrument.command("PROF:BEG")
        instrument.command("PROF:WRIT 0,a3VydG9tYXgtcHJvZmlsZSAxCg==")
        if finished:
            with pytest.raises(kurtomax.InstrumentError, match="incomplete"):
                instrument.command("PROF:END")
        assert instrument.status().profile == profile.id
    assert after_a_restart(simulator).high == pytest.approx(49.691, abs=0.008)


def test_a_power_cut_between_the_two_steps_of_a_rename(simulator):
    (simulator.folder / "profiles" / "index").rename(simulator.folder / "profiles" / "index.new")
    assert after_a_restart(simulator).high == pytest.approx(49.691, abs=0.008)


@pytest.mark.parametrize("victim", ["*.kxp", "index"])
def test_a_damaged_store_is_a_logged_fault_and_can_be_mended(simulator, profile, victim):
    (path,) = simulator.folder.glob(f"profiles/{victim}")
    path.write_bytes(path.read_bytes().replace(b"rad", b"\xffad"))
    result = after_a_restart(simulator)
    assert (result.u_b, result.low, result.flags) == (0, None, 4)
    with kurtomax.connect(simulator.port) as instrument:
        assert instrument.records(0)[0][0].kind == "bad-profile"
        instrument.upload(profile)
    assert after_a_restart(simulator).flags == 0


def test_a_borrowed_instrument_is_given_back_as_it_was(cli, file, profile):
    queries = ("PROF:SEL?", "SER:CORR?", "SER:LENG?", "SER:PROB?", "SER:STAT?", "SOUR:FREQ?")
    with Simulator(profile, [30], config="correction = 3\nlength = 9") as simulator:
        with kurtomax.connect(simulator.port) as instrument:
            instrument.command("SOUR:FREQ 450000000")
            before = [instrument.command(query) for query in queries]
        other = file("distribution,u\nnormal,1")
        r = cli("series", 60, 62, "--port", simulator.port, "--budget", other, "--p", 0.99, "--json").json
        assert (r["value"], r["u_b"], r["flags"]) == (62, 1, 16)
        with kurtomax.connect(simulator.port) as instrument:
            assert [instrument.command(query) for query in queries] == before
            assert instrument.trigger()[:2] == (1, 33)
            with pytest.raises(kurtomax.InstrumentError, match="no-value"):
                instrument.trigger()


def test_settings_that_cannot_be_put_back_are_not_passed_over():
    refusal = pytest.raises(kurtomax.InstrumentError, match="not put back")
    with kurtomax.connect("sim") as instrument, refusal, instrument.borrowed():
        instrument.close()


def test_a_second_client_is_refused(simulator):
    with kurtomax.connect(simulator.port) as first:
        with pytest.raises(kurtomax.InstrumentError, match=r"in use|using it"), kurtomax.connect(simulator.port):
            pass
        assert first.status().last == 0
    with Terminal(simulator.port) as terminal:
        assert terminal.ask("*OPC?") == "1"


def test_only_a_returning_port_is_tried(monkeypatch):
    def port(device, usb="10c4:ea60", number="0001"):
        return ports.Port(device, "", usb, number, "")

    ours, twin = port("COM3"), port("COM4")
    monkeypatch.setattr(ports, "available", lambda: [twin, port("COM7"), port("COM8", number="9"), port("COM9", "1:2")])
    assert ports.successors(ours, [ours, twin]) == ["COM7"]


def test_damaged_tables_stop_the_simulator(monkeypatch, file):

    damaged = file(firmware.tables_file().read_bytes().replace(b"1.96", b"1.69"), "kurtomax_tables.py")
    monkeypatch.setattr(firmware, "tables_file", lambda: damaged)
    with pytest.raises(kurtomax.InstrumentError, match="damaged tables"), Simulator():
        pass
