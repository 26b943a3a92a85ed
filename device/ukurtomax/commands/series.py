"""The SERies, TRIGger and SOURce commands."""

from ukurtomax.records import ENTERED, STATISTICS
from ukurtomax.wire import level, number, whole

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ukurtomax.commands import Commands

_MOST_HZ = 10**11


def _add(c: "Commands", text: str) -> None:
    reading = number(text)
    # A script that passes on a receiver's "no value" gets a logged fault as well as the error.
    if abs(reading) > 9e37:
        c.instrument.report("no-value")
    c.instrument.add(reading, ENTERED if c.sampler.source else 0)


def _statistic(c: "Commands", text: str) -> None:
    statistic = text.lower().replace("maximum", "max")
    if statistic not in STATISTICS:
        raise ValueError("the statistic must be MAX or MEAN")
    c.instrument.use(c.instrument.profile.id, c.instrument.profile.budget.p, statistic)


def _length(c: "Commands", text: str) -> None:
    _change(c, "length", whole(text, 0, 10**9))


def _change(c: "Commands", setting: str, value: "float | None") -> None:
    """Within the series. It is then no longer the plan's."""
    setattr(c.instrument, setting, value)
    c.instrument.changes += 1
    if c.guide:
        c.guide.suspend()


def _interval(c: "Commands", seconds: str) -> None:
    c.sampler.set_interval(number(seconds, 0, 86400))
    if c.guide and c.sampler.interval:
        c.guide.suspend()


def _correction(c: "Commands", text: str) -> None:
    c.instrument.begin(correction=number(text, -1e9, 1e9))


def _limit(c: "Commands", text: str) -> None:
    _change(c, "limit", None if text.upper() in ("OFF", "NAN") else number(text))


def _frequency(c: "Commands", text: str) -> None:
    c.instrument.begin(frequency=whole(text, 0, _MOST_HZ), tune=False)


def _tune(c: "Commands", text: str) -> None:
    c.sampler.require_source().tune(whole(text, 1, _MOST_HZ))
    _frequency(c, text)


WORDS = "SERies STATistic PROBability LENGth CORRection LIMit FREQuency TRIGger INTerval SOURce SETTings"
COMMANDS: "dict[str, tuple[int, int, Any]]" = {
    "SER:ADD": (1, 1, _add),
    "SER:NEW": (0, 0, lambda c: c.instrument.new_series()),
    "SER:STAT": (1, 1, _statistic),
    "SER:STAT?": (0, 0, lambda c: c.instrument.statistic.upper()),
    "SER:PROB": (1, 1, lambda c, p: c.instrument.use(c.instrument.profile.id, number(p))),
    "SER:PROB?": (0, 0, lambda c: "%g" % c.instrument.profile.budget.p),
    "SER:LENG": (1, 1, _length),
    "SER:LENG?": (0, 0, lambda c: str(c.instrument.length)),
    "SER:CORR": (1, 1, _correction),
    "SER:CORR?": (0, 0, lambda c: level(c.instrument.correction)),
    "SER:LIM": (1, 1, _limit),
    "SER:LIM?": (0, 0, lambda c: level(c.instrument.limit)),
    "SER:FREQ": (1, 1, _frequency),
    "SER:FREQ?": (0, 0, lambda c: str(c.instrument.frequency)),
    "*TRG": (0, 0, lambda c: c.sampler.trigger()),
    "TRIG:INT": (1, 1, _interval),
    "TRIG:INT?": (0, 0, lambda c: level(c.sampler.interval / 1000)),
    "SOUR:FREQ": (1, 1, _tune),
    "SOUR:FREQ?": (0, 0, lambda c: str(c.sampler.source.frequency if c.sampler.source else 0)),
    "SOUR:SETT?": (0, 0, lambda c: c.sampler.source.settings if c.sampler.source else ""),
}
