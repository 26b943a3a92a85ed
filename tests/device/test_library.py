"""The calls that an instrument builder makes, on MicroPython."""

import pytest

from kurtomax.instrument import firmware

START = """
import hardware
from ukurtomax import Budget, MaxSeries, profile
from ukurtomax.app import App
from ukurtomax.sources import Source

def refusal(call):
    try:
        call()
    except ValueError as error:
        return str(error)

app = App({}, hardware.Host())
instrument = app.instrument
"""


def test_a_misspelt_setting_is_refused_and_changes_nothing(on_micropython):
    in_a_call, in_a_config, settings = on_micropython(f"""{START}
instrument.begin(frequency=45_000_000, correction=10, limit=34)
a = refusal(lambda: instrument.begin(limit=50, corection=3))
b = refusal(lambda: App({{"corection": 3}}, hardware.Host()))
print((a, b, (instrument.frequency, instrument.limit, instrument.add(20).value)))""")
    assert "corection" in in_a_call and "corection" in in_a_config
    assert settings == (45_000_000, 34, 30)


def test_an_undo_is_a_record_and_erases_nothing(on_micropython):
    result, records = on_micropython(f"""{START}
instrument.begin(correction=1)
for x in (30, 50): instrument.add(x)
instrument.undo()
r = instrument.add(32)
print(((r.n, r.value), hardware.records(app)))""")
    assert result == (2, 33)
    assert records == [31, 51, "undo", 31, 33]


def test_a_saved_series_goes_on_as_if_it_had_never_stopped(on_micropython, flash, profile):
    firmware.store_profile(flash, profile)
    U, low, high = on_micropython(f"""{START}
instrument.begin(correction=10)
for x in (28.2, 31.5, 26.9): instrument.add(x)
saved = instrument.readings()
other = App({{"correction": 10}}, hardware.Host()).instrument
other.restore(saved)
r = other.add(30.1)
print((r.U, r.low, r.high))""")
    assert (U, low, high) == pytest.approx((6.031, 36.199, 49.691), abs=0.01)  # the exact method's, for these four


def test_no_value_is_refused_from_a_source_and_taken_by_a_series(on_micropython):
    assert on_micropython(f"""{START}
class Probe(Source):
    def poll(self):
        return -999.0

probed = App({{}}, hardware.Host(), Probe())
probed.sampler.trigger()
probed.step()
print((hardware.records(probed), instrument.add(-999).value))""") == (["no-value"], -999)


def test_setting_p_relabels_no_figure(on_micropython):
    p, k = on_micropython(f"""{START}
budget = Budget()
budget.add("normal", 1.0)
series = MaxSeries(budget)
series.add(1)
budget.p = 0.99
print((series.result().p, series.result().k))""")
    assert (p, k) == (0.95, pytest.approx(1.96, abs=1e-3))


def test_the_unit_as_plain_text(on_micropython):
    code = "p = profile.Profile()\np.unit = 'dB%C2%B5V%2Fm'\nprint(repr((p.unit_text.encode(), p.unit)))"
    assert on_micropython(START + code) == ("dBµV/m".encode(), "dB%C2%B5V%2Fm")


def test_opc_is_answered_though_timed_readings_never_pause(on_micropython):
    assert (
        on_micropython(f"""{START}
class Slow(Source):
    def start(self):
        self.ready = hardware.clock.now + 50

    def poll(self):
        return 30.0 if hardware.clock.now >= self.ready else None

class Panel:
    buffer = bytearray(1024)
    def show(self): pass

class Host:
    asks, got = b"*OPC?\\n*IDN?\\n", b""

    def read(self, most):
        data, self.asks = self.asks[:most], self.asks[most:]
        return data

    def write(self, data):
        self.got += data
        return len(data)

host = Host()
slow = App({{"interval": 0.01}}, host, Slow(), Panel())
slow.step()
hardware.run(slow, 20)
print(repr(host.got[:10]))""")
        == b"1\nkurtomax"
    )
