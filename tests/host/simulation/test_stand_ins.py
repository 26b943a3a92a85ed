"""Each test shows something that a manual or an owner says of a receiver, in its stand-in."""

import socket

import numpy as np
import pytest

from kurtomax.simulation.receivers import ESR, MISBEHAVIOURS
from stand_ins import Keysight, Rigol, Siglent

FAMILIES = [ESR, Keysight, Siglent, Rigol]
BELOW_PEAK = {"peak": 0, "quasi-peak": 4, "average": 10, "mean": 10}
SWEPT = ":FORM ASC;:INIT:CONT OFF;:FREQ:STAR 100MHz;STOP 110MHz;"
SET_UP = {
    ESR: "FORM ASC;:INIT:CONT OFF;:INIT2:CONT OFF;:FREQ:STAR 100MHz;STOP 110MHz;:SCAN:RANG:COUN 1;"
    ":SCAN1:STAR 100MHz;STOP 110MHz;STEP 50kHz;BAND:RES 120kHz;:DET1 POS;:DET:REC POS;:BAND 120kHz",
    Keysight: SWEPT + ":BAND 120kHz;:DET POS",
    Siglent: SWEPT + ":BWID 120kHz;:DET:TRAC1 POS",
    Rigol: SWEPT + ":BAND 120kHz;:DET POS",
}
UNIT = {ESR: "CALC:UNIT:POW DBUV"}
SCAN = {ESR: "INIT2"}
READ = {Siglent: "TRAC? 1"}


class Flat:
    """Broadband noise at `level` in 120 kHz, with a line at 105 MHz if one is given."""

    def __init__(self, level=50.0, line=None):
        self.level, self.line, self.calls, self.sweeps = level, line, [], []

    def held(self, hz, detectors, bandwidth, dwell, starts, sweeps, every):
        self.sweeps.append(sweeps)
        return self.signals(hz, detectors, bandwidth, dwell)

    def signals(self, hz, detectors, bandwidth, dwell, at_once=False):
        self.calls.append((hz, detectors, bandwidth, dwell, at_once))
        levels = np.full(hz.size, self.level + 20 * np.log10(bandwidth / 120e3))
        if self.line:
            levels[abs(hz - 105e6) < bandwidth / 2] = self.line
        return [levels - BELOW_PEAK[detector] for detector in detectors]


def numbers(reply):
    return np.array([float(x) for x in reply[11 * reply.startswith("#9") :].rstrip(",").split(",") if x])


def ready(family, world=None, **options):
    device = family(world or Flat(), **options)
    device.answer(SET_UP[family])
    if options.get("reading_low") != {"unit"}:
        device.answer(UNIT.get(family, "UNIT:POW DBUV"))
    return device


def scan(device):
    device.answer(SCAN.get(type(device), "INIT") + ";*WAI")
    return numbers(device.answer(READ.get(type(device), "TRAC? TRACE1")))


@pytest.mark.parametrize(("family", "points"), [(ESR, 201), (Keysight, 1001), (Siglent, 751), (Rigol, 601)])
def test_a_scan_is_there_only_once_it_has_been_waited_for(family, points):
    device = ready(family, Flat(90))
    read = READ.get(family, "TRAC? TRACE1")
    device.answer(SCAN.get(family, "INIT"))
    assert numbers(device.answer(read)).max() < 0
    assert device.answer("*OPC?") == "1"
    assert numbers(device.answer(read)) == pytest.approx(np.full(points, 90))
    assert (device.unknown, device.errors, device.measurements, device.latched) == ([], [], 1, 0)


@pytest.mark.parametrize(
    ("family", "name"),
    [(f, name) for f in FAMILIES for name in f.LEFT_ON if name not in ("error", "overload", "coupled", "FFT")],
)
def test_whatever_was_left_on_changes_a_scan(family, name):
    def measured(**options):
        device = ready(family, Flat(85, line=88), **options)
        if name == "average type":
            device.answer("DET:TRAC1 AVER")
        if name == "frequency offset":
            scan(device)
            return device.world.calls[0][0]
        return scan(device)

    right, wrong = measured(), measured(reading_low={name})
    assert right.size != wrong.size or abs(right - wrong).max() > 1


@pytest.mark.parametrize("family", FAMILIES)
def test_every_setting_answers_and_takes_its_own_answer(family):
    for notation, entry in family.COMMANDS.items():
        device = family(Flat(), reading_low=True)
        if isinstance(entry, tuple) and entry[0] not in device.lacks | {"naming"}:
            header = "".join(c for c in notation.replace("|BWIDth", "") if c not in "[]<>0123456789")
            value = device.answer(f"*RST;*CLS;{header}?")
            assert value not in ("", "None"), header
            device.answer(f"{header} {value.split(',')[0] if value.startswith('ASC') else value}")
            assert (device.answer(f"{header}?"), device.errors) == (value, []), header


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("misbehaviour", [m for m in MISBEHAVIOURS if m != "drops the line"])
def test_misbehaviours_spoil_a_scan_from_the_given_measurement_on(family, misbehaviour):
    device = ready(family, misbehaviour=misbehaviour, after=1)
    first = scan(device)
    assert first == pytest.approx(50)
    device.world.level = 60
    device.answer(SET_UP[family] + ";:" + UNIT.get(family, "UNIT:POW DBUV"))
    second = scan(device)
    assert second.size != first.size or second != pytest.approx(60)


