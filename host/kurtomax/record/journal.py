"""A vehicle test kept in a log: its plan and amendments, and which record is which step's reading."""

import base64
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import asdict, astuple, replace
from pathlib import Path
from typing import Any, NamedTuple

from kurtomax.emi import identity
from kurtomax.emi.identity import Amendment, Change, Stake
from kurtomax.emi.plan import Connections, Input, Plan, Vouched
from kurtomax.emi.steps import Step
from kurtomax.errors import InputError
from kurtomax.files.plans import beside, read_plan
from kurtomax.files.table import split_sheet
from kurtomax.instrument.record import Record
from kurtomax.logbook.log import Log
from kurtomax.receiver.driver import Receiver, Taken
from kurtomax.uncertainty.scatter import Scatter
from ukurtomax.records import ENTERED


class Reading(NamedTuple):
    """One that was `withdrawn`, at that time and for that `reason`, no longer counts.

    It was taken `by` "typed", "receiver", or the instrument's source of that name. A line's was `tuned`
    to where it was found, and may have a reading of another detector `beside` it, in the limit's unit.
    It was `absent` if the search did not find it.
    """

    step: Step
    record: Record
    utc: str
    by: str
    withdrawn: str = ""
    reason: str = ""
    tuned: float = 0.0
    beside: tuple[str, float] | None = None
    absent: bool = False

    def frequency(self, plan: Plan) -> float:
        return self.tuned or self.step.frequency(plan)


class AnotherTest(InputError):
    """The plan has changed so that the log's readings would not be its own."""

    def __init__(self, log: Log, change: Change) -> None:
        self.change, self.may_be_a_slip = change, change.stake is Stake.ITEM
        self.finding = f"{log.path} belongs to another test: {change}"
        mend = '; to correct a slip, give --amend "the reason"' if self.may_be_a_slip else ""
        super().__init__(f"{self.finding}. Give a new --log{mend}")


def has_begun(log: Log) -> bool:
    return log.has_notes("step", "scan")


def require_same_test(log: Log, plan: Plan, reason: str = "") -> None:
    """Refuse to carry on with readings that were taken for another test. `reason` marks a correction."""
    earlier = stored_plan(log)
    for change in identity.changes(earlier, plan) if earlier and has_begun(log) else ():
        if not Amendment(change, reason, "").allowed:
            raise AnotherTest(log, change)


def store_plan(log: Log, path: Path, plan: Plan, reason: str = "") -> None:
    """Keep the plan and every file that it names, so that the log alone makes the report."""
    locate = beside(path)
    files = {
        item.name: split_sheet(locate(item.name))[0] for item in plan.inputs if item.role not in ("plan", "scatter")
    }
    body: dict[str, Any] = {
        "name": path.name,
        "plan": base64.b64encode(path.read_bytes()).decode(),
        "files": {name: base64.b64encode(file.read_bytes()).decode() for name, file in files.items()},
    }
    if plan.scatter_from:
        # What was learned, and not the logs that it was learned from.
        inputs = [list(astuple(item)) for item in plan.inputs if item.role == "scatter"]
        body["scatter"] = {**asdict(plan.scatter), "inputs": inputs, "note": plan.notes[-1]}
    if not any(body.items() <= note.body.items() for note in log.notes("plan")[-1:]):
        log.add_note("plan", {**body, "reason": reason} if reason else body)


def stored_plan(log: Log) -> Plan | None:
    """The plan of the log's test, or None for a plain log."""
    return next((_unpacked(note.body) for note in log.notes("plan")[-1:]), None)


def plan_name(log: Log) -> str:
    """Of the file that its plan came from, or "" for a plain log."""
    return next((note.body["name"] for note in log.notes("plan")[-1:]), "")


def amendments(log: Log) -> Iterator[Amendment]:
    """Each change to the plan since the first reading."""
    body, begun = None, False
    before: Plan | None = None  # kept from the last amendment, as unpacking reads every file again
    for note in log.notes("plan", "step", "scan"):
        if note.topic != "plan":
            begun = True
            continue
        if begun and body:
            before, after = before or _unpacked(body), _unpacked(note.body)
            for change in identity.changes(before, after):
                yield Amendment(change, note.body.get("reason", ""), note.utc)
            before = after
        body = note.body


