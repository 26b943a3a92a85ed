"""Which antenna each task of a live test needs, and the order of work that changes it least often."""

from collections.abc import Iterable

from kurtomax.emi.measurement import Point
from kurtomax.emi.parts import Correction
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.emi.spans import Span
from kurtomax.emi.steps import AFTER, Scan, Step, Task, antenna_for


class Antennas:
    """`first` is the one to begin with; by default that of the lowest frequencies."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.first: Correction | None = None
        self._known: dict[tuple[str, float | Span], Correction | None] = {}

    def of(self, task: Task) -> Correction | None:
        """None where there is no choice, or where exports may hold several."""
        key = (task.position, task.frequency(self.plan) if isinstance(task, Step) else task.span)
        if key not in self._known:
            self._known[key] = antenna_for(self.plan, task)
        return self._known[key]

    def takes_in(self, scan: Scan, step: Step) -> bool:
        """Where two scans meet, a final belongs to the one whose antenna it has."""
        return scan.takes_in(step) and self.of(scan) in (None, self.of(step))

    def in_order(self, tasks: Iterable[Task]) -> list[Task]:
        """Each antenna takes all its set-ups, between its own two ambients, before the next is mounted."""
        tasks = list(tasks)
        used = [each for each in dict.fromkeys(map(self.of, tasks)) if each]
        order = sorted(used, key=lambda antenna: antenna is not self.first)
        has_its_ambient = {self.of(task) for task in tasks if task.position == AMBIENT} >= set(used)

        def turn(task: Task) -> int:
            antenna = self.of(task)
            if task.when == AFTER and not (antenna and has_its_ambient):
                return len(order)
            return order.index(antenna) if antenna else 0

        return sorted(tasks, key=turn) if used[1:] else tasks

    def frequency_for(self, top: Point) -> float:
        """A scan's last point may be where the next antenna takes over. Its final then stays 1 Hz short of that."""
        own = top.source.chain.parts("antenna")
        live = self.of(Step(top.position, 0, 0, top.hz))
        is_at_its_end = any(part.reach.stop == top.hz for part in own) and live not in (None, *own)
        return top.hz - 1 if is_at_its_end else top.hz
