"""`kurtomax budget`, `calibrate` and `fit`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kurtomax.cli.options import (
    Column,
    Json,
    Plot,
    Probability,
    ScatterDof,
    ScatterFrom,
    ScatterLaw,
    ScatterS,
    budget_for_instrument,
    chosen_scatter,
    note,
    print_json,
    read_one_budget,
    refuse_overwriting,
    typed_number,
)
from kurtomax.errors import InputError

if TYPE_CHECKING:
    from kurtomax.files.readings import Readings

BudgetFile = Annotated[Path, typer.Argument(help="A budget, as CSV, XLSX, XLS or ODS.")]
Seed = Annotated[int, typer.Option(min=0, help="For the random numbers.")]
MOST_FITTED = 100_000


class RhoBy(StrEnum):
    likelihood = "likelihood"
    kurtosis = "kurtosis"


def budget(
    file: BudgetFile,
    p: Probability = 0.95,
    model: Annotated[str | None, typer.Option(help="A formula over the rows, such as V*C*S/h**2.")] = None,
    matrix: Annotated[bool, typer.Option("--matrix", help="Show the g matrix even for over eight rows.")] = False,
    seed: Seed = 0,
    plot: Plot = None,
    as_json: Json = False,
    column: Column = None,
) -> None:
    """Show a budget's rows, and every method side by side."""
    from kurtomax.cli.views import budget_view, terminal
    from kurtomax.files.profiles import is_profile, read_profile
    from kurtomax.report.budget_rows import rows_sheet
    from kurtomax.uncertainty.methods import compare

    table = read_profile(file).budget if is_profile(file) else read_one_budget(file, model, column)
    results = compare(table, p, seed=seed)
    if plot:
        from kurtomax.cli.views import plots

        plots.distribution(plot, table, results)
    if as_json:
        print_json(budget_view.as_json(table, results, p))
        return
    terminal.show(rows_sheet(table))
    terminal.show(budget_view.methods_sheet(table, results, p))
    vector = results["vector"]
    if not isinstance(vector, str) and (matrix or 1 < len(table.active) <= 8):
        terminal.show(budget_view.g_sheet(vector))
    print(*budget_view.remarks(results), *(f"note: {text}" for text in table.notes), sep="\n")


def calibrate(
    file: BudgetFile,
    out: Annotated[Path, typer.Option(help="The profile to write, such as lab.kxp.")],
    name: Annotated[str | None, typer.Option(help="The profile's name.  [default: the budget's]")] = None,
    unit: Annotated[
        str | None, typer.Option(help="The readings' unit, such as dBµV/m.  [default: the budget's]")
    ] = None,
    p: Annotated[float, typer.Option("--p", help="The p that the instrument starts with.")] = 0.95,
    as_json: Json = False,
    law: ScatterLaw = None,
    s: ScatterS = None,
    dof: ScatterDof = None,
    history: ScatterFrom = None,
    column: Column = None,
) -> None:
    """Turn a budget into a profile, which gives an instrument the exact interval."""
    from dataclasses import asdict, replace

    from kurtomax.cli.views.terminal import progress
    from kurtomax.files.profiles import write_profile
    from kurtomax.files.text import tidy
    from kurtomax.tables import calibrate as calibration
    from kurtomax.tables.grids import Grid
    from kurtomax.uncertainty.kurtosis import PROBABILITIES

    refuse_overwriting(out, file)
    table = budget_for_instrument(file, p, column)
    table = replace(table, name=tidy(name or table.name), unit=tidy(table.unit if unit is None else unit))
    for source in history or ():
        refuse_overwriting(out, source)
    scatter = chosen_scatter(law, s, dof, history, table.unit)
    with progress("calibrating") as report:
        profile = calibration.calibrate(table, [p, *PROBABILITIES], report, scatter)
    write_profile(out, profile)
    errors = profile.worst_errors
    if as_json:
        tables = [
            {"statistic": statistic, "p": each, "worst_error": error} for (statistic, each), error in errors.items()
        ]
        print_json(
            {
                "id": profile.id,
                "name": profile.name,
                "unit": profile.unit,
                "worst_error": max(errors.values()),
                "tables": tables,
                "scatter": asdict(profile.scatter),
            }
        )
    else:
        print(f"wrote {out}: profile {profile.name} ({profile.id}), for the maximum and the mean at four values of p")
        print(f"a maximum's interval assumes {profile.scatter}")
        bound = Grid.of(profile.scatter).bound
        print(f"worst error off the grid: {max(errors.values()):.3%}, within the bound of {bound:.1%}")


