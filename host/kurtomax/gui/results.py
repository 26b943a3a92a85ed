"""A test's verdict and report for the page. They come from its files alone, just as the commands' do."""

import threading
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from kurtomax.emi import comparison, misfiling
from kurtomax.emi.assessment import Assessment
from kurtomax.emi.measurement import Measurement
from kurtomax.emi.obstacle import EVERYWHERE, Obstacle, Remark
from kurtomax.emi.plan import Plan
from kurtomax.emi.series import Series
from kurtomax.emi.units import megahertz, pretty
from kurtomax.errors import InputError
from kurtomax.gui import spectrum, tables
from kurtomax.gui.folder import Folder, Test, stamp
from kurtomax.gui.wording import remedy_of
from kurtomax.logbook.log import Log
from kurtomax.record import loader
from kurtomax.record.issued import NeedsAmending
from kurtomax.record.loader import VehicleTest
from kurtomax.record.places import Stamp
from kurtomax.report import evidence, headline, issuing, output, plain_log, vehicle
from kurtomax.report.destination import Destination, destination
from kurtomax.report.document import Cell, Sheet, shown

KEPT = 3  # tests' results, as each may hold millions of points
MOST_PLACES = 8
MOST_ROWS = 300


class Result:
    """A test, which is judged only once something asks for its verdict."""

    def __init__(self, test: VehicleTest) -> None:
        self.test, self.plan = test, test.plan
        self._assessment: Assessment | None = None
        self._lock = threading.Lock()

    @property
    def assessment(self) -> Assessment | None:
        """None before anything is measured."""
        with self._lock:
            if not (self._assessment or self.test.is_empty):
                self._assessment = self.test.assess()
            return self._assessment

    @cached_property
    def misfiled(self) -> list[tuple[Measurement, Remark]]:
        return list(misfiling.remarks(self.plan, self.test.observations.measurements))

    @property
    def caveat(self) -> str:
        """What of its files was not taken as it is now."""
        return " ".join(filter(None, [self.test.since_its_issue, *self.test.warnings]))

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
            self._kept[test] = kept if kept and kept[0] == now else (now, Result(loader.load(test.source, test.places)))
            self._kept = dict(list(self._kept.items())[-KEPT:])
            return self._kept[test][1]


def verdict(result: Result) -> dict[str, Any]:
    if not (a := result.assessment):
        return {"verdict": None}
    remarks = [finding.text for finding in headline.findings(a) if finding.kind == "remark"]
    return {
        "verdict": a.verdict,
        "simulated": a.observations.simulated,
        "caveat": result.caveat,
        "summary": headline.summary(a),
        "brief": list(dict.fromkeys([headline.summary(a)[0], *headline.reservations(a)])),
        "scope": headline.scope(a),
        "worst_mhz": a.deciding and a.deciding.peak.hz / 1e6,
        "obstacles": [_obstacle(a, group) for group in headline.grouped(a.obstacles)],
        "remarks": [*remarks, *a.plan.file_notes, *a.observations.file_notes],
        "bands": tables.as_json(vehicle.for_the_console(a)),
        "sheets": list(map(tables.as_json, evidence.for_the_operator(a, MOST_ROWS))),
        "margin": a.margin,
        "fingerprint": result.test.fingerprint,
    }


def _obstacle(a: Assessment, group: Sequence[Obstacle]) -> dict[str, Any]:
    where = () if group[0].where == EVERYWHERE else group[0].where
    return {
        "finding": f"{headline.capital(headline.described(a, group))}.",
        "remedy": remedy_of(group[0]),
        "places": [{"name": f"{span} MHz", "mhz": [end / 1e6 for end in span]} for span in where[:MOST_PLACES]],
        "code": group[0].code,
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
    s = a.closest
    margin = f"Least margin {headline.margin(s).text} dB, at {megahertz(s.peak.hz)} MHz" if s else ""
    margin += " (a pre-scan)" if s and not s.peak.source.can_fail else ""
    return {"verdict": a.verdict, "simulated": a.observations.simulated, "text": margin}


def where_the_report_goes(folder: Folder, test: Test, plan: Plan | None) -> Destination:
    return destination({folder.root / test.name: plan}, None)


def write_report(folder: Folder, test: Test, results: Results) -> tuple[list[Path], list[str]]:
    """Returns its files, and any warnings."""
    if not loader.is_a_test(test.source):
        with Log(test.log) as log:
            document = plain_log.document(log)
        files = list(map(folder.inside, where_the_report_goes(folder, test, None).files(document.simulated)))
        output.write(document, files)
        return files, []
    result = results.of(test)
    result.judged(test.name)
    report = issuing.judged([result.test])
    if (issue := result.test.issue) and result.test.changed:  # it stands as it is, which the button must not hide
        raise NeedsAmending(test.source, issue.number, [each.text for each in result.test.changed])
    files = list(map(folder.inside, where_the_report_goes(folder, test, result.plan).files(report.document.simulated)))
    return files, issuing.write(report, files)
