"""`kurtomax fetch`: brings what the instrument has kept."""

from pathlib import Path
from typing import Annotated

import typer

from kurtomax.cli.options import Baud, Port, note
from kurtomax.instrument import BAUD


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
    from kurtomax.live import fetch as fetching

    brought = fetching.bring(port, baud, file, out, amend.strip(), note)
    note(*(f"warning: {text}" for text in brought.haul.warnings))
    print(*brought.lines(with_commands=True), sep="\n")
