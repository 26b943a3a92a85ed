"""The tasks of a live test: scans, and single readings."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kurtomax.emi import spans
from kurtomax.emi.chain import Chain, serving_at
from kurtomax.emi.limits import Limit
from kurtomax.emi.parts import Correction
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.emi.spans import Span

BEFORE, AFTER = "before", "after"


class Step(NamedTuple):
    """One reading. `band` and `repeat` count from 0, and `hz` is 0 for the band's frequency in the plan.

    A line's final is taken where a search finds it, near `hz`. An ambient's has the `when` of its scan.
    A `closing` one is the re-check of its series. A `long` one waits for bursts, and has repeats of its own.
    A `referred` one is taken with the detector that decides over a peak line.
    """

    position: str
    band: int
    repeat: int
    hz: float = 0.0
    when: str = ""
    closing: bool = False
    long: bool = False
    referred: bool = False

    @property
    def first(self) -> "Step":
        """Of its series."""
        return self._replace(repeat=0, closing=False, long=False)

    def frequency(self, plan: Plan) -> float:
        return self.hz or plan.spots[self.band]

    def limit(self, plan: Plan) -> Limit:
        return (self.referred and plan.limit.referred_to) or plan.limit

    def shares_series_with(self, other: "Task") -> bool:
        return isinstance(other, Step) and self.first == other.first


class Scan(NamedTuple):
    """A pre-scan, or the ambient's `when` the vehicle is measured."""

    position: str
    span: Span
    when: str = ""

    def takes_in(self, step: Step) -> bool:
        return (step.position, step.when) == (self.position, self.when) and self.span.start <= step.hz <= self.span.stop


Task = Step | Scan


def positions(plan: Plan) -> tuple[str, ...]:
    return (AMBIENT, *plan.positions) if plan.live_ambient else plan.positions


def spot_steps(plan: Plan) -> list[Step]:
    """In the order of work. Positions are the outer loop, because moving the antenna takes longest."""
    steps = []
    for position in positions(plan):
        repeats, bands = range(1 if position == AMBIENT else plan.repeats), range(len(plan.bands))
        steps += [Step(position, band, repeat) for band in bands for repeat in repeats]
        if plan.recheck and position != AMBIENT:
            steps += [Step(position, band, plan.repeats, closing=True) for band in bands]
    return steps


def scans(plan: Plan, by_receiver: bool) -> list[Scan]:
    """A receiver takes one for each antenna. Exports are read a position at a time, and may have no ambient."""
    order = [(position, "") for position in plan.positions]
    if plan.live_ambient and (by_receiver or AMBIENT in plan.scans):
        order = [(AMBIENT, BEFORE), *order, (AMBIENT, AFTER)]
    return [
        Scan(position, span, when)
        for position, when in order
        for span in (_antenna_ranges(plan, position) if by_receiver else [plan.span])
    ]


def set_up(plan: Plan, task: Task, brief: bool = False) -> str:
    """What the operator must have in place. It names the antenna where the plan has several."""
    text = task.position
    if task.position == AMBIENT:
        text += f" {task.when} the test" if task.when else ""
        text += "" if brief else ", with the vehicle switched off"
    antenna = antenna_for(plan, task)
    return f"{text}, with the antenna {_name_of(antenna, plan)}" if antenna else text


def _name_of(antenna: Correction, plan: Plan) -> str:
    """Its model, or else its table's file, whichever tells it from the others."""

    def names(part: Correction) -> list[str]:
        return [part.identification.model, part.name.replace("\\", "/").rpartition("/")[2]]

    others = [names(part) for part in plan.corrections if part.kind == "antenna" and part is not antenna]
    telling = (name for i, name in enumerate(names(antenna)) if name and all(name != other[i] for other in others))
    return next(telling, antenna.name)


def antenna_for(plan: Plan, task: Task) -> Correction | None:
    """If the plan has several, and the task needs just one of them."""
    has_several = sum(part.kind == "antenna" for part in plan.corrections) > 1
    if not has_several or any(part.serves.scans for part in plan.corrections):
        return None
    antennas = Chain.of(plan, task.position).parts("antenna")
    ends = np.array([task.frequency(plan)] if isinstance(task, Step) else [task.span.start + 1, task.span.stop - 1])
    used = set(serving_at(antennas, ends).tolist()) - {-1}
    return antennas[used.pop()] if len(used) == 1 else None


def _antenna_ranges(plan: Plan, position: str) -> Iterator[Span]:
    antennas = Chain.of(plan, position).parts("antenna")
    for start, stop in plan.judged.tolist():
        cuts = np.unique(np.clip([start, stop, *(end for part in antennas for end in part.reach)], start, stop))
        which = serving_at(antennas, (cuts[1:] + cuts[:-1]) / 2)
        pieces = [Span(cuts[run.start], cuts[run.stop]) for i in set(which.tolist()) for run in spans.runs(which == i)]
        yield from (Span(float(a), float(b)) for a, b in sorted(pieces))
