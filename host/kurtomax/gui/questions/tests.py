"""The list of the folder's tests, and new ones."""

from contextlib import suppress
from datetime import date

from kurtomax.emi import chain, details
from kurtomax.emi.declared import RADIATED
from kurtomax.emi.limits import Limit
from kurtomax.emi.plan import Plan
from kurtomax.errors import InputError
from kurtomax.files.jobs import Listed, read_job
from kurtomax.files.plan_parts import blocks, kind_of_test
from kurtomax.files.plans import beside, limit_of
from kurtomax.files.text import write_together
from kurtomax.gui import forms, limit_choice, results
from kurtomax.gui.folder import Folder, Test, changed_at, connections, stamp
from kurtomax.gui.questions.shared import Json, Shared, question
from kurtomax.gui.wording import for_the_page
from kurtomax.record import loader, making, places
from kurtomax.record.places import Stamp, logged
from kurtomax.report import headline, on_file, register

_FIRST_LIMIT = {"limit.name": "r10-broadband", "limit.file": "", "limit.distance": "10"}


class Tests(Shared):
    def __init__(self, folder: Folder) -> None:
        super().__init__(folder)
        self._standings: dict[str, tuple[Stamp, Json]] = {}

    @question
    def tests(self) -> Json:
        found, put_away = self.folder.tests(), self.folder.put_away()
        return {
            "folder": str(self.folder.root),
            "tests": [self._entry(test) | {"is_put_away": test.name in put_away} for test in found],
            "limit": self._last_limit(found),
        }

    @question
    def standing(self, test: str) -> Json:
        """Its row's limit, verdict and report. This judges it, so the list asks for one row at a time."""
        found = self.folder.test(test)
        now = stamp(found)
        if self._standings.get(test, (None,))[0] != now:
            self._standings[test] = now, self._judged(found)
        standing = self._standings[test][1]
        with suppress(InputError):
            file = results.where_the_report_goes(self.folder, found, None).files(standing["simulated"])[2]
            if report := on_file.read(file):
                replaced = [each.number for each in on_file.replaced_by(file)]
                of_it = {"number": report.number, "is_a_draft": not report.is_issued, "reported": report.verdict}
                return standing | of_it | {"replaced": replaced}
        return standing

    @question
    def put_away(self, test: str, undo: str = "") -> Json:
        """Its files stay where they are, as other files lead to them."""
        with self._one_at_a_time:
            self.folder.set_put_away(self.folder.test(test).name, not undo)
        return {}

    @question
    def new_test(self, **typed: str) -> Json:
        with self._one_at_a_time:
            return self.about(new_test(self.folder, typed))

    @question
    def simulated_test(self) -> Json:
        with self._one_at_a_time:
            name = simulated_test(self.folder)
            self.connect(name)
            return self.about(name)

    @question
    def about(self, test: str) -> Json:
        found = self.folder.test(test)
        known = self._entry(found) | {"has_plan": bool(found.plan), "has_receiver": False, "problem": "", "limit": ""}
        known["has_exports"] = found.has_exports()
        try:
            if known["kind"] == "job":
                return known | {"limit": read_job(found.plan_file()).standard.title}
            if known["kind"] == "plain log":
                return known
            if found.plan:
                top = found.sections()
                limit = limit_of(top, beside(found.plan))
                known |= {"has_receiver": bool(connections(found).resource), "test_kind": kind_of_test(limit)}
                if not blocks(top, "budget", limit):
                    raise InputError(
                        f"the lab has no uncertainty budget yet for a {kind_of_test(limit)} test; drop one under Set up"
                    )
            plan, warnings = loader.plan_of(found.source, found.places)
        except InputError as error:
            return known | {"problem": for_the_page(error)}
        return known | {
            "limit": _name_of(plan.limit),
            "vehicle": details.stated(plan, "vehicle") or known["vehicle"],
            "mode": details.stated(plan, "operating_mode"),
            "positions": plan.positions,
            "lacks": _lacks(plan),
            "has_spots": bool(plan.spots),
            "caveat": " ".join(warnings),
        }

    def _entry(self, test: Test) -> Json:
        vehicle, kind, simulated = "", "plan", False
        with suppress(InputError):
            log = logged(test.log)
            kind = "live test" if log.has_begun else "plan" if test.plan or log.plan else "plain log"
            kind = "job" if test.is_a_job else "exports" if kind == "plan" and test.has_exports() else kind
            simulated = log.simulated
            vehicle = forms.values(test)["test.vehicle"]
            # Once there are readings, they tell. The receiver that the lab names now may be another.
            simulated |= kind in ("plan", "job") and connections(test).simulated
            if kind == "job" and simulated:
                simulated = not any(map(_has_real_readings, read_job(test.plan_file()).tests))
        job = self._job_of(test)
        listed = job.listed(test.plan_file()) if job else None
        return {
            "name": test.name,
            "vehicle": vehicle or test.name,
            "kind": kind,
            "simulated": simulated,
            "changed": changed_at(test),
            "connected": bool(self._running(test.name)),
            "log": test.log.name if kind == "live test" and test.source != test.log else "",
            "job": self.folder.name_of(job.file) if job else "",
            "title": listed.title if listed else "",
            "is_waived": bool(listed and listed.waived),
        }

    def _judged(self, test: Test) -> Json:
        standing: Json = {"limit": "", "verdict": None, "simulated": False, "is_unfinished": False, "number": ""}
        with suppress(InputError):  # its own screens say why
            if test.is_a_job:
                approval = self._results.of_job(self.folder, test)
                standing["simulated"] = approval.simulated
                return standing | {
                    "limit": approval.job.standard.title,
                    "verdict": approval.verdict if approval.counted else None,
                }
            if not loader.is_a_test(test.source):
                return standing | {"simulated": logged(test.log).simulated}
            if test.plan:
                standing["limit"] = _name_of(limit_of(test.sections(), beside(test.plan)))
            result = self._results.of(test)
            standing |= {"limit": _name_of(result.plan.limit), "simulated": result.test.observations.simulated}
            standing["number"] = result.test.issue.number if result.test.issue else ""
            if a := result.assessment:
                standing |= {"verdict": a.verdict, "is_unfinished": a.is_unfinished and result.test.journal.has_begun}
        return standing

    def _last_limit(self, tests: list[Test]) -> dict[str, str]:
        """To offer for the next vehicle."""
        for test in (test for test in tests if test.plan and not self._job_of(test)):
            with suppress(InputError):
                chosen = limit_choice.chosen(test.sections())
                if file := chosen["limit.file"]:
                    chosen["limit.file"] = self.folder.name_of(self.folder.inside(beside(test.plan_file())(file)))
                limit_choice.read(self.folder, self.folder.root, chosen)
                return chosen
        return _FIRST_LIMIT


