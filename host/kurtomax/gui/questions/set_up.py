"""A test's settings, its receiver, and the lab's tables."""

from pathlib import Path

from kurtomax.errors import InputError
from kurtomax.files.jobs import read_job
from kurtomax.gui import forms, limit_choice, numbers, parts
from kurtomax.gui.folder import connections
from kurtomax.gui.questions.shared import Json, Shared, as_number, question, upload
from kurtomax.live import rehearsal, session
from kurtomax.live.prompts import duration
from kurtomax.record import plans
from kurtomax.simulation.example import Antenna


class SetUp(Shared):
    @question
    def declared(self) -> Json:
        return forms.declared()

    @question
    def form(self, test: str) -> Json:
        found = self.folder.test(test)
        return {
            "values": forms.values(found),
            "entries": forms.entries(found),
            "lab": found.sections().text("include", ""),
        }

    @question
    def save(self, test: str, reason: str = "", **typed: str) -> Json:
        found = self.folder.test(test)
        if number := typed.get("report.number", "").strip():
            numbers.require_unused(self.folder, found, number)
        if not reason and forms.may_be_saved_while_measuring(found, typed):
            with self._changing_particulars(test) as change:
                forms.save(change, typed)
            return {"told": change.told}
        if found.is_a_job and "test.vehicle" in typed:
            for plan in (listed.plan for listed in read_job(found.plan_file()).tests if listed.plan.exists()):
                self.save(
                    self.folder.name_of(self.folder.inside(plan)), reason, **{"test.vehicle": typed["test.vehicle"]}
                )
        with self._staying_connected(test), self._changing(test, reason) as change:
            forms.save(change, typed)
        return {"told": change.told}

    @question
    def add_entry(self, test: str, kind: str, **typed: str) -> Json:
        with self._staying_connected(test), self._changing(test) as change:
            forms.add_entry(change, kind, typed)
        return {}

    @question
    def remove_entry(self, test: str, kind: str, index: str, text: str) -> Json:
        with self._staying_connected(test), self._changing(test) as change:
            forms.remove_entry(change, kind, int(as_number(index)), text)
        return {}

    @question
    def limits(self, test: str = "") -> Json:
        return {"limits": limit_choice.on_offer(self.folder, self._home_and_limit(test)[0])}

    @question
    def limit_to_copy(self, test: str = "", **typed: str) -> Json:
        home, present = self._home_and_limit(test)
        return limit_choice.to_copy(self.folder, home, typed, present)

    @question
    def make_limit(self, test: str = "", **typed: str) -> Json:
        home, present = self._home_and_limit(test)
        with self._one_at_a_time:
            return dict(limit_choice.make(self.folder, home, typed, present))

    @question
    def check_receiver(self, test: str) -> Json:
        with self._one_at_a_time:
            self._let_go()
            found = self.folder.test(test)
            to = plans.located(connections(found), found.plan_file())
            if not to.resource:
                raise InputError("give the receiver's address first")
            with session.connected(to.resource, to.dialect, Antenna()) as receiver:
                done = rehearsal.rehearse(receiver)
        pace = f"From 30 to 1000 MHz, a position will take {duration(done.position_seconds)}."
        return {
            "identity": f"{receiver.identity}, as {receiver.dialect.title}",
            "faults": done.faults,
            "lines": [*done.outcomes, *rehearsal.findings(receiver), *([] if done.faults else [pace])],
        }

    @question
    def parts(self, test: str) -> Json:
        return {"parts": parts.described(self.folder.test(test))}

    @upload
    def add_part(self, data: bytes, test: str, kind: str, name: str) -> Json:
        with self._staying_connected(test), self._changing(test) as change:
            parts.add(change, kind, name, data)
        return {"told": change.told}

    @question
    def edit_part(self, test: str, kind: str, index: str, name: str, key: str, text: str) -> Json:
        with self._staying_connected(test), self._changing(test) as change:
            parts.edit(change, kind, int(as_number(index)), name, key, text)
        return {"told": change.told}

    @question
    def remove_part(self, test: str, kind: str, index: str, name: str) -> Json:
        with self._staying_connected(test), self._changing(test) as change:
            parts.remove(change, kind, int(as_number(index)), name)
        return {"told": change.told}

    def _home_and_limit(self, test: str) -> tuple[Path, str]:
        """The folder of its plan, and the file of the limit that it has now. A new test has neither yet."""
        if not test:
            return self.folder.root, ""
        found = self.folder.test(test)
        return found.plan_file().parent, limit_choice.chosen(found.sections())["limit.file"]