def test_headers_and_chains_follow_scpi():
    esr = ESR(Flat())
    assert esr.answer("sense:frequency:center 1.5e2 MHz;*CLS;CENT?;:SWE:TIME 20ms;TIME?") == "150000000;0.02"
    assert esr.answer("FREQ:CENT 1e8;BAND 9e3;:FREQU:CENT?;:SCAN11:STAR?") == ""
    assert esr.unknown == ["BAND 9e3", ":FREQU:CENT?", ":SCAN11:STAR?"]
    assert esr.answer("SYST:ERR?").startswith("-113,")


def test_an_operation_can_be_polled_for():
    device = ready(Keysight)
    assert [device.answer(line) for line in ("INIT;*OPC;*ESR?", "*ESR?", "*ESR?")] == ["+0", "+1", "+0"]


def test_it_serves_on_a_socket_and_can_drop_the_line():
    with ESR(Flat(), misbehaviour="drops the line") as esr:
        address = ("127.0.0.1", int(esr.resource.split("::")[2]))
        with socket.create_connection(address, timeout=5) as client, client.makefile("rb") as lines:
            client.sendall(b"*IDN?\nINIT\n")
            assert lines.readlines() == [b"Rohde&Schwarz,ESR-7,simulated,3.48\n"]


def test_esr_takes_a_step_only_in_linear_steps():
    esr = ready(ESR, reading_low={"step mode"})
    assert esr.answer("SWE:SPAC LIN;:SCAN1:STEP?") == "4000"
    assert esr.answer("SCAN1:STEP 60kHz;STEP?;:SWE:SPAC AUTO;:SCAN1:STEP?") == "60000;48000"


def test_esr_time_domain_scan_has_as_many_points_as_an_export_of_one():
    esr = ready(ESR)
    esr.answer("*RST;:FREQ:MODE TDOM;:SCAN2:BAND:RES 9kHz;:INIT2:CONT OFF;:INIT2;*WAI")
    assert esr.answer("SCAN1:STEP?") == "2250"
    assert esr.traces[1].size == 444_380  # the stop frequency is a point of its own
    assert all(call[-1] for call in esr.world.calls)


def test_esr_without_the_option_has_no_time_domain_scan():
    esr = ESR(Flat(), time_domain=False)
    assert "K53" not in esr.answer("*OPT?")
    assert esr.answer("FREQ:MODE TDOM;MODE?;:SYST:ERR?").startswith("SCAN;-200")


def test_esr_answers_several_detectors_in_its_own_order():
    esr = ready(ESR)
    assert numbers(esr.answer("DET:REC AVER,POS,QPE;:INIT;*WAI;:TRAC? SINGLE")) == pytest.approx([50, 46, 40])
    assert esr.answer("TRAC? TRACE2") == ""
    assert numbers(esr.answer("DET2 AVER;:DISP:TRAC2:MODE WRIT;:INIT2;*WAI;:TRAC? TRACE2")) == pytest.approx(40)


def test_esr_only_latches_an_overload_in_mid_scan_and_has_an_attenuator_for_scans():
    esr = ready(ESR, Flat(line=110))
    esr.answer("INP:ATT 40")
    assert scan(esr).max() < 105
    assert esr.answer("STAT:QUES:POW:COND?;EVEN?;EVEN?") == "0;4;0"
    esr.answer("SCAN1:INP:ATT 40")
    assert scan(esr).max() == pytest.approx(110)


def test_esr_switches_off_only_the_selected_transducer_and_is_dark():
    esr = ESR(Flat(), reading_low=True)
    assert esr.answer("CORR:TRAN:STAT OFF;STAT?;ACT?") == "0;'PROBE'"
    assert esr.answer("CORR:TRAN:SEL 'PROBE';STAT OFF;ACT?") == "''"
    assert esr.answer("CORR:TSET?;TSET OFF;TSET?") == "1;0"
    assert esr.dark
    esr.answer("SYST:DISP:UPD ON")
    assert not esr.dark


def test_keysight_keeps_external_gain_and_impedance_through_a_preset():
    device = Keysight(Flat(), reading_low=True)
    reply = device.answer("*RST;:CORR:SA:GAIN?;:CORR:IMP?;:DISP:WIND:TRAC:Y:RLEV:OFFS?")
    assert [float(x) for x in reply.split(";")] == [10, 75, 0]


def test_keysight_needs_the_standard_before_the_bandwidth():
    device = Keysight(Flat(), reading_low={"filter"})
    assert float(device.answer("BAND 9kHz;BAND?")) == 9100
    assert float(device.answer("BAND:TYPE DB6;:BAND?")) == 12_800
    assert float(device.answer("DET:TRAC1 QPE;:BAND?")) != 9000
    assert float(device.answer("BAND 9kHz;BAND?")) == 9000
    assert device.answer("BAND:TYPE DB6;:SYST:ERR?").startswith("-221")


