"""`kurtomax fetch`: brings what the instrument has kept."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kurtomax.cli.options import Baud, Port, note
from kurtomax.errors import InputError
from kurtomax.instrument import BAUD

if TYPE_CHECKING:
    from kurtomax.live.fetch import Haul


def fetch(
    port: Port,
    file: Annotated[
        Path | None, typer.Argument(metavar="[PLAN]", help="The plan that was deployed. Its readings join its test.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", "--log", help="The log. An existing one is continued.  [default: PLAN.db, or instrument.db]"
        ),
    ] = None,
    amend: Annotated[
        str,
        typer.Option(
            metavar="REASON",
            help="The plan was renamed, or its [test] corrected, after the deploy. The report lists it.",
        ),
    ] = "",
    baud: Baud = BAUD,
) -> None:
    """Bring all that the instrument has kept into a log. Running it again doubles nothing."""
    from kurtomax.instrument.client import connect
    from kurtomax.live import fetch as fetching
    from kurtomax.logbook.database import share_warning
    from kurtomax.logbook.log import Log
    from kurtomax.record import places, plans

    version = plans.read(file) if file else None
    with connect(port, baud) as instrument:
        if file and not out:
            is_simulated = ",simulated," in instrument.identity
            out = next(places.logs(file, is_simulated), places.usual_log(file, is_simulated))
        with Log(out or Path("instrument.db"), write=True) as log:
            joiner = fetching.Joiner(file, version, log, amend.strip()) if file and version else None
            haul = fetching.fetch(instrument, log, joiner, note)
        progress = instrument.command("PLAN?").split(",") if instrument.protocol >= 3 else []
        if instrument.protocol < 3:
            haul.warnings.append("this firmware has no journal, and holds only its last 256 records since it started")
    note(*(f"warning: {text}" for text in (*haul.warnings, share_warning(log.path)) if text))
    _tell(haul, log.path, file, int(progress[5]) if progress[5:] else 0)


def _tell(haul: "Haul", log: Path, plan: Path | None, missing: int) -> None:
    verb, how = "belong", "To make them part of it, run `kurtomax fetch PLAN`"
    if plan:
        verb = "were left, as they belong"
        how = 'If that is this test under an earlier name or description, give --amend "the reason"'
    left = [f"{count} reading(s) {verb} to the test {title}. {how}" for title, count in (+haul.left).items()]
    if plan and left and not haul.is_of_the_plan:
        raise InputError(left[-1])
    print(f"{haul.readings} new reading(s) are in {log}." if haul.readings else "The instrument has no new reading.")
    if haul.untimed:
        print(f"The time of {haul.untimed} of them is unknown, as no host had set the instrument's clock.")
    for text in left:
        print(f"{text}.")
    if plan and haul.finals + haul.undone:
        undone = f", of which {haul.undone} were undone" * bool(haul.undone)
        print(
            f"{haul.finals} joined the test{undone}." + f" The instrument has {missing} more to take." * bool(missing)
        )
        print(f"For the report, run `kurtomax assess {plan}`.")
