"""Opens a live test: its plan, its log, its receiver and its instrument."""

import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

from kurtomax.emi.plan import Connections, FrontEnd, Plan
from kurtomax.emi.series import Judge
from kurtomax.emi.steps import Task, spot_steps
from kurtomax.errors import InputError
from kurtomax.files import jobs
from kurtomax.files.jobs import Listed
from kurtomax.instrument import BAUD
from kurtomax.instrument.client import Instrument, connect
from kurtomax.instrument.simulator import Simulator
from kurtomax.live import sharing
from kurtomax.live.guided import GuidedTest
from kurtomax.live.panel import Panel
from kurtomax.live.sharing import SharingTest
from kurtomax.logbook.database import share_warning
from kurtomax.logbook.log import Log
from kurtomax.logbook.notes import Connected, ReceiverMet
from kurtomax.receiver.connection import Connection
from kurtomax.receiver.dialect import built_in, read_dialect
from kurtomax.receiver.driver import Receiver
from kurtomax.record import loader, places, plans
from kurtomax.record.journal import Journal
from kurtomax.record.places import Places
from kurtomax.record.plans import Version
from kurtomax.simulation import example, hybrid
from kurtomax.simulation.bench import Bench
from kurtomax.simulation.receivers import ESR, World

Say = Callable[[str], None]


@contextmanager
def opened(
    file: Path, version: Version, log: Log, to: Connections, say: Say, baud: int = BAUD, amend: str = ""
) -> Iterator[GuidedTest]:
    """The test of the plan in `file`, as far as its log has got. Afterwards the instrument has its own settings."""
    job = jobs.of_plan(file)
    listed = job.listed(file) if job else None
    plan, journal = version.plan, _journal_for(file, version, log, amend)
    site = hybrid.site(listed.requirement, plan.limit) if listed and listed.requirement else example.site()
    bench = Bench(plan, site)
    with ExitStack() as stack:
        receiver = None
        if to.resource:
            receiver = stack.enter_context(connected(to.resource, to.dialect, bench, plan.front_end))
        line = _Line(stack, to, receiver, bench, say)
        port = to.port if to.port and to.port != "sim" else _simulator(plan, to, say)
        test = line.guide(file, version, journal, stack.enter_context(connect(port, baud)), amend)
        if receiver:
            say(f"The receiver is {receiver.identity}.")
            test.note_the_receiver()
        say(f"The log is {log.path}.")
        if warning := share_warning(log.path):
            say(f"warning: {warning}")
        if job and listed:
            others = list(sharing.neighbours(job, listed, to.simulated))
            test.meet(others)
            test.companions = list(line.companions(job.in_one_pass(listed), plan))
            for companion in test.companions:
                companion.follow_withdrawals(others)
        yield test
        if test.panel.tunes_itself and not receiver:
            say("If the instrument's config gives no frequency, its source stays tuned to the last one.")


class _Line(NamedTuple):
    """What the tests of one pass share. `bench` is what a simulated receiver reads."""

    stack: ExitStack
    to: Connections
    receiver: Receiver | None
    bench: Bench
    say: Say

    def guide(
        self, file: Path, version: Version, journal: Journal, instrument: Instrument, amend: str = ""
    ) -> SharingTest:
        to = self.to
        assert journal.log
        self.stack.enter_context(instrument.borrowed())
        test = SharingTest(Judge(version.plan), journal, Panel(instrument, journal.log, self.say), self.receiver, file)
        is_a_file = to.dialect and to.dialect not in built_in()
        kept = Connected(to._replace(dialect=str(Path(to.dialect or "").resolve())) if is_a_file else to)

        def begin(task: Task) -> None:
            if journal.latest(Connected) != kept:  # only now, so that judging a test again leaves its log as it is
                journal.add(kept)
            self.bench.arrange(task.position, test.antennas.of(task))

        test.on_task = begin
        plans.keep(journal, file, version, amend, to.simulated)
        if self.receiver:
            journal.add(note_of(self.receiver, simulated=to.resource == "sim"))
        return test

    def companions(self, others: Sequence[Listed], leader: Plan) -> Iterator[SharingTest]:
        """Their finals go through the firmware on this PC, as the instrument is showing the leader's."""
        for listed in (listed for listed in others if self.receiver and not listed.waived):
            try:
                version = plans.read(listed.plan)
                if (version.plan.front_end, version.plan.positions) != (leader.front_end, leader.positions):
                    raise InputError("it has other positions, or other settings of the receiver")
                log = self.stack.enter_context(Log(places.to_resume(listed.plan, self.to.simulated), write=True))
                journal = _journal_for(listed.plan, version, log, "")
                firmware = Simulator() if self.to.port == "sim" else Simulator(serial="pc")
                yield self.guide(listed.plan, version, journal, self.stack.enter_context(connect(firmware)))
                self.say(f'"{listed.title}" is taken in the same pass.')
            except InputError as error:
                self.say(f'warning: "{listed.title}" is not taken in the same pass: {error.finding}.')


def _journal_for(file: Path, version: Version, log: Log, amend: str) -> Journal:
    journal = Journal(log)
    plans.require_same_test(journal, version.plan, amend)
    loader.require_as_issued(Places(file, log.path), version.plan)
    return journal


def note_of(receiver: Receiver, simulated: bool) -> ReceiverMet:
    dialect = receiver.dialect
    return ReceiverMet(receiver.identity, dialect.title, dialect.tried, simulated, dialect.sees_overload)


@contextmanager
def connected(
    resource: str,
    dialect: str | None,
    world: World,
    front_end: FrontEnd | None = None,
    trace: Say = lambda line: None,
) -> Iterator[Receiver]:
    """`world` is what the simulated receiver reads."""
    chosen = read_dialect(dialect) if dialect else None
    with ExitStack() as stack:
        if resource == "sim":
            resource = stack.enter_context(ESR(world)).resource
        connection = Connection(resource, trace)
        stack.callback(connection.close)
        yield Receiver(connection, chosen, front_end)


def _simulator(plan: Plan, to: Connections, say: Say) -> Simulator:
    """For the port `sim` alone, its source reads a quiet simulated vehicle."""
    if not to.port:
        return Simulator(serial="pc")
    draw = random.Random(1)
    readings = [round(draw.uniform(2, 5), 1) for _ in range(4 * len(spot_steps(plan)) + 100)]
    simulator = Simulator(readings=None if to.resource else readings)
    say(simulator.description)
    return simulator
