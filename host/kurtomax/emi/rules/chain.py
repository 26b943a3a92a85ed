"""A level is only as right as its corrections. For example, a preamplifier's gain that is taken off twice."""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from kurtomax.emi import emissions, spans, units
from kurtomax.emi.chain import in_path, serving_at
from kurtomax.emi.evidence import Evidence
from kurtomax.emi.measurement import Measurement
from kurtomax.emi.obstacle import Obstacle, Remark
from kurtomax.emi.parts import Correction, matches
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.emi.series import Judge
from kurtomax.emi.spans import Span
from kurtomax.errors import InputError

NAME = "chain"
REQUIRES = "Each level is corrected once for each antenna, cable and preamplifier that it passed through."

SPARSE = 6.0  # dB between neighbouring entries of a table
SAME_GAIN = 3.0  # dB between a preamplifier's nominal gain and its table
MOST_GAIN = 25.0  # dBi; a horn has up to about 20
_ANTENNA = r"antenn|\bk?a?f\W*db/m|\b[aei]?af\b|\bacf\b|антенн"
_CABLE = r"cable|kabel|c[âa]ble|кабел"
_AMPLIFIER = r"amplif|pre\W?amp|\blna\b|verst[äa]rk|усилит"
# For each kind of part, the words that head a table of another kind.
_FOREIGN = {
    "antenna": rf"{_CABLE}|{_AMPLIFIER}|loss|gain|attenuation|s21|vswr|d[äa]mpfung|потер|затух",
    "cable": rf"{_ANTENNA}|{_AMPLIFIER}|vswr|return loss",
    "preamplifier": rf"{_ANTENNA}|{_CABLE}|vswr|return loss|noise figure",
}
_OWN = {"antenna": r"fa[ck]tor|\baf\b", "cable": _CABLE, "preamplifier": _AMPLIFIER}
_IF_MEANT, _MEANT = "if it is meant, say why", ("part.meant",)


def refuse_wrong_tables(plan: Plan) -> None:
    """Before any work is done with them."""
    for obstacle in _wrong_tables(plan):
        raise InputError(
            obstacle.finding, f'name the right table, or {_IF_MEANT} with meant = "…" in its block', obstacle.code
        )


def check(evidence: Evidence) -> Iterator[Obstacle]:
    plan, measurements = evidence.plan, evidence.measurements
    yield from _wrong_tables(plan)
    for part in plan.corrections:
        if part.heading is not None and (finding := _too_much_gain(plan, part)):
            yield Obstacle(
                "antenna-gain-too-high",
                finding,
                f"Check that it is an antenna's table, and its sign; or {_IF_MEANT}.",
                settings=_MEANT,
            )
    files = [m.origin for m in measurements if not m.live]
    for serves in (part.serves for parts in (plan.corrections, plan.budgets) for part in parts):
        for pattern in serves.scans:
            if files and not any(matches(pattern, file) for file in files):
                finding = f"a correction or budget is tied to {pattern}, which matches none of the exports"
                yield Obstacle(
                    "tie-matches-no-file", finding, "Correct the names that it is tied to.", settings=("part.scans",)
                )
    for m in measurements:
        yield from of_measurement(m)
        yield from _uncorrected(m, measurements)
        if m.position != AMBIENT:
            yield from _other_antenna(m, evidence.at(m.position), evidence.judge)


def of_measurement(m: Measurement) -> Iterator[Obstacle]:
    """What is wrong with its chain whatever its levels, and so can be told before a live test begins."""
    yield from _missing_cable(m)
    gains = [part for part in m.chain.parts("preamplifier") if not part.meant and part.db.any()]
    if units.quantity(m.recording.unit or "") != "dBuV" and not m.plan.front_end.transducers:
        for part in gains:
            yield Obstacle(
                "gain-off-a-field-strength",
                f"the gain {part.name} is taken off a field strength, which usually has it taken off already",
                "Remove the preamplifier; or, if the receiver left the gain out, say so.",
                settings=_MEANT,
            )
    for a, b in combinations(gains, 2):
        alike = abs(np.median(a.db) - np.median(b.db)) < SAME_GAIN
        if alike and a.reach.overlaps(b.reach):
            yield Obstacle(
                "gain-twice",
                f"{a.name} and {b.name} look like one gain, taken off twice",
                f"Remove one, or {_IF_MEANT}.",
                settings=_MEANT,
            )


