"""What all the screens share: the folder, its results, and the one live test."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from kurtomax.errors import InputError
from kurtomax.files import jobs
from kurtomax.files.jobs import Job
from kurtomax.gui.changes import Change, changing
from kurtomax.gui.folder import Folder, Test, connections, stamp
from kurtomax.gui.logger import Logger
from kurtomax.gui.results import Results
from kurtomax.gui.run import CLOSED, CONNECTING, WORKING, Run
from kurtomax.record import plans
from kurtomax.record.places import Stamp

Json = dict[str, Any]
Method = TypeVar("Method", bound=Callable[..., Json])
LONGEST_WAIT = 1.0  # seconds, after which the files are looked at again
QUESTIONS: set[str] = set()
UPLOADS: set[str] = set()


def question(method: Method) -> Method:
    """The page may call it. It takes text, and answers with JSON's types."""
    QUESTIONS.add(method.__name__)
    return method


def upload(method: Method) -> Method:
    """A question that takes a file's bytes first."""
    UPLOADS.add(method.__name__)
    return method


class Shared:
    """There is one receiver, and so at most one live test is connected."""

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self._results = Results()
        self._run: Run | None = None
        self._plan_stamp: Stamp = ()  # as the run read it
        self._logger: Logger | None = None
        self._version = 0
        self._news = threading.Condition()
        self._one_at_a_time = threading.RLock()  # for all that changes a file or a connection

    def close(self) -> None:
        if self._run:
            self._run.close()
        if self._logger:
            self._logger.close()

    @question
    def news(self, test: str, since: str) -> Json:
        """Waits until there is some. `stamp` changes when the verdict may have, and is empty while measuring."""
        with self._news:
            self._news.wait_for(lambda: str(self._version) != since, LONGEST_WAIT)
            version, run = self._version, self._run
        state = run.state if run and run.test.name == test else None
        is_measuring = state and state["phase"] in (CONNECTING, WORKING)
        mark = str(hash(stamp(self.folder.test(test)))) if test and not is_measuring else ""
        return {"version": str(version), "run": state, "stamp": mark, "logger": self._logger and self._logger.state}

    @question
    def connect(self, test: str) -> Json:
        with self._one_at_a_time:
            if not self._running(test):
                self._connect(test)
        return {}

    @question
    def disconnect(self, test: str) -> Json:
        with self._one_at_a_time:
            if self._running(test):
                self._let_go()
        return {}

    def _connect(self, test: str, after: Run | None = None) -> None:
        found = self.folder.test(test)
        version, to = plans.read(found.plan_file()), plans.located(connections(found), found.plan_file())
        self._let_go()
        self._plan_stamp = plan_stamp(found)
        self._run = Run(found, version, to, self._tell, after)
        self._tell()

    @contextmanager
    def _staying_connected(self, test: str) -> Iterator[None]:
        """A connected test that is waiting carries on where it was, under the changed plan."""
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

    @contextmanager
    def _changing_particulars(self, test: str) -> Iterator[Change]:
        """No reading rests on these, so a measurement goes on."""
        with self._one_at_a_time:
            run = self._run
            is_as_it_was_read = run and self._plan_stamp == plan_stamp(run.test)
            with changing(self.folder, self.folder.test(test)) as change:
                yield change
            if run and is_as_it_was_read:
                self._plan_stamp = plan_stamp(run.test)
        self._tell()

    def _job_of(self, test: Test) -> Job | None:
        """If that is in the folder."""
        job = jobs.of_plan(test.plan)
        return job if job and self.folder.holds(job.file) else None

    def _running(self, test: str) -> Run | None:
        run = self._run
        return run if run and run.test.name == test and run.state["phase"] != CLOSED else None

    def _let_go(self) -> None:
        if self._run and self._run.is_busy:
            raise InputError(f"{self._run.test.name} is measuring", "pause that first", "measuring")
        if self._run:
            self._run.close()

    def _tell(self) -> None:
        with self._news:
            self._version += 1
            self._news.notify_all()


def plan_stamp(test: Test) -> Stamp:
    job = jobs.named_by(test.plan) if test.plan else None
    return tuple(each for each in stamp(test) if each[0].suffix.lower() == ".toml" and each[0] != job)


def as_number(text: str) -> float:
    with suppress(ValueError):
        if math.isfinite(value := float(text)):
            return value
    raise InputError(f"{text[:40]!r} is no number")
