"""The tables that show what a verdict rests on, and what it leaves out."""

from kurtomax.emi import rules
from kurtomax.emi.assessment import Assessment
from kurtomax.emi.finals import Final
from kurtomax.emi.units import megahertz, pretty
from kurtomax.logbook.log import utc_minute
from kurtomax.report import headline
from kurtomax.report.document import Cell, Sheet, Shown, shown

MOST_ON_CONSOLE = 30
_PLACE = {"position": "Position", "frequency_mhz": "MHz"}


def sheets(a: Assessment) -> list[Sheet]:
    return [_obstacles(a), _finals(a, a.finals), _masked(a), _redone(a), _amendments(a)]


def for_the_operator(a: Assessment) -> list[Sheet]:
    """What is still to measure, and what was left out."""
    due = sorted((final for final in a.finals if final.taken < a.plan.repeats), key=lambda final: -final.peak.over)
    listed = _finals(a, [final for final in a.finals if final in due[:MOST_ON_CONSOLE]])
    note = f"These are the highest of {len(due)}. The report lists all." if len(due) > MOST_ON_CONSOLE else ""
    to_measure = Sheet(
        listed.key, f"To measure with the {a.plan.limit.detector} detector", listed.columns, listed.rows, note
    )
    return [sheet for sheet in (to_measure, _masked(a), _redone(a)) if sheet.rows]


def conditions(a: Assessment) -> Sheet:
    unmet = {obstacle.rule for obstacle in a.obstacles}
    if any(s.verdict == "fail" for band in a.bands for s in band.series):
        unmet.add(rules.decision.NAME)
    rows: list[list[Cell]] = [[rule.NAME, rule.REQUIRES, "no" if rule.NAME in unmet else "yes"] for rule in rules.RULES]
    note = "Met means that nothing in the data speaks against it. An export, for one, need not show an overload."
    return Sheet("conditions", "Conditions of a pass", {"rule": "Rule", "text": "Requires", "met": "Met"}, rows, note)


def _obstacles(a: Assessment) -> Sheet:
    rows: list[list[Cell]] = [
        [group[0].rule, headline.described(a, group), group[0].remedy] for group in headline.grouped(a.obstacles)
    ]
    return Sheet("doubts", "What bars a pass", {"rule": "Rule", "text": "Finding", "remedy": "What to do"}, rows)


def _finals(a: Assessment, finals: list[Final]) -> Sheet:
    repeats = a.plan.repeats
    return Sheet(
        "finals",
        "Excesses of the pre-scan",
        {
            **_PLACE,
            "level": "Pre-scan",
            "limit": "Limit",
            "taken": "Finals",
            "to_measure": "Still to measure",
            "highest": "Highest final",
        },
        [
            [
                peak.position,
                _megahertz(peak.hz),
                shown(peak.level),
                shown(peak.limit),
                taken,
                max(0, repeats - taken),
                shown(highest),
            ]
            for peak, taken, highest in finals
        ],
        f"Levels in {pretty(a.plan.limit.unit)}. Finals with the {a.plan.limit.detector} detector decide.",
    )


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
