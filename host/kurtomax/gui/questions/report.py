"""The report of a test or of a job."""

from contextlib import suppress
from pathlib import Path

from kurtomax.errors import InputError
from kurtomax.files.jobs import read_job
from kurtomax.gui import forms, numbers, results
from kurtomax.gui.folder import Test, stamp
from kurtomax.gui.questions.shared import Json, Shared, question
from kurtomax.record import issued, loader
from kurtomax.record.loader import VehicleTest
from kurtomax.record.places import logged
from kurtomax.report import cover, on_file, replacing
from kurtomax.report.document import Cover


class Report(Shared):
    @question
    def report(self, test: str) -> Json:
        """What keeps it a draft, and whether the one on the disk is still that of the test."""
        found, written, replaced = self.folder.test(test), None, []
        front, parts, present = self._as_it_stands(found)
        issue = next((part.issue for part in parts if part.issue), None)
        changed = list(dict.fromkeys(difference.text for part in parts for difference in part.changed))
        if issue and found.is_a_job:
            changed += map(str, issued.of_the_job(issue, read_job(found.plan_file()).stated))
        with suppress(InputError, OSError):
            file = self.report_file(test, "html")
            made = file.stat().st_mtime_ns
            if fingerprint := replacing.fingerprint_in(file.with_suffix(".json")):
                is_stale = fingerprint != present or bool(changed)
            else:  # an earlier release's report has none
                is_stale = bool(changed) if issue else any(ns > made for _, ns, _ in stamp(found))
            written = {"name": self.folder.name_of(file), "at": made / 1e9, "is_stale": is_stale}
            replaced = [{"number": each.number, "verdict": each.verdict} for each in on_file.replaced_by(file)]
        return {
            "missing": front.missing,
            "unfit": front.unfit,
            "written": written,
            "issued": issue and {"number": issue.number, "changed": changed},
            "replaced": replaced,
        }

    @question
    def write_report(self, test: str) -> Json:
        with self._one_at_a_time:
            found = self.folder.test(test)
            if found.is_a_job:
                self._let_go()
            self.disconnect(test)
            if found.plan and (number := forms.values(found)["report.number"]):
                numbers.require_unused(self.folder, found, number)
            files, warnings = results.write_report(self.folder, found, self._results)
        return {"name": self.folder.name_of(files[0]), "told": " ".join(warnings)}

    def report_file(self, test: str, kind: str, replaced: str = "") -> Path:
        """With `replaced`, the earlier one of that number."""
        found = self.folder.test(test)
        if found.is_a_job:
            simulated = self._results.of_job(self.folder, found).simulated
        elif loader.is_a_test(found.source):
            simulated = self._results.of(found).test.observations.simulated
        else:
            simulated = logged(found.log).simulated
        files = results.where_the_report_goes(self.folder, found, None).files(simulated)
        if replaced:
            kept = [each.file for each in on_file.replaced_by(files[0]) if each.number == replaced]
            files = [file.with_suffix(own.suffix) for file in kept for own in files]
        for file in files:
            if file.suffix == f".{kind}" and self.folder.inside(file).is_file():
                return file
        raise InputError(f"{test} has no such report yet")

    def _as_it_stands(self, found: Test) -> tuple[Cover, list[VehicleTest], str]:
        """Its cover, its parts and its fingerprint."""
        if found.is_a_job:
            approval = self._results.of_job(self.folder, found)
            if not approval.counted:
                raise InputError("nothing has been measured yet, but you can fill in the particulars")
            front = cover.of([(result.plan, result.measurements) for _, _, result in approval.counted])
            return front, [test for _, test, _ in approval.counted], approval.fingerprint
        loaded = self._results.of(found).test
        return cover.of([(loaded.plan, loaded.observations.measurements or None)]), [loaded], loaded.fingerprint
