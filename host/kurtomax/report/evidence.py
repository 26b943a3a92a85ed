"""The tables that show what a verdict rests on, and what it leaves out."""

from collections.abc import Sequence
from dataclasses import replace

from kurtomax.emi import rules
from kurtomax.emi.assessment import Assessment
from kurtomax.emi.finals import Critical
from kurtomax.emi.units import megahertz, pretty
from kurtomax.logbook.log import utc_minute
from kurtomax.report import bursts, headline
from kurtomax.report.document import Cell, Sheet, Shown, shown

MOST_ON_CONSOLE = 30
_PLACE = {"position": "Position", "frequency_mhz": "MHz"}


def sheets(a: Assessment) -> list[Sheet]:
    finals = _finals(a, [*a.criticals, *a.ambient_criticals])
    return [_failures(a), _obstacles(a), finals, _vouched(a), _masked(a), _redone(a), _amendments(a), *bursts.sheets(a)]


def for_the_operator(a: Assessment, most: int = MOST_ON_CONSOLE) -> list[Sheet]:
    """What is still to measure, and what was left out."""
    due = [each for each in (*a.criticals, *a.ambient_criticals) if each.to_measure(a.plan.repeats)]
    highest = sorted(due, key=lambda each: -each.peak.over)[:most]
    note = f"These are the highest of {len(due)}. The report lists all." if len(due) > most else ""
    to_measure = replace(
        _finals(a, [each for each in due if any(each is other for other in highest)]),
        title=f"To measure with the {_deciding_detector(a, due)} detector",
        note=note,
        printed=("position", "frequency_mhz", "kind", "level", "limit", "taken", "to_measure", "highest"),
    )
    failures = _failures(a)
    if failures.rows[most:]:
        failures = replace(failures, rows=failures.rows[:most], note=f"The report lists all {len(failures.rows)}.")
    return [
        sheet
        for sheet in (failures, to_measure, bursts.intermittent(a, most), _vouched(a), _masked(a), _redone(a))
        if sheet.rows
    ]


def searches(a: Assessment) -> Sheet:
    rows: list[list[Cell]] = [
        [
            each.trace.position,
            _megahertz(each.hz),
            each.trace.detector,
            each.sweeps,
            _megahertz(each.found) if each.found else None,
        ]
        for each in a.observations.searches
    ]
    columns = {**_PLACE, "detector": "Detector", "sweeps": "Sweeps", "found_mhz": "Found at MHz"}
    return Sheet("searches", "Searches for lines, each just before a final", columns, rows)


def conditions(a: Assessment) -> Sheet:
    unmet = {obstacle.rule for obstacle in a.obstacles}
    if any(s.verdict == "fail" for band in a.bands for s in band.series):
        unmet.add(rules.decision.NAME)
    rows: list[list[Cell]] = [
        [rule.NAME, rule.REQUIRES, "no" if rule.NAME in unmet else "not checked" if rule.NAME in a.unchecked else "yes"]
        for rule in rules.RULES
    ]
    note = "Not checked means that the data hold nothing to check it by. An export, for one, need not show an overload."
    return Sheet("conditions", "Conditions of a pass", {"rule": "Rule", "text": "Requires", "met": "Met"}, rows, note)


def _obstacles(a: Assessment) -> Sheet:
    rows: list[list[Cell]] = [
        [group[0].rule, headline.described(a, group), group[0].remedy, group[0].code]
        for group in headline.grouped(a.obstacles)
    ]
    columns = {"rule": "Rule", "text": "Finding", "remedy": "What to do", "code": "Code"}
    return Sheet("doubts", "What bars a pass", columns, rows, printed=("rule", "text", "remedy"))


