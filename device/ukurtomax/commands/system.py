"""The common commands, SYSTem, and fetching results and records."""

from ukurtomax import __version__
from ukurtomax.commands.errors import CommandError
from ukurtomax.records import result_text
from ukurtomax.wire import PROTOCOL, plain, whole

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

    from ukurtomax.commands import Commands

_MOST = 2**53


def _clear(c: "Commands") -> None:
    c.errors.clear()


def _reset(c: "Commands") -> None:
    c.instrument.reset()
    c.sampler.reset()
    c.journal.is_lent = False
    if c.guide:
        c.guide.resume()


def _leave(c: "Commands") -> None:
    c.sampler.cancel()
    c.journal.keep()  # a deploy restarts the board
    c.running = False


def _result(c: "Commands") -> str:
    if c.instrument.result is None:
        raise CommandError(-230, "No reading in this series")
    return result_text(c.instrument.result)


def _records(c: "Commands", after: str = "0", count: str = "256") -> "Iterable[str]":
    return c.instrument.ring.lines(whole(after, 0, _MOST), whole(count, 0, _MOST))


WORDS = "SYSTem ERRor FAULt PROTocol STATus FETCh RECord"
COMMANDS: "dict[str, tuple[int, int, Any]]" = {
    "*IDN?": (0, 0, lambda c: "kurtomax,ukurtomax,%s,%s" % (c.serial, __version__)),
    "*OPC?": (0, 0, lambda c: "1"),
    "*CLS": (0, 0, _clear),
    "*RST": (0, 0, _reset),
    "SYST:ERR?": (0, 0, lambda c: c.errors.pop(0) if c.errors else '0,"No error"'),
    "SYST:FAUL?": (0, 0, lambda c: '"%s"' % plain("; ".join(c.instrument.problems)).replace('"', "'")),
    "SYST:PROT?": (0, 0, lambda c: str(PROTOCOL)),
    "SYST:STAT?": (0, 0, lambda c: c.status()),
    "SYST:REPL": (0, 0, _leave),
    "FETC?": (0, 0, _result),
    "REC?": (0, 2, _records),
}
