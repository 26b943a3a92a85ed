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
_LINE_KEYS = "If you tune elsewhere, type as in 36.2 at 216.1. If a low level is the line's own, type v and the reason."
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
            elif key.lower() == "v":
                self._vouch(rest)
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

    def _vouch(self, reason: str) -> None:
        test = self.test
        lines = [step for step in test.done if isinstance(step, Step) and not test.is_on_its_line(step)]
        if not lines:
            note("  No final so far needs that.")
        elif not reason:
            note("  Say after the v how you know that the final was on the line. The report lists it.")
        else:
            test.vouch(lines[-1], reason)
            note(f"  Noted for {megahertz(lines[-1].hz)} MHz, {lines[-1].position}.")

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
            text += " (a line: search for it, and tune to it)" * bool(
                self.test.aim(task) and not self.test.tunes_itself
            )
            if task.closing:
                text += ", closing re-check"
            elif task.position != AMBIENT:
                text += f", repeat {task.repeat + 1} of {max(task.repeat + 1, plan.repeats)}"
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
            first = " at first" if self.test.receiver else ""
            count = "1 frequency gets" if len(found) == 1 else f"{len(found)} frequencies get"
            note(f"  Pre-scan of {scan.position}: {count} {self.plan.limit.detector} finals{first}.")
            if not self.test.tunes_itself and any(isinstance(t, Step) and self.test.aim(t) for t in self.progress.todo):
                note(f"  {_LINE_KEYS}")

    def _retuned(self, step: Step, typed: str) -> float:
        """In Hz, or 0 if no frequency was typed."""
        if not typed:
            return 0.0
        hz, line = round(typed_number(typed.removesuffix("mhz")) * 1e6), self.test.aim(step)
        if not line or abs(hz - step.hz) > max(line.drift, line.places[0, 1] - step.hz):
            raise InputError(f"{megahertz(hz)} MHz is not where the line at this frequency can have drifted to")
        return hz

    def _take(self, step: Step, answer: str) -> None:
        test, plan, automatic = self.test, self.plan, self.progress.automatic
        level, _, megahertz_typed = answer.lower().replace("µ", "u").replace("μ", "u").partition(" at ")
        number = level.removesuffix((plan.unit or "").lower())
        typed = typed_number(number) if answer else None
        if typed is not None and abs(typed) >= MOST_DECIBELS:
            raise InputError(f"{answer} is no level in decibels")
        record = test.take(step, typed, self._retuned(step, megahertz_typed))
        if (r := record.result) is None or record.reading is None:
            raise SourceFault(record.kind)
        self.progress.finish(step)
        hz = test.readings[step].frequency(plan)
        limit = test.limit(step.position, hz)
        goes_on = any(isinstance(t, Step) and not t.closing and step.shares_series_with(t) for t in self.progress.todo)
        # A receiver's single samples are too many to show, unless they are over the limit.
        is_a_sample = test.receiver is not None and r.n < plan.repeats and r.value < limit and step.position != AMBIENT
        is_quiet = test.receiver is not None and step.closing and record.reading < limit
        if self.brief or (automatic and (goes_on or is_a_sample or is_quiet)):
            return
        left = (
            f"  [{len(test.done)} done, {live_view.duration(self.progress.seconds_left())} left]" if automatic else ""
        )
        note(
            f"  {megahertz(hz)} MHz: {record.reading:.1f}; "
            f"max of {r.n}: {plus_minus(r.value, r.U, pretty(plan.limit.unit))} "
            f"(k = {r.k:.2f}), calibrated {interval(r, 'dB')}, margin {limit - r.value:.1f} dB{left}"
        )
        if not goes_on and (line := test.aim(step)) and line.required and not test.is_on_its_line(step):
            note(
                f"  That is {line.top.level - r.value:.0f} dB under the line in the pre-scan, and may have missed it. "
                "r takes it again; or type v and how you know that it was on the line."
            )
        if r.flags & UNUSUAL_SPREAD:
            note("  This series' spread contradicts the known scatter.")
        if record.reading < plausibility.lowest(plan, plan.limit.bandwidth):
            note("  That is under any receiver's noise, and cannot pass. Does the receiver show dBm?")
        elif record.reading > limit + _FAR_OVER:
            note("  That is far over the limit. If a minus sign is missing, r redoes it.")
