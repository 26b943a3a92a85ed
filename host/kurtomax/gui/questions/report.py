"""A test's report."""

from contextlib import suppress
from pathlib import Path

from kurtomax.errors import InputError
from kurtomax.gui import results
from kurtomax.gui.folder import stamp
from kurtomax.gui.questions.shared import Json, Shared, question
from kurtomax.record import loader
from kurtomax.record.places import logged
from kurtomax.report import cover, replacing


class Report(Shared):
    @question
    def report(self, test: str) -> Json:
        """What keeps it a draft, and whether the one on the disk is still that of the test."""
        found = self.folder.test(test)
        loaded = self._results.of(found).test
        front, written = cover.of([loaded.plan]), None
        with suppress(InputError, OSError):
            file = self.report_file(test, "html")
            made = file.stat().st_mtime_ns
            if fingerprint := replacing.fingerprint_in(file.with_suffix(".json")):
                is_stale = fingerprint != loaded.fingerprint or bool(loaded.changed)
            else:  # an earlier release's report has none
                is_stale = bool(loaded.changed) if loaded.issue else any(ns > made for _, ns, _ in stamp(found))
            written = {"name": self.folder.name_of(file), "at": made / 1e9, "is_stale": is_stale}
        issue = loaded.issue and {"number": loaded.issue.number, "changed": [each.text for each in loaded.changed]}
        return {"missing": front.missing, "unfit": front.unfit, "written": written, "issued": issue}

    @question
    def write_report(self, test: str) -> Json:
        with self._one_at_a_time:
            self.disconnect(test)
            files, warnings = results.write_report(self.folder, self.folder.test(test), self._results)
        return {"name": self.folder.name_of(files[0]), "told": " ".join(warnings)}

    def report_file(self, test: str, kind: str) -> Path:
        found = self.folder.test(test)
        is_a_test = loader.is_a_test(found.source)
        simulated = self._results.of(found).test.observations.simulated if is_a_test else logged(found.log).simulated
        for file in results.where_the_report_goes(self.folder, found, None).files(simulated):
            if file.suffix == f".{kind}" and self.folder.inside(file).is_file():
                return file
        raise InputError(f"{test} has no such report yet")
