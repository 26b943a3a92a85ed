"""Models that leave a query unanswered, replies of odd shape, and receivers that go away."""

import socket
import struct
import threading
import time
from contextlib import closing, contextmanager

import pytest

from kurtomax.emi.plan import FrontEnd
from kurtomax.live import rehearsal
from kurtomax.live.session import note_of
from kurtomax.receiver import connection, settings
from kurtomax.receiver.connection import Connection, LineLost, ReceiverFault
from kurtomax.receiver.driver import TIME_DOMAIN, Receiver
from kurtomax.simulation.receivers import ESR
from kurtomax.simulation.receivers.scpi import Refused
from one_line import FAMILIES, SPAN, OneLine, assert_true_levels
from stand_ins import Keysight, Rigol, Siglent
from trials import Direct

# By the stand-ins' own names: without these, nobody knows where, how or for how long a level was taken.
VITAL = {"start", "stop", "centre", "span", "scan_start", "scan_stop", "bandwidth", "scan_bandwidth", "unit"}
VITAL |= {"detector", "bargraph", "time", "scan_time", "dwell", "identify", "complete", "sweeps_done", "read"}


def use(receiver):
    return [
        *(each.readings.max() for each in receiver.pre_scan(SPAN, 120e3)),
        *(each.readings.max() for each in receiver.watch(SPAN, 120e3, ["peak", "average"], 0.1)),
        *(receiver.final(123.45e6, detector, 120e3) for detector in ("peak", "quasi-peak", "average")),
    ]


def patient(family, **options):
    return family(OneLine(), **options, **({"hangs": False} if family is Rigol else {}))


def asked_of(family):
    """The names of all that it is asked."""

    class Noting(set):
        def __contains__(self, name):
            seen.add(name)
            return False

    seen, stand_in = set(), family(OneLine())
    answer = stand_in.answer

    def noting(line):
        stand_in.mute = Noting() if "?" in line else set()
        return answer(line)

    stand_in.answer = noting
    use(Receiver(Direct(stand_in)))
    return sorted(seen)


@pytest.mark.parametrize("family", FAMILIES)
def test_each_query_left_unanswered_in_turn(family):
    names = asked_of(family)
    assert len(set(names) - VITAL) > 10
    for name in names:
        stand_in = patient(family, reading_low=set(family.LEFT_ON) - {"reference level", "unselected transducer"})
        stand_in.mute.add(name)
        if name in VITAL:
            with pytest.raises(ReceiverFault, match="no answer to"):
                use(Receiver(Direct(stand_in)))
            continue
        receiver = Receiver(Direct(stand_in))
        assert use(receiver) == pytest.approx([60, 51, 60, 51, 60, 56, 51], abs=1.1), name
        # What was set as asked and moves no level, or is read back in another way, needs no word.
        assert receiver.unchecked or name in {"count", "sweep_type", "coupled"} or (family, name) == (ESR, "filter"), (
            name
        )
        unanswered = len(stand_in.unknown)
        use(receiver)
        assert not [command for command in stand_in.unknown[unanswered:] if "?" in command], name


@pytest.mark.parametrize(
    ("family", "name", "told"),
    [
        (ESR, "impedance", "the input impedance"),
        (ESR, "transducer_set", "transducers and corrections"),
        (ESR, "next_error", "the error queue"),
        (ESR, "scan_preamplifier", "the preamplifier"),
        (Keysight, "external_gain", "external gain"),
        (Keysight, "read_uncalibrated", "whether it is uncalibrated"),
        (Siglent, "reference", "the reference level"),
        (Rigol, "shift", "level offsets"),
        (Rigol, "reference", "the reference level"),
        (Rigol, "preamplifier", "the preamplifier"),
    ],
)
def test_what_a_model_lacks_is_told_and_hangs_no_rigol(family, name, told):
    stand_in = family(OneLine())
    stand_in.lacks.add(name)
    assert_true_levels(receiver := Receiver(Direct(stand_in)))
    assert receiver.unchecked == [told]


