"""The operator's side of a live test, on standard error and standard input."""

import sys
from collections.abc import Callable

from kurtomax.cli.options import note, typed_number
from kurtomax.emi.plan import AMBIENT
from kurtomax.emi.rules import plausibility
from kurtomax.emi.units import MOST_DECIBELS, megahertz, pretty
from kurtomax.errors import InputError
from kurtomax.files.cells import is_number
from kurtomax.files.text import tidy
from kurtomax.instrument.client import SourceFault
from kurtomax.live import steps
from kurtomax.live.guided import GuidedTest
from kurtomax.live.progress import Progress
from kurtomax.live.steps import AFTER, Scan, Step, Task
from kurtomax.receiver.connection import ReceiverFault
from kurtomax.report import live_view, terminal
from kurtomax.report.statements import interval, plus_minus
from ukurtomax.series import UNUSUAL_SPREAD

MOST_FAULTS = 5  # in a row, before the test stops
_FAR_OVER = 60  # dB
_KEYS = "r redoes the last reading and p the last set-up, s skips this frequency, q stops for now."
_SOURCE_KEYS = "Enter takes a reading from the source, and a takes all that are left in this set-up."


def from_keyboard(prompt: str) -> str:
    print(f"{prompt}> ", end="", file=sys.stderr, flush=True)
    try:
        answer = tidy(input())
    except (EOFError, KeyboardInterrupt):
        answer = "q"
        note("")
    else:
        if not sys.stdin.isatty():
            note(answer)  # as a terminal would have shown it
    return answer


class Dialogue:
    """With `brief`, the readings and the table so far are left out."""

    def __init__(self, test: GuidedTest, ask: Callable[[str], str] = from_keyboard, brief: bool = False) -> None:
        self.test, self.plan, self.ask, self.brief = test, test.plan, ask, brief
        self.progress = Progress(test)
        self._set_up = ""
        self._faults = 0

    def lead(self) -> bool:
        """False if the test stopped before its end."""
        test, progress = self.test, self.progress
        complete = progress.next_task() is None
        self._introduce(complete)
        while self._faults < MOST_FAULTS:
            task = progress.next_task()
            self._announce(task)
            answer = "" if progress.automatic or self._is_at_hand(task) else self.ask(self._prompt(task))
            key, _, rest = answer.partition(" ")
            if key.lower() in ("r", "p") and test.done:
                progress.go_back(rest, whole_set_up=key.lower() == "p")
            elif not task and complete and is_number(answer):
                raise InputError(
                    f"{test.log.path} is complete, and takes no more levels; for another test give a new --log"
                )
            elif not task or answer.lower() == "q":
                return not task
            elif answer.lower() == "s":
                progress.skip(task)
            elif progress.unexplained and len(answer) > 1 and not is_number(answer):
                progress.explain(answer)
            else:
                progress.automatic |= answer.lower() == "a" or (test.receiver is not None and not answer)
                try:
                    self._do(task, "" if progress.automatic else answer)
                except KeyboardInterrupt:
                    return False
        note(f"That was {MOST_FAULTS} faults in a row.")
        return False

    def _introduce(self, complete: bool) -> None:
        test = self.test
        if complete:
            note("This log is complete, and its report will be written again. For another test, give a new --log.")
        elif self.plan.spots:
            note(f"{len(self.progress.todo)} of {len(test.agenda())} readings to go.")
        if not self.brief:
            how = "Enter measures a whole set-up." if test.receiver else _SOURCE_KEYS if test.has_source else ""
            note(f"{how or 'Type each level.'} {_KEYS}", f"The calibrated interval is for {self.plan.scatter}.")

    def _announce(self, task: Task | None) -> None:
        set_up = steps.set_up(self.plan, task) if task else ""
        if set_up != self._set_up and not self._is_at_hand(task):
            table = live_view.so_far(self.test)
            if self._set_up and table.rows and not self.brief and not self._set_up.startswith(AMBIENT):
                terminal.show(table, stream=sys.stderr)
            if task:
                note("", f"Set up: {set_up}")
            self._set_up = set_up

    def _is_at_hand(self, task: Task | None) -> bool:
        """Exports that are there already need no operator. Nor does a later ambient, which they may not have."""
        if not isinstance(task, Scan) or self.test.receiver or self._faults or task in self.progress.redoing:
            return False
        return task.when == AFTER or bool(self.test.unread_exports(task))

    def _prompt(self, task: Task | None) -> str:
        plan = self.plan
        if not task:
            return "All taken. Enter finishes, r redoes the last"
        if isinstance(task, Scan):
            text = f"Enter scans {task.span} MHz" if self.test.receiver else "Save the pre-scan's export, then Enter"
        else:
            text = f"{task.position}, {megahertz(task.frequency(plan))} MHz"
            text += "" if task.position == AMBIENT else f", repeat {task.repeat + 1} of {plan.repeats}"
        if self.progress.unexplained:
            return f"{text}, again. First say why, for the report"
        return f"{text} [{plan.unit}]" if plan.unit and isinstance(task, Step) and not self.test.receiver else text

    def _do(self, task: Task, answer: str) -> None:
        self.progress.begin()
        try:
            if isinstance(task, Scan):
                self._scan(task)
            else:
                self._take(task, answer)
        except InputError as error:
            note(f"  {error}. {_KEYS}")
            self._faults += not answer
            self.progress.automatic = False
        except (ReceiverFault, SourceFault) as fault:
            note(f"  FAULT: {fault}. That is no reading; it is logged. Enter tries again.")
            self._faults += 1
            self.progress.automatic = False
        else:
            self._faults = 0

    def _scan(self, scan: Scan) -> None:
        with terminal.progress("scanning") as report:
            self.test.scan(scan, report)
        self.progress.finish(scan)
        if scan.position != AMBIENT:
            found = {
                task.hz for task in self.progress.todo if isinstance(task, Step) and task.position == scan.position
            }
            note(f"  Pre-scan of {scan.position}: {len(found)} frequencies get {self.plan.limit.detector} finals.")

    def _take(self, step: Step, answer: str) -> None:
        test, plan, automatic = self.test, self.plan, self.progress.automatic
        number = answer.lower().replace("µ", "u").replace("μ", "u").removesuffix((plan.unit or "").lower())
        typed = typed_number(number) if answer else None
        if typed is not None and abs(typed) >= MOST_DECIBELS:
            raise InputError(f"{answer} is no level in decibels")
        record = test.take(step, typed)
        if (r := record.result) is None or record.reading is None:
            raise SourceFault(record.kind)
        self.progress.finish(step)
        if self.brief or (automatic and r.n < plan.repeats and step.position != AMBIENT):
            return
        left = (
            f"  [{len(test.done)} done, {live_view.duration(self.progress.seconds_left())} left]" if automatic else ""
        )
        note(
            f"  {megahertz(step.frequency(plan))} MHz: {record.reading:.1f}; "
            f"max of {r.n}: {plus_minus(r.value, r.U, pretty(plan.limit.unit))} "
            f"(k = {r.k:.2f}), calibrated {interval(r, 'dB')}, margin {test.limit(step) - r.value:.1f} dB{left}"
        )
        if r.flags & UNUSUAL_SPREAD:
            note("  This series' spread contradicts the known scatter.")
        if record.reading < plausibility.lowest(plan, plan.limit.bandwidth):
            note("  That is under any receiver's noise, and cannot pass. Does the receiver show dBm?")
        elif record.reading > test.limit(step) + _FAR_OVER:
            note("  That is far over the limit. If a minus sign is missing, r redoes it.")
