"""A test's verdict and report for the page. They come from its files alone, just as the commands' do."""

import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from kurtomax.emi import comparison
from kurtomax.emi.assessment import Assessment, assess
from kurtomax.emi.obstacle import EVERYWHERE, Obstacle
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.emi.series import Series
from kurtomax.emi.units import megahertz, pretty
from kurtomax.errors import InputError
from kurtomax.files import exports
from kurtomax.gui import spectrum, tables
from kurtomax.gui.folder import Folder, Stamp, Test, logged, stamp
from kurtomax.live.session import plan_to_run
from kurtomax.logbook.log import Log
from kurtomax.record import journal, late_exports
from kurtomax.record.observe import observe
from kurtomax.report import evidence, headline, output, overall, plain_log, vehicle
from kurtomax.report.destination import Destination, destination
from kurtomax.report.document import Cell, Sheet, shown

KEPT = 3  # tests' results, as each may hold millions of points
MOST_PLACES = 8
MOST_ROWS = 300


class Result(NamedTuple):
    """There is no `assessment` before anything is measured. `caveat` says what of the plan's file was not used."""

    plan: Plan
    assessment: Assessment | None = None
    caveat: str = ""

    def spectrum(self) -> spectrum.Spectrum:
        return spectrum.of_assessment(self.assessment) if self.assessment else spectrum.Spectrum(self.plan)

    def judged(self, name: str) -> Assessment:
        if not self.assessment:
            raise InputError(f"{name}: nothing has been measured yet")
        return self.assessment


class Results:
    def __init__(self) -> None:
        self._kept: dict[Test, tuple[Stamp, Result]] = {}
        self._lock = threading.Lock()

    def of(self, test: Test) -> Result:
        with self._lock:
            now, kept = stamp(test), self._kept.pop(test, None)
            self._kept[test] = kept if kept and kept[0] == now else (now, _result(test))
            self._kept = dict(list(self._kept.items())[-KEPT:])
            return self._kept[test][1]


def plan_of(test: Test) -> tuple[Plan, str]:
    """The plan's file; or the one in the log, and why, if that file no longer describes the log's test."""
    if test.plan and not logged(test.log).has_begun:
        return plan_to_run(test.plan), ""
    with Log(test.log) as log:
        try:
            plan = plan_to_run(test.plan_file())
            journal.require_same_test(log, plan)
            return plan, ""
        except InputError as error:
            if not (stored := journal.stored_plan(log)):
                raise InputError(f"{test.name}: this log holds no vehicle test") from None
            why = error.finding if isinstance(error, journal.AnotherTest) else error
            return stored, f"This is judged by the plan that its log keeps. {why}." if test.plan else ""


def _result(test: Test) -> Result:
    plan, caveat = plan_of(test)
    if logged(test.log).has_begun:
        with Log(test.log) as log:
            unread = late_exports.unread(log, plan, test.plan.parent) if test.plan and not caveat else []
            if not (caveat or late_exports.takes_exports(log)) and test.has_exports():
                caveat = f"This is the live test in {test.log.name}. The plan's exports are no part of it."
            return Result(plan, assess(plan, observe(log, plan, unread)), caveat)
    if test.plan and any(exports.names(plan, test.plan.parent, name) for name in plan.scans if name != AMBIENT):
        return Result(plan, assess(plan, exports.observe(plan, test.plan.parent)))
    return Result(plan)


def verdict(result: Result) -> dict[str, Any]:
    if not (a := result.assessment):
        return {"verdict": None}
    sheets = [*evidence.for_the_operator(a, MOST_ROWS)]
    obstacles = headline.grouped(a.obstacles)
    return {
        "verdict": a.verdict,
        "simulated": a.observations.simulated,
        "caveat": result.caveat,
        "summary": headline.summary(a),
        "brief": list(dict.fromkeys([headline.summary(a)[0], *headline.reservations(a)])),
        "scope": headline.scope(a),
        "worst_mhz": a.deciding and a.deciding.peak.hz / 1e6,
        "obstacles": [_obstacle(a, group) for group in obstacles],
        "remarks": [*headline.remarks(a)[len(obstacles) :], *a.plan.file_notes, *a.observations.file_notes],
        "bands": tables.as_json(vehicle.for_the_console(a)),
        "sheets": list(map(tables.as_json, sheets)),
    }


def _obstacle(a: Assessment, group: Sequence[Obstacle]) -> dict[str, Any]:
    where = () if group[0].where == EVERYWHERE else group[0].where
    return {
        "finding": f"{headline.capital(headline.described(a, group))}.",
        "remedy": group[0].remedy,
        "places": [{"name": f"{span} MHz", "mhz": [end / 1e6 for end in span]} for span in where[:MOST_PLACES]],
    }


def changes(earlier: Assessment, later: Assessment) -> dict[str, Any]:
    def cells(s: Series | None) -> list[Cell]:
        return [shown(s.peak.hz / 1e6, ".2f"), shown(s.peak.level), headline.margin(s)] if s else [None] * 3

    found = comparison.changes(earlier, later)
    rows: list[list[Cell]] = [
        [str(each.span), *cells(each.before), *cells(each.after), _in_words(each)] for each in found
    ]
    columns = {"band": "Band MHz", "before_mhz": "Earlier: MHz", "before": "Level", "before_margin": "Margin"}
    columns |= {"frequency_mhz": "Now: MHz", "level": "Level", "margin": "Margin", "change": "Change"}
    note = (
        f"Each band's result, in {pretty(later.plan.limit.unit)}. Margin is dB under the limit. "
        "The change is against this test's limit, and includes the scatter of both tests."
    )
    return {
        "bands": tables.as_json(Sheet("changes", "The change in each band", columns, rows, note)),
        "earlier": _in_brief(earlier),
        "later": _in_brief(later),
    }


def _in_words(change: comparison.BandChange) -> str:
    if change.db is None:
        return change.why_not
    return "none" if abs(change.db) < 0.05 else f"{'▲' if change.db > 0 else '▼'} {change.db:+.1f} dB".replace("-", "−")


def _in_brief(a: Assessment) -> dict[str, Any]:
    s = vehicle.closest(a)
    margin = f"Least margin {headline.margin(s).text} dB, at {megahertz(s.peak.hz)} MHz" if s else ""
    margin += " (a pre-scan)" if s and not s.peak.source.can_fail else ""
    return {"verdict": a.verdict, "simulated": a.observations.simulated, "text": margin}


def where_the_report_goes(folder: Folder, test: Test, plan: Plan | None) -> Destination:
    return destination({folder.root / test.name: plan}, None)


def write_report(folder: Folder, test: Test) -> list[Path]:
    """A live test's log first takes the plan as it is now, as it does when `measure` is run again."""
    if not test.plan and not logged(test.log).plan:
        with Log(test.log) as log:
            plan, document = None, plain_log.document(log)
    else:
        plan, caveat = plan_of(test)
        if test.plan and logged(test.log).has_begun and not caveat:
            with Log(test.log, write=True) as log:
                journal.store_plan(log, test.plan, plan)
                late_exports.keep(log, plan, test.plan.parent)
        document = overall.document([(test.name, _result(test).judged(test.name))])
    files = list(map(folder.inside, where_the_report_goes(folder, test, plan).files(document.simulated)))
    output.write(document, files)
    return files
