"""The BUDGet and PROFile commands. A budget entered by hand is a profile too, named "manual"."""

from binascii import a2b_base64, b2a_base64

from ukurtomax.budget import Budget
from ukurtomax.profile import MAGIC, iter_lines
from ukurtomax.store import MAX_BYTES
from ukurtomax.wire import level, number, whole

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

    from ukurtomax.commands import Commands


def _budget(c: "Commands") -> str:
    budget = c.instrument.profile.budget
    return "%.7g,%.7g,%d" % (budget.u_b, budget.excess, bool(budget.intervals))


def _scatter(c: "Commands") -> str:
    scatter = c.instrument.profile.budget.scatter
    return "%s,%.7g,%.7g" % ((scatter.law, scatter.s, scatter.dof) if scatter else ("uniform", 0, 0))


def _catalog(c: "Commands") -> str:
    names = c.instrument.store.names
    return ",".join(["%08x=%s" % (names[name], name) for name in sorted(names)])


def _read(c: "Commands", profile: str, offset: str) -> str:
    with open(c.instrument.store.path(int(profile, 16)), "rb") as file:
        file.seek(whole(offset, 0, 2**20))
        return b2a_base64(file.read(144)).decode().strip()


def _write(c: "Commands", offset: str, data: str) -> None:
    c.instrument.store.append(whole(offset, 0, MAX_BYTES), a2b_base64(data))


def _text(c: "Commands", offset: str, text: str) -> None:
    c.instrument.store.append(whole(offset, 0, MAX_BYTES), text.encode().replace(b"|", b"\n").replace(b"^", b" "))


def _end(c: "Commands") -> None:
    c.instrument.take_upload(True)


def _try(c: "Commands", profile: str = "") -> None:
    if profile:
        c.instrument.use(int(profile, 16))
    else:
        c.instrument.take_upload(False)


def _select(c: "Commands", name: str) -> None:
    c.instrument.use(c.instrument.store.find(name))
    c.instrument.store.select(c.instrument.profile.id)


def _delete(c: "Commands", name: str) -> None:
    c.instrument.store.delete(c.instrument.store.find(name))
    c.instrument.prune()


def _clear(c: "Commands") -> None:
    c.instrument.store.select(0)
    c.instrument.use(0, c.instrument.profile.budget.p)


def _add(c: "Commands", law: str, u: str, sensitivity: str = "1", dof: str = "INF", ratio: str = "-") -> None:
    alone = Budget()
    alone.add(law.lower(), 1, ratio=None if ratio == "-" else number(ratio))
    dof = "-" if dof.upper() == "INF" else level(number(dof))
    fields = (law, level(alone.excess), level(number(u, 0)), level(number(sensitivity)), dof, ratio, law)
    c.instrument.store.compose(_with_row(c, ("row %s %s %s %s %s %s 0 %s\n" % fields).lower()))
    c.instrument.take_upload(True)


def _certificate(c: "Commands", U: str, k: str) -> None:
    row = Budget()
    row.add_certificate(number(U), number(k))
    _add(c, "normal", level(row.u_b))


def _accuracy_class(c: "Commands", limit: str) -> None:
    row = Budget()
    row.add_accuracy_class(number(limit))
    _add(c, "rectangular", level(row.u_b))


def _with_row(c: "Commands", row: str) -> "Iterable[bytes]":
    """The budget in force with one more row, and without its tables."""
    profile = c.instrument.profile
    yield MAGIC + ("name manual\nunit %s\np %g\n" % (profile.unit, profile.budget.p)).encode()
    if profile.id:
        with open(c.instrument.store.path(profile.id), "rb") as file:
            for line in iter_lines(file, c.instrument.store.meanwhile):
                if line.startswith(b"row "):
                    yield line
    yield row.encode()


WORDS = "BUDGet CERTificate CLASs CLEar PROFile SCATter CATalog SELect DELete BEGin WRITe"
COMMANDS: "dict[str, tuple[int, int, Any]]" = {
    "BUDG?": (0, 0, _budget),
    "BUDG:ADD": (2, 5, _add),
    "BUDG:CERT": (2, 2, _certificate),
    "BUDG:CLAS": (1, 1, _accuracy_class),
    "BUDG:CLE": (0, 0, _clear),
    "PROF:SCAT?": (0, 0, _scatter),
    "PROF:CAT?": (0, 0, _catalog),
    "PROF:SEL": (1, 1, _select),
    "PROF:SEL?": (0, 0, lambda c: "%08x=%s" % (c.instrument.profile.id, c.instrument.profile.name)),
    "PROF:DEL": (1, 1, _delete),
    "PROF:BEG": (0, 0, lambda c: c.instrument.store.begin()),
    "PROF:WRIT": (2, 2, _write),
    "PROF:TEXT": (2, 2, _text),
    "PROF:END": (0, 0, _end),
    "PROF:TRY": (0, 1, _try),
    "PROF:READ?": (2, 2, _read),
}
