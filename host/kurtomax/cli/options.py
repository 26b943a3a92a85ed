"""Options that several commands share, and what those commands do with them."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from kurtomax.errors import InputError

if TYPE_CHECKING:
    from kurtomax.tables.profile import Profile
    from kurtomax.uncertainty.budget import Budget

EXAMPLES = Path(__file__).parent.parent / "examples"


class Statistic(StrEnum):
    max = "max"
    mean = "mean"


Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Probability = Annotated[float, typer.Option("--p", help="Coverage probability.")]
ProfileProbability = Annotated[
    float | None,
    typer.Option("--p", help="0.9, 0.95, 0.9545 or 0.99.  [default: 0.95, or the profile's own]"),
]
Port = Annotated[str, typer.Option(help="A device such as COM5 or /dev/ttyACM0, a pyserial URL, or sim.")]
Baud = Annotated[int, typer.Option(min=1, help="Matters only on a UART.")]
Plot = Annotated[Path | None, typer.Option(help="Write a plot to this .png, .svg or .pdf file.")]
Which = Annotated[Statistic, typer.Option("--statistic", case_sensitive=False, help="The result of a series.")]
BudgetOrProfile = Annotated[Path | None, typer.Option("--budget", help="A budget or a profile.")]
ReadingsFile = Annotated[Path | None, typer.Option("--readings", help="A file of readings.")]
LogFile = Annotated[Path, typer.Argument(metavar="LOG", help="A log.")]
ReportFile = Annotated[Path | None, typer.Option(help="The HTML report. XLSX and JSON go beside it.")]


def note(*lines: str) -> None:
    for line in lines:
        print(line, file=sys.stderr, flush=True)


def print_json(data: Any) -> None:
    from kurtomax.report.json_text import dumps

    print(dumps(data))


def refuse_overwriting(out: Path, source: Path) -> None:
    if out.resolve() == source.resolve():
        raise InputError(f"{out}: this is the input; name another file to write")


def budget_for_instrument(path: Path, p: float) -> "Budget":
    """Read a budget, and say what the reader assumed and where the instrument's U is in doubt."""
    from kurtomax.files.budgets import read_budget
    from kurtomax.uncertainty import kurtosis

    budget = read_budget(path)
    note(*(f"note: {path}: {text}" for text in budget.notes))
    note(*(f"warning: the kurtosis method is {text}" for text in kurtosis.warnings(budget, p)))
    return budget


def load_profile(path: Path, p: float | None = None) -> "Profile":
    """A profile as it is, or a budget calibrated on the spot."""
    from kurtomax.files import profiles
    from kurtomax.report.terminal import progress
    from kurtomax.tables.calibrate import calibrate

    if profiles.is_profile(path):
        profile = profiles.read_profile(path)
        if p is None or ("max", p) in profile.worst_errors:
            return profile
        budget = profile.budget
    else:
        budget = budget_for_instrument(path, 0.95 if p is None else p)
    with progress("calibrating") as report:
        return calibrate(budget, 0.95 if p is None else p, report)


def load_readings(file: Path) -> tuple[list[float], str]:
    """The readings, and their unit."""
    from kurtomax.files.readings import read_readings

    readings = read_readings(file)
    note(*(f"note: {file}: {text}" for text in readings.notes))
    return readings.values, readings.unit


def typed_number(text: str) -> float:
    """A number from the command line or the keyboard, with either decimal mark."""
    from kurtomax.files.cells import Numbers

    return Numbers().number(text)
