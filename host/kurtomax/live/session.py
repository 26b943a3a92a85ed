"""Opens a live test: its plan, its log, its receiver and its instrument."""

import random
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from kurtomax.emi.plan import Connections, FrontEnd, Plan
from kurtomax.emi.series import Judge
from kurtomax.emi.steps import Task, spot_steps
from kurtomax.instrument import BAUD
from kurtomax.instrument.client import connect
from kurtomax.instrument.simulator import Simulator
from kurtomax.live.guided import GuidedTest
from kurtomax.live.panel import Panel
from kurtomax.logbook.database import share_warning
from kurtomax.logbook.log import Log
from kurtomax.logbook.notes import Connected, ReceiverMet
from kurtomax.receiver.connection import Connection
from kurtomax.receiver.dialect import built_in, read_dialect
from kurtomax.receiver.driver import Receiver
from kurtomax.record import loader, plans
from kurtomax.record.journal import Journal
from kurtomax.record.places import Places
from kurtomax.record.plans import Version
from kurtomax.simulation import example
from kurtomax.simulation.bench import Bench
from kurtomax.simulation.receivers import ESR, World

Say = Callable[[str], None]


@contextmanager
def opened(
    file: Path, version: Version, log: Log, to: Connections, say: Say, baud: int = BAUD, amend: str = ""
) -> Iterator[GuidedTest]:
    """The test of the plan in `file`, as far as its log has got. Afterwards the instrument has its own settings."""
    plan, journal = version.plan, Journal(log)
    plans.require_same_test(journal, plan, amend)
    loader.require_as_issued(Places(file, log.path), plan)
    judge, bench = Judge(plan), Bench(plan, example.site())
    with ExitStack() as stack:
        receiver = None
        if to.resource:
            receiver = stack.enter_context(connected(to.resource, to.dialect, bench, plan.front_end))
        port = to.port if to.port and to.port != "sim" else _simulator(plan, to, say)
        instrument = stack.enter_context(connect(port, baud))
        stack.enter_context(instrument.borrowed())
        test = GuidedTest(judge, journal, Panel(instrument, log, say), receiver, file)

        is_a_file = to.dialect and to.dialect not in built_in()
        kept = Connected(to._replace(dialect=str(Path(to.dialect or "").resolve())) if is_a_file else to)

        def begin(task: Task) -> None:
            if journal.latest(Connected) != kept:  # only now, so that judging a test again leaves its log as it is
                journal.add(kept)
            bench.arrange(task.position)

        test.on_task = begin
        plans.keep(journal, file, version, amend, to.simulated)
        if receiver:
            journal.add(note_of(receiver, simulated=to.resource == "sim"))
            say(f"The receiver is {receiver.identity}.")
            test.note_the_receiver()
        say(f"The log is {log.path}.")
        if warning := share_warning(log.path):
            say(f"warning: {warning}")
        yield test
        if test.panel.tunes_itself and not receiver:
            say("If the instrument's config gives no frequency, its source stays tuned to the last one.")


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
