"""Options that several commands share, and what those commands do with them."""

import math
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from kurtomax.errors import InputError

if TYPE_CHECKING:
    from kurtomax.tables.profile import Profile
    from kurtomax.uncertainty.budget import Budget
    from kurtomax.uncertainty.scatter import Scatter

EXAMPLES = Path(__file__).parent.parent / "examples"


class Statistic(StrEnum):
    max = "max"
    mean = "mean"


class Law(StrEnum):
    uniform = "uniform"
    normal = "normal"
    gumbel = "gumbel"


ScatterLaw = Annotated[
    Law | None,
    typer.Option(
        "--scatter", case_sensitive=False, help="The readings' law.  [default: uniform; gumbel if s is known]"
    ),
]
ScatterS = Annotated[str | None, typer.Option("--scatter-s", metavar="NUMBER", help="A reading's known deviation.")]
ScatterDof = Annotated[str | None, typer.Option("--scatter-dof", metavar="NUMBER", help="Its degrees of freedom.")]
ScatterFrom = Annotated[
    list[Path] | None,
    typer.Option("--scatter-from", help="Learn both from this log or file of readings; repeat for more."),
]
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
Column = Annotated[
    str | None, typer.Option("--column", help="Of columns for several ranges or polarisations, this one.")
]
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


def read_one_budget(
    path: Path, model: str | None = None, column: str | None = None, remedy: str = "give --column"
) -> "Budget":
    from kurtomax.files.budgets import SeveralColumns, read_budget

    try:
        return read_budget(path, model, column)
    except SeveralColumns as error:
        raise InputError(f"{error}; {remedy}") from None


def budget_for_instrument(path: Path, p: float, column: str | None = None, remedy: str = "give --column") -> "Budget":
    """Read a budget, and say what the reader assumed and where the instrument's U is in doubt."""
    from kurtomax.uncertainty import kurtosis

    budget = read_one_budget(path, None, column, remedy)
    note(*(f"note: {path}: {text}" for text in budget.notes))
    note(*(f"warning: the kurtosis method is {text}" for text in kurtosis.warnings(budget, p)))
    return budget


def chosen_scatter(
    law: Law | None, s: str | None, dof: str | None, sources: list[Path] | None, unit: str
) -> "Scatter | None":
    """From the four options; None if none was given. `unit` is the budget's."""
    from kurtomax.uncertainty.scatter import Scatter

    if sources and (s or dof):
        raise InputError("give --scatter-from, or --scatter-s with --scatter-dof, but not both")
    if bool(s) != bool(dof):
        raise InputError("--scatter-s and --scatter-dof go together")
    if sources:
        from kurtomax.record.history import learned

        scatter, origin = learned(sources, law or "gumbel", unit)
        note(f"note: {origin}")
        return scatter
    if s and dof:
        return Scatter(law or "gumbel", typed_number(s), math.inf if dof.lower() == "inf" else typed_number(dof))
    return Scatter(law) if law else None


def load_budget_or_profile(
    path: Path, p: float | None, column: str | None = None, remedy: str = "give --column"
) -> "Budget | Profile":
    from kurtomax.files import profiles

    if profiles.is_profile(path):
        return profiles.read_profile(path)
    return budget_for_instrument(path, 0.95 if p is None else p, column, remedy)


def calibrated(source: "Budget | Profile", p: float | None = None, scatter: "Scatter | None" = None) -> "Profile":
    """A profile as it is, if it has that p and scatter; or else its budget, or a budget, calibrated on the spot."""
    from kurtomax.cli.views.terminal import progress
    from kurtomax.tables.calibrate import calibrate
    from kurtomax.tables.profile import Profile

    if isinstance(source, Profile):
        if (p is None or ("max", p) in source.worst_errors) and scatter in (None, source.scatter):
            return source
        p, scatter = source.on_device().p if p is None else p, scatter or source.scatter
        source = source.budget
    with progress("calibrating") as report:
        return calibrate(source, 0.95 if p is None else p, report, scatter)


def load_profile(path: Path, p: float | None = None, scatter: "Scatter | None" = None) -> "Profile":
    return calibrated(
        load_budget_or_profile(path, p, remedy="make a profile of one with `kurtomax calibrate`"), p, scatter
    )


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
