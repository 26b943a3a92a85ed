"""Where a live test stands, what comes next, and the operator's commands. The terminal and the page both use this."""

import time
from collections.abc import Callable

from kurtomax.emi import steps
from kurtomax.emi.steps import Scan, Step, Task
from kurtomax.errors import InputError
from kurtomax.instrument.client import SourceFault
from kurtomax.live import prompts
from kurtomax.live.guided import GuidedTest
from kurtomax.receiver.connection import ReceiverFault


class Progress:
    """While `automatic`, tasks follow one another without the operator. `faults` counts those in a row."""

    def __init__(self, test: GuidedTest) -> None:
        self.test = test
        self.automatic = False
        self.unexplained: list[Task] = []  # withdrawn, with no reason yet
        self.skipped: set[Task] = set()
        self.first: list[Task] = [*test.added]  # redone or added by the operator
        self._seconds: dict[type, list[float]] = {Step: [], Scan: []}
        self.faults = 0
        self._is_followed_up = False  # since the last change; that takes a whole assessment
        self.on_reading: Callable[[Step], None] = lambda step: None

    @property
    def todo(self) -> list[Task]:
        agenda = self.test.agenda()
        ordered = dict.fromkeys([*(task for task in self.first if task in agenda), *agenda])
        return [task for task in ordered if task not in self.test.done and task not in self.skipped]

    def next_task(self) -> Task | None:
        """Before an antenna is put away, the verdict is asked what more it needs."""
        following, last = next(iter(self.todo), None), next(reversed(self.test.done), None)
        antennas = [self.test.antennas.of(task) for task in (last, following) if task]
        changes_the_antenna = all(antennas) and len(set(antennas)) > 1 and following not in self.first
        if (not following or changes_the_antenna) and not self._is_followed_up:
            self.test.follow_up()
            self._is_followed_up = True
            return next(iter(self.todo), None)
        return following

    def carry_on_from(self, earlier: "Progress") -> None:
        """Of the same test, opened again. The log does not keep what was skipped, nor the order of a redo."""
        self.first, self.skipped = earlier.first, earlier.skipped
        for step in (task for task in self.skipped if isinstance(task, Step)):
            self.test.skip(step)

    def is_at_hand(self, task: Task | None) -> bool:
        """Whether it needs no operator."""
        return isinstance(task, Scan) and not (self.faults or task in self.first) and self.test.is_at_hand(task)

    def do(self, task: Task, typed: str = "", on_share: Callable[[float], None] = lambda done: None) -> None:
        """Scan, or take a reading: the level that was `typed`, or else the source's. After a fault it is still open."""
        began, self._is_followed_up = time.monotonic(), False
        try:
            if isinstance(task, Scan):
                self.test.scan(task, on_share)
            else:
                record = self.test.take(task, *prompts.typed_final(self.test, task, typed))
                if record.result is None:
                    raise SourceFault(record.kind)
                self.on_reading(task)
        except (InputError, ReceiverFault, SourceFault) as error:
            self.faults += not (typed and isinstance(error, InputError))  # a slip of the hand is no fault
            self.automatic = False
            raise
        self.faults = 0
        self._seconds[type(task)].append(time.monotonic() - began)
        self._finish(task)

    def _finish(self, task: Task) -> None:
        """Another set-up needs the operator, and so does tuning by hand."""
        self.unexplained = []
        plan, following = self.test.plan, next(iter(self.todo), None)
        same_set_up = following is not None and steps.set_up(plan, following) == steps.set_up(plan, task)
        same_series = following is not None and isinstance(task, Step) and task.shares_series_with(following)
        self.automatic &= same_set_up and (self.test.tunes_itself or same_series)
        if not same_set_up:
            self.test.leave(task)

    def look_closer(self, position: str, hz: float) -> None:
        self.first = [*self.test.add_finals(position, hz), *self.first]

    def doubtful_final(self) -> Step | None:
        """The last that nothing shows to have been on its line."""
        steps_done = (task for task in reversed(self.test.done) if isinstance(task, Step))
        return next((step for step in steps_done if not self.test.is_on_its_line(step)), None)

    def series_goes_on(self, step: Step) -> bool:
        return any(isinstance(task, Step) and not task.closing and step.shares_series_with(task) for task in self.todo)

    def last(self) -> Task:
        """What a redo withdraws. The next position's exports may have been read since, without the operator."""
        done = list(self.test.done)
        by_the_operator = [task for task in done if isinstance(task, Step) or self.test.scans[task].received]
        return (by_the_operator or done)[-1]

    def go_back(self, reason: str, whole_set_up: bool = False) -> None:
        """Withdraw the last task, or all of its set-up, and make that the next."""
        if whole_set_up:
            self.redo(self.of_set_up(steps.set_up(self.test.plan, next(reversed(self.test.done)))), reason)
        else:
            self.redo([self.last()], reason)

    def of_set_up(self, name: str) -> list[Task]:
        """What has been done in it."""
        return [task for task in self.test.done if steps.set_up(self.test.plan, task) == name]

    def redo(self, tasks: list[Task], reason: str) -> None:
        """Withdraw these, and make them the next. All else stands."""
        self._is_followed_up = False
        self.first = [*tasks, *self.first]
        self.unexplained = [*self.unexplained, *tasks]
        self.explain(reason, tasks)

    def explain(self, reason: str, tasks: list[Task] | None = None) -> None:
        for task in self.unexplained if tasks is None else tasks:
            self.test.withdraw(task, reason)
        if reason:
            self.unexplained = [task for task in self.unexplained if tasks is not None and task not in tasks]

    def skip(self, task: Task) -> None:
        """Until the test is opened again. But a closer look is cancelled for good."""
        if isinstance(task, Step) and task in self.test.added:
            self.test.cancel_finals(task)
            return
        self.skipped |= {
            other for other in self.todo if other == task or (isinstance(task, Step) and task.shares_series_with(other))
        }
        if isinstance(task, Step):
            self.test.skip(task)

    def seconds_left(self) -> float:
        """At the pace so far, without setting up. A pre-scan that is still to come has finals in each band."""
        plan, todo = self.test.plan, self.todo
        scans = [task for task in todo if isinstance(task, Scan)]
        bands = sum(
            scan.span.start <= band.start < scan.span.stop for scan in scans if not scan.when for band in plan.bands
        )
        counts = {Scan: len(scans), Step: len(todo) - len(scans) + bands * (plan.repeats + plan.recheck)}
        return sum(counts[kind] * sum(taken) / len(taken) for kind, taken in self._seconds.items() if taken)