def remarks(evidence: Evidence) -> Iterator[Remark]:
    plan, measurements = evidence.plan, evidence.measurements
    for part in plan.corrections:
        if part.heading is None and (finding := _too_much_gain(plan, part)):
            yield Remark("antenna-gain-high", f"Check the antenna: {finding}.")
        if part.meant:
            yield Remark("meant", f"The plan says of the {part.kind} {part.name}: {part.meant.rstrip('.')}.")
        used = (part.hz[1:] > max(plan.span.start, part.reach.start)) & (
            part.hz[:-1] < min(plan.span.stop, part.reach.stop)
        )
        steps = np.abs(np.diff(part.db)) * used
        if steps.size and steps.max() > SPARSE:
            i = int(steps.argmax())
            yield Remark(
                "sparse-table",
                f"The {part.kind} table {part.name} is sparse: it is interpolated over {steps[i]:.1f} dB "
                f"between neighbouring entries, at {Span(part.hz[i], part.hz[i + 1])} MHz.",
            )
    for m in measurements:
        for a, b in combinations((part for part in m.chain.parts("cable") if part.heading and not part.meant), 2):
            if a.reach.overlaps(b.reach) and _same_table(a, b):
                yield Remark(
                    "cables-alike",
                    f"The cables {a.name} and {b.name} have one table, and both are added. Are there two?",
                )
        if m.recording.transducer and plan.has_antenna:
            yield Remark(
                "transducer-named",
                f"The receiver names the transducer {m.recording.transducer}, so the antenna may count twice.",
            )
        if (
            m.chain.parts("cable")
            and units.quantity(m.recording.unit or "") != "dBuV"
            and not plan.front_end.transducers
        ):
            yield Remark(
                "cable-on-a-field-strength", "A cable's loss is added to a field strength, so it may count twice."
            )
        for antenna in _other_antennas(m):
            yield Remark(
                "several-antennas",
                f"{m.origin} is corrected with more than one antenna, though {antenna.name} alone could have taken it. "
                "If it did, tie the antenna to its exports.",
                ("part.scans",),
            )


def is_headed_as_another_kind(part: Correction) -> bool:
    """Headings such as "Antenna factor incl. cable" and "Antenna cable loss" are what they are used as."""
    heading = (part.heading or "").replace("_", " ")
    return bool(re.search(_FOREIGN[part.kind], heading, re.I) and not re.search(_OWN[part.kind], heading, re.I))


def _wrong_tables(plan: Plan) -> Iterator[Obstacle]:
    remedy = f"Name the right table, or {_IF_MEANT}."
    tables = [part for part in plan.corrections if part.heading is not None and not part.meant]
    for part in tables:
        if is_headed_as_another_kind(part):
            yield Obstacle(
                "wrong-table", f"the {part.kind} table {part.name} is headed {part.heading!r}", remedy, settings=_MEANT
            )
    for a, b in combinations(tables, 2):
        if a.kind != b.kind and _same_table(a, b) and np.ptp(a.db):
            yield Obstacle(
                "wrong-table", f"{a.name} is used as both the {a.kind} and the {b.kind}", remedy, settings=_MEANT
            )


def _too_much_gain(plan: Plan, part: Correction) -> str | None:
    """At 50 Ω, the gain in dBi is 20·log10(f/MHz) − 29.78 − AF."""
    if part.kind != "antenna" or part.meant or plan.limit.unit != "dBuV/m":
        return None
    hz = part.hz.clip(*plan.span).clip(*part.reach)
    gain = float(np.nanmax(20 * np.log10(hz / 1e6) - 29.78 - part.at(hz, plan.interpolation), initial=0))
    return f"a factor as low as {part.name} means a gain of {gain:.0f} dBi" if gain > MOST_GAIN else None


def _same_table(a: Correction, b: Correction) -> bool:
    return np.array_equal(a.hz, b.hz) and np.array_equal(np.abs(a.db), np.abs(b.db))


