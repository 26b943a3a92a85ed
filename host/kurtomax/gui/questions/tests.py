"""The list of the folder's tests, and new ones."""

from contextlib import suppress

from kurtomax.emi import details
from kurtomax.errors import InputError
from kurtomax.gui import forms
from kurtomax.gui.folder import Test, changed_at, connections
from kurtomax.gui.questions.shared import Json, Shared, question
from kurtomax.gui.wording import for_the_page
from kurtomax.record import loader
from kurtomax.record.places import logged
from kurtomax.report import headline


class Tests(Shared):
    @question
    def tests(self) -> Json:
        found = self.folder.tests()
        return {
            "folder": str(self.folder.root),
            "tests": list(map(self._entry, found)),
            "limit": forms.last_limit(found),
        }

    @question
    def new_test(self, **typed: str) -> Json:
        with self._one_at_a_time:
            return self.about(forms.new_test(self.folder, typed))

    @question
    def simulated_test(self) -> Json:
        with self._one_at_a_time:
            name = forms.simulated_test(self.folder)
            self.connect(name)
            return self.about(name)

    @question
    def about(self, test: str) -> Json:
        found = self.folder.test(test)
        known = self._entry(found) | {"has_plan": bool(found.plan), "has_receiver": False, "problem": "", "limit": ""}
        known["has_exports"] = found.has_exports()
        if known["kind"] == "plain log":
            return known
        try:
            known["has_receiver"] = bool(found.plan and connections(found).resource)
            if found.plan and not found.sections().sections("budget"):
                raise InputError("the lab has no uncertainty budget yet; drop one under Set up")
            plan, warnings = loader.plan_of(found.source, found.places)
        except InputError as error:
            return known | {"problem": for_the_page(error)}
        detector = [] if plan.limit.detector in plan.limit.title else [plan.limit.detector]
        return known | {
            "limit": headline.limit_name(plan.limit, *detector),
            "vehicle": details.stated(plan, "vehicle") or known["vehicle"],
            "positions": plan.positions,
            "lacks_an_antenna": bool(plan.limit.distance) and not (plan.has_antenna or plan.front_end.transducers),
            "is_conducted": not plan.limit.distance,
            "has_spots": bool(plan.spots),
            "caveat": " ".join(warnings),
        }

    def _entry(self, test: Test) -> Json:
        vehicle, kind, simulated = "", "plan", False
        with suppress(InputError):
            log = logged(test.log)
            kind = "live test" if log.has_begun else "plan" if test.plan or log.plan else "plain log"
            simulated = log.simulated
            vehicle, simulated = forms.values(test)["test.vehicle"], simulated or connections(test).simulated
            kind = "exports" if kind == "plan" and test.has_exports() else kind
        return {
            "name": test.name,
            "vehicle": vehicle or test.name,
            "kind": kind,
            "simulated": simulated,
            "changed": changed_at(test),
            "connected": bool(self._running(test.name)),
            "log": test.log.name if kind == "live test" and test.source != test.log else "",
        }
