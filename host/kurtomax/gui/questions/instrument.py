"""The instrument and its plain logs."""

from kurtomax.gui.questions.shared import Json, Shared, as_number, question
from kurtomax.gui.readings import Tail


class Instrument(Shared):
    @question
    def log(self, test: str, start: str = "", stop: str = "") -> Json:
        path, tail = self.folder.test(test).log, self._tail
        self._tail = tail = tail if tail and tail.path == path else Tail(path)
        return tail.view(*((as_number(start), as_number(stop)) if start else (None, None)))