def _missing_cable(m: Measurement) -> Iterator[Obstacle]:
    """Every level passes through as many cables as any other, and through one at least if the plan has any."""
    plan, file = m.plan, None if m.live else m.origin
    cables = [part for part in plan.corrections if part.kind == "cable" and not part.meant]
    own = [part for part in cables if part.serves.includes(m.position, file)]
    used = m.chain.parts("cable")
    starts = np.array([plan.span.start, *(part.serves.span.start for part in own)]).clip(*plan.span)
    most = np.max(sum(in_path(part, own, starts) for part in own))
    count = sum((in_path(part, used, m.hz) for part in used), np.zeros(m.hz.size, int))
    if cables and (short := (count < max(most, 1)) & (m.band >= 0)).any():
        names = ", ".join(
            dict.fromkeys(part.name for part in cables if not (part in used and in_path(part, used, m.hz[short]).all()))
        )
        yield Obstacle(
            "cable-missing",
            f"the cable {names} serves other levels, but not these",
            f"Name the cable for these levels too, or {_IF_MEANT}.",
            tuple(spans.extents(m.hz, short)),
            m.position,
            settings=_MEANT,
        )


def _uncorrected(m: Measurement, measurements: Sequence[Measurement]) -> Iterator[Obstacle]:
    lost = np.isnan(m.levels) & ~np.isnan(m.readings) & (m.band >= 0)
    if lost.any():
        # A scan may run on past its antenna, where another antenna's scan takes over.
        others = [o for o in measurements if o.position == m.position and o.chain != m.chain and o.can_clear]
        lost &= ~spans.hold(spans.shared(other.grid.scanned for other in others), m.hz)
    if lost.any():
        yield Obstacle(
            "outside-a-table",
            "some levels are outside a correction table, which is never extrapolated",
            "Use a table that reaches them.",
            tuple(spans.extents(m.hz, lost)),
            m.position,
        )


def _other_antennas(m: Measurement) -> list[Correction]:
    """Of the antennas that share a scan, those that could as well have taken all of it."""
    antennas, hz = m.chain.parts("antenna"), m.hz[m.band >= 0]
    if len(antennas) < 2 or not hz.size or m.spot_bands == m.bands or np.ptp(serving_at(antennas, hz)) == 0:
        return []
    closest = max(part.serves.closeness for part in antennas)
    return [
        part
        for part in antennas
        if part.heading is not None
        and part.serves.closeness == closest
        and part.hz[0] <= hz[0]
        and hz[-1] <= part.hz[-1]
    ]


def _other_antenna(m: Measurement, here: Sequence[Measurement], judge: Judge) -> Iterator[Obstacle]:
    """A level must not pass only because its antenna is a matter of convention."""
    antennas = m.chain.parts("antenna")
    closest = max((part.serves.closeness for part in antennas), default=0)
    candidates = [part for part in antennas if part.serves.closeness == closest]
    if m.live:  # the test told the operator which to use
        candidates = []
    if not m.is_scan and not any(part.serves.scans for part in antennas):
        # Finals that no antenna is tied to may have been taken with the one that their pre-scan is tied to.
        candidates += dict.fromkeys(
            part for other in here for part in other.chain.parts("antenna") if part.serves.scans
        )
    if len(candidates) < (1 if m.live else 2) or (not m.can_fail and emissions.is_companion(m, here)):
        return
    whole, used = _other_antennas(m), m.chain.term("antenna", m.hz)
    could_decide = m.counted & (m.can_fail | ~emissions.superseded(m, here))
    for part in candidates:
        more = part.at(m.hz, m.chain.interpolation) - used
        turns = judge.exceeds(m, m.over + more) & ~judge.exceeds(m, m.over) & could_decide
        if (doubted := turns & (part in whole or part.reach.holds(m.hz))).any():
            yield Obstacle(
                "antenna-in-doubt",
                f"{m.origin} would be over the limit with the antenna {part.name}, which may have taken it",
                "Say which exports each antenna took, by a name such as *bicon*; "
                "or end its range short of this frequency.",
                tuple(spans.extents(m.hz, doubted)),
                m.position,
                settings=("part.scans", "part.to_mhz"),
            )