def _failures(a: Assessment) -> Sheet:
    rows: list[list[Cell]] = [
        [
            point.position,
            _megahertz(point.hz),
            shown(point.level),
            shown(point.limit),
            Shown(margin, headline.margin_text(margin)),
            point.source.detector,
            point.source.origin,
        ]
        for point, margin in a.failures
    ]
    columns = {**_PLACE, "level": "Level", "limit": "Limit", "margin": "Margin", "detector": "Detector", "name": "From"}
    return Sheet("failures", "What fails the vehicle", columns, rows)


def _finals(a: Assessment, criticals: Sequence[Critical]) -> Sheet:
    rows: list[list[Cell]] = [
        [
            each.peak.position,
            _megahertz(each.peak.hz),
            shown(each.peak.level),
            shown(each.peak.limit),
            each.taken,
            each.to_measure(a.plan.repeats),
            shown(each.highest.level) if each.highest else None,
            each.emission.kind,
            _megahertz(each.highest.hz) if each.highest else None,
            each.proof.value if each.proof else "not shown" if each.highest else "",
        ]
        for each in criticals
    ]
    columns = {
        **_PLACE,
        "level": "Pre-scan",
        "limit": "Limit",
        "taken": "Finals",
        "to_measure": "Still to measure",
        "highest": "Highest final",
        "kind": "Emission",
        "final_mhz": "At MHz",
        "proof": "The final was",
    }
    return Sheet(
        "finals",
        "Critical frequencies: what the pre-scan does not clear",
        columns,
        rows,
        f"Levels in {pretty(a.plan.limit.unit)}. Finals with the {_deciding_detector(a, criticals)} detector decide.",
        printed=(*_PLACE, "kind", "level", "limit", "highest", "final_mhz", "taken", "to_measure", "proof"),
    )


def _deciding_detector(a: Assessment, criticals: Sequence[Critical]) -> str:
    return " or ".join(sorted({each.peak.source.plan.limit.detector for each in criticals})) or a.plan.limit.detector


def _vouched(a: Assessment) -> Sheet:
    rows: list[list[Cell]] = [
        [
            each.peak.position,
            _megahertz(each.highest.hz),
            shown(each.peak.level),
            shown(each.highest.level),
            each.reason,
        ]
        for each in a.criticals
        if each.reason and each.highest
    ]
    columns = {**_PLACE, "level": "Pre-scan", "highest": "Highest final", "reason": "Reason"}
    return Sheet("vouched", "Finals that the operator vouches for", columns, rows)


def _masked(a: Assessment) -> Sheet:
    return Sheet(
        "masked",
        "Masked transmitters",
        {**_PLACE, "range": "Range MHz", "level": "Level", "limit": "Limit", "text": "Why"},
        [
            [top.position, _megahertz(top.hz), str(span), shown(top.level), shown(top.limit), why]
            for span, top, why in a.masked
        ],
    )


def _redone(a: Assessment) -> Sheet:
    has_files = any(each.file for each in a.observations.redone)
    return Sheet(
        "redone",
        "Redone readings",
        {
            **_PLACE,
            "repeat": "Repeat",
            "level": "Level",
            "limit": "Limit",
            "replacement": "Replaced by",
            "reason": "Reason",
            "utc": "UTC",
            **({"file": "File"} if has_files else {}),
        },
        [
            [
                each.position,
                _megahertz(each.hz),
                each.repeat or "scan",
                shown(each.level),
                shown(float(a.plan.limit.at(each.hz))),
                shown(each.replacement),
                each.reason or "no reason was given",
                utc_minute(each.utc),
                *([each.file] if has_files else []),
            ]
            for each in a.observations.redone
        ],
    )


def _amendments(a: Assessment) -> Sheet:
    return Sheet(
        "amendments",
        "Amendments to the plan after the first reading",
        {"name": "Item", "before": "Was", "after": "Is", "reason": "Reason", "utc": "UTC"},
        [
            [change.what, change.before, change.after, reason, utc_minute(utc)]
            for change, reason, utc in a.observations.amendments
        ],
    )


def _megahertz(hz: float) -> Shown:
    return Shown(hz / 1e6, megahertz(hz))
