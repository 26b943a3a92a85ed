"""`kurtomax series`."""

from typing import TYPE_CHECKING, Annotated

import typer

from kurtomax.cli.options import (
    Baud,
    BudgetOrProfile,
    Column,
    Json,
    ProfileProbability,
    ReadingsFile,
    ScatterDof,
    ScatterFrom,
    ScatterLaw,
    ScatterS,
    Statistic,
    Which,
    calibrated,
    chosen_scatter,
    load_budget_or_profile,
    load_readings,
    note,
    print_json,
    typed_number,
)
from kurtomax.errors import InputError, VerificationError
from kurtomax.instrument import BAUD

if TYPE_CHECKING:
    from kurtomax.instrument.client import Instrument
    from kurtomax.tables.profile import Profile
    from kurtomax.uncertainty.scatter import Scatter
    from ukurtomax import Result


def series(
    values: Annotated[
        list[str] | None, typer.Argument(metavar="[X]...", help="The readings.", show_default=False)
    ] = None,
    budget: BudgetOrProfile = None,
    readings: ReadingsFile = None,
    statistic: Which = Statistic.max,
    p: ProfileProbability = None,
    port: Annotated[str | None, typer.Option(help="Work it out on this instrument, or on sim.")] = None,
    baud: Baud = BAUD,
    as_json: Json = False,
    law: ScatterLaw = None,
    s: ScatterS = None,
    dof: ScatterDof = None,
    history: ScatterFrom = None,
    column: Column = None,
) -> None:
    """The result of one series, worked out here or on an instrument."""
    from dataclasses import asdict

    from kurtomax.report.statements import assumed, flags, is_too_wide, series_lines

    if bool(values) == bool(readings):
        raise InputError("give the readings as numbers, or as --readings FILE")
    if unknown := [value for value in values or () if value.startswith("--")]:
        raise InputError(f"there is no option {unknown[0]}; see --help")
    x, unit = load_readings(readings) if readings else ([typed_number(value) for value in values or ()], "")
    source = load_budget_or_profile(budget, p, column) if budget else None
    scatter = chosen_scatter(law, s, dof, history, source.unit if source else unit)
    profile = calibrated(source, p, scatter) if source else None
    if port:
        from kurtomax.instrument.client import connect

        with connect(port, baud) as instrument:
            profile, result = _on_instrument(instrument, profile, x, statistic.value, p, scatter)
    else:
        profile = profile or calibrated(_no_budget(p), None, scatter)
        result = profile.evaluate(x, statistic.value, p)
    unit = unit or profile.unit
    if as_json:
        print_json(
            {
                **result._asdict(),
                "flag_text": flags(result.flags, profile.scatter),
                "statistic": statistic.value,
                "unit": unit,
                "scatter": asdict(assumed(profile.scatter, statistic.value)),
                "too_wide": is_too_wide(result, unit),
            }
        )
    else:
        print(*series_lines(result, statistic.value, unit, profile.scatter), sep="\n")


def _no_budget(p: float | None) -> "Profile":
    from kurtomax.tables.calibrate import uncalibrated
    from kurtomax.uncertainty.budget import Budget

    return uncalibrated(Budget(), 0.95 if p is None else p)


def _on_instrument(
    instrument: "Instrument",
    profile: "Profile | None",
    x: list[float],
    statistic: str,
    p: float | None,
    scatter: "Scatter | None",
) -> tuple["Profile", "Result"]:
    """With this profile, or else the instrument's own."""
    from kurtomax.instrument.client import SLOW
    from kurtomax.instrument.record import NO_PROFILE

    own = instrument.status().profile
    used = profile or calibrated(_no_budget(p) if own == NO_PROFILE else instrument.download(own), None, scatter)
    expected = used.evaluate(x, statistic, p)  # also refuses bad readings before any reaches the instrument
    if not profile and own != NO_PROFILE:
        note(f"using the instrument's profile {used.name}")
    with instrument.borrowed(statistic):
        if profile or (scatter and used.id != own):
            instrument.lend(used)
        instrument.command(f"SER:PROB {expected.p:g}", SLOW)
        for reading in x:
            instrument.add(reading)
        result = instrument.result()
    if result.n != len(x):
        raise InputError("the instrument took other readings meanwhile; run the command again")
    if abs(result.U - expected.U) > 0.002 * expected.U or abs(result.value - expected.value) > 0.02 * expected.U > 0:
        raise VerificationError(
            f"the instrument gives {result.value} ± {result.U:.4g}, and the host {expected.value} ± {expected.U:.4g}; "
            "its floats may be too coarse for these readings"
        )
    return used, result
