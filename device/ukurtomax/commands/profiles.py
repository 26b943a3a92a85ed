"""The BUDGet and PROFile commands. A budget entered by hand is a profile too, named "manual"."""

from binascii import a2b_base64, b2a_base64

from ukurtomax.budget import Budget
from ukurtomax.instrument import Instrument
from ukurtomax.profile import MAGIC, iter_lines
from ukurtomax.wire import level, number, whole

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable


def ask(instrument: Instrument, header: str, words: "list[str]") -> "str | None":
    """A query's answer, or None if the header and the number of parameters make none."""
    profile, store = instrument.profile, instrument.store
    if header == "PROF:READ?" and len(words) == 2:
        with open(store.path(int(words[0], 16)), "rb") as file:
            file.seek(whole(words[1], 0, 2**20))
            return b2a_base64(file.read(144)).decode().strip()
    if words:
        return None
    if header == "BUDG?":
        return "%.7g,%.7g,%d" % (profile.budget.u_b, profile.budget.excess, bool(profile.budget.intervals))
    if header == "PROF:SCAT?":
        scatter = profile.budget.scatter
        return "%s,%.7g,%.7g" % ((scatter.law, scatter.s, scatter.dof) if scatter else ("uniform", 0, 0))
    if header == "PROF:SEL?":
        return "%08x=%s" % (profile.id, profile.name)
    if header == "PROF:CAT?":
        return ",".join(["%08x=%s" % (store.names[name], name) for name in sorted(store.names)])
    return None


def run(instrument: Instrument, header: str, words: "list[str]") -> bool:
    """Run a command. False if the header and the number of parameters make none."""
    store, count = instrument.store, len(words)
    if header == "PROF:BEG" and not count:
        store.begin()
    elif header == "PROF:WRIT" and count == 2:
        store.append(whole(words[0], 0, 2**20), a2b_base64(words[1]))
    elif header == "PROF:END" and not count:
        instrument.use(store.commit())
        store.prune(instrument.ring.names)
    elif header == "PROF:SEL" and count == 1:
        instrument.use(store.find(words[0]))
        store.select(instrument.profile.id)
    elif header == "PROF:DEL" and count == 1:
        store.delete(store.find(words[0]))
        store.prune(instrument.ring.names)
    elif header == "BUDG:CLE" and not count:
        store.select(0)
        instrument.use(0, instrument.profile.budget.p)
    elif header == "BUDG:ADD" and 2 <= count <= 5:
        store.compose(_edited(instrument, words + ["1", "INF", "-"][count - 2 :]))
        return run(instrument, "PROF:END", [])
    elif (header, count) in (("BUDG:CERT", 2), ("BUDG:CLAS", 1)):
        row = Budget()
        if count == 2:
            row.add_certificate(number(words[0]), number(words[1]))
        else:
            row.add_accuracy_class(number(words[0]))
        return run(instrument, "BUDG:ADD", ["normal" if count == 2 else "rectangular", level(row.u_b)])
    else:
        return False
    return True


def _edited(instrument: Instrument, words: "list[str]") -> "Iterable[bytes]":
    """The budget in force with one more row, and without its tables."""
    law, u, sensitivity, dof, ratio = [word.lower() for word in words]
    alone = Budget()
    alone.add(law, 1, ratio=None if ratio == "-" else number(ratio))
    dof = "-" if dof == "inf" else level(number(dof))
    profile = instrument.profile
    yield MAGIC + ("name manual\nunit %s\np %g\n" % (profile.unit, profile.budget.p)).encode()
    if profile.id:
        with open(instrument.store.path(profile.id), "rb") as file:
            for line in iter_lines(file):
                if line.startswith(b"row "):
                    yield line
    row = (law, level(alone.excess), level(number(u, 0)), level(number(sensitivity)), dof, ratio, law)
    yield ("row %s %s %s %s %s %s 0 %s\n" % row).encode()
