"""The firmware's parsers, fuzzed on MicroPython itself."""

import random
import re
import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import ROOT
from ukurtomax import config, profile, wire


@given(st.binary(), st.integers(0, 2**32 - 1))
def test_the_fallback_crc_is_zlibs(data, start):
    assert wire._crc32(data, start) == zlib.crc32(data, start)


@given(st.text(st.characters(min_codepoint=32, max_codepoint=126)), st.data())
def test_any_one_edit_breaks_a_seal(text, data):
    line = wire.seal(text)
    i = data.draw(st.integers(0, len(line) - 1))
    edited = line[:i] + data.draw(st.sampled_from(["", "0", "*", line[i] * 2])) + line[i + 1 :]
    assert wire.unseal(line) == text
    assert edited == line or wire.unseal(edited) is None


def test_numbers_on_micropython(on_micropython):
    draw = random.Random(1)
    texts = ["".join(draw.choices("0123456789..eE+-_ nanif", k=draw.randint(0, 6))) for _ in range(4000)]
    texts += ["nan", "inf", "1e999", "1e4294967297", "-:.0e+01", "0x10", "41.5", "-6.2E+01"]
    got = on_micropython(f"""
from ukurtomax.wire import number
def tried(text):
    try:
        return number(text)
    except ValueError:
        return None
print([tried(text) for text in {texts}])""")
    for text, value in zip(texts, got, strict=True):
        valid = re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE]([-+]\d{1,3}|\d{1,4}))?", text) and abs(float(text)) <= 1e38
        assert value == (pytest.approx(float(text), rel=1e-14) if valid else None), text


def test_commands_with_random_parameters_never_crash(on_micropython):
    done, refused, n = on_micropython("""
import hardware, random
from ukurtomax.commands import CommandError
app = hardware.start("source=adc;source_unit=dBm;adc_pin=26;slope=25;intercept=-84;lowest=-70;highest=10")
random.seed(3)
heads = ("SER:ADD SER:STAT SER:PROB SER:LENG SER:CORR SER:LIM TRIG:INT SOUR:FREQ BUDG:ADD BUDG:CERT BUDG:CLAS "
    "BUDG:CLE PROF:SEL PROF:DEL PROF:BEG PROF:WRIT PROF:END PROF:READ? PROF:CAT? REC? FETC? *TRG *RST : ?").split()
words = '0 1 2 -1 0.99 1e18 -1e18 1e-30 9.91e37 nan inf - normal trapezoidal mean manual AAAA = %s " ../x'.split()
words += ["", "ffffffffff"]
counts = [0, 0]
for _ in range(6000):
    text = random.choice(heads) + " "
    text += ",".join([random.choice(words) for _ in range(random.choice((0, 1, 1, 2, 2, 5)))])
    try:
        list(app.commands.execute(text))
        counts[0] += 1
    except CommandError:
        counts[1] += 1
    hardware.run(app, 5)
app.commands.execute("*RST")
print(counts + [app.instrument.add(1).n])""")
    assert done > 300 and refused > 500 and n == 1


@given(st.data())
def test_a_damaged_profile_never_loads(profile_bytes, data):
    i = data.draw(st.integers(0, len(profile_bytes) - 2))
    damaged = profile_bytes[:i] + data.draw(st.binary(max_size=2)) + profile_bytes[i + 1 :]
    if damaged.split() != profile_bytes.split():
        with pytest.raises(ValueError):
            profile.parse(damaged.splitlines(keepends=True))
    with pytest.raises(ValueError):
        profile.parse(profile_bytes[:i].splitlines(keepends=True))


@pytest.fixture(scope="module")
def profile_bytes(request):
    return request.getfixturevalue("profile").text.encode()


def test_a_config_as_people_type_it():
    lines = ["\ufeff# mine\r\n", " Source = SCPI  # a comment", 'query = "CALC:MARK2:Y?"', "source_unit=dBµV"]
    assert config.parse([*lines, "source_uart=1", "source_tx=4", "source_rx=5", "limit = 43.0"]) == {
        **{"source": "scpi", "query": "CALC:MARK2:Y?", "source_unit": "dBuV", "limit": 43},
        **{"source_uart": 1, "source_tx": 4, "source_rx": 5},
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("limt = 4", "line 1: limt: unknown key"),
        ("\nlimit = 4,5", "line 2: limit: not a number"),
        ("limit=1\nlimit=2", "set twice"),
        ("version = 2", "must be 1"),
        ("source = scpi", "scpi needs a line for source_unit"),
        ("interval = 1", "needs a source"),
        ("tune = FREQ {};*OPC?", "tune: may hold no query"),
    ],
)
def test_config_mistakes(text, message):
    with pytest.raises(ValueError, match=message):
        config.parse(text.split("\n"))


@given(st.lists(st.tuples(st.sampled_from(["limit", "source", "length", "a:b", ""]), st.text(max_size=6))))
def test_any_config_is_read_or_refused(pairs):
    try:
        settings = config.parse([f"{key}={text}" for key, text in pairs])
    except ValueError as error:
        assert re.match(r"line \d+: |\w+ needs", str(error))
    else:
        assert settings.keys() <= {"limit", "source", "length"}


def test_each_header_of_the_manual_in_its_long_and_short_form(on_micropython):
    manual = (ROOT / "docs" / "protocol.md").read_text(encoding="utf-8")
    headers = set(re.findall(r"`([A-Z]{3,4}[a-z]*(?::[A-Za-z]+\??|\?))[ `]", manual))
    forms = [form for header in headers for form in (header, header.lower(), re.sub("[a-z]", "", header))]
    assert len(headers) > 35
    assert on_micropython(f"""
import hardware
from ukurtomax.commands import _find, _short
print([form for form in {forms} + ["SERI:NEW"] if not _find(_short(form))])""") == ["SERI:NEW"]
