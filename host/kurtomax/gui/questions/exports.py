"""The exports of each position."""

from contextlib import suppress

from kurtomax.errors import InputError
from kurtomax.gui import dropped_exports
from kurtomax.gui.questions.shared import Json, Shared, question, upload
from kurtomax.record import plans


class Exports(Shared):
    @question
    def exports(self, test: str) -> Json:
        found, result = self.folder.test(test), None
        with suppress(InputError):  # the verdict says why
            result = self._results.of(found)
        return {"positions": dropped_exports.listed(found, plans.read(found.plan_file()).plan, result)}

    @upload
    def add_export(self, data: bytes, test: str, position: str, name: str) -> Json:
        with self._staying_connected(test):
            with self._changing(test) as change:
                filed = dropped_exports.add(change, plans.read(change.plan.path).plan, position, name, data)
            dropped_exports.into_the_log(change.test, filed)
        return {"told": change.told}

    @question
    def remove_export(self, test: str, position: str, name: str, reason: str = "", sha256: str = "") -> Json:
        with self._staying_connected(test):
            with self._changing(test) as change:
                dropped_exports.remove(change, plans.read(change.plan.path).plan, position, name, reason, sha256)
            dropped_exports.put_aside(self.folder, change.test, name)
        return {}
