"""Opens a live test: its plan, its log, its receiver and its instrument."""

import random
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from kurtomax.emi.obstacle import WHO
from kurtomax.emi.plan import Connections, FrontEnd, Plan
from kurtomax.emi.rules.chain import refuse_wrong_tables
from kurtomax.emi.series import Judge
from kurtomax.emi.steps import Task, spot_steps
from kurtomax.errors import InputError
from kurtomax.files.plans import beside, read_plan
from kurtomax.instrument import BAUD
from kurtomax.instrument.client import connect
from kurtomax.instrument.simulator import Simulator
from kurtomax.live.guided import GuidedTest
from kurtomax.live.panel import Panel
from kurtomax.logbook.log import Log
from kurtomax.receiver.connection import Connection
from kurtomax.receiver.dialect import built_in, read_dialect
from kurtomax.receiver.driver import Receiver
from kurtomax.record import journal
from kurtomax.record.history import with_learned_scatter
from kurtomax.simulation import example
from kurtomax.simulation.bench import Bench
from kurtomax.simulation.receivers import ESR, World

Say = Callable[[str], None]


def plan_to_run(file: Path) -> Plan:
    test = read_plan(file)
    try:
        refuse_wrong_tables(test)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    return with_learned_scatter(replace(test, connections=located(test.connections, file)), file)


def located(to: Connections, file: Path) -> Connections:
    """A dialect's file is named from the plan's `file`."""
    return to._replace(dialect=str(beside(file)(to.dialect))) if to.dialect and to.dialect not in built_in() else to


def usual_log(file: Path, simulated: bool) -> Path:
    """Beside the plan. A rehearsal never shares the real test's."""
    return file.with_name(file.stem + ("-simulated.db" if simulated else ".db"))


@contextmanager
def opened(
    file: Path, plan: Plan, log: Log, to: Connections, say: Say, baud: int = BAUD, amend: str = ""
) -> Iterator[GuidedTest]:
    """The test of the plan in `file`, as far as its log has got. Afterwards the instrument has its own settings."""
    journal.require_same_test(log, plan, amend)
    judge, bench = Judge(plan), Bench(plan, example.site())
    with ExitStack() as stack:
        receiver = None
        if to.resource:
            receiver = stack.enter_context(connected(to.resource, to.dialect, bench, plan.front_end))
        port = to.port if to.port and to.port != "sim" else _simulator(plan, to, say)
        instrument = stack.enter_context(connect(port, baud))
        stack.enter_context(instrument.borrowed())
        test = GuidedTest(judge, log, Panel(instrument, log, say), receiver, file.parent)

        is_a_file = to.dialect and to.dialect not in built_in()
        kept = to._replace(dialect=str(Path(to.dialect or "").resolve())) if is_a_file else to

        def begin(task: Task) -> None:
            journal.store_connections(log, kept)  # only now, so that judging a test again leaves its log as it is
            bench.arrange(task.position)

        test.on_task = begin
        journal.store_plan(log, file, plan, amend)
        if receiver:
            journal.store_receiver(log, receiver, to.resource == "sim")
            say(f"The receiver is {receiver.identity}.")
            test.note_the_receiver()
        say(f"The log is {log.path}.")
        for warning in dict.fromkeys(
            f"warning: this cannot pass: {each.finding.replace(WHO, 'a position')}. {each.remedy}"
            for each in test.foreseen()
        ):
            say(warning)
        yield test
        if test.panel.tunes_itself and not receiver:
            say("If the instrument's config gives no frequency, its source stays tuned to the last one.")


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
