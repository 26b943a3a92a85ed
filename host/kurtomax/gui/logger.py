"""The logger behind the page. One thread owns the instrument and its plain log."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from kurtomax.gui.wording import for_the_page
from kurtomax.instrument.client import connect
from kurtomax.logbook.log import Log
from kurtomax.logbook.recorder import Recorder
from kurtomax.simulation.example import instrument_on_a_vehicle

MOST_MESSAGES = 10


class Logger:
    """`state` is all that the page shows of it. `changed` is called when that has changed."""

    def __init__(self, port: str, log: Path, name: str, changed: Callable[[], None]) -> None:
        self.state: dict[str, Any] = {
            "port": port,
            "log": name,
            "running": True,
            "identity": "",
            "problem": "",
            "messages": [],
        }
        self._changed, self._stopping = changed, threading.Event()
        self._thread = threading.Thread(target=self._run, args=[port, log], daemon=True)
        self._thread.start()

    def close(self, patience: float = 30) -> None:
        self._stopping.set()
        self._thread.join(patience)

    def _run(self, port: str, path: Path) -> None:
        problem = ""
        try:
            with (
                connect(instrument_on_a_vehicle() if port == "sim" else port) as instrument,
                Log(path, write=True) as log,
            ):
                recorder = Recorder(log, instrument)
                recorder.stopping = self._stopping
                recorder.poll()  # so that the log is there to be shown
                self._show(identity=instrument.identity)
                if warning := instrument.problem:
                    self._say(f"the instrument reports: {warning}")
                for _ in recorder.follow(say=self._say):
                    pass
                recorder.fetch_profiles(2)
        except Exception as error:  # the page must live on, and say so
            problem = for_the_page(error)
        self._show(running=False, problem=problem)

    def _say(self, text: str) -> None:
        self._show(messages=[*self.state["messages"], text][-MOST_MESSAGES:])

    def _show(self, **news: Any) -> None:
        self.state = self.state | news
        self._changed()
