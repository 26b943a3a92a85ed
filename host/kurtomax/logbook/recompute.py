"""Works a whole log out again on the host, from its readings and its stored profiles."""

from dataclasses import dataclass, field

import ukurtomax
from kurtomax.instrument.record import NO_PROFILE, Record
from kurtomax.logbook.log import Log
from kurtomax.logbook.notes import FinalTaken
from kurtomax.tables.profile import SERIES
from ukurtomax import Result, tables
from ukurtomax.records import ENTERED, OUT_OF_RANGE, REPEATED
from ukurtomax.series import UNUSUAL_SPREAD

MOST_LISTED = 20


@dataclass
class Recomputation:
    """`unchecked` counts readings by the reason. Only the first differences are listed.

    `damage` says how the log differs from what was written to it, or from what a report has of it.
    `verified` says what else was found to be right, and `unverifiable` what nothing can show.
    """

    checked: int = 0
    differing: int = 0
    gaps: int = 0
    unchecked: dict[str, int] = field(default_factory=dict)
    differences: list[str] = field(default_factory=list)
    damage: list[str] = field(default_factory=list)
    verified: list[str] = field(default_factory=list)
    unverifiable: list[str] = field(default_factory=list)

    def pass_over(self, reason: str) -> None:
        self.unchecked[reason] = self.unchecked.get(reason, 0) + 1

    def differ(self, record: Record, what: str) -> None:
        self.differing += 1
        if len(self.differences) < MOST_LISTED:
            self.differences.append(f"record {record.seq} of boot {record.boot}: {what}")


def recompute(log: Log) -> Recomputation:
    found = Recomputation()
    _check_the_seals(log, found)
    own_tables = f"{tables.checksum(tables.load()):06x}"
    digits = {boot: _digits(identity, claimed) for boot, (identity, claimed, _) in log.boots().items()}
    last: dict[str, int] = {}
    budgets: dict[tuple[str, float], ukurtomax.Budget] = {}
    series, current, largest = None, None, 0.0
    for entry in log.entries():
        record, stored = entry.record, entry.record.result
        if record.seq:
            if record.seq - (entry.lost or 1) > last.get(record.boot, 0):
                found.differ(record, "the records before it are missing, and no gap is marked")
            last[record.boot] = max(record.seq, last.get(record.boot, 0))  # a later fetch may fill a gap
        found.gaps += record.kind == "gap"
        if stored is None:
            continue
        if record.tables != own_tables:
            found.pass_over(f"the instrument had the tables {record.tables}, and the host has {own_tables}")
            continue
        key = (record.profile, stored.p)
        if key not in budgets and (record.profile == NO_PROFILE or log.profile(record.profile)):
            profile = log.profile(record.profile)
            budgets[key] = profile.on_device(stored.p) if profile else ukurtomax.Budget(stored.p)
        if current != (record.boot, record.series, record.kind, key):
            current, largest = (record.boot, record.series, record.kind, key), 0.0
            series = SERIES[record.kind](budgets[key]) if key in budgets else None
        if series is None or series.n + 1 != stored.n or record.reading is None:
            found.pass_over("the log lacks their profile" if series is None else "the log lacks part of their series")
            continue
        series.add(record.reading)
        largest = max(largest, abs(record.reading))
        found.checked += 1
        again, grain = series.result(), largest * 10.0 ** (1 - digits.get(record.boot, 7))
        # These flags are the instrument's own, and do not follow from the readings.
        flags = stored.flags & ~(OUT_OF_RANGE | ENTERED | REPEATED)
        if flags ^ again.flags == UNUSUAL_SPREAD and _is_borderline(series, grain):
            flags = again.flags
        if what := _difference(stored._replace(flags=flags), again, grain):
            found.differ(record, what)
    if lost := sum(not log.record(note.boot, note.seq) for _, note in log.read(FinalTaken)):
        found.damage.append(f"{lost} of its finals have no record")
    return found


def _check_the_seals(log: Log, found: Recomputation) -> None:
    found.damage += log.broken_seals()
    if older := log.rows_before_the_seals():
        since = " before this release first wrote to it" if log.version >= 3 else ""
        found.unverifiable.append(
            f"An earlier release wrote {older} of its rows, with no checksum. "
            f"So the log cannot show whether it was cut short or its readings were changed{since}."
        )
    elif not found.damage:
        found.verified.append("The log's own checksums match: nothing was cut off or changed.")


def _digits(identity: str, claimed: int) -> int:
    """Compiled by mpy-cross, firmware 0.1.0 claims double precision on single-precision boards too."""
    return 7 if identity.endswith(",0.1.0") and ",simulated," not in identity else claimed


def _is_borderline(series: ukurtomax.MaxSeries | ukurtomax.MeanSeries, grain: float) -> bool:
    """Whether the board's floats could put the series' deviation on either side of the known scatter's bound."""
    scatter, s = series.budget.scatter, series.deviation()
    return (
        scatter is not None and len({scatter.contradicted(series.n, s + d * (grain + 1e-5 * s)) for d in (-1, 1)}) > 1
    )


def _difference(stored: Result, again: Result, grain: float) -> str:
    """`grain` is how far the board's floats, and printing them, can move a reading."""
    relative = 2e-5 + (20 * grain / again.u_c if again.u_c else 0)
    for name, theirs, ours in zip(Result._fields, stored, again, strict=True):
        if name in ("n", "p", "flags") or None in (theirs, ours):
            allowed = 0.0
        elif name == "value":
            allowed = 2 * grain
        elif name in ("low", "high"):
            allowed = relative * abs(ours - again.value) + 2 * grain * again.h * 20
        else:
            allowed = relative * (again.u_c if name == "u_a" else max(abs(ours), 1) if name == "excess" else abs(ours))
            allowed += 4 * grain * again.h if name == "U" else 0
        if theirs != ours and not (allowed and abs(theirs - ours) <= allowed):
            return f"{name} is {theirs} in the log, and {ours} on the host"
    return ""
