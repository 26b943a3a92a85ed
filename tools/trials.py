"""Tests simulated vehicles whose true level is known, live and from exports, to see how often the verdict is right."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np

from kurtomax.emi.assessment import Assessment
from kurtomax.emi.plan import AMBIENT, FrontEnd
from kurtomax.emi.series import Judge
from kurtomax.emi.steps import Scan, Task
from kurtomax.files.limits import built_in
from kurtomax.files.plans import read_plan
from kurtomax.files.text import read_text, write_text
from kurtomax.instrument.client import Instrument, connect
from kurtomax.live.guided import GuidedTest
from kurtomax.live.panel import Panel
from kurtomax.live.progress import Progress
from kurtomax.live.session import note_of
from kurtomax.logbook.log import Log
from kurtomax.receiver.connection import Connection, ReceiverFault
from kurtomax.receiver.driver import Receiver
from kurtomax.record import loader
from kurtomax.record.journal import Journal
from kurtomax.simulation.bench import Bench
from kurtomax.simulation.exports import Operator
from kurtomax.simulation.receivers import ESR, StandIn
from kurtomax.simulation.site import Site
from kurtomax.simulation.vehicles import Truth, Vehicle
from random_vehicles import BURST_KINDS, KINDS, draw_vehicle
from stand_ins import Keysight, Rigol, Siglent

LIMITS = ("r10-broadband", "r10-narrowband")
OVER, UNDER = (2.5, 10.0), (-8.0, -3.0)  # dB from the limit: the true levels that are drawn
RECEIVERS: tuple[Callable[..., StandIn], ...] = (partial(ESR, time_domain=False), ESR, Rigol, Keysight, Siglent)
RECEIVER_NAMES = ("ESR, stepped", "ESR, time domain", "Rigol", "Keysight", "Siglent")
FRONT_END = FrontEnd(attenuation=10, preamplifier=False)  # or the one left on would overload, and end the test
FIRST_IN_BURSTS = 100_000  # the seeds from this one on give vehicles that emit in bursts
EMISSIONS = ("steady", "in bursts", "slowly switched")
MOST_ROUNDS = 6  # of `assess`, and doing as it asks
PLAN = """
[limit]
file = "limit.toml"
distance = 10
[method]
repeats = 4
coverage = "full"
transmitters_mhz = [[87.5, 108]]
[[antenna]]
db = 15
[[budget]]
file = "budget.csv"
[scans]
left = "left-*.csv"
ambient = "ambient-*.csv"
"""


@dataclass(frozen=True)
class Outcome:
    """`shown` tells whether a scan showed what decides the vehicle. `seconds` is the receiver's time on it.

    `marked` tells whether the result is reported as intermittent.
    `over` is the true level, and `over_with_noise` what an ideal operator would read of it with this receiver.
    """

    seed: int
    limit: str
    kind: str
    over: float
    over_with_noise: float
    intermittent: bool
    shown: bool
    verdict: str
    margin: float
    seconds: float
    receiver: str
    marked: bool

    @property
    def emission(self) -> str:
        """One of EMISSIONS."""
        return "in bursts" if self.kind in BURST_KINDS else "slowly switched" if self.intermittent else "steady"


class Direct(Connection):
    """The same dialogue without a socket, which would take a third of the time."""

    is_open = True

    def __init__(self, receiver: StandIn) -> None:
        super().__init__("direct")
        self._receiver, self._reply = receiver, ""

    def write(self, command: str) -> None:
        self._reply = self._receiver.answer(command)

    def read(self, command: str, patience: float | None = None) -> str:
        if not self._reply:
            raise ReceiverFault(f"no answer to {command}")
        return self._reply.strip()


class Trial:
    """One position of one vehicle, from 30 to 1000 MHz. The seed gives its limit, its kind and its true level.

    `method` has further keys for the plan's [method], and `blocks` further sections.
    """

    def __init__(
        self,
        seed: int,
        folder: Path,
        vehicle: Vehicle | None = None,
        method: str = "",
        blocks: str = "",
        limit: str = "",
    ) -> None:
        self.seed, self.folder = seed, folder
        kinds = BURST_KINDS if seed >= FIRST_IN_BURSTS else KINDS
        self.limit, kind = limit or LIMITS[seed // 2 % 2], kinds[seed // 4 % len(kinds)]
        self.file = _write_plan(self.limit, folder, method, blocks)
        self.judge = _judge(self.limit).for_plan(read_plan(self.file))
        plan = self.plan = self.judge.plan
        over = np.random.default_rng(seed).uniform(*(OVER, UNDER)[seed % 2])
        self.vehicle = vehicle or draw_vehicle(seed, plan.limit, plan.span, over, kind=kind)
        self.truth: Truth = self.vehicle.truth(plan.limit, plan.span)
        self.bench = Bench(plan, Site(self.vehicle, seed), seed)
        self.seconds, self.receiver = 0.0, ""

    def live(self, instrument: Instrument, stand_in: StandIn | None = None) -> Assessment:
        """By default on each kind of receiver in turn, left in a state that reads low."""
        turn = self.seed // (16 if self.seed >= FIRST_IN_BURSTS else 32) % len(RECEIVERS)
        self.receiver = RECEIVER_NAMES[turn]
        receiver = Receiver(Direct(stand_in or RECEIVERS[turn](self.bench, reading_low=True)), front_end=FRONT_END)
        with Log(self.folder / "plan.db", write=True) as log:
            test = GuidedTest(self.judge, Journal(log), Panel(instrument, log, lambda text: None), receiver, self.file)
            test.journal.add(note_of(receiver, simulated=True))
            progress = Progress(test)
            while task := progress.next_task():
                with self._timing(task):
                    test.scan(task, lambda done: None) if isinstance(task, Scan) else test.take(task)
            return test.so_far()

    def from_exports(self, thorough: bool = True) -> Assessment:
        """A lab's usual pre-scan has the peak detector, and for an average limit that one too."""
        operator = Operator(self.bench, self.folder)
        detectors = ["peak", *(["average"] if self.plan.limit.detector == "average" else [])]
        for position, name in ((AMBIENT, "before"), (AMBIENT, "again"), ("left", "pre-scan")):
            operator.pre_scan(position, name, detectors)
        for _ in range(MOST_ROUNDS):
            result = loader.load(self.file).assess(self.judge)
            if result.verdict == "fail" or not operator.do_as_asked(result, thorough):
                break
        return result

    def outcome(self, result: Assessment) -> Outcome:
        return Outcome(
            seed=self.seed,
            limit=self.limit,
            kind=self.vehicle.kind,
            over=self.truth.over,
            over_with_noise=self.vehicle.truth(self.plan.limit, self.plan.span, headroom=self.bench.site.headroom).over,
            intermittent=self.truth.intermittent,
            shown=self.bench.site.saw(self.truth.source),
            verdict=result.verdict,
            margin=result.deciding.margin if result.deciding else np.nan,
            seconds=self.seconds,
            receiver=self.receiver,
            marked=bool(result.deciding and result.deciding.intermittent),
        )

    @contextmanager
    def _timing(self, task: Task) -> Iterator[None]:
        self.bench.arrange(task.position)
        start = self.bench.site.clock
        yield
        self.seconds += (self.bench.site.clock - start) * (task.position != AMBIENT)


def run(seeds: list[int], how: str) -> list[Outcome]:
    """`how` is "live", "exports", or "as listed" for an operator who only takes finals at the listed frequencies."""
    outcomes = []
    with ExitStack() as stack:
        if how == "live":
            instrument = stack.enter_context(connect("sim"))
            stack.enter_context(instrument.borrowed())
        for seed in seeds:
            with tempfile.TemporaryDirectory() as folder:
                trial = Trial(seed, Path(folder))
                result = trial.live(instrument) if how == "live" else trial.from_exports(thorough=how == "exports")
                outcomes.append(trial.outcome(result))
    return outcomes


def _write_plan(limit: str, folder: Path, method: str = "", blocks: str = "") -> Path:
    write_text(folder / "limit.toml", 'positions = ["left"]\n' + read_text(built_in()[limit]))
    write_text(folder / "budget.csv", "name,distribution,u\nall,normal,2.4\n")
    write_text(folder / "plan.toml", PLAN.replace("[method]", f"[method]\n{method}") + blocks)
    return folder / "plan.toml"


@cache
def _judge(limit: str) -> Judge:
    with tempfile.TemporaryDirectory() as folder:
        return Judge(read_plan(_write_plan(limit, Path(folder))))
