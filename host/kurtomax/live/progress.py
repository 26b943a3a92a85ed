"""Where a live test stands, and what comes next."""

import time

from kurtomax.live import steps
from kurtomax.live.guided import GuidedTest
from kurtomax.live.steps import Scan, Step, Task


class Progress:
    """While `automatic`, tasks follow one another without the operator."""

    def __init__(self, test: GuidedTest) -> None:
        self.test = test
        self.automatic = False
        self.unexplained: list[Task] = []  # withdrawn, with no reason yet
        self._skipped: set[Task] = set()
        self.redoing: list[Task] = []
        self._seconds: dict[type, list[float]] = {Step: [], Scan: []}
        self._began = 0.0

    @property
    def todo(self) -> list[Task]:
        agenda = self.test.agenda()
        ordered = dict.fromkeys([*(task for task in self.redoing if task in agenda), *agenda])
        return [task for task in ordered if task not in self.test.done and task not in self._skipped]

    def next_task(self) -> Task | None:
        if not self.todo:
            self.test.follow_up()
        return next(iter(self.todo), None)

    def begin(self) -> None:
        self._began = time.monotonic()

    def finish(self, task: Task) -> None:
        """Another set-up needs the operator, and so does tuning by hand."""
        self._seconds[type(task)].append(time.monotonic() - self._began)
        self.unexplained = []
        plan, following = self.test.plan, next(iter(self.todo), None)
        same_set_up = following is not None and steps.set_up(plan, following) == steps.set_up(plan, task)
        same_series = following is not None and isinstance(task, Step) and task.shares_series_with(following)
        self.automatic &= same_set_up and (self.test.tunes_itself or same_series)

    def go_back(self, reason: str, whole_set_up: bool = False) -> None:
        """Withdraw the last task, or all of its set-up, and make that the next."""
        plan, done = self.test.plan, list(self.test.done)
        last = steps.set_up(plan, done[-1])
        tasks = [task for task in done if steps.set_up(plan, task) == last] if whole_set_up else done[-1:]
        self.redoing = tasks if whole_set_up else [*tasks, *self.redoing]
        self.unexplained = [*self.unexplained, *tasks]
        self.explain(reason, tasks)

    def explain(self, reason: str, tasks: list[Task] | None = None) -> None:
        for task in self.unexplained if tasks is None else tasks:
            self.test.withdraw(task, reason)
        if reason:
            self.unexplained = [task for task in self.unexplained if tasks is not None and task not in tasks]

    def skip(self, task: Task) -> None:
        self._skipped |= {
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
