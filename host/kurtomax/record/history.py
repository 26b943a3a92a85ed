"""Earlier series, from logs and files of readings, to learn the scatter from."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from kurtomax.emi.plan import AMBIENT, Input, Plan
from kurtomax.errors import InputError
from kurtomax.files.plans import beside
from kurtomax.files.readings import read_readings
from kurtomax.files.table import split_sheet
from kurtomax.instrument.record import Record
from kurtomax.logbook.log import Log, is_sqlite
from kurtomax.logbook.notes import Watched
from kurtomax.record.journal import Journal
from kurtomax.uncertainty.learning import learn_scatter
from kurtomax.uncertainty.scatter import Scatter


class History(NamedTuple):
    series: list[list[float]]
    units: set[str]
    simulated: bool = False


def of_log(log: Log) -> History:
    """In a test's log, only the vehicle's readings that still count."""
    series: dict[object, list[float]] = {}
    journal = Journal(log)
    if journal.all_readings or journal.of(Watched):
        keyed: list[tuple[object, Record]] = [
            (each.step.first, each.record)
            for each in journal.readings.values()
            if not each.step.closing and each.step.position != AMBIENT
        ]
    else:
        keyed = [((e.record.boot, e.record.series), e.record) for e in log.entries() if e.record.result]
    for key, record in keyed:
        series.setdefault(key, []).append(record.reading or 0.0)
    profiles = (log.profile(identity) for identity in {record.profile for _, record in keyed})
    return History(list(series.values()), {profile.unit for profile in profiles if profile}, log.simulated)


def read(path: Path) -> History:
    if is_sqlite(path):
        with Log(path) as log:
            return of_log(log)
    readings = read_readings(path)
    return History(readings.series, {readings.unit})


def learned(paths: Sequence[Path], law: str, unit: str) -> tuple[Scatter, str]:
    """The scatter of readings in that unit, and a sentence on where it came from."""
    histories = {path: read(path) for path in dict.fromkeys(paths)}
    units = {unit}
    for path, history in histories.items():
        units |= history.units
        # Any two units in decibels differ by a constant, which no deviation sees.
        if len({"dB" if each.startswith("dB") else each.replace("u", "µ") for each in units if each}) > 1:
            raise InputError(
                f"{path}: a scatter cannot be learned across the units {', '.join(sorted(filter(None, units)))}"
            )
    series = [each for history in histories.values() for each in history.series if len(each) > 1]
    names = ", ".join(path.name for path in histories)
    try:
        scatter = learn_scatter(series, law)
    except InputError as error:
        raise InputError(f"{names}: {error}") from None
    simulated = "simulated " if any(history.simulated for history in histories.values()) else ""
    return scatter, f"The scatter was learned from {len(series)} {simulated}series in {names}."


def with_learned_scatter(plan: Plan, path: Path) -> Plan:
    """The plan at `path`, with the scatter that its earlier logs and files show."""
    if not plan.scatter_from:
        return plan
    files = {name: beside(path)(name) for name in plan.scatter_from}
    scatter, note = learned(list(files.values()), plan.scatter.law, "dB")
    inputs = (Input("scatter", name, _sha256(split_sheet(file)[0])) for name, file in files.items())
    return replace(plan, scatter=scatter, inputs=(*plan.inputs, *inputs), notes=(*plan.notes, note))


def _sha256(file: Path) -> str:
    if not is_sqlite(file):
        return hashlib.sha256(file.read_bytes()).hexdigest()
    with Log(file) as log:
        return log.sha256()