@pytest.mark.parametrize("family", [ESR, Keysight])
@pytest.mark.parametrize("name", ["read_latched", "read_condition"])
def test_an_unanswered_overload_query_is_known_from_the_start(family, name):
    assert note_of(Receiver(Direct(family(OneLine()))), simulated=True).sees_overload
    stand_in = family(OneLine())
    stand_in.lacks.add(name)
    receiver = Receiver(Direct(stand_in))
    assert not note_of(receiver, simulated=True).sees_overload and receiver.unchecked == ["an overload"]
    assert "does not check an overload." in " ".join(rehearsal.findings(receiver))


@pytest.mark.parametrize("name", ["coupled", "transducer", "transducer_set"])
def test_a_receiver_may_refuse_to_switch_off_what_is_off(name):
    class Refuses(ESR):
        def apply(self, setting, value, n):
            if setting == name:
                raise Refused(-221)
            super().apply(setting, value, n)

    assert_true_levels(receiver := Receiver(Direct(Refuses(OneLine()))))
    assert not receiver.unchecked


def test_a_query_that_was_answered_before_is_never_given_up():
    receiver = Receiver(Direct(stand_in := Keysight(OneLine())))
    receiver.final(123.45e6, "peak", 120e3)
    for name in ("external_gain", "read_latched", "next_error"):
        stand_in.mute = {name}
        with pytest.raises(ReceiverFault, match="no answer to"):
            receiver.final(123.45e6, "peak", 120e3)
    assert not receiver.unchecked


def test_a_rigol_that_hangs_all_the_same_goes_on_after_its_power_is_cycled():
    stand_in = Rigol(OneLine(), reading_low={"frequency offset"})
    stand_in.mute.add("shift")
    receiver = Receiver(Direct(stand_in))
    with pytest.raises(ReceiverFault, match=r"FREQ:OFFS\?, and none since.*off and on"):
        receiver.pre_scan(SPAN, 120e3)
    stand_in.hung = False
    assert_true_levels(receiver)
    assert receiver.unchecked == ["level offsets"]


def test_unanswered_queries_over_a_socket(monkeypatch):
    monkeypatch.setattr(connection, "PATIENCE", 1.0)
    monkeypatch.setattr(settings, "PROBING", 1.0)
    with ESR(OneLine(), reading_low={"75 ohm"}) as stand_in, closing(Connection(stand_in.resource)) as line:
        stand_in.mute |= {"impedance", "read_condition"}
        assert_true_levels(receiver := Receiver(line))
        assert receiver.unchecked == ["the input impedance", "an overload"] and receiver.has(TIME_DOMAIN)
        stand_in.mute.add("bandwidth")
        with pytest.raises(ReceiverFault, match=r"trusted without the receiver's bandwidth.*no answer to BAND:RES\?"):
            receiver.final(123.45e6, "peak", 120e3)


def test_keysights_over_range_is_an_overload():
    stand_in = Keysight(OneLine(105))
    stand_in.OVERLOAD = 32
    with pytest.raises(ReceiverFault, match="add attenuation"):
        Receiver(Direct(stand_in), front_end=FrontEnd(10, True)).pre_scan(SPAN, 120e3)


def test_a_rigol_that_was_left_with_other_points():
    stand_in = Rigol(OneLine(), model="DSA832")
    assert stand_in.answer(":SWE:POIN 3001;POIN?") == "3001"
    assert_true_levels(Receiver(Direct(stand_in)))


