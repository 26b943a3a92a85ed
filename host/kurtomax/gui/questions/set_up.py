"""A test's settings, its receiver, and the lab's tables."""

from kurtomax.errors import InputError
from kurtomax.gui import forms, parts
from kurtomax.gui.folder import connections
from kurtomax.gui.questions.shared import Json, Shared, as_number, question, upload
from kurtomax.live import rehearsal, session
from kurtomax.live.prompts import duration
from kurtomax.record import plans
from kurtomax.simulation.example import Antenna


class SetUp(Shared):
    @question
    def choices(self) -> Json:
        return forms.choices()

    @question
    def form(self, test: str) -> Json:
        found = self.folder.test(test)
        top = found.sections()
        return {"values": forms.values(found), "plan": found.plan_file().name, "lab": top.text("include", "")}

    @question
    def save(self, test: str, reason: str = "", **typed: str) -> Json:
        with self._changing(test, reason) as change:
            forms.save(change, typed)
        return {"told": change.told}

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
            "lines": [*done.outcomes, *rehearsal.findings(receiver), *[pace] * (not done.faults)],
        }

    @question
    def parts(self, test: str) -> Json:
        return {"parts": parts.described(self.folder.test(test))}

    @upload
    def add_part(self, data: bytes, test: str, kind: str, name: str) -> Json:
        with self._changing(test) as change:
            parts.add(change, kind, name, data)
        return {"told": change.told}

    @question
    def edit_part(self, test: str, kind: str, index: str, name: str, key: str, text: str) -> Json:
        with self._changing(test) as change:
            parts.edit(change, kind, int(as_number(index)), name, key, text)
        return {"told": change.told}

    @question
    def remove_part(self, test: str, kind: str, index: str, name: str) -> Json:
        with self._changing(test) as change:
            parts.remove(change, kind, int(as_number(index)), name)
        return {"told": change.told}
