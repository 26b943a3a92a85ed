"""What a test has shown: its spectrum, its verdict, and how it differs from another."""

from kurtomax.emi import details
from kurtomax.emi.spans import Span
from kurtomax.errors import InputError
from kurtomax.gui import results, spectrum
from kurtomax.gui.questions.shared import Json, Shared, as_number, question
from kurtomax.gui.results import Result


class Verdict(Shared):
    @question
    def spectrum(
        self, test: str, columns: str, start: str = "", stop: str = "", live: str = "", earlier: str = ""
    ) -> Json:
        """`start` and `stop` are in MHz. With `live`, a connected test's finals are as its instrument gave them."""
        span = Span(1e6 * as_number(start), 1e6 * as_number(stop)) if start else None
        if span and not 0 < span.start < span.stop < 1e13:
            raise InputError("that is no range of frequencies")
        run = self._running(test) if live else None
        drawn = run.spectrum() if run else self._results.of(self.folder.test(test)).spectrum()
        if earlier:
            tests = {title: result.spectrum() for title, result in self._by_title(earlier, test).items()}
            return spectrum.compared(tests, span, int(as_number(columns)))
        return spectrum.view(drawn, span, int(as_number(columns)))

    @question
    def verdict(self, test: str) -> Json:
        return results.verdict(self._results.of(self.folder.test(test)))

    @question
    def compare(self, test: str, earlier: str) -> Json:
        return results.changes({title: result.judged(title) for title, result in self._by_title(earlier, test).items()})

    def _by_title(self, *names: str) -> dict[str, Result]:
        """Each goes by its vehicle and its file."""
        if len(set(names)) < len(names):
            raise InputError("choose another test to compare this one with")
        found = {name: self._results.of(self.folder.test(name)) for name in names}
        vehicles = {name: details.stated(result.plan, "vehicle") for name, result in found.items()}
        return {f"{vehicles[name]} ({name})" if vehicles[name] else name: result for name, result in found.items()}
