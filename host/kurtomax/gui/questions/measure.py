"""The operator's commands in a live test."""

from kurtomax.errors import InputError
from kurtomax.gui.questions.shared import Json, Shared, plan_stamp, question


class Measure(Shared):
    @question
    def command(self, test: str, name: str, turn: str, text: str = "", position: str = "") -> Json:
        with self._one_at_a_time:
            if not (run := self._running(test)):
                raise InputError("this test is not connected any more; connect it again")
            if not run.is_busy and self._plan_stamp != plan_stamp(run.test):
                run.close()
                raise InputError("the plan's file has changed, so nothing was done; connect again")
            run.command(name, turn, text, position)
        return {}

    @question
    def pause(self, test: str) -> Json:
        if run := self._running(test):
            run.pause()
        return {}

    @question
    def readings(self, test: str) -> Json:
        run = self._running(test)
        return {"set_ups": run.taken if run else []}
