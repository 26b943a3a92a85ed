"""The instrument, away from a live test: logging it, giving it a plan, and fetching what it has kept."""

import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from kurtomax.errors import InputError
from kurtomax.gui import forms
from kurtomax.gui.folder import Folder
from kurtomax.gui.logger import Logger
from kurtomax.gui.questions.shared import Json, Shared, as_number, question
from kurtomax.gui.readings import Tail
from kurtomax.instrument import BAUD, deploy
from kurtomax.live import fetch, itinerary
from kurtomax.logbook.log import Log
from kurtomax.record import loader
from kurtomax.record.making import file_name
from kurtomax.record.places import logged
from kurtomax.report.log_csv import write_csv


class Instrument(Shared):
    def __init__(self, folder: Folder) -> None:
        super().__init__(folder)
        self._tail: Tail | None = None
        self._port_in_use = threading.Lock()

    @question
    def log(self, test: str, start: str = "", stop: str = "") -> Json:
        path, tail = self.folder.test(test).log, self._tail
        self._tail = tail = tail if tail and tail.path == path else Tail(path)
        return tail.view(*((as_number(start), as_number(stop)) if start else (None, None)))

    @question
    def start_logger(self, port: str, name: str) -> Json:
        with self._using(port):
            path = self._plain_log(port, name)
            self._logger = Logger(port, path, self.folder.name_of(path), self._tell)
        self._tell()
        return {}

    @question
    def stop_logger(self) -> Json:
        if self._logger:
            self._logger.close()
        return {}

    @question
    def send_plan(self, test: str, port: str, replace_main: str = "") -> Json:
        """This installs the firmware too. The board keeps its config."""
        if port == "sim":
            raise InputError("the simulated instrument takes no plan; name a board's port")
        with self._using(port):
            steps = itinerary.of(self.folder.test(test).plan_file())
            said = [str(steps)]
            deploy.deploy(port, steps.profiles, replace_main=bool(replace_main), say=said.append, files=steps.files)
        return {"messages": said}

    @question
    def fetch(self, port: str, test: str = "", name: str = "", reason: str = "") -> Json:
        """Into that `test`, or else into the plain log of that `name`."""
        with self._using(port):
            plan, out = (self.folder.test(test).plan_file(), None) if test else (None, self._plain_log(port, name))
            brought = fetch.bring(port, BAUD, plan, out, reason.strip(), lambda text: None)
        self._tell()
        lines = [*brought.lines(with_commands=False), *brought.haul.warnings]
        return {"messages": lines, "test": test or self.folder.name_of(brought.log)}

    def readings_as_csv(self, test: str) -> tuple[str, bytes]:
        """The file's name, and its content in a form that Excel opens."""
        found, stream = self.folder.test(test), io.StringIO()
        if not found.log.is_file():
            raise InputError(f"{test} has no log. The XLSX of its report has the readings")
        of_a_test = self._results.of(found).test if loader.is_a_test(found.source) else None
        with Log(found.log) as log:
            write_csv(log, stream, of_a_test)
        return f"{found.log.stem}.csv", stream.getvalue().encode("utf-8-sig")

    @contextmanager
    def _using(self, port: str) -> Iterator[None]:
        """A live test that is only waiting lets go of the instrument."""
        if not port:
            raise InputError("give the instrument's port first")
        forms.require_a_port(port)
        if self._logger and self._logger.state["running"]:
            raise InputError("the logger has the instrument; stop it first")
        with self._port_in_use:
            with self._one_at_a_time:
                self._let_go()
            yield

    def _plain_log(self, port: str, name: str) -> Path:
        """Simulated readings never join real ones."""
        stem = file_name(name.strip() or fetch.PLAIN_LOG).removesuffix(".db")
        ending = "-simulated.db" if port == "sim" and not stem.endswith("-simulated") else ".db"
        path = self.folder.inside(self.folder.root / f"{stem}{ending}")
        if logged(path).plan or path.with_name(f"{stem}.toml").exists():
            raise InputError(f"{path.name} is the name of a test's log; give another")
        return path
