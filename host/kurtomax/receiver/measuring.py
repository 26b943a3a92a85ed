"""One measurement on a receiver. It trusts nothing: each setting is read back, and each measurement awaited."""

import re
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kurtomax.emi.units import MOST_DECIBELS
from kurtomax.receiver.connection import PATIENCE, Connection, ReceiverFault
from kurtomax.receiver.dialect import Procedure, Status, filled, placeholders
from kurtomax.receiver.settings import Settings, Values
from kurtomax.uncertainty.laws import Floats

HEADROOMS = (10, 2)  # dB over the highest level. A fixed attenuation may allow only the second.
MOST_RAISES = 6
SLACK = 3  # times as long as a measurement should take


class Spoilt(ReceiverFault):
    """The receiver is out of reach, was overloaded or never finished. Other settings would not help."""


class Result(NamedTuple):
    """`traces` has the answer to each query for levels. `numbers` are what was read back for each placeholder."""

    traces: list[Floats]
    replies: dict[str, str]
    numbers: dict[str, float]


def measure(settings: Settings, how: Procedure, values: Values, queries: Sequence[str], seconds: float) -> Result:
    """`seconds` is how long it should take."""
    settings.make(how.settings, values)
    for _ in range(MOST_RAISES):
        with settings.in_passing(how.passing, how.settings, values):  # which also clears a held trace
            traces = _take(settings, how, values, queries, SLACK * seconds + PATIENCE)
            if not _raised_the_reference(settings, max(float(trace.max()) for trace in traces)):
                replies = settings.read_back((*how.settings, *how.passing), values)
                return Result(traces, replies, _numbers(how, replies))
    raise Spoilt("levels are still over the receiver's reference level; add attenuation")


def _take(settings: Settings, how: Procedure, values: Values, queries: Sequence[str], patience: float) -> list[Floats]:
    connection = settings.connection
    statuses = [status for status in how.statuses if settings.model.answers(status.query)]
    for status in (status for status in statuses if status.latched):
        _is_set(connection, status)  # forgets what came before
    connection.write(how.start)
    try:
        _wait(connection, how, values, patience)
    except ReceiverFault as fault:
        raise Spoilt(str(fault)) from None
    settings.require_no_error("the measurement")
    traces = [_levels(connection.query(query), settings.dialect.no_value) for query in queries]
    for status in statuses:
        if _is_set(connection, status):
            raise Spoilt(f"the receiver is {status.means or 'overloaded; add attenuation'}")
    return traces


def _wait(connection: Connection, how: Procedure, values: Values, patience: float) -> None:
    deadline = time.monotonic() + patience
    for wait in how.waits:
        while not re.fullmatch(rf"\+?({filled(wait.until, values)})", connection.query(wait.query, patience)):
            if time.monotonic() > deadline:
                raise ReceiverFault(f"the measurement did not end within {patience:.0f} s")
            time.sleep(0.05)


def _raised_the_reference(settings: Settings, highest: float) -> bool:
    """An analyser with no overload flag clips what is over its reference level."""
    reference = settings.dialect.reference_level
    if not (reference and settings.has(reference, {}) and settings.can_read(reference)):
        return False

    def read() -> float:
        return float(_levels(settings.read(reference, {}), ())[0])

    if highest <= (before := read()):
        return False
    for headroom in HEADROOMS:
        settings.connection.write(filled(reference.set, {"level": round(highest + headroom)}))
        if (after := read()) > before:
            settings.switched_off.append(f"reference level {before:.0f} dBµV, now {after:.0f}")
            return True
    raise Spoilt("a level is over the receiver's reference level, which cannot be raised; add attenuation")


def _is_set(connection: Connection, status: Status) -> bool:
    reply = connection.query(status.query)
    if not re.fullmatch(r"\+?\d{1,9}", reply):
        raise ReceiverFault(f"the answer to {status.query} is no status: {reply[:40]!r}")
    return bool(int(reply) & status.mask)


def _levels(reply: str, no_value: Sequence[float]) -> Floats:
    if block := re.match(r"#([0-9])", reply):  # IEEE 488.2's header: the number of digits, then the length if any
        reply = reply[2 + int(block[1]) :]
    try:
        levels = np.array([float(cell) for cell in reply.rstrip(", ").split(",")])
    except ValueError:
        raise ReceiverFault(f"the receiver's answer is no level: {reply[:40]!r}") from None
    if (bad := ~(np.abs(levels) < MOST_DECIBELS) | np.isin(levels, no_value)).any():
        raise ReceiverFault(f"the receiver has no value, and gave the code {levels[bad][0]:g}")
    return levels


def _numbers(how: Procedure, replies: dict[str, str]) -> dict[str, float]:
    """Where several settings have one placeholder, the last counts."""
    numbers: dict[str, float] = {}
    for setting in (setting for setting in how.settings if setting.name in replies):
        reply = replies[setting.name].upper().replace("ON", "1").replace("OFF", "0")
        if re.fullmatch(r"[-+]?\d*\.?\d+\.?(E[-+]?\d+)?", reply):
            numbers |= dict.fromkeys(placeholders(setting.expect), float(reply))
    return numbers
