"""Each dialect's dialogue, written out as its device's manual has it."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kurtomax import InputError
from kurtomax.emi.spans import Span
from kurtomax.receiver import dialect
from kurtomax.receiver.connection import ReceiverFault
from kurtomax.receiver.driver import Receiver

OK = '= 0,"No error"'
# A line is a command, or a query with " = " and its reply.
FINALS = {
    "Rohde&Schwarz,ESR-7,1316.3003K07/101234,3.48": f"""
        *CLS | INST REC | FORM ASC | CALC:UNIT:POW DBUV | FREQ:CENT 450000000 | DET:REC QPE | BAND:RES 120000
        SWE:TIME 1.0 | INIT:CONT OFF | SYST:ERR? {OK} | INIT | *OPC? = 1 | SYST:ERR? {OK} | TRAC? SINGLE = 41.5
        STAT:QUES:POW:COND? = 2 | CALC:UNIT:POW? = DBUV | FREQ:CENT? = 450000000 | DET:REC? = QPE | BAND:RES? = 120000
        SWE:TIME? = 1 | INIT:CONT? = 0""",
    "Keysight Technologies,N9038A,MY12345678,A.25.08": """
        *CLS | INST:SEL SA | FORM:DATA ASC | UNIT:POW DBUV | TRAC1:TYPE WRIT | DET:TRAC1 QPE | INIT:CONT OFF
        BAND 120000 | FREQ:CENT 450000000 | FREQ:SPAN 0 | SWE:POIN 1 | SWE:TIME 1.0 | SYST:ERR? = +0,"No error"
        INIT:IMM | *OPC? = +1 | SYST:ERR? = +0,"No error" | TRAC? TRACE1 = +4.15E+01 | UNIT:POW? = DBUV
        TRAC1:TYPE? = WRIT | DET:TRAC1? = QPE | INIT:CONT? = 0 | BAND? = 1.200000000E+05 | FREQ:CENT? = 4.500000000E+08
        FREQ:SPAN? = 0.0E+00 | SWE:POIN? = +1 | SWE:TIME? = 1.0E+00""",
    "Siglent Technologies,SSA3021X,SSA3XLBC1R0061,1.3.9.8": f"""
        *CLS | :FORM ASC | :UNIT:POW DBUV | :FILT:TYPE EMI | :BWID 120000 | :BWID:VID 1000000 | :TRAC1:MODE WRIT
        :DET:TRAC1 QUAS | :INIT:CONT OFF | :FREQ:CENT 450000000 | :FREQ:SPAN:ZERO | :QPD:DWEL:TIME 1.0 | SYST:ERR? {OK}
        :INIT:IMM | *OPC? = 1 | SYST:ERR? {OK} | :TRAC:DATA? 1 = 41.1,41.5,41.3, | :UNIT:POW? = DBUV | :FILT:TYPE? = EMI
        :BWID? = 1.2e+05 | :BWID:VID? = 1e+06 | :TRAC1:MODE? = WRITe | :DET:TRAC1? = QUASi | :INIT:CONT? = 0
        :FREQ:CENT? = 4.5e+08 | :FREQ:SPAN? = 0 | :QPD:DWEL:TIME? = 1""",
    "Rigol Technologies,DSA815,DSA8A134700016,00.01.19": f"""
        *CLS | :FORM:TRAC:DATA ASC | :UNIT:POW DBUV | :SENS:BAND:EMIF:STAT ON | :SENS:BAND:RES 120000
        :SENS:BAND:VID 1000000 | :TRAC1:MODE WRIT | :SENS:DET:FUNC QPE | :INIT:CONT OFF | :SENS:SWE:COUN 1
        :SENS:FREQ:CENT 450000000 | :SENS:FREQ:SPAN 0 | :SENS:SWE:TIME 1.0 | SYST:ERR? {OK} | :INIT:IMM | *OPC? = 1
        :SENS:SWE:COUN:CURR? = 0 | :SENS:SWE:COUN:CURR? = 1 | SYST:ERR? {OK}
        :TRAC:DATA? TRACE1 = #9000000020 4.15e+01, 4.11e+01 | :UNIT:POW? = DBUV | :SENS:BAND:EMIF:STAT? = 1
        :SENS:BAND:RES? = 120000 | :SENS:BAND:VID? = 1000000 | :TRAC1:MODE? = WRIT | :SENS:DET:FUNC? = QPEAK
        :INIT:CONT? = 0 | :SENS:SWE:COUN? = 1 | :SENS:FREQ:CENT? = 450000000 | :SENS:FREQ:SPAN? = 0
        :SENS:SWE:TIME? = 1.000000e+00""",
}
ESR, _, SIGLENT, RIGOL = FINALS


class Script:
    """A connection that expects one dialogue."""

    resource, is_open = "script", True

    def __init__(self, identity, text):
        self.lines = [f"*IDN? = {identity}", *filter(None, map(str.strip, re.split(r"[|\n]", text)))]

    def write(self, command):
        assert command == self.lines.pop(0)

    def query(self, command, patience=None):
        asked, reply = self.lines.pop(0).split(" = ")
        assert command == asked
        return reply

    def read(self, command):
        return self.lines.pop(0)


class Mirror(Script):
    """Reads back what it was told, and gives each point its frequency in MHz for a level."""

    def __init__(self, identity):
        super().__init__(identity, "")
        self.told = {"*IDN": identity, "SYST:ERR": "0", "*OPC": "1", ":SENS:SWE:COUN:CURR": "1"}
        self.told["STAT:QUES:POW:COND"] = "0"

    def write(self, command):
        self.told |= dict([command.split(" ")]) if " " in command else {}

    def query(self, command, patience=None):
        if not re.match(r":?TRAC(:DATA)?\?", command):
            return self.told[command.removesuffix("?")]
        start, stop = (next(float(v) for k, v in self.told.items() if k.endswith(end)) for end in ("STAR", "STOP"))
        points = 751 if "Siglent" in self.told["*IDN"] else 601
        points = int(self.told.get("SWE:POIN", points))
        if step := self.told.get("SCAN1:STEP"):
            points = round((stop - start) / float(step)) + 1
        return ",".join(str((start + (stop - start) * i / (points - 1)) / 1e6) for i in range(points))


@pytest.mark.parametrize("identity", FINALS)
def test_a_final(identity):
    script = Script(identity, FINALS[identity])
    receiver = Receiver(script)
    assert receiver.final(450e6, "quasi-peak", 120e3) == 41.5 and not script.lines and not receiver.dialect.tried


@pytest.mark.parametrize("identity", FINALS)
def test_a_scan_has_each_level_at_its_frequency(identity):
    scan = Receiver(Mirror(identity)).scan(Span(30e6, 399e6), 120e3)
    assert scan.readings == pytest.approx(scan.hz / 1e6) and scan.hz[0] <= 30e6 and scan.hz[-1] == 399e6
    assert max(scan.hz[1:] - scan.hz[:-1]) <= 50e3


@pytest.mark.parametrize(
    ("identity", "old", "new", "message"),
    [
        (ESR, "POW? = DBUV", "POW? = DBUV_M", "unit did not take"),
        (ESR, "CENT? = 450000000", "CENT? = 450000100", "frequency did not take"),
        (ESR, "REC? = QPE", "REC? = AVER", "detector did not take"),
        (ESR, "TIME? = 1", "TIME? = 0.01", "dwell time did not take"),
        (ESR, "COND? = 2", "COND? = 4", "overloaded"),
        (ESR, "= 41.5", "= 45.0,41.5", "2 levels in place of 1"),
        (ESR, "= 41.5", "= 9.91E37", "no value"),
        (ESR, "= 41.5", "= nan", "no value"),
        (RIGOL, "4.11e+01", "-170", "no value"),
    ],
)
def test_what_is_no_level(identity, old, new, message):
    with pytest.raises(ReceiverFault, match=message):
        Receiver(Script(identity, FINALS[identity].replace(old, new))).final(450e6, "quasi-peak", 120e3)


def test_a_banner_and_an_unknown_receiver():
    assert Receiver(Script("Welcome to the SCPI instrument", SIGLENT)).identity == SIGLENT
    with pytest.raises(InputError, match="no dialect is known"):
        Receiver(Script("Acme,X,1,2", ""))


def test_an_edited_dialect(cli, file):
    text = cli("dialects", "rs-esr").out
    assert "> INST REC" in cli("receiver", "sim", "--dialect", file(text, "mine.toml", "utf-16")).out
    failed = cli("receiver", "sim", "--dialect", file(text.replace("DET:REC", "DET:FIN"), "mine.toml"), status=1)
    assert "Undefined header;DET:FIN" in failed.out
    unchecked = file(text.replace("expect = '{frequency}'", "expect = '.*'"), "mine.toml")
    assert "must read back the frequency" in cli("receiver", "sim", "--dialect", unchecked, status=2).err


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
