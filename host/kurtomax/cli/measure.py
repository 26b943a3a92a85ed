"""`kurtomax measure`: leads the operator through a plan."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kurtomax.cli.options import Baud, Json, ReportFile, note
from kurtomax.cli.publish import conclude
from kurtomax.cli.receiver import DialectOption
from kurtomax.cli.vehicle import PlanFile
from kurtomax.instrument import BAUD

if TYPE_CHECKING:
    from kurtomax.emi.plan import Connections
    from kurtomax.emi.series import Judge
    from kurtomax.record.loader import VehicleTest
    from kurtomax.record.plans import Version


def measure(
    file: PlanFile,
    port: Annotated[
        str | None,
        typer.Option(
            help="The instrument: COM5, /dev/ttyACM0, a pyserial URL, or sim.  "
            "[default: the plan's, or its firmware on this PC]"
        ),
    ] = None,
    log: Annotated[
        Path | None,
        typer.Option(help="The test's log; an existing one is resumed.  [default: the plan's log, or a new PLAN.db]"),
    ] = None,
    out: ReportFile = None,
    baud: Baud = BAUD,
    as_json: Json = False,
    amend: Annotated[
        str, typer.Option(metavar="REASON", help="Correct a slip in the vehicle's description. The report lists it.")
    ] = "",
    receiver: Annotated[
        str | None,
        typer.Option(
            metavar="RESOURCE", help="A VISA resource, such as TCPIP::esr.lab::INSTR, or sim.  [default: the plan's]"
        ),
    ] = None,
    dialect: DialectOption = None,
) -> None:
    """Lead the operator through a plan: pre-scans, then finals on the instrument. Then write the report."""
    from kurtomax.emi.plan import Connections
    from kurtomax.record import places, plans
    from kurtomax.report.destination import destination

    version = plans.read(file)
    to = version.plan.connections.overridden_by(Connections(receiver, dialect, port))
    target = destination({file: version.plan}, out, to.simulated)
    test, judge, stopped = run(file, version, log or places.to_resume(file, to.simulated), to, baud, amend.strip())
    raise typer.Exit(conclude([test], target, as_json, judge, stopped))


def run(
    file: Path,
    version: "Version",
    log: Path,
    to: "Connections",
    baud: int = BAUD,
    amend: str = "",
    ask: Callable[[str], str] | None = None,
) -> tuple["VehicleTest", "Judge", bool]:
    """Take the test as far as the operator goes, whom `ask` stands in for.

    Returns the test, a judge with its budgets calibrated, and whether it was stopped before its end.
    """
    from kurtomax.cli.dialogue import Dialogue
    from kurtomax.live import session
    from kurtomax.logbook.log import Log
    from kurtomax.record import loader
    from kurtomax.record.places import Places

    with Log(log, write=True) as book, session.opened(file, version, book, to, note, baud, amend) as test:
        if stopped := not (Dialogue(test, ask, brief=True) if ask else Dialogue(test)).lead():
            note("Stopped. The same command resumes.")
    return loader.load(log, Places(file, log)), test.judge, stopped
