"""A vehicle test kept in a log: its plan, and which record is which step's reading."""

import base64
import math
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

from kurtomax.emi.assessment import Observations
from kurtomax.emi.plan import AMBIENT, Input, Plan
from kurtomax.emi.scans import Peak
from kurtomax.files.plans import beside, read_plan
from kurtomax.files.table import split_sheet
from kurtomax.instrument.record import Record
from kurtomax.logbook.log import Log


class Step(NamedTuple):
    """`band` and `repeat` count from 0."""

    position: str
    band: int
    repeat: int


def steps(plan: Plan) -> list[Step]:
    """In the order of work. Positions are the outer loop, because moving the antenna takes longest."""
    bands = range(len(plan.bands))
    ambient = [Step(AMBIENT, band, 0) for band in bands] if plan.live_ambient else []
    return ambient + [Step(p, band, i) for p in plan.positions for band in bands for i in range(plan.repeats)]


def store_plan(log: Log, path: Path, plan: Plan) -> None:
    """Keep the plan and every file that it names, so that the log alone makes the report."""
    locate = beside(path)
    files = {item.name: split_sheet(locate(item.name))[0] for item in plan.inputs if item.role != "plan"}
    body = {
        "name": path.name,
        "plan": base64.b64encode(path.read_bytes()).decode(),
        "files": {name: base64.b64encode(file.read_bytes()).decode() for name, file in files.items()},
    }
    if log.notes("plan")[-1:] != [body]:
        log.add_note("plan", body)


def stored_plan(log: Log) -> Plan | None:
    """The plan of the log's test, or None for a plain log."""
    for body in log.notes("plan")[-1:]:
        with tempfile.TemporaryDirectory() as folder:
            places = {}
            for i, (name, data) in enumerate([*body["files"].items(), (body["name"], body["plan"])]):
                places[name] = Path(folder, str(i), name.replace("\\", "/").rpartition("/")[2].replace(":", ""))
                places[name].parent.mkdir()
                split_sheet(places[name])[0].write_bytes(base64.b64decode(data))
            return read_plan(places[body["name"]], places.__getitem__)
    return None


def mark(log: Log, step: Step, record: Record) -> None:
    log.add_note("step", {**step._asdict(), "boot": record.boot, "seq": record.seq})


def taken(log: Log) -> dict[Step, Record]:
    """Each step's reading. Where one was redone, the latest."""
    marks: dict[Step, Any] = {
        Step(m["position"], m["band"], m["repeat"]): (m["boot"], m["seq"]) for m in log.notes("step")
    }
    wanted = set(marks.values())
    records = {key: e.record for e in log.entries() if (key := (e.record.boot, e.record.seq)) in wanted}
    return {step: records[key] for step, key in marks.items() if key in records}


def observe(log: Log, plan: Plan) -> Observations:
    readings = taken(log)
    peaks = []
    for step, record in readings.items():
        hz = plan.spots[step.band]
        # An intentional transmitter's frequency counts as measured, but not as ambient noise.
        level = -math.inf if step.position == AMBIENT and plan.is_transmitter(hz) else record.reading or 0.0
        peaks.append(Peak(step.position, step.band, hz, level, float(plan.limit.at(hz)), plan.detector))
    notes = ["Each band was measured at one frequency."]
    if redone := len(log.notes("step")) - len(readings):
        notes.append(f"{redone} of the readings replaced an earlier one. The log holds both.")
    faults = [entry.record.kind for entry in log.entries() if entry.record.result is None]
    notes += [f"The log holds {faults.count(kind)} {kind} event(s)." for kind in dict.fromkeys(faults)]
    boots = log.boots().values()
    notes += sorted({f"Instrument: {identity}, with the source '{source}'." for identity, _, source in boots})
    return Observations(
        peaks,
        plan.live_ambient,
        {},
        (Input("log", log.path.name, log.sha256()),),
        tuple(notes),
        log.simulated,
    )
