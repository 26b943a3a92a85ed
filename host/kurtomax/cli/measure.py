"""`kurtomax measure`: leads the operator through a plan."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kurtomax.cli.options import Baud, Json, ReportFile, note
from kurtomax.cli.publish import conclude, destination
from kurtomax.cli.receiver import DialectOption, connected
from kurtomax.cli.vehicle import PlanFile, plan_to_run
from kurtomax.instrument import BAUD

if TYPE_CHECKING:
    from kurtomax.emi.assessment import Assessment
    from kurtomax.emi.plan import Plan
    from kurtomax.instrument.simulator import Simulator


def measure(
    file: PlanFile,
    port: Annotated[
        str | None,
        typer.Option(
            help="The instrument: COM5, /dev/ttyACM0, a pyserial URL, or sim.  [default: its firmware on this PC]"
        ),
    ] = None,
    log: Annotated[
        Path | None,
        typer.Option(help="The test's log; an existing one is resumed.  [default: PLAN.db, or PLAN-simulated.db]"),
    ] = None,
    out: ReportFile = None,
    baud: Baud = BAUD,
    as_json: Json = False,
    amend: Annotated[
        str, typer.Option(metavar="REASON", help="Correct a slip in the vehicle's description. The report lists it.")
    ] = "",
    receiver: Annotated[
        str | None, typer.Option(metavar="RESOURCE", help="A VISA resource, such as TCPIP::esr.lab::INSTR, or sim.")
    ] = None,
    dialect: DialectOption = None,
) -> None:
    """Lead the operator through a plan: pre-scans, then finals on the instrument. Then write the report."""
    plan = plan_to_run(file)
    simulated = "sim" in (port, receiver)
    target = destination({file: plan}, out, simulated)
    log = log or file.with_name(file.stem + ("-simulated.db" if simulated else ".db"))
    result = run(file, plan, log, port, receiver, dialect, baud, amend.strip())
    raise typer.Exit(conclude([(log.name, result)], target, as_json))


def run(
    file: Path,
    plan: "Plan",
    log: Path,
    port: str | None,
    resource: str | None,
    dialect: str | None = None,
    baud: int = BAUD,
    amend: str = "",
    ask: Callable[[str], str] | None = None,
) -> "Assessment":
    """Take the test as far as the operator goes, and judge it. `ask` stands in for the operator."""
    from kurtomax.cli.dialogue import Dialogue
    from kurtomax.emi.assessment import assess
    from kurtomax.emi.obstacle import WHO
    from kurtomax.emi.series import Judge
    from kurtomax.instrument.client import connect
    from kurtomax.live import journal
    from kurtomax.live.guided import GuidedTest
    from kurtomax.live.observe import observe
    from kurtomax.live.panel import Panel
    from kurtomax.logbook.log import Log
    from kurtomax.simulation import example
    from kurtomax.simulation.bench import Bench

    with Log(log, write=True) as book:
        journal.require_same_test(book, plan, amend)
        judge, bench = Judge(plan), Bench(plan, example.site())
        with ExitStack() as stack:
            receiver = stack.enter_context(connected(resource, dialect, bench, plan.front_end)) if resource else None
            instrument = stack.enter_context(
                connect(_simulator(plan, port, bool(resource)) if port in (None, "sim") else port or "", baud)
            )
            stack.enter_context(instrument.borrowed())
            test = GuidedTest(judge, book, Panel(instrument, book, note), receiver, file.parent)
            test.on_task = lambda task: bench.arrange(task.position)
            journal.store_plan(book, file, plan, amend)
            if receiver:
                journal.store_receiver(book, receiver, resource == "sim")
                note(f"The receiver is {receiver.identity}.")
                test.note_the_receiver()
            note(f"The log is {book.path}.")
            note(
                *dict.fromkeys(
                    f"warning: this cannot pass: {d.finding.replace(WHO, 'a position')}. {d.remedy}"
                    for d in test.foreseen()
                )
            )
            if not (Dialogue(test, ask, brief=True) if ask else Dialogue(test)).lead():
                note("Stopped. The same command resumes.")
            if test.panel.tunes_itself and not receiver:
                note("If the instrument's config gives no frequency, its source stays tuned to the last one.")
        return assess(plan, observe(book, plan), judge)


def _simulator(plan: "Plan", port: str | None, has_receiver: bool) -> "Simulator":
    """For `sim` alone, its source reads a quiet simulated vehicle."""
    import random

    from kurtomax.instrument.simulator import Simulator
    from kurtomax.live.steps import spot_steps

    if port is None:
        return Simulator(serial="pc")
    draw = random.Random(1)
    readings = [round(draw.uniform(2, 5), 1) for _ in range(4 * len(spot_steps(plan)) + 100)]
    simulator = Simulator(readings=None if has_receiver else readings)
    note(simulator.description)
    return simulator
