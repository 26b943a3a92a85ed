"""A live test behind the page. One thread owns the receiver, the instrument and the log, and tabs only look on."""

import json
import queue
import secrets
import threading
import time
from collections.abc import Callable
from typing import Any

from kurtomax.emi import steps
from kurtomax.emi.measurement import Measurement, Recording
from kurtomax.emi.plan import Connections
from kurtomax.emi.steps import Scan, Step, Task
from kurtomax.emi.units import megahertz, pretty
from kurtomax.errors import InputError
from kurtomax.files.text import tidy
from kurtomax.gui import readings
from kurtomax.gui.folder import Test
from kurtomax.gui.spectrum import Final, Spectrum
from kurtomax.gui.wording import for_the_page
from kurtomax.instrument.client import SourceFault
from kurtomax.live import prompts, session
from kurtomax.live.guided import GuidedTest
from kurtomax.live.progress import Progress
from kurtomax.live.prompts import Remedy, duration
from kurtomax.live.watch import Watch
from kurtomax.logbook.log import Log
from kurtomax.receiver.connection import ReceiverFault
from kurtomax.record import observe
from kurtomax.record.plans import Version
from kurtomax.uncertainty.laws import Floats

PIECE_SECONDS = 4.0  # so that a scan fills in, and can be paused
WATCH_SECONDS = 0.3  # at least, from one reading to the next
MOST_MESSAGES = 30
CONNECTING, WAITING, WORKING, CLOSED = "connecting", "waiting", "working", "closed"
_REMEDIES = {
    Remedy.NONE: "",
    Remedy.REDO: " If so, redo it.",
    Remedy.REDO_OR_VOUCH: " Redo it, or vouch that it was on the line.",
}


class Paused(Exception):
    """Between two pieces of a scan."""