def fit(
    file: Annotated[Path, typer.Argument(help="Readings as CSV or XLSX, or a log.")],
    reference: Annotated[
        str | None, typer.Option(metavar="NUMBER", help="The true value, which makes the readings errors.")
    ] = None,
    rho: Annotated[RhoBy, typer.Option(help="How to estimate the shape ρ.")] = RhoBy.likelihood,
    column: Annotated[str | None, typer.Option(help="The readings' column, by heading or number.")] = None,
    series: Annotated[int | None, typer.Option(help="Only this series of a log.")] = None,
    seed: Seed = 0,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Estimate an error's characteristics and law from readings, and print a budget row."""
    import numpy as np

    from kurtomax.cli.views import fit_view, law_view, terminal
    from kurtomax.uncertainty import goodness, robust

    readings, repeats = _readings(file, column, series, reference is not None)
    note(*(f"note: {file}: {text}" for text in readings.notes))
    if len(readings.values) > MOST_FITTED:
        raise InputError(f"{file}: a fit takes at most {MOST_FITTED} readings, not {len(readings.values)}")
    x = np.array(readings.values) - (0 if reference is None else typed_number(reference))
    try:
        found = robust.characterise(x, rho.value, centred=reference is None, seed=seed)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    ranking = goodness.rank(x, seed)
    data = fit_view.as_json(x, found, ranking, file.stem, reference is not None)
    data["scatter"] = law_view.as_json(repeats)
    if plot:
        from kurtomax.cli.views import plots

        label = ("Reading" if reference is None else "Error") + (f" ({readings.unit})" if readings.unit else "")
        plots.fit(plot, x, found, ranking, label, repeats, data["scatter"])
    if as_json:
        print_json(data)
        return
    for sheet in fit_view.sheets(data):
        terminal.show(sheet)
    print(*fit_view.remarks(data), sep="\n")


def _readings(
    file: Path, column: str | None, series: int | None, referenced: bool
) -> tuple["Readings", list[list[float]]]:
    """The sample to fit, and its series."""
    import numpy as np

    from kurtomax.files.readings import Readings, read_readings
    from kurtomax.logbook.log import Log, is_sqlite
    from kurtomax.record import history

    if not is_sqlite(file):
        readings = read_readings(file, column)
        return readings, readings.series
    with Log(file) as log:
        records = [e.record for e in log.entries() if e.record.result and series in (None, e.record.series)]
        earlier = history.of_log(log)
    if len({(r.profile, r.correction) for r in records}) > 1 or (series and len({r.boot for r in records}) > 1):
        if series or referenced or len(earlier.units) > 1:
            raise InputError(
                f"{file}: its readings were taken under different settings; pick one --series, or edit an export"
            )
        # Taking off a series' mean takes a share of its variance too.
        groups = [(np.array(x) - np.mean(x)) * np.sqrt(len(x) / (len(x) - 1)) for x in earlier.series if len(x) > 1]
        remark = "its series were taken under different settings, so each series' own mean was taken off its readings"
        return Readings([float(value) for x in groups for value in x], "", (remark,)), earlier.series
    values, count = [r.reading or 0.0 for r in records], len({(r.boot, r.series) for r in records})
    pooled = (f"{count} series were pooled",) if count > 1 else ()
    return Readings(values, "", pooled), [values] if series else earlier.series
