"""The command line. Each command imports what it needs when it runs, so that --help is quick."""

import sys
from contextlib import suppress
from typing import Annotated

import typer

from kurtomax import __version__
from kurtomax.cli import (
    board,
    budgets,
    console,
    demo,
    fetch,
    gui,
    job,
    logs,
    measure,
    receiver,
    series,
    tables,
    vehicle,
)
from kurtomax.cli.arguments import expanding
from kurtomax.errors import KurtomaxError

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (gui.gui, demo.demo, job.job, budgets.budget, budgets.calibrate, budgets.fit):
    app.command()(expanding(_command))
app.command(context_settings={"ignore_unknown_options": True})(expanding(series.series))  # readings may be negative
for _command in (  # type: ignore[assignment]
    *(board.simulate, board.ports, board.deploy, board.profiles, logs.log, fetch.fetch, logs.export, logs.recompute),
    *(vehicle.plan, vehicle.limits, vehicle.trace, vehicle.assess, measure.measure, vehicle.report, vehicle.withdraw),
    *(job.standards, receiver.receiver, receiver.dialects),
):
    app.command()(expanding(_command))
app.add_typer(tables.app, name="tables")


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """The maximum of a series of EMI readings and its uncertainty: live on the instrument, then a verdict and a report.

    Exit status: 0 done or passed, 1 failed, 2 bad input or no instrument, 3 inconclusive.
    """
    if version or not context.invoked_subcommand:
        print(f"kurtomax {__version__}" if version else context.get_help())
        raise typer.Exit


def main() -> None:
    console.prepare()
    sys.exit(run(sys.argv[1:]))


def run(arguments: list[str]) -> int:
    """Run a command, and return its exit status. An expected failure is one line on standard error."""
    try:
        status = app(arguments, prog_name="kurtomax", standalone_mode=False)
        sys.stdout.flush()
        return status or 0
    except KurtomaxError as error:
        return _fail(str(error), error.status)
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except OSError as error:
        from kurtomax.files.text import described

        return _fail(described(error), 2)
    except Exception as error:
        # Typer's usage errors come from click or from its own copy of it, by release.
        if not hasattr(error, "format_message"):
            raise
        return _fail(f"{error.format_message().rstrip('.')}; see --help", 2)


def _fail(message: str, status: int) -> int:
    line = " ".join("".join(c if c.isprintable() else " " for c in message).split())
    # If the output cannot be written either, the status must still not be a verdict's.
    with suppress(OSError):
        sys.stdout.flush()
    with suppress(OSError):
        print("kurtomax:", line, file=sys.stderr, flush=True)
    return status
