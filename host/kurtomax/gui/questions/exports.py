"""The exports of each position."""

from contextlib import suppress

from kurtomax.errors import InputError
from kurtomax.files import exports
from kurtomax.gui import dropped_exports
from kurtomax.gui.questions.shared import Json, Shared, question, upload
from kurtomax.record import plans
from kurtomax.record.exports import checksum


class Exports(Shared):
    """Tests that a job takes in one pass have the same exports, so each change here is made to them all."""

    @question
    def exports(self, test: str) -> Json:
        found, result = self.folder.test(test), None
        with suppress(InputError):  # the verdict says why
            result = self._results.of(found)
        return {"positions": dropped_exports.listed(found, plans.read(found.plan_file()).plan, result)}

    @upload
    def add_export(self, data: bytes, test: str, position: str, name: str) -> Json:
        told = self._add(data, test, position, name)
        for other, title in self._in_one_pass(test).items():
            try:
                self._add(data, other, position, name)
                told += f'It counts for "{title}" too. '
            except InputError as error:
                told += "" if error.code == "listed-already" else f'It does not count for "{title}": {error.finding}. '
        return {"told": told}

    @question
    def remove_export(self, test: str, position: str, name: str, reason: str = "", sha256: str = "") -> Json:
        """With `sha256`, a version that is no longer in the folder. It answers with what `restore_export` needs."""
        own = sha256 or self._checksums(test, position).get(name, "")
        for other in self._in_one_pass(test):
            for its_name in (its for its, same in self._checksums(other, position).items() if same == own):
                self._remove(other, position, its_name, reason, "")
        self._remove(test, position, name, reason, sha256)
        return {"sha256": own}

    @question
    def restore_export(self, test: str, position: str, name: str, sha256: str) -> Json:
        with self._staying_connected(test):
            with self._changing(test) as change:
                dropped_exports.bring_back(change, plans.read(change.plan.path).plan, position, name, sha256)
            dropped_exports.into_the_log(change.test, (position, name, sha256))
        file = change.plan.path.parent / name
        for other in self._in_one_pass(test) if file.is_file() else ():
            with suppress(InputError):
                self._add(file.read_bytes(), other, position, file.name)
        return {}

    def _add(self, data: bytes, test: str, position: str, name: str) -> str:
        with self._staying_connected(test):
            with self._changing(test) as change:
                filed = dropped_exports.add(change, plans.read(change.plan.path).plan, position, name, data)
            dropped_exports.into_the_log(change.test, filed.key)
        return change.told

    def _remove(self, test: str, position: str, name: str, reason: str, sha256: str) -> None:
        with self._staying_connected(test):
            with self._changing(test) as change:
                dropped_exports.remove(change, plans.read(change.plan.path).plan, position, name, reason, sha256)
            dropped_exports.put_aside(self.folder, change.test, name)

    def _checksums(self, test: str, position: str) -> dict[str, str]:
        """Of the files that its plan lists there, by their names."""
        plan, found = self.folder.test(test).plan_file(), {}
        with suppress(InputError):
            for name in exports.names(plans.read(plan).plan, plan.parent, position):
                with suppress(InputError):
                    found[name] = checksum(plan.parent, name)
        return found

    def _in_one_pass(self, test: str) -> dict[str, str]:
        """Their titles, by their names."""
        found = self.folder.test(test)
        job = self._job_of(found)
        listed = job.listed(found.plan_file()) if job else None
        others = job.in_one_pass(listed) if job and listed else []
        usable = (
            other for other in others if not other.waived and other.plan.is_file() and self.folder.holds(other.plan)
        )
        return {self.folder.name_of(other.plan): other.title for other in usable}
