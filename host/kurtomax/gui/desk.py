"""What the page can ask for. Each method that `QUESTIONS` names takes text, and answers with JSON's types."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from kurtomax.emi import details
from kurtomax.emi.spans import Span
from kurtomax.errors import InputError
from kurtomax.gui import dropped_exports, forms, parts, results, spectrum
from kurtomax.gui.changes import Change, changing
from kurtomax.gui.folder import Folder, Test, changed_at, connections, stamp
from kurtomax.gui.readings import Tail
from kurtomax.gui.results import Results
from kurtomax.gui.run import CLOSED, CONNECTING, WORKING, Run
from kurtomax.gui.wording import for_the_page
from kurtomax.live import rehearsal, session
from kurtomax.live.prompts import duration
from kurtomax.record import loader, plans
from kurtomax.record.places import Stamp, logged
from kurtomax.report import cover, headline, replacing
from kurtomax.simulation.example import Antenna

Json = dict[str, Any]
LONGEST_WAIT = 1.0  # seconds, after which the files are looked at again
QUESTIONS = (
    *("news", "tests", "choices", "new_test", "simulated_test", "about", "form", "save", "check_receiver"),
    *("parts", "edit_part", "remove_part", "exports", "remove_export", "connect", "command", "pause", "disconnect"),
    *("spectrum", "verdict", "compare", "report", "write_report", "log"),
)
UPLOADS = ("add_part", "add_export")


class Desk:
    """There is one receiver, and so at most one live test is connected."""

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self._results = Results()
        self._run: Run | None = None
        self._plan_stamp: Stamp = ()  # as the run read it
        self._tail: Tail | None = None
        self._version = 0
        self._news = threading.Condition()
        self._one_at_a_time = threading.RLock()  # for all that changes a file or a connection

    def close(self) -> None:
        if self._run:
            self._run.close()

    def news(self, test: str, since: str) -> Json:
        """Waits until there is some. `stamp` changes when the verdict may have, and is empty while measuring."""
        with self._news:
            self._news.wait_for(lambda: str(self._version) != since, LONGEST_WAIT)
            version, run = self._version, self._run
        state = run.state if run and run.test.name == test else None
        is_measuring = state and state["phase"] in (CONNECTING, WORKING)
        mark = str(hash(stamp(self.folder.test(test)))) if test and not is_measuring else ""
        return {"version": str(version), "run": state, "stamp": mark}

    def tests(self) -> Json:
        found = self.folder.tests()
        return {
            "folder": str(self.folder.root),
            "tests": list(map(self._entry, found)),
            "limit": forms.last_limit(found),
        }

    def choices(self) -> Json:
        return forms.choices()

    def new_test(self, **typed: str) -> Json:
        with self._one_at_a_time:
            return self.about(forms.new_test(self.folder, typed))

    def simulated_test(self) -> Json:
        with self._one_at_a_time:
            name = forms.simulated_test(self.folder)
            self.connect(name)
            return self.about(name)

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

    def form(self, test: str) -> Json:
        found = self.folder.test(test)
        top = found.sections()
        return {"values": forms.values(found), "plan": found.plan_file().name, "lab": top.text("include", "")}

    def save(self, test: str, reason: str = "", **typed: str) -> Json:
        with self._changing(test, reason) as change:
            forms.save(change, typed)
        return {"told": change.told}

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

    def parts(self, test: str) -> Json:
        return {"parts": parts.described(self.folder.test(test))}

    def add_part(self, data: bytes, test: str, kind: str, name: str) -> Json:
        with self._changing(test) as change:
            parts.add(change, kind, name, data)
        return {"told": change.told}

    def edit_part(self, test: str, kind: str, index: str, name: str, key: str, text: str) -> Json:
        with self._changing(test) as change:
            parts.edit(change, kind, int(_number(index)), name, key, text)
        return {"told": change.told}

    def remove_part(self, test: str, kind: str, index: str, name: str) -> Json:
        with self._changing(test) as change:
            parts.remove(change, kind, int(_number(index)), name)
        return {"told": change.told}

    def exports(self, test: str) -> Json:
        found, result = self.folder.test(test), None
        with suppress(InputError):  # the verdict says why
            result = self._results.of(found)
        return {"positions": dropped_exports.listed(found, plans.read(found.plan_file()).plan, result)}

    def add_export(self, data: bytes, test: str, position: str, name: str) -> Json:
        with self._staying_connected(test):
            with self._changing(test) as change:
                filed = dropped_exports.add(change, plans.read(change.plan.path).plan, position, name, data)
            dropped_exports.into_the_log(change.test, filed)
        return {"told": change.told}

    def remove_export(self, test: str, position: str, name: str, reason: str = "", sha256: str = "") -> Json:
        with self._staying_connected(test):
            with self._changing(test) as change:
                dropped_exports.remove(change, plans.read(change.plan.path).plan, position, name, reason, sha256)
            dropped_exports.put_aside(self.folder, change.test, name)
        return {}

    def connect(self, test: str) -> Json:
        with self._one_at_a_time:
            if not self._running(test):
                self._connect(test)
        return {}

    def command(self, test: str, name: str, turn: str, text: str = "", position: str = "") -> Json:
        with self._one_at_a_time:
            if not (run := self._running(test)):
                raise InputError("this test is not connected any more; connect it again")
            if not run.is_busy and self._plan_stamp != _plan_stamp(run.test):
                self.close()
                raise InputError("the plan's file has changed, so nothing was done; connect again")
            run.command(name, turn, text, position)
        return {}

    def pause(self, test: str) -> Json:
        if run := self._running(test):
            run.pause()
        return {}

    def disconnect(self, test: str) -> Json:
        with self._one_at_a_time:
            if self._running(test):
                self._let_go()
        return {}

    def spectrum(
        self, test: str, columns: str, start: str = "", stop: str = "", live: str = "", earlier: str = ""
    ) -> Json:
        """`start` and `stop` are in MHz. With `live`, a connected test's finals are as its instrument gave them."""
        span = Span(1e6 * _number(start), 1e6 * _number(stop)) if start else None
        if span and not 0 < span.start < span.stop < 1e13:
            raise InputError("that is no range of frequencies")
        run = self._running(test) if live else None
        drawn = run.spectrum() if run else self._results.of(self.folder.test(test)).spectrum()
        if earlier:
            other = self._results.of(self.folder.test(earlier)).spectrum()
            return spectrum.compared(drawn, other, span, int(_number(columns)))
        return spectrum.view(drawn, span, int(_number(columns)))

    def verdict(self, test: str) -> Json:
        return results.verdict(self._results.of(self.folder.test(test)))

    def compare(self, test: str, earlier: str) -> Json:
        return results.changes(*(self._results.of(self.folder.test(name)).judged(name) for name in (earlier, test)))

    def report(self, test: str) -> Json:
        """What keeps it a draft, and whether the one on the disk is still that of the test."""
        found = self.folder.test(test)
        loaded = self._results.of(found).test
        front, written = cover.of([loaded.plan]), None
        with suppress(InputError, OSError):
            file = self.report_file(test, "html")
            made = file.stat().st_mtime_ns
            if fingerprint := replacing.fingerprint_in(file.with_suffix(".json")):
                is_stale = fingerprint != loaded.fingerprint or bool(loaded.changed)
            else:  # an earlier release's report has none
                is_stale = bool(loaded.changed) if loaded.issue else any(ns > made for _, ns, _ in stamp(found))
            written = {"name": self.folder.name_of(file), "at": made / 1e9, "is_stale": is_stale}
        issue = loaded.issue and {"number": loaded.issue.number, "changed": [each.text for each in loaded.changed]}
        return {"missing": front.missing, "unfit": front.unfit, "written": written, "issued": issue}

    def write_report(self, test: str) -> Json:
        with self._one_at_a_time:
            self.disconnect(test)
            files, warnings = results.write_report(self.folder, self.folder.test(test), self._results)
        return {"name": self.folder.name_of(files[0]), "told": " ".join(warnings)}

    def report_file(self, test: str, kind: str) -> Path:
        found = self.folder.test(test)
        is_a_test = loader.is_a_test(found.source)
        simulated = self._results.of(found).test.observations.simulated if is_a_test else logged(found.log).simulated
        for file in results.where_the_report_goes(self.folder, found, None).files(simulated):
            if file.suffix == f".{kind}" and self.folder.inside(file).is_file():
                return file
        raise InputError(f"{test} has no such report yet")

    def log(self, test: str, start: str = "", stop: str = "") -> Json:
        path, tail = self.folder.test(test).log, self._tail
        self._tail = tail = tail if tail and tail.path == path else Tail(path)
        return tail.view(*((_number(start), _number(stop)) if start else (None, None)))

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

    def _connect(self, test: str, after: Run | None = None) -> None:
        found = self.folder.test(test)
        version, to = plans.read(found.plan_file()), plans.located(connections(found), found.plan_file())
        self._let_go()
        self._plan_stamp = _plan_stamp(found)
        self._run = Run(found, version, to, self._tell, after)
        self._tell()

    @contextmanager
    def _staying_connected(self, test: str) -> Iterator[None]:
        """A connected test that is waiting for its exports carries on where it was."""
        with self._one_at_a_time:
            run = self._running(test)
            try:
                yield
            finally:
                if run and not self._running(test):
                    self._connect(test, after=run)

    @contextmanager
    def _changing(self, test: str, reason: str = "") -> Iterator[Change]:
        """A connected test holds the plan as it was, so it is let go first."""
        with self._one_at_a_time:
            if (run := self._running(test)) and run.state["phase"] == CONNECTING:
                run.close()
            self.disconnect(test)
            with changing(self.folder, self.folder.test(test), reason.strip()) as change:
                yield change
            if self._run and self._run.state["phase"] == CLOSED:
                self._run = None  # why it could not connect may no longer hold
        self._tell()

    def _running(self, test: str) -> Run | None:
        run = self._run
        return run if run and run.test.name == test and run.state["phase"] != CLOSED else None

    def _let_go(self) -> None:
        if self._run and self._run.is_busy:
            raise InputError(f"{self._run.test.name} is measuring; pause that first")
        self.close()

    def _tell(self) -> None:
        with self._news:
            self._version += 1
            self._news.notify_all()


def _plan_stamp(test: Test) -> Stamp:
    return tuple(each for each in stamp(test) if each[0].suffix.lower() == ".toml")


def _number(text: str) -> float:
    with suppress(ValueError):
        if math.isfinite(value := float(text)):
            return value
    raise InputError(f"{text[:40]!r} is no number")
