"""The JOURnal and PLAN commands, and lending the instrument to a host."""

import os
from binascii import b2a_base64

from ukurtomax.journal import FOLDER
from ukurtomax.wire import whole

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ukurtomax.commands import Commands


def _next(c: "Commands", after: str = "") -> str:
    for name in c.journal.names():
        if name[:6] > after[:6]:
            return "%s,%d" % (name, os.stat(FOLDER + "/" + name)[6])
    return ""


def _read(c: "Commands", name: str, offset: str) -> str:
    with open(FOLDER + "/" + name.replace("/", ""), "rb") as file:
        file.seek(whole(offset, 0, 2**24))
        return b2a_base64(file.read(144)).decode().strip()


def _stored(c: "Commands", name: str, size: str) -> None:
    was_full = c.journal.is_full
    c.sampler.cancel()  # no reply may be due while flash is written
    c.journal.stored(name, whole(size, 0, 2**24))
    if was_full and c.guide and c.guide.active:
        c.guide.resume()


def _lend(c: "Commands", lent: str) -> None:
    is_lent = bool(whole(lent, 0, 1))
    if is_lent and not c.journal.is_lent:
        c.sampler.cancel()
        c.journal.keep()  # the timed readings that wait for their batch
    c.journal.is_lent = is_lent
    if c.guide:
        c.guide.suspend() if c.journal.is_lent else c.guide.resume()


def _plan(c: "Commands") -> str:
    guide = c.guide
    if not guide:
        return ""
    at = guide.index
    return "%s,%d,%d,%d,%d,%d" % (
        c.journal.protected, guide.active, at + 1, len(guide.counts), guide.counts[at], guide.missing()
    )  # fmt: skip


def _do(c: "Commands", action: str) -> None:
    if not (c.guide and c.guide.active):
        raise ValueError("no plan is being followed")
    getattr(c.guide, action)()


WORDS = "JOURnal STORed SYSTem"
COMMANDS: "dict[str, tuple[int, int, Any]]" = {
    "JOUR:NEXT?": (0, 1, _next),
    "JOUR:READ?": (2, 2, _read),
    "JOUR:STOR": (2, 2, _stored),
    "JOUR:FULL?": (0, 0, lambda c: "%d" % c.journal.is_full),
    "SYST:TIME": (1, 1, lambda c, ms: c.journal.set_clock(whole(ms, 0, 2**62))),
    "SYST:LEND": (1, 1, _lend),
    "PLAN?": (0, 0, _plan),
    "PLAN:NEXT": (0, 0, lambda c: _do(c, "go_on")),
    "PLAN:BACK": (0, 0, lambda c: _do(c, "go_back")),
    "PLAN:UNDO": (0, 0, lambda c: _do(c, "undo")),
}