class Run:
    """`state` is all that the page shows of it, and is replaced whole. `changed` is called after that.

    Each command names the `turn` that its tab last saw. So a second click, or a second tab's, does nothing.
    A run that comes `after` another keeps that one's skips and redos.
    """

    def __init__(
        self, test: Test, version: Version, to: Connections, changed: Callable[[], None], after: "Run | None" = None
    ) -> None:
        self._earlier: Progress | None = (after._progress or after._earlier) if after else None
        self.test, self.plan, self._version, self._to, self._changed = test, version.plan, version, to, changed
        self.state: dict[str, Any] = {"phase": CONNECTING, "turn": "", "messages": [], "problem": "", "drawn": 0}
        self._commands: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self._lock, self._pausing = threading.RLock(), threading.Event()
        self._progress: Progress | None = None
        self.taken: list[dict[str, Any]] = []  # the readings of each set-up, as they stood when it last waited
        self._watch: Watch | None = None
        self._wants_a_new_maximum = False
        self._scan: Scan | None = None
        self._pieces: list[Measurement] = []
        self._scans: dict[tuple[Scan, str], list[Measurement]] = {}
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    @property
    def is_busy(self) -> bool:
        return self.state["phase"] in (CONNECTING, WORKING)

    @property
    def progress(self) -> Progress:
        assert self._progress
        return self._progress

    def command(self, name: str, turn: str, text: str, position: str) -> None:
        actions: dict[str, Callable[[], None]] = {
            "start": lambda: self._start(text),
            "skip": self._skip,
            "redo": lambda: self._redo(text, whole_set_up=False),
            "redo set-up": lambda: self._redo(text, whole_set_up=True),
            "correct": lambda: self._correct(text, position),
            "vouch": lambda: self._vouch(text),
            "look closer": lambda: self._look_closer(position, text),
            "watch": lambda: self._set_watch(Watch(self.progress.test, position, prompts.typed_hertz(text))),
            "new maximum": lambda: self._set_watch(self._watch),
            "stop watching": lambda: self._set_watch(None),
        }
        with self._lock:
            if name not in actions:
                raise InputError(f"there is no command {name!r}")
            if name == "new maximum" and self._watch and self.state["phase"] == WORKING:
                self._wants_a_new_maximum = True
                return
            if self.state["phase"] != WAITING or turn != self.state["turn"]:
                raise InputError("the test has moved on since, perhaps in another tab, so nothing was done")
            self._pausing.clear()
            self._show(phase=WORKING, problem="", aside="", measures=name == "start")
            self._commands.put(actions[name])

    def pause(self) -> None:
        with self._lock:
            if self.state["phase"] == WORKING:
                self._pausing.set()
                self._show(pausing=True)

    def close(self, patience: float = 30) -> None:
        """Waits, so that the instrument gets its own settings back and the log is free."""
        self._pausing.set()
        self._commands.put(None)
        self._thread.join(patience)

    def spectrum(self) -> Spectrum:
        if not self._progress:
            return Spectrum(self.plan)
        test, pieces = self._progress.test, list(self._pieces)
        self._scans = {
            (each.scan, each.utc): self._scans.get((each.scan, each.utc)) or each.measurements(self.plan)
            for each in list(test.scans.values())
        }
        finals = {}
        for reading in list(test.readings.values()):
            if result := reading.record.result:
                stands_alone = reading.step.closing and result.n == 1
                series = reading.step if stands_alone else reading.step.first
                hz = reading.frequency(self.plan)
                limit = float(reading.step.limit(self.plan).at(hz))
                finals[series] = Final(reading.step.position, hz, result, limit, reading.intermittent)
        return Spectrum(self.plan, [*(m for scan in self._scans.values() for m in scan), *pieces], [*finals.values()])

    def _run(self) -> None:
        problem = ""
        try:
            with (
                Log(self.test.log, write=True) as log,
                session.opened(self.test.plan_file(), self._version, log, self._to, self._say) as test,
            ):
                self._begin(test)
                action: Callable[[], None] | None = self._work
                while action:
                    self._attempt(action)
                    self._rest()
                    action = self._commands.get()
        except Exception as error:  # the page must live on, and say so
            problem = for_the_page(error)
        self._show(phase=CLOSED, problem=problem)

    def _begin(self, test: GuidedTest) -> None:
        if not test.has_source:
            test.ask_only_for_the_needed()
        self._progress = Progress(test)
        if self._earlier:
            self._progress.carry_on_from(self._earlier)
            self._earlier = None
        self._progress.on_reading = self._show_reading
        self._show(cannot_pass=prompts.cannot_pass(test, with_keys=False))
        if test.receiver:
            test.receiver.on_piece, test.receiver.piece_seconds = self._add_piece, PIECE_SECONDS
        self._show_last_reading()

    def _attempt(self, action: Callable[[], None]) -> None:
        try:
            action()
            self._work()
        except InputError as error:
            self._show(problem=for_the_page(error))
        except (ReceiverFault, SourceFault) as fault:
            self._show(problem=f"{for_the_page(fault)}. That gave no reading. Put it right, and start again")
        except Paused:
            self._show(aside="The scan will start again from its beginning." if self._scan else "")
        self.progress.automatic, self._scan, self._pieces = False, None, []

    def _work(self) -> None:
        """All that needs no operator."""
        progress = self.progress
        while not (self._pausing.is_set() or self._watch):
            task = progress.next_task()
            if not (task and (progress.automatic or progress.is_at_hand(task))):
                return
            self._do(task)

    def _do(self, task: Task, typed: str = "") -> None:
        test = self.progress.test
        self._scan = task if isinstance(task, Scan) else None
        self._show(**self._next(task))
        self.progress.do(task, typed, lambda share: self._show(share=share))
        self._scan, self._pieces = None, []
        if isinstance(task, Step):
            where = f"{megahertz(test.readings[task].frequency(self.plan))} MHz, {task.position}"
            for text, remedy in prompts.cautions(test, task, self.progress.series_goes_on(task)):
                self._say(f"{where}: {text}{_REMEDIES[remedy]}")
        self._show(drawn=self.state["drawn"] + 1)

    def _start(self, typed: str) -> None:
        progress, typed = self.progress, tidy(typed)
        if self._watch:
            self._keep_watch(self._watch, prompts.typed_level(self.plan, typed) if typed else None)
        elif task := progress.next_task():
            progress.automatic = progress.test.has_source and not typed
            self._do(task, typed)

    def _skip(self) -> None:
        if task := self.progress.next_task():
            self.progress.skip(task)

    def _redo(self, reason: str, whole_set_up: bool) -> None:
        if not (tidy(reason) and self.progress.test.done):
            raise InputError("say why, for the report" if self.progress.test.done else "nothing has been measured yet")
        what = f"all of {self.state['last_set_up']}" if whole_set_up else self.state["last"]
        self.progress.go_back(tidy(reason), whole_set_up)
        self._say(f"Withdrawn: {what}.")
        self._show_last_reading()

    def _correct(self, reason: str, which: str) -> None:
        """`which` is a reading's id in `taken`, or a whole set-up's name."""
        progress = self.progress
        chosen: list[Task] = [step for step in progress.test.readings if _id_of(step) == which]
        what = self._name(chosen[0]) if chosen else f"all of {which}"
        if not (tidy(reason) and (tasks := chosen or progress.of_set_up(which))):
            raise InputError("that is no longer among the readings" if tidy(reason) else "say why, for the report")
        progress.redo(tasks, tidy(reason))
        self._say(f"Withdrawn: {what}.")
        self._show_last_reading()

    def _vouch(self, reason: str) -> None:
        if not (tidy(reason) and (step := self.progress.doubtful_final())):
            raise InputError("no final needs that" if tidy(reason) else "say how you know that it was on the line")
        self.progress.test.vouch(step, tidy(reason))
        self._say(f"Noted for {megahertz(step.hz)} MHz, {step.position}.")

    def _look_closer(self, position: str, frequency: str) -> None:
        self.progress.look_closer(position, prompts.typed_hertz(frequency))
        self._set_watch(None)

    def _set_watch(self, watch: Watch | None) -> None:
        self._watch, self._wants_a_new_maximum = watch, False
        if watch:
            watch.start_again()
            self._show_watch(watch)
        else:
            self._show(watch=None)
            self._show_last_reading()

    def _keep_watch(self, watch: Watch, typed: float | None) -> None:
        while True:
            if self._wants_a_new_maximum:
                self._set_watch(watch)
            began = time.monotonic()
            watch.take(typed)
            self._show_watch(watch)
            if typed is not None or self._pausing.wait(began + WATCH_SECONDS - time.monotonic()):
                return

    def _show_watch(self, watch: Watch) -> None:
        plan, records, limit = self.plan, watch.records, watch.test.limit(watch.position, watch.hz)
        self._show(
            readout=readings.readout_of_a_test(plan, records[-1], watch.position, watch.hz, limit) if records else None,
            watch=readings.chart(records, plan.limit.unit) | {"limit": limit},
            task=f"Watch {megahertz(watch.hz)} MHz",
        )

    def _add_piece(self, detector: str, hz: Floats, levels: Floats) -> None:
        receiver = self.progress.test.receiver
        if self._scan and receiver:
            piece = Recording(hz, levels, receiver.unit, detector, self.plan.limit.bandwidth, pre_scan=True)
            self._pieces.append(Measurement.of(self.plan, self._scan.position, "", piece, live=True))
            self._show(drawn=self.state["drawn"] + 1)
        if self._pausing.is_set():
            raise Paused

    def _show_reading(self, step: Step) -> None:
        test = self.progress.test
        reading = test.readings[step]
        hz = reading.frequency(self.plan)
        limit = test.limit(step.position, hz)
        self._show(readout=readings.readout_of_a_test(self.plan, reading.record, step.position, hz, limit))

    def _show_last_reading(self) -> None:
        if taken := [task for task in self.progress.test.done if isinstance(task, Step)]:
            self._show_reading(taken[-1])
        else:
            self._show(readout=None)

    def _next(self, task: Task | None) -> dict[str, Any]:
        progress, plan = self.progress, self.plan
        test, todo = progress.test, progress.todo
        if isinstance(task, Step):
            text = f"Final: {prompts.reading_wanted(test, task)}"
        elif task:
            text = f"Scan {task.span} MHz" if test.receiver else "Drop its pre-scan under Exports, then start"
        left = {steps.set_up(plan, each) for each in todo}
        skipped = {steps.set_up(plan, each) for each in progress.skipped}
        set_ups = {steps.set_up(plan, each): steps.set_up(plan, each, brief=True) for each in test.agenda()}
        seconds = progress.seconds_left() if test.tunes_itself else 0  # or else the operator sets the pace
        return {
            "set_up": steps.set_up(plan, task) if task else "",
            "task": text if task else "",
            "is_a_scan": isinstance(task, Scan),
            "is_a_closer_look": task in test.added,
            "is_a_line": isinstance(task, Step) and bool(test.aim(task)) and not test.tunes_itself,
            "set_ups": [
                {"name": name, "brief": brief, "done": name not in left, "has_skips": name in skipped}
                for name, brief in set_ups.items()
            ],
            "left": duration(seconds) if seconds else "",
            "share": None,
        }

    def _rest(self) -> None:
        progress, watch = self.progress, self._watch
        test, shown = progress.test, self._next(progress.next_task())
        if watch:
            where = steps.set_up(self.plan, watch.step, brief=True)
            shown |= {"set_up": where, "task": f"Watch {megahertz(watch.hz)} MHz", "is_a_scan": False}
        self.taken = self._listed()
        last, doubtful = next(reversed(test.done), None), progress.doubtful_final()
        self._show(
            **shown,
            phase=WAITING,
            turn=secrets.token_hex(8),
            pausing=False,
            drawn=self.state["drawn"] + 1,
            has_source=test.has_source,
            typed_unit=pretty(self.plan.unit or ""),
            typed_detector=observe.detector_of(self.plan, "typed") or self.plan.limit.detector,
            last=last and self._name(progress.last()),
            last_set_up=last and steps.set_up(self.plan, last),
            last_position=last and last.position,
            doubtful=doubtful and self._name(doubtful),
        )

    def _listed(self) -> list[dict[str, Any]]:
        test, plan = self.progress.test, self.plan
        set_ups: dict[str, dict[str, Any]] = {}
        for task, record in test.done.items():
            name = steps.set_up(plan, task)
            own = set_ups.setdefault(
                name, {"name": name, "brief": steps.set_up(plan, task, brief=True), "readings": []}
            )
            if isinstance(task, Step) and record:
                level, hz = record.reading or 0.0, test.readings[task].frequency(plan)
                which = "re-check" if task.closing else "long" if task.long else str(task.repeat + 1)
                shown = {
                    "mhz": megahertz(hz),
                    "repeat": which,
                    "level": f"{level:.1f}",
                    "read": f"{level - (record.correction or 0):.1f}",
                }
                own["readings"].append({"id": _id_of(task), "order": [task.hz or hz, task.repeat], **shown})
        for own in set_ups.values():
            own["readings"].sort(key=lambda reading: reading["order"])
        return list(set_ups.values())

    def _name(self, task: Task) -> str:
        if isinstance(task, Scan):
            return f"the scan of {task.position}"
        reading = self.progress.test.readings[task]
        return f"{reading.record.reading:.1f} at {megahertz(reading.frequency(self.plan))} MHz, {task.position}"

    def _say(self, text: str) -> None:
        self._show(messages=[*self.state["messages"], text][-MOST_MESSAGES:])

    def _show(self, **news: Any) -> None:
        with self._lock:
            self.state = self.state | news
        self._changed()


def _id_of(step: Step) -> str:
    return json.dumps(step)
