"""A test's verdict and report for the page. They come from its files alone, just as the commands' do."""

import threading
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from kurtomax.emi import comparison
from kurtomax.emi.assessment import Assessment
from kurtomax.emi.measurement import Measurement, Point
from kurtomax.emi.obstacle import EVERYWHERE, Obstacle, Remark
from kurtomax.emi.plan import Plan
from kurtomax.emi.remarks import misfiling
from kurtomax.emi.units import megahertz, pretty
from kurtomax.errors import InputError
from kurtomax.files.jobs import read_job
from kurtomax.gui import spectrum, tables
from kurtomax.gui.folder import Folder, Test, stamp
from kurtomax.logbook.log import Log
from kurtomax.record import jobs, loader
from kurtomax.record.issued import NeedsAmending
from kurtomax.record.jobs import Approval
from kurtomax.record.loader import VehicleTest
from kurtomax.record.places import Places, Stamp
from kurtomax.report import evidence, headline, issuing, output, plain_log, vehicle
from kurtomax.report.destination import Destination, destination
from kurtomax.report.document import Cell, Sheet, shown

KEPT = 8  # tests' results: those of one job. Each may hold millions of points.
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
        if self.assessment:
            return spectrum.of_assessment(self.assessment)
        return spectrum.Spectrum(self.plan, self.test.observations.measurements)  # which can only be the ambient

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

    def of_job(self, folder: Folder, job: Test) -> Approval:
        def load(found: Places) -> jobs.Judged:
            result = self.of(Test(folder.name_of(folder.inside(found.plan or found.log)), *found))
            return result.test, result.assessment

        return jobs.judged(read_job(job.plan_file()), load)


def verdict(result: Result) -> dict[str, Any]:
    if not (a := result.assessment):
        return {"verdict": None}
    notes = [Remark("file", text) for text in (*a.plan.file_notes, *a.observations.file_notes)]
    summary = headline.summary(a, with_keys=False)
    return {
        "verdict": a.verdict,
        "simulated": a.observations.simulated,
        "caveat": result.caveat,
        "summary": summary,
        "brief": list(dict.fromkeys([summary[0], *headline.reservations(a)])),
        "scope": headline.scope(a),
        "worst_mhz": a.deciding and a.deciding.peak.hz / 1e6,
        "obstacles": [_obstacle(a, group) for group in headline.grouped(a.obstacles)],
        "remarks": [{"text": each.words, "settings": each.settings} for each in (*headline.own_remarks(a), *notes)],
        "bands": tables.as_json(vehicle.for_the_console(a)),
        "sheets": list(map(tables.as_json, evidence.for_the_operator(a, MOST_ROWS))),
        "margin": a.margin,
        "fingerprint": result.test.fingerprint,
    }


def _obstacle(a: Assessment, group: Sequence[Obstacle]) -> dict[str, Any]:
    where = () if group[0].where == EVERYWHERE else group[0].where
    return {
        "finding": f"{headline.capital(headline.described(a, group))}.",
        "remedy": group[0].advice,
        "settings": group[0].settings,
        "given": _for_its_entry(a, group),
        "places": [{"name": f"{span} MHz", "mhz": [end / 1e6 for end in span]} for span in where[:MOST_PLACES]],
        "code": group[0].code,
    }


def _for_its_entry(a: Assessment, group: Sequence[Obstacle]) -> dict[str, str]:
    """What is known of the entry that would answer these obstacles."""
    first = group[0]
    if "vouched" in first.settings:
        return {"vouched.position": first.position, "vouched.frequency_mhz": f"{first.where[0].start / 1e6:.9g}"}
    for difference in (each for each in a.evidence.differences if each.finding == first.finding):
        return {"explained.scans": difference.measurement.origin, "explained.what": difference.what}
    return {}


def changes(tests: dict[str, Assessment]) -> dict[str, Any]:
    """By their names, the earlier test and this one."""

    def cells(point: Point | None) -> list[Cell]:
        return [shown(point.hz / 1e6, ".2f"), shown(point.level)] if point else [None, None]

    earlier, later = tests.values()
    rows: list[list[Cell]] = [
        [str(change.span), *cells(change.before), *cells(change.after), _in_words(change.db), change.basis]
        for change in comparison.changes(earlier, later)
    ]
    columns = {"band": "Band MHz", "before_mhz": "Earlier: MHz", "before": "Level"}
    columns |= {"frequency_mhz": "Now: MHz", "level": "Level", "change": "Change", "basis": "Compared by, or why not"}
    note = (
        f"Each band's highest level, in {pretty(later.plan.limit.unit)}. "
        "The change is against this test's limit, and includes the scatter of both tests."
    )
    return {
        "bands": tables.as_json(Sheet("changes", "The change in each band", columns, rows, note)),
        "tests": [{"name": name, **_in_brief(a)} for name, a in tests.items()],
    }


def _in_words(db: float | None) -> str:
    if db is None:
        return "–"
    return "none" if abs(db) < 0.05 else f"{'▲' if db > 0 else '▼'} {db:+.1f} dB".replace("-", "−")


def _in_brief(a: Assessment) -> dict[str, Any]:
    s = a.closest
    margin = f"Least margin {headline.margin(s).text} dB, at {megahertz(s.peak.hz)} MHz" if s else ""
    margin += " (a pre-scan)" if s and not s.peak.source.can_fail else ""
    return {"verdict": a.verdict, "simulated": a.observations.simulated, "text": margin}


def where_the_report_goes(folder: Folder, test: Test, plan: Plan | None) -> Destination:
    return destination({folder.root / test.name: plan}, None)


def write_report(folder: Folder, test: Test, results: Results) -> tuple[list[Path], list[str]]:
    """Returns its files, and any warnings."""
    if test.is_a_job:
        of_the_job = issuing.of_a_job(test.plan_file())
        files = where_the_report_goes(folder, test, None).files(of_the_job.document.simulated)
        return files, issuing.write(of_the_job, list(map(folder.inside, files)))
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