def mark(log: Log, reading: Reading, taken: Taken | None) -> None:
    body = {**reading.step._asdict(), "boot": reading.record.boot, "seq": reading.record.seq, "by": reading.by}
    body |= {"settings": taken.replies if taken else {}, "words": [taken.words] if taken else []}
    log.add_note("step", {**body, "tuned": reading.tuned, "beside": reading.beside, "absent": reading.absent})


def add_steps(log: Log, steps: Sequence[Step]) -> None:
    log.add_note("added", {"steps": [step._asdict() for step in steps]})


def added_steps(log: Log) -> list[Step]:
    """The finals that the operator asked for."""
    return [Step(**step) for note in log.notes("added") for step in note.body["steps"]]


def vouch(log: Log, vouched: Vouched) -> None:
    log.add_note("vouched", vouched._asdict())


def vouched(log: Log, standing: Sequence[Reading], plan: Plan) -> list[Vouched]:
    """A word that was given for a final goes when that is withdrawn."""
    taken = {(each.step.position, each.frequency(plan)): each.utc for each in reversed(standing)}
    notes = [(note.utc, Vouched(**note.body)) for note in log.notes("vouched")]
    return [each for utc, each in notes if taken.get((each.position, each.hz), "never") <= utc]


def store_connections(log: Log, to: Connections) -> None:
    if to != stored_connections(log):
        log.add_note("connections", to._asdict())


def stored_connections(log: Log) -> Connections:
    """Those that the test last ran with. Of an earlier release's, only the simulated ones are known."""
    for note in log.notes("connections")[-1:]:
        return Connections(**note.body)
    receiver = any(note.body["simulated"] for note in log.notes("receiver"))
    return Connections("sim" if receiver else None, None, "sim" if log.simulated else None)


def store_receiver(log: Log, receiver: Receiver, simulated: bool) -> None:
    dialect = receiver.dialect
    body = {"identity": receiver.identity, "dialect": dialect.title, "tried": dialect.tried, "simulated": simulated}
    log.add_note("receiver", {**body, "sees_overload": dialect.sees_overload})


def withdraw(log: Log, step: Step, reason: str) -> None:
    """Open a step again. Until it has a new reading, a second call only gives the reason."""
    log.add_note("withdrawn", {**step._asdict(), "reason": reason})


def readings(log: Log) -> list[Reading]:
    """All that were taken for a step, in order."""
    notes = log.notes("step", "withdrawn")
    marked = {(note.body["boot"], note.body["seq"]) for note in notes if note.topic == "step"}
    records = {key: e.record for e in log.entries() if (key := (e.record.boot, e.record.seq)) in marked}
    found: list[Reading] = []
    boots = log.boots()
    latest: dict[Step, int] = {}
    for utc, topic, body in notes:
        step = Step(body["position"], body["band"], body["repeat"], body.get("hz", 0.0), body.get("when", ""))
        step = step._replace(closing=body.get("closing", False))
        if step in latest:
            earlier = found[latest[step]]
            reason = body.get("reason") or earlier.reason
            found[latest[step]] = earlier._replace(withdrawn=earlier.withdrawn or utc, reason=reason)
        if topic == "step" and (record := records.get((body["boot"], body["seq"]))):
            latest[step] = len(found)
            # The first release did not say, but its records flag a series with levels from the host.
            entered = record.result is not None and record.result.flags & ENTERED
            by = body.get("by") or ("typed" if entered else boots[record.boot][2])
            beside = (body["beside"][0], body["beside"][1]) if body.get("beside") else None
            tuned, absent = body.get("tuned", 0.0), body.get("absent", False)
            found.append(Reading(step, record, utc, by, tuned=tuned, beside=beside, absent=absent))
    return found


def _unpacked(body: Any) -> Plan:
    with tempfile.TemporaryDirectory() as folder:
        places = {}
        for i, (name, data) in enumerate([*body["files"].items(), (body["name"], body["plan"])]):
            places[name] = Path(folder, str(i), name.replace("\\", "/").rpartition("/")[2].replace(":", ""))
            places[name].parent.mkdir()
            split_sheet(places[name])[0].write_bytes(base64.b64decode(data))
        plan = read_plan(places[body["name"]], places.__getitem__)
    if learned := body.get("scatter"):
        inputs = (*plan.inputs, *(Input(*item) for item in learned["inputs"]))
        scatter = Scatter(learned["law"], learned["s"], learned["dof"])
        return replace(plan, scatter=scatter, inputs=inputs, notes=(*plan.notes, learned["note"]))
    return plan
