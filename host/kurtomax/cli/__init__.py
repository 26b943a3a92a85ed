"""The command line. Each command imports what it needs when it runs, so that --help is quick."""

import codecs
import io
import os
import signal
import sys
import unicodedata
from typing import Annotated

import typer

from kurtomax import __version__
from kurtomax.cli import board, budgets, demo, gui, logs, measure, receiver, series, tables, vehicle
from kurtomax.errors import KurtomaxError

_PLAIN = {
    "±": "+/-",
    "µ": "u",
    "…": "...",
    "–": "-",
    "−": "-",
    "·": "*",
    "∞": "inf",
    "√": "sqrt ",
    "≤": "<=",
    "²": "^2",
}

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (gui.gui, demo.demo, budgets.budget, budgets.calibrate, budgets.fit):
    app.command()(_command)
app.command(context_settings={"ignore_unknown_options": True})(series.series)  # readings may be negative
for _command in (  # type: ignore[assignment]
    *(board.simulate, board.ports, board.deploy, board.profiles, logs.log, logs.export, logs.recompute),
    *(vehicle.plan, vehicle.limits, vehicle.trace, vehicle.assess, measure.measure, vehicle.report),
    *(receiver.receiver, receiver.dialects),
):
    app.command()(_command)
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
    codecs.register_error("kurtomax", _transliterate)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="kurtomax")
    # Being told to stop tidies up as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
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
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again as it exits
        return 0
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 2)
    except Exception as error:
        # Typer's usage errors come from click or from its own copy of it, by release.
        if not hasattr(error, "format_message"):
            raise
        return _fail(f"{error.format_message().rstrip('.')}; see --help", 2)


def _fail(message: str, status: int) -> int:
    print(
        "kurtomax:",
        " ".join("".join(c if c.isprintable() else " " for c in message).split()),
        file=sys.stderr,
    )
    return status


def _transliterate(error: UnicodeError) -> tuple[str, int]:
    """For consoles and pipes that are not UTF-8."""
    assert isinstance(error, UnicodeEncodeError)
    char = error.object[error.start]
    name = unicodedata.name(char, "")
    letter = name.split()[-1].lower() if name.startswith("GREEK") else unicodedata.normalize("NFKD", char)[0]
    return _PLAIN.get(char) or (letter if letter.isascii() else "?"), error.start + 1
