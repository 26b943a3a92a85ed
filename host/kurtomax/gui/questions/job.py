"""A job: one vehicle's tests, and its overall verdict."""

from contextlib import suppress

from kurtomax.emi.approval import DRIVES, SUPPLIES, Kind
from kurtomax.emi.declared import SETTINGS, Number, Setting
from kurtomax.errors import InputError
from kurtomax.files import standards, values
from kurtomax.files.jobs import read_job
from kurtomax.gui.questions.shared import Json, question
from kurtomax.gui.questions.tests import Tests
from kurtomax.gui.wording import for_the_page
from kurtomax.record import making
from kurtomax.record.jobs import Part
from kurtomax.report import headline
from kurtomax.report import job as words

_DISTANCE = Setting("job.distance", "Distance", Number(0.1, 1000))


class Jobs(Tests):
    @question
    def standards(self) -> Json:
        return {"standards": list(self._standards().items()), "drives": DRIVES}

    @question
    def new_job(
        self,
        vehicle: str,
        standard: str,
        drive: str,
        charging: str,
        distance: str,
        length: str = "",
        simulated: str = "",
    ) -> Json:
        if standard not in self._standards() or drive not in DRIVES:
            raise InputError("choose a standard and a drive from the lists")
        kind = Kind(drive, tuple(supply for supply in SUPPLIES if supply in charging.split()))
        metres = values.typed(_DISTANCE, distance)
        its_length = values.typed(SETTINGS["method.vehicle_length_m"], length)
        if not isinstance(metres, int | float) or not isinstance(its_length, int | float | None):
            raise InputError("give the distance")
        with self._one_at_a_time:
            path = self.folder.free(self.folder.root / making.named_after(vehicle))
            making.new_job(path, vehicle, standard, kind, metres, its_length, bool(simulated))
        return self.about(self.folder.name_of(path))

    @question
    def job(self, test: str) -> Json:
        approval = self._results.of_job(self.folder, self.folder.test(test))
        return {
            "kind": headline.capital(str(approval.job.kind)),
            "verdict": approval.verdict if approval.counted else None,
            "simulated": approval.simulated,
            "summary": [*words.summary(approval, with_keys=False), *words.reservations(approval)],
            "scope": words.scope(approval),
            "remarks": words.remarks(approval),
            "tests": [self._row(part, approval.job.kind.drive) for part in approval.parts],
        }

    @question
    def waive(self, test: str, name: str, reason: str = "", undo: str = "") -> Json:
        with self._one_at_a_time:
            making.waive(read_job(self.folder.test(test).plan_file()), name, None if undo else reason)
        self._tell()
        return {}

    @question
    def write_plan(self, test: str, name: str) -> Json:
        """For a test that the job's file has come to ask for."""
        with self._one_at_a_time:
            job = read_job(self.folder.test(test).plan_file())
            for listed in (listed for listed in job.tests if listed.name == name):
                self.folder.inside(listed.plan)
                making.write_its_plan(job, listed)
        return {}

    def _row(self, part: Part, drive: str) -> Json:
        listed, result = part.listed, part.result
        is_there = listed.plan.is_file() and self.folder.holds(listed.plan)
        return {
            "name": listed.name,
            "title": listed.title,
            "mode": listed.requirement.modes[drive] if listed.requirement else "",
            "about": self.about(self.folder.name_of(listed.plan)) if is_there else None,
            "state": words.state(part),
            "margin": headline.margin(result.closest).text if result and result.closest else "",
            "waived": listed.waived,
            "is_to_measure": part.is_to_measure,
            "problem": for_the_page(part.problem) if part.problem else "",
        }

    def _standards(self) -> dict[str, str]:
        """Their titles, by their names. The lab's own are files in the folder."""
        own = {self.folder.name_of(path): path for path in self.folder.files_with("title", "test")}
        found = {}
        for name, path in (own | dict(sorted(standards.built_in().items(), key=lambda item: item[0] != "r10"))).items():
            with suppress(InputError):
                found[name] = standards.read_standard(path).title + (f", in {name}" if name in own else "")
        return found