def new_test(folder: Folder, typed: dict[str, str], lab: str = "") -> str:
    """Returns its name."""
    keys = forms.checked({name: text for name, text in typed.items() if name not in limit_choice.NAMES})
    if not keys.get("test.vehicle"):
        raise InputError("name the vehicle first")
    limit, of_the_limit = limit_choice.read(folder, folder.root, typed)
    lab = lab or making.lab_for(folder.root, kind_of_test(limit))
    path = folder.free(folder.root / making.named_after(str(keys["test.vehicle"])))
    write_together({path: making.new_plan(path, lab, keys | of_the_limit).content})
    return folder.name_of(path)


def simulated_test(folder: Folder) -> str:
    lab = making.simulated_lab(folder.inside(folder.root / making.SIMULATED_LAB).parent, "one-antenna.toml")
    return new_test(folder, {"test.vehicle": "Simulated hatchback", **_FIRST_LIMIT}, lab)


def _has_real_readings(listed: Listed) -> bool:
    return places.has_exports(listed.plan) or any(places.logs(listed.plan, rehearsed=False))


def _name_of(limit: Limit) -> str:
    return headline.limit_name(limit) if limit.detector in limit.title else headline.limit_name(limit, limit.detector)


def _lacks(plan: Plan) -> str:
    """Why it is not ready to measure, though its plan can be read."""
    holes = [f"The {kind} tables leave out {', '.join(map(str, spans))} MHz." for kind, spans in chain.uncovered(plan)]
    if holes:
        return f"Not ready. {' '.join(holes)}"
    if kind_of_test(plan.limit) == RADIATED and not (plan.has_antenna or plan.front_end.transducers):
        return "There is no antenna yet. That is right only if your levels are field strengths already."
    if not plan.corrections and not plan.front_end.transducers and kind_of_test(plan.limit) != RADIATED:
        return "There is no table for the LISN yet. That is right only if your levels are corrected already."
    if late := register.overdue(register.items(plan), details.stated(plan, "date") or str(date.today())):
        return f"The calibration is overdue, so the report will be a draft: {'; '.join(late)}."
    return ""
