"""The steps of a live test, and which of them comes next."""

from collections.abc import Iterable
from typing import NamedTuple

from kurtomax.emi.plan import AMBIENT, Plan


class Step(NamedTuple):
    """One reading. `band` and `repeat` count from 0."""

    position: str
    band: int
    repeat: int

    def shares_series_with(self, other: "Step") -> bool:
        return (self.position, self.band) == (other.position, other.band)


def positions(plan: Plan) -> tuple[str, ...]:
    return (AMBIENT, *plan.positions) if plan.live_ambient else plan.positions


def steps(plan: Plan) -> list[Step]:
    """In the order of work. Positions are the outer loop, because moving the antenna takes longest."""
    return [
        Step(position, band, repeat)
        for position in positions(plan)
        for band in range(len(plan.bands))
        for repeat in range(1 if position == AMBIENT else plan.repeats)
    ]


class Progress:
    """Where a test stands. While `automatic`, readings follow one another without the operator."""

    def __init__(self, plan: Plan, done: Iterable[Step]) -> None:
        self.steps = steps(plan)
        planned = set(self.steps)
        self.history = [step for step in done if step in planned]
        behind = set(self.history)
        self.todo = [step for step in self.steps if step not in behind]
        self.automatic = False
        self.unexplained: set[Step] = set()  # redone, with no reason yet

    @property
    def step(self) -> Step | None:
        return self.todo[0] if self.todo else None

    def advance(self, tunes_itself: bool) -> None:
        """The step has its reading. Another position needs the operator, and so does tuning by hand."""
        done = self.todo.pop(0)
        self.history.append(done)
        self.unexplained.discard(done)
        following = self.step
        if not following or following.position != done.position or not (tunes_itself or following.band == done.band):
            self.automatic = False

    def go_back(self) -> Step:
        """Make the last step the next."""
        self.todo.insert(0, self.history.pop())
        return self.todo[0]

    def skip_series(self) -> None:
        skipped = self.todo[0]
        self.todo = [step for step in self.todo if not step.shares_series_with(skipped)]
