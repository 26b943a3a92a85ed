"""Which version of its plan a test is judged by.

That is the plan's file, unless the test has been issued, or its readings were taken under something that has changed.
"""

from collections.abc import Sequence
from typing import NamedTuple

from kurtomax.emi import identity
from kurtomax.emi.declared import Stake
from kurtomax.emi.plan import Issuance, Plan
from kurtomax.errors import InputError
from kurtomax.logbook.notes import PlanKept
from kurtomax.record import issued, plans
from kurtomax.record.issued import Issue
from kurtomax.record.journal import Journal
from kurtomax.record.places import Places
from kurtomax.record.plans import AnotherTest, Fitting, Version


class Basis(NamedTuple):
    """`in_the_file` is the plan whose [scans] count, or None if the file has gone or is another test's by now.

    `issue` is the one that the test stands by, and `replaced` the one that it amends. Whoever names the plan's file
    must not get another test's verdict, nor have a fault in it passed over: they get the `objection`.
    """

    version: Version
    in_the_file: Plan | None
    issue: Issue | None
    replaced: Issue | None
    objection: InputError | None
    warnings: list[str]


def of(found: Places, journal: Journal, report: Issuance | None = None) -> Basis:
    issues = issued.read(found.issued)
    fitting = _fitting(found, journal, issues)
    report = report or fitting.version.plan.issuance
    in_the_file = fitting.version.plan if fitting.is_the_files else None
    objection, replaced = _objection(found, fitting), issued.replaced(issues, report)
    if not (issue := issued.in_force(issues, fitting.version.plan, report)):
        return Basis(fitting.version, in_the_file, None, replaced, objection, _warnings(fitting))
    version = plans.as_issued(issue.plan)
    if in_the_file and found.plan:
        others = [str(change) for change in identity.changes(version.plan, in_the_file) if change.stake is Stake.ITEM]
        objection = issued.NeedsAmending(found.plan, issue.number, others) if others else None
    return Basis(version, None if objection else in_the_file, issue, replaced, objection, [])


def _fitting(found: Places, journal: Journal, issues: Sequence[Issue]) -> Fitting:
    kept = journal.latest(PlanKept)
    if found.plan and kept and journal.has_begun:
        return plans.fitting(found.plan, kept, found.log)
    kept = issues[-1].plan if issues else kept
    if not found.plan:
        if not kept:
            raise InputError(f"{found.log}: this log holds no vehicle test; `kurtomax report` takes it alone")
        return Fitting(plans.unpacked(plans.revised(kept)), None, is_the_files=False)
    try:
        return Fitting(plans.read(found.plan), None, is_the_files=True)
    except InputError:
        if not (kept and issues):
            raise
        return plans.fitting(found.plan, kept, found.log)


def _objection(found: Places, fitting: Fitting) -> InputError | None:
    why_not = fitting.why_not
    if not isinstance(why_not, AnotherTest):
        return why_not
    if fitting.is_the_files:  # only the lab has moved on
        return None
    remedy = f"put the plan back as it was, or name {found.log.name} for that test, or move that log away"
    if why_not.may_be_a_slip:
        remedy += '; to correct a slip, run measure with --amend "the reason"'
    return InputError(why_not.finding, remedy, why_not.code)


def _warnings(fitting: Fitting) -> list[str]:
    if not (why_not := fitting.why_not):
        return []
    why = f"In the files as they are now, {why_not.change}" if isinstance(why_not, AnotherTest) else why_not.finding
    if fitting.is_the_files:
        return [f"This is judged with the lab's file and the tables that its log keeps. {why}."]
    return [f"This is judged by the plan that its log keeps, and with the exports that it holds. {why}."]