def test_keysight_shares_a_sweep_among_detectors_unless_one_is_cispr():
    device = ready(Keysight)
    assert numbers(device.answer("DET:TRAC2 AVER;:INIT;*WAI;:TRAC? TRACE2")) == pytest.approx(40)
    assert device.answer("DET:TRAC1?;TRAC2 QPE;TRAC1?") == "POS;QPE"


def test_keysight_sums_up_a_passing_uncalibrated_until_that_event_is_read():
    device = ready(Keysight)
    assert device.answer("SWE:TIME 10us;:STAT:QUES:INT?;INT?;INT:UNC:COND?") == "+8;+0;+1"
    assert scan(device).max() < 45
    assert device.answer("SWE:TIME 1s;:STAT:QUES:INT:COND?;UNC:COND?") == "+8;+0"
    assert device.answer("STAT:QUES:INT:UNC?;COND?") == "+1;+0"
    assert device.answer("DET:TRAC1 QPE;:FREQ:SPAN 0;:STAT:QUES:INT:COND?;UNC:COND?") == "+8;+0"


def test_keysight_has_no_cispr_detector_in_an_fft_that_was_set_by_hand():
    device = ready(Keysight)
    assert device.answer("BAND 200Hz;:SWE:TYPE?;:DET:TRAC1 QPE;:SWE:TYPE?") == "FFT;SWE"
    assert device.answer("SWE:TYPE FFT;:SYST:ERR?").startswith("-221")
    assert device.answer("DET:TRAC1 POS;:SWE:TYPE FFT;:DET:TRAC1 EAV;TRAC1?;:SYST:ERR?").startswith("POS;-221")


@pytest.mark.parametrize(("family", "keeps"), [(ESR, False), (Keysight, False), (Siglent, True), (Rigol, True)])
def test_only_some_clear_a_held_trace_as_they_start(family, keeps):
    device = ready(family, Flat(70))
    device.answer({ESR: "DISP:TRAC1:MODE", Keysight: "TRAC1:TYPE"}.get(family, "TRAC1:MODE") + " MAXH")
    device.answer(f"{'AVER' if family is Keysight else 'SWE'}:COUN 7")
    assert scan(device) == pytest.approx(70) and device.world.sweeps == [7]
    device.world.level = 50
    assert scan(device) == pytest.approx(70 if keeps else 50)


def test_siglent_is_silent_on_what_it_lacks():
    assert Siglent(Flat()).answer("SYST:ERR?;:SWE:POIN?;*ESR?;:BAND?") == ""
    assert Siglent(Flat(), model="SVA1032X").answer("SYST:ERR?;*ESR?") == "32"


def test_siglent_rounds_up_and_rigol_down():
    assert float(Siglent(Flat()).answer("FILT:TYPE GAUSS;:BWID 120kHz;BWID?")) == 300e3
    assert Rigol(Flat()).answer("BAND:EMIF:STAT OFF;:BAND 9kHz;BAND?") == "3000"


def test_siglent_keeps_its_sweep_time_in_zero_span_and_has_a_dwell_for_quasi_peak():
    device = ready(Siglent)
    swept = device.answer("FREQ:STOP 1GHz;:SWE:TIME?")
    assert device.answer("FREQ:SPAN 0;:SWE:TIME?") == swept
    assert device.answer("DET:TRAC1 QUAS;:QPD:DWEL:TIME 1s;:INIT;*WAI;:TRAC? 1").endswith(",")
    assert device.world.calls[-1][1:4] == (["quasi-peak"], 120e3, 1)


def test_a_wide_bucket_keeps_the_peak_of_a_line_and_thins_out_its_average():
    device = ready(Siglent, Flat(0, line=80))
    device.answer("FREQ:STOP 1GHz;:DET:TRAC2 AVER;:TRAC2:MODE WRIT")
    assert scan(device).max() == pytest.approx(80)
    assert numbers(device.answer("TRAC? 2")).max() < 60


def test_a_marker_holds_the_last_level_after_tuning():
    device = ready(Rigol, Flat(line=80))
    device.answer("FREQ:SPAN 0;CENT 105MHz;:CALC:MARK1:STAT ON;:INIT;*WAI")
    assert float(device.answer("FREQ:CENT 200MHz;:CALC:MARK1:Y?")) == 80


def test_rigol_ignores_quasi_peak_without_the_filter():
    device = ready(Rigol, reading_low={"filter"})
    assert device.answer("DET QPE;DET?;:SYST:ERR?") == 'POS;0,"No error"'
    assert device.answer("BAND:EMIF:STAT ON;:DET QPE;DET?") == "QPEAK"


def test_rigol_heads_its_trace_as_its_guide_shows_and_hangs_after_one_unanswered_query():
    device = Rigol(Flat())
    assert device.answer("FORM ASC;:TRAC? TRACE1").startswith("#9000009014 -1.269897e+02, -1.")
    assert device.answer("SWE:POIN?") == device.answer("*IDN?") == ""