@contextmanager
def on_vxi_11(stand_in):
    """The core channel of VXI-11 on a port of this computer. A reply that is not read to its end is an error."""

    def serve():
        with listener.accept()[0] as client, client.makefile("rb") as stream:
            unread = b""
            while head := stream.read(4):
                call = stream.read(int.from_bytes(head, "big") & 0x7FFFFFFF)
                procedure, arguments = int.from_bytes(call[20:24], "big"), call[40:]
                result = struct.pack(">4I", 0, 1, 0, 1 << 20) if procedure == 10 else bytes(4)
                if procedure == 11:  # device_write
                    size = int.from_bytes(arguments[16:20], "big")
                    if unread:
                        stand_in.complain(-200, "query interrupted")
                    try:
                        reply = stand_in.answer(arguments[20 : 20 + size].decode())
                    except ConnectionError:
                        reply = "\0"
                    unread, result = (reply + "\n" * bool(reply)).encode(), struct.pack(">2I", 0, size)
                elif procedure == 12:  # device_read
                    if unread == b"\0\n":
                        return
                    _, size, _, _, flags, _ = struct.unpack(">6I", arguments)
                    size = min(size, unread.index(b"\n") + 1) if flags & 128 else size
                    data, unread = unread[:size], unread[size:]
                    reason = 4 if not unread else 2 if data.endswith(b"\n") and flags & 128 else 1
                    result = struct.pack(">3I", 0, reason, len(data)) + data + bytes(-len(data) % 4)
                body = call[:4] + struct.pack(">5I", 1, 0, 0, 0, 0) + result
                client.sendall(struct.pack(">I", len(body) | 1 << 31) + body)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        stand_in.resource = f"TCPIP::127.0.0.1,{listener.getsockname()[1]}::INSTR"
        yield stand_in


@pytest.mark.parametrize("served", [lambda stand_in: stand_in, on_vxi_11], ids=["socket", "VXI-11"])
class TestOnALine:
    def test_blocks_without_a_length_and_spare_line_feeds(self, served):
        with served(Rigol(OneLine(), open_blocks=True)) as stand_in, closing(Connection(stand_in.resource)) as line:
            assert_true_levels(Receiver(line))

    def test_a_receiver_that_goes_away_in_a_long_wait(self, served):
        class GoesAway(ESR):
            def complete(self, *_):
                time.sleep(0.2)
                raise ConnectionAbortedError

        with served(GoesAway(OneLine())) as stand_in, closing(Connection(stand_in.resource)) as line:
            receiver, began = Receiver(line), time.monotonic()
            with pytest.raises(ReceiverFault, match="the connection failed"):
                receiver.final(123.45e6, "quasi-peak", 120e3, 15.0)  # for which it would wait 55 s
            assert time.monotonic() - began < 5


def test_an_empty_answer_is_one():
    class Terse(ESR):
        def answer(self, line):
            return super().answer(line).replace("''", " ")

    with Terse(OneLine()) as stand_in, closing(Connection(stand_in.resource)) as line:
        assert_true_levels(receiver := Receiver(line))
    assert not receiver.unchecked


def test_a_dropped_line_costs_no_feature():
    class DropsOnce(ESR):
        def set_method(self, method, n):
            self.set_method = super().set_method
            raise ConnectionAbortedError

    with DropsOnce(OneLine()) as stand_in, closing(Connection(stand_in.resource)) as line:
        receiver = Receiver(line)
        with pytest.raises(LineLost):
            receiver.pre_scan(SPAN, 120e3)
        assert receiver.pre_scan(SPAN, 120e3) and receiver.taken.words["scan"] == "time-domain"


@pytest.mark.parametrize("counts", [True, False])
def test_a_rehearsal_shows_a_receiver_that_does_not_count_its_sweeps(monkeypatch, counts):
    class Timed(OneLine):
        now = 0.0

        def signals(self, hz, detectors, bandwidth, dwell, at_once=False):
            self.now += 1.01 * dwell * hz.size
            return super().signals(hz, detectors, bandwidth, dwell)

        def held(self, hz, detectors, bandwidth, dwell, starts, sweeps, every):
            return self.signals(hz, detectors, bandwidth, dwell * (sweeps if counts else 1))

    world = Timed()
    monkeypatch.setattr(rehearsal, "time", type("Clock", (), {"monotonic": lambda: world.now}))
    done = rehearsal.rehearse(Receiver(Direct(Siglent(world))))
    assert (done.faults, "[scan.hold]" in " ".join(done.outcomes)) == (int(not counts), not counts)
