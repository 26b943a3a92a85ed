"""The operator's side of a live test, on standard error and standard input."""

import sys
from collections.abc import Callable

from kurtomax.cli.options import note
from kurtomax.cli.views import live_view, terminal
from kurtomax.emi import steps
from kurtomax.emi.plan import AMBIENT
from kurtomax.emi.steps import Scan, Step, Task
from kurtomax.emi.units import megahertz, pretty
from kurtomax.errors import InputError
from kurtomax.files.cells import is_number
from kurtomax.files.limits import position_name
from kurtomax.files.text import tidy
from kurtomax.instrument.client import SourceFault
from kurtomax.live import prompts
from kurtomax.live.guided import GuidedTest
from kurtomax.live.progress import Progress
from kurtomax.live.prompts import Remedy
from kurtomax.receiver.connection import ReceiverFault
from kurtomax.report.statements import interval, plus_minus

MOST_FAULTS = 5  # in a row, before the test stops
_KEYS = "r redoes the last reading and p the last set-up, s skips this frequency, q stops for now."
_LINE_KEYS = (
    "If you find a line at another frequency, type both, as in 36.2 at 216.1. "
    "If a final is low although you were tuned to its line, type v and how you know."
)
_FIND_KEY = "f 216.1, or f 216.1 left vertical, searches near that frequency and adds finals there."
_REMEDIES = {
    Remedy.NONE: "",
    Remedy.REDO: " r redoes it.",
    Remedy.REDO_OR_VOUCH: " r takes it again; or type v and how you know that it was on the line.",
}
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

    def lead(self, goes_on: bool = False) -> bool:
        """False if the test stopped before its end. With `goes_on`, another test follows."""
        test, progress = self.test, self.progress
        complete = progress.next_task() is None
        if complete and goes_on:
            return True
        self._introduce(complete)
        while progress.faults < MOST_FAULTS:
            task = progress.next_task()
            self._announce(task)
            if task and progress.is_at_hand(task):
                self._do(task, "")
                continue
            answer = "" if progress.automatic else self.ask(self._prompt(task))
            key, _, rest = answer.partition(" ")
            if key.lower() in ("r", "p") and test.done:
                progress.go_back(rest, whole_set_up=key.lower() == "p")
            elif key.lower() == "v":
                self._vouch(rest)
            elif answer.lower() == "n" and not test.has_source:
                test.ask_only_for_the_needed()
            elif key.lower() == "f":
                self._look_closer(rest)
            elif not task and complete and is_number(answer):
                raise InputError(
                    f"{test.panel.log.path} is complete, and takes no more levels; for another test give a new --log"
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
        if not (step := self.progress.doubtful_final()):
            note("  No final so far needs that: each one is shown to be on its line.")
        elif not reason:
            note("  Say after the v how you know that the final was on the line. The report lists it.")
        else:
            self.test.vouch(step, reason)
            note(f"  Noted for {megahertz(step.hz)} MHz, {step.position}.")

    def _look_closer(self, text: str) -> None:
        """Without a position, in the one that was measured last."""
        frequency, _, position = text.lower().replace("mhz", " ").strip().partition(" ")
        measured = [task.position for task in self.test.done if task.position != AMBIENT]
        try:
            position = position_name(position) or [self.plan.positions[0], *measured][-1]
            self.progress.look_closer(position, prompts.typed_hertz(frequency))
        except InputError as error:
            note(f"  {error}. {_FIND_KEY}")

    def _introduce(self, complete: bool) -> None:
        test = self.test
        note(*(f"warning: {text}" for text in prompts.cannot_pass(test)))
        if complete:
            note("This log is complete, and its report will be written again. For another test, give a new --log.")
        elif self.plan.spots:
            note(f"{len(self.progress.todo)} of {len(test.agenda())} readings to go.")
        if not self.brief:
            how = "Enter measures a whole set-up." if test.receiver else _SOURCE_KEYS if test.has_source else ""
            note(f"{how or 'Type each level.'} {_KEYS}", *([] if self.plan.spots else [_FIND_KEY]))
            if not (test.has_source or self.plan.spots):
                note("It asks for finals in every band. n leaves out those that the verdict does not need.")
            note(f"The calibrated interval is for {self.plan.scatter}.")

    def _announce(self, task: Task | None) -> None:
        set_up = steps.set_up(self.plan, task) if task else ""
        if set_up != self._set_up and not self.progress.is_at_hand(task):
            table = live_view.so_far(self.test)
            if self._set_up and table.rows and not self.brief and not self._set_up.startswith(AMBIENT):
                terminal.show(table, stream=sys.stderr)
            if task:
                note("", f"Set up: {set_up}")
            self._set_up = set_up

    def _prompt(self, task: Task | None) -> str:
        plan = self.plan
        if not task:
            return "All taken. Enter finishes, r redoes the last"
        if isinstance(task, Scan):
            text = f"Enter scans {task.span} MHz" if self.test.receiver else "Save the pre-scan's export, then Enter"
        else:
            text = prompts.reading_wanted(self.test, task)
        if self.progress.unexplained:
            return f"{text}, again. First say why, for the report"
        return f"{text} [{plan.unit}]" if plan.unit and isinstance(task, Step) and not self.test.receiver else text

    def _do(self, task: Task, answer: str) -> None:
        automatic = self.progress.automatic
        try:
            with terminal.progress("scanning") as report:
                self.progress.do(task, answer, report)
        except InputError as error:
            note(f"  {error}. {_KEYS}")
        except (ReceiverFault, SourceFault) as fault:
            note(f"  FAULT: {fault}. That is no reading; it is logged. Enter tries again.")
        else:
            if isinstance(task, Step):
                self._tell_of_the_reading(task, automatic)
            elif task.position != AMBIENT:
                self._tell_of_the_scan(task)

    def _tell_of_the_scan(self, scan: Scan) -> None:
        test, todo = self.test, [task for task in self.progress.todo if isinstance(task, Step)]
        found = {step.hz for step in todo if step.position == scan.position}
        count = "1 frequency gets" if len(found) == 1 else f"{len(found)} frequencies get"
        first = " at first" if test.receiver else ""
        note(f"  Pre-scan of {scan.position}: {count} {self.plan.limit.detector} finals{first}.")
        if not test.tunes_itself and any(map(test.aim, todo)):
            note(f"  {_LINE_KEYS}")

    def _tell_of_the_reading(self, step: Step, automatic: bool) -> None:
        test, plan, reading = self.test, self.plan, self.test.readings[step]
        hz, level, r = reading.frequency(plan), reading.record.reading or 0.0, reading.record.result
        assert r
        limit, goes_on = test.limit(step.position, hz), self.progress.series_goes_on(step)
        # A receiver's single samples are too many to show, unless they are over the limit.
        is_a_sample = test.receiver is not None and r.n < plan.repeats and r.value < limit and step.position != AMBIENT
        is_quiet = test.receiver is not None and step.closing and level < limit
        if self.brief or (automatic and (goes_on or is_a_sample or is_quiet)):
            return
        left = f"  [{len(test.done)} done, {prompts.duration(self.progress.seconds_left())} left]" if automatic else ""
        note(
            f"  {megahertz(hz)} MHz: {level:.1f}; "
            f"max of {r.n}: {plus_minus(r.value, r.U, pretty(plan.limit.unit))} "
            f"(k = {r.k:.2f}), calibrated {interval(r, 'dB')}, margin {limit - r.value:.1f} dB{left}"
        )
        note(*(f"  {text}{_REMEDIES[remedy]}" for text, remedy in prompts.cautions(test, step, goes_on)))
