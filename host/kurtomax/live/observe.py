"""Turns the readings in a log into measurements, such as exports of the same levels would give."""

from collections import Counter

import numpy as np

from kurtomax.emi.chain import Chain
from kurtomax.emi.measurement import Measurement, Recording
from kurtomax.emi.observations import Observations, Redone
from kurtomax.emi.plan import AMBIENT, Input, Plan
from kurtomax.live import journal
from kurtomax.live.steps import Step
from kurtomax.logbook.log import Log
from kurtomax.uncertainty.laws import Floats


def observe(log: Log, plan: Plan) -> Observations:
    readings = journal.readings(log)
    levels = {each.step: each.record.reading or 0.0 for each in readings if not each.withdrawn}
    redone = [
        Redone(step.position, plan.spots[step.band], step.repeat + 1, record.reading or 0.0, levels.get(step), why, utc)
        for step, record, _, utc, why in readings
        if utc
    ]
    repeats: dict[tuple[str, int], list[Step]] = {}
    for step in sorted(levels):
        repeats.setdefault((step.position, step.repeat), []).append(step)
    measurements = [
        measurement(plan, position, repeat, np.array([(plan.spots[step.band], levels[step]) for step in steps]))
        for (position, repeat), steps in repeats.items()
    ]
    notes = (
        [f"The readings were taken from {_minute(readings[0].utc)} to {_minute(readings[-1].utc)} UTC."]
        if readings
        else []
    )
    faults = Counter(entry.record.kind for entry in log.entries() if entry.record.result is None)
    notes += [f"The log holds {count} {kind} event(s)." for kind, count in faults.items()]
    boots = log.boots().values()
    notes += sorted({f"Instrument: {identity}, with the source '{source}'." for identity, _, source in boots})
    return Observations(
        measurements,
        plan.live_ambient or any(step.position == AMBIENT for step in levels),
        (Input("log", log.path.name, log.sha256()),),
        tuple(notes),
        log.simulated,
        tuple(redone),
        tuple(journal.amendments(log)),
    )


def measurement(plan: Plan, position: str, repeat: int, points: Floats) -> Measurement:
    """From rows of a frequency and its corrected level, which is what the instrument records."""
    hz, levels = points.astype(float).T
    unit = "dBuV" if plan.has_antenna else plan.limit.unit
    recording = Recording(hz, levels - Chain.of(plan, position).added(hz), unit)
    return Measurement.of(plan, position, f"repeat {repeat + 1}", recording, live=True)


def _minute(utc: str) -> str:
    return utc[:16].replace("T", " ")
