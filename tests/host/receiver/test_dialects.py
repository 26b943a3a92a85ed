"""Each dialect against a strict stand-in of its family, which was written from the manuals alone."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kurtomax import InputError
from kurtomax.emi.plan import FrontEnd
from kurtomax.emi.spans import Span
from kurtomax.live.rehearsal import findings, rehearse
from kurtomax.receiver import connection, dialect
from kurtomax.receiver.connection import ReceiverFault
from kurtomax.receiver.driver import SECOND, TIME_DOMAIN, Receiver
from kurtomax.simulation.receivers import ESR
from one_line import FAMILIES, SPAN, OneLine, assert_true_levels
from stand_ins import Keysight, Rigol, Siglent
from support import DATA
from trials import Direct


@pytest.mark.parametrize(("family", "left_on"), [(family, name) for family in FAMILIES for name in family.LEFT_ON])
def test_whatever_was_left_on(family, left_on):
    assert_true_levels(Receiver(Direct(family(OneLine(), reading_low={left_on}))))


@pytest.mark.parametrize(("family", "model"), [(family, model) for family in FAMILIES for model in family.MODELS])
def test_each_model_with_everything_left_on(family, model):
    stand_in = family(OneLine(), reading_low=True, model=model)
    receiver = Receiver(Direct(stand_in))
    assert_true_levels(receiver)
    assert not [command for command in stand_in.unknown if "?" in command] and not receiver.unchecked
    told = " ".join(receiver.settings.switched_off)
    assert ("transducers PREAMP,PROBE, now none" if family is ESR else "reference offset -10, now 0") in told


@pytest.mark.parametrize("family", FAMILIES)
def test_a_rehearsal_over_a_socket(cli, family):
    with family(OneLine(), reading_low=True) as stand_in:
        out = cli("receiver", stand_in.resource).out
    assert re.search(r"(?s)# scan of.*# search.*# quasi-peak.*# the scan again.*Found switched on.*about \d+ min", out)


def test_the_estimate_of_a_stepped_scan():
    # 19,400 steps of 5 ms, once for each detector.
    assert rehearse(Receiver(Direct(Rigol(OneLine())))).scan_seconds == pytest.approx(194, abs=1)


@pytest.mark.parametrize("time_domain", [True, False])
def test_the_esr_uses_what_it_has(time_domain):
    world = OneLine()
    receiver = Receiver(Direct(ESR(world, time_domain=time_domain)))
    peak, _ = receiver.pre_scan(Span(120e6, 123e6), 120e3)
    assert (receiver.has(TIME_DOMAIN), receiver.has(SECOND)) == (time_domain, True)
    assert world.asked == [(101, ["peak", "mean"], 1) if time_domain else (61, ["peak", "mean"], 0.005)]
    assert peak.hz[1] - peak.hz[0] == (30e3 if time_domain else 50e3)
    assert receiver.finals(123.45e6, "quasi-peak", 120e3) == pytest.approx({"peak": 60, "quasi-peak": 56})


def test_a_receiver_without_a_second_trace_or_an_optional_command():
    stand_in = Rigol(OneLine(), reading_low={"offset"})
    stand_in.lacks.add("impedance")
    receiver = Receiver(Direct(stand_in))
    assert_true_levels(receiver)
    assert not stand_in.hung and receiver.unchecked == ["the input impedance"]
    assert "does not check the input impedance or an overload" in " ".join(findings(receiver))


@pytest.mark.parametrize("family", FAMILIES)
def test_the_plan_sets_the_attenuation_and_the_preamplifier(family):
    left = Receiver(Direct(family(OneLine(30), reading_low={"preamplifier"})))
    told = Receiver(Direct(family(OneLine(30), reading_low={"preamplifier"})), front_end=FrontEnd(20, False))
    for take in (lambda r: r.pre_scan(SPAN, 120e3), lambda r: r.final(123e6, "peak", 120e3)):
        take(left), take(told)
        assert left.taken.words["preamplifier"] == "on"
        assert (told.taken.words["attenuation"], told.taken.words["preamplifier"]) == ("20 dB", "off")


@pytest.mark.parametrize(("family", "left_on"), [(ESR, ()), (Keysight, ()), (Siglent, {"reference level"})])
def test_an_overload_in_the_middle_of_a_scan(family, left_on):
    with pytest.raises(ReceiverFault, match="add attenuation"):
        Receiver(Direct(family(OneLine(105), left_on)), front_end=FrontEnd(10, True)).pre_scan(SPAN, 120e3)


@pytest.mark.parametrize(("family", "name", "added"), [(ESR, "transducer", -10), (Keysight, "correction", -6)])
def test_the_receivers_own_transducers(family, name, added):
    front_end = FrontEnd(transducers=("cable",))
    kept = Receiver(Direct(family(OneLine(), reading_low={name})), front_end=front_end)
    assert kept.final(123.45e6, "peak", 120e3) == pytest.approx(60 + added)
    with pytest.raises(ReceiverFault, match="none is switched on"):
        Receiver(Direct(family(OneLine())), front_end=front_end).final(123.45e6, "peak", 120e3)


def test_a_hand_on_the_front_panel():
    stand_in = Keysight(OneLine())
    receiver = Receiver(Direct(stand_in))
    receiver.final(123.45e6, "peak", 120e3)
    stand_in.answer("CORR:SA:GAIN 20")
    with pytest.raises(ReceiverFault, match="external gain"):
        receiver.final(123.45e6, "peak", 120e3)
    assert receiver.final(123.45e6, "peak", 120e3) == pytest.approx(60)


def test_a_bandwidth_is_accepted_as_far_as_the_verdict_accepts_it():
    assert Receiver(Direct(Siglent(OneLine()))).pre_scan(SPAN, 100e3)[0].bandwidth == 120e3
    with pytest.raises(ReceiverFault, match="bandwidth did not take"):
        Receiver(Direct(Rigol(OneLine()))).pre_scan(SPAN, 100e3)


def test_a_dialect_of_format_1_says_what_it_leaves_unchecked():
    receiver = Receiver(Direct(ESR(OneLine())), dialect.read_dialect(DATA / "formats" / "dialect-1.toml"))
    assert_true_levels(receiver)
    assert {"transducers and corrections", "the step mode", "the attenuation"} <= set(receiver.unchecked)
    with pytest.raises(InputError, match="cannot set the attenuation"):
        Receiver(Direct(ESR(OneLine())), receiver.dialect, FrontEnd(10))


def test_a_banner_and_an_unknown_receiver():
    class Greets(Direct):
        def query(self, command, patience=None):
            self.write(command)
            return "Welcome to the SCPI instrument"

    assert Receiver(Greets(Siglent(OneLine()))).dialect.points == 751
    with pytest.raises(InputError, match="no dialect is known"):
        dialect.for_identity("Acme,X,1,2")


@pytest.mark.parametrize(
    ("resource", "advice"),
    [
        ("localhost", "TCPIP::localhost::INSTR"),
        ("USB::0x1AB1::0x0960::X::INSTR", "libusb"),
        ("TCPIP::127.0.0.1::5555::SOCKET", "switched off and on"),
        ("TCPIP::127.0.0.1::INSTR", "TCPIP::127.0.0.1::5025::SOCKET"),
    ],
)
def test_what_to_try(resource, advice):
    assert advice in connection.advice(resource)


def test_a_first_contact_that_fails(cli):
    with ESR(OneLine()) as gone:
        pass
    assert "no other program controls it" in cli("receiver", gone.resource, status=2).err
    assert "Give a VISA resource" in cli("receiver", "localhost", status=2).err


def test_an_edited_dialect(cli, file):
    text = cli("dialects", "rs-esr").out
    assert "> INST REC" in cli("receiver", "sim", "--dialect", file(text, "mine.toml", "utf-16")).out
    failed = cli("receiver", "sim", "--dialect", file(text.replace("DET:REC", "DET:FIN"), "mine.toml"), status=1)
    assert "Undefined header;DET:FIN" in failed.out
    unchecked = file(text.replace("expect = '{frequency}'", "expect = '.*'"), "mine.toml")
    assert "must read back the frequency" in cli("receiver", "sim", "--dialect", unchecked, status=2).err


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("expect = '{sweeps}'", "expect = '.*'", "must read back the number of"),
        ("second = [{", "# [{", "holds the second trace"),
        ('"scan count", set = "SWE:COUN 0"', '"count", set = "SWE:COUN 0"', "'scan count' must end the max hold"),
    ],
)
def test_a_max_hold_that_could_not_be_checked_or_ended(tmp_path, old, new, told):
    path = tmp_path / "mine.toml"
    path.write_text(dialect.built_in()["rs-esr"].read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=told):
        dialect.read_dialect(path)


@given(st.data(), st.sampled_from(['""', "0", "[]", "[1]", '"{x}"', "'('", '"a\\nb"', "{a = 1}"]))
def test_any_value_is_read_or_refused(tmp_path_factory, data, value):
    lines = dialect.built_in()["rs-esr"].read_text(encoding="utf-8").splitlines()
    i = data.draw(st.sampled_from([i for i, line in enumerate(lines) if re.match(r"[\w-]+ = .*[^\[]$", line)]))
    lines[i] = f"{lines[i].split(' = ')[0]} = {value}"
    path = tmp_path_factory.mktemp("dialect") / "d.toml"
    path.write_bytes("\n".join(lines).encode())
    try:
        assert dialect.read_dialect(path).final.settings
    except InputError as error:
        assert "\n" not in str(error)
