"""`kurtomax measure`: leads the operator through a plan."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kurtomax.cli.options import Baud, Json, Port, ReportFile, note
from kurtomax.cli.vehicle import PlanFile, conclude, plan_to_run, report_files
from kurtomax.instrument import BAUD

if TYPE_CHECKING:
    from kurtomax.emi.plan import Plan
    from kurtomax.instrument.simulator import Simulator


def measure(
    file: PlanFile,
    port: Port,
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
) -> None:
    """Lead the operator through a plan on a live instrument, then write the report."""
    from kurtomax.cli import dialogue
    from kurtomax.emi.assessment import assess
    from kurtomax.emi.series import Judge
    from kurtomax.instrument.client import connect
    from kurtomax.live import journal
    from kurtomax.live.guided import GuidedTest
    from kurtomax.live.observe import observe
    from kurtomax.logbook.log import Log

    plan = plan_to_run(file)
    files = report_files(file, plan, out)
    with Log(log or file.with_name(file.stem + ("-simulated.db" if port == "sim" else ".db")), write=True) as book:
        journal.require_same_test(book, plan, amend.strip())
        judge = Judge(plan)
        with (
            connect(_simulator(plan) if port == "sim" else port, baud) as instrument,
            instrument.borrowed(),
        ):
            test = GuidedTest(judge, book, instrument, note)
            journal.store_plan(book, file, plan, amend.strip())
            note(f"The log is {book.path}.")
            note(*dict.fromkeys(f"warning: this cannot pass: {d.finding}. {d.remedy}" for d in test.foreseen()))
            if not dialogue.lead(test):
                note("Stopped. The same command resumes.")
            if test.has_source:
                note("If the instrument's config gives no frequency, its source stays tuned to the last band.")
        raise typer.Exit(conclude(assess(plan, observe(book, plan), judge), files, as_json))


def _simulator(plan: "Plan") -> "Simulator":
    """A receiver that reads a quiet simulated vehicle."""
    import random

    from kurtomax.instrument.simulator import Simulator
    from kurtomax.live.steps import steps

    draw = random.Random(1)
    simulator = Simulator(readings=[round(draw.uniform(2, 5), 1) for _ in range(2 * len(steps(plan)) + 100)])
    note(simulator.description)
    return simulator
