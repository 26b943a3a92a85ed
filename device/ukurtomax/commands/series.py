"""The SERies, TRIGger and SOURce commands. A chain of tests takes far less heap than a function for each."""

from ukurtomax.records import ENTERED, STATISTICS
from ukurtomax.sampler import Sampler
from ukurtomax.wire import level, number, whole


def ask(sampler: Sampler, header: str) -> "str | None":
    """A setting's value, or None if the header is not one."""
    instrument = sampler.instrument
    if header == "SER:STAT?":
        return instrument.statistic.upper()
    if header == "SER:PROB?":
        return "%g" % instrument.profile.budget.p
    if header == "SER:LENG?":
        return str(instrument.length)
    if header == "SER:CORR?":
        return level(instrument.correction)
    if header == "SER:LIM?":
        return level(instrument.limit)
    if header == "TRIG:INT?":
        return "%g" % (sampler.interval / 1000)
    if header == "SOUR:FREQ?":
        return str(sampler.source.frequency if sampler.source else 0)
    return None


def run(sampler: Sampler, header: str, text: str) -> bool:
    """Run a command of one parameter. False if the header is not one."""
    instrument = sampler.instrument
    if header == "SER:ADD":
        # A script that passes on a receiver's "no value" gets a logged fault as well as the error.
        if abs(number(text)) > 9e37:
            instrument.report("no-value")
        instrument.add(number(text), ENTERED if sampler.source else 0)
    elif header == "SER:STAT":
        statistic = text.lower().replace("maximum", "max")
        if statistic not in STATISTICS:
            raise ValueError("use MAX or MEAN")
        instrument.use(instrument.profile.id, instrument.profile.budget.p, statistic)
    elif header == "SER:PROB":
        instrument.use(instrument.profile.id, number(text))
    elif header == "SER:LENG":
        instrument.length = whole(text, 0, 10**9)
    elif header == "SER:CORR":
        instrument.correction = number(text, -1e9, 1e9)
        instrument.new_series()
    elif header == "SER:LIM":
        instrument.limit = None if text.upper() in ("OFF", "NAN") else number(text)
    elif header == "TRIG:INT":
        sampler.set_interval(number(text, 0, 86400))
    elif header == "SOUR:FREQ":
        sampler.require_source().tune(whole(text, 1, 10**11))
        instrument.new_series()
    else:
        return False
    instrument.changes += 1
    return True
