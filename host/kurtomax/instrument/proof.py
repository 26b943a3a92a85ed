"""Enters series into a running instrument, and holds what it answers against the host's own arithmetic.

The formulas are checked for both statistics, each p, six budgets and n = 1 to 12, and at 31 and 100 for one budget. U
is also held against exact convolution, at the u_A where the method is worst. Seven profiles are lent for that, and so
written to the flash. BUDGet:ADD is not exercised, as it would replace the profile `manual`.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import product
from typing import NamedTuple

import numpy as np

from kurtomax.errors import InputError, InstrumentError
from kurtomax.instrument.client import SLOW, Instrument
from kurtomax.instrument.identity import Identity, host_tables
from kurtomax.instrument.link import Refused
from kurtomax.instrument.record import NO_PROFILE
from kurtomax.tables.calibrate import CHECK_TOLERANCE, calibrate, worst_error
from kurtomax.tables.grids import Grid
from kurtomax.tables.profile import Profile
from kurtomax.tables.reference import ARITHMETIC, FRACTIONAL, SHAPES, Reference, Region, type_a
from kurtomax.tables.verify import Check
from kurtomax.uncertainty.budget import Budget
from kurtomax.uncertainty.kurtosis import PROBABILITIES
from kurtomax.uncertainty.series_error import STATISTICS, SeriesError
from ukurtomax import Result

SIZES = tuple(range(1, 13))  # the tables end at n = 10, and for h at n = 11
LONG_SIZES = (*SIZES, 31, 100)
# For a profile: the readings' deviation over the budget's u_c, and the n at which the interval is read.
PROFILE_SERIES = {0.1: (2, 4, 7), 1.0: (*SIZES, 31), 10.0: (2, 3, 5, 9)}
LARGEST_SCALE = 1e16  # which keeps the readings within an instrument's range
# Levels near 40 that scatter by about 1. Steps of the golden ratio fill their range evenly, in no order.
LEVELS = tuple(38 + 3.5 * (i * (math.sqrt(5) - 1) / 2 % 1) for i in range(1, max(LONG_SIZES) + 1))


class Case(NamedTuple):
    """A series as it was entered, and the instrument's result for it."""

    budget: Budget
    statistic: str
    p: float
    readings: list[float]
    result: Result

    @property
    def dof(self) -> int:
        return len(self.readings) - 1

    @property
    def u_a(self) -> float:
        return type_a(self.statistic, self.readings)

    def __str__(self) -> str:
        series = f"{self.statistic} of {len(self.readings)}, u_A = {self.u_a:.3g}"
        return f"{self.budget.name}, p = {self.p:g}, {series}"


class Comparison(NamedTuple):
    """One number of the instrument's, beside what it should be."""

    case: str
    got: float
    expected: float

    @property
    def error(self) -> float:
        """In percent. What is no number, or should have been 0, is wholly wrong."""
        if self.got == self.expected:
            return 0.0
        return 100 * (self.got / self.expected - 1) if self.expected and math.isfinite(self.got) else 100.0


@dataclass(frozen=True)
class Measured(Check):
    """A check, with how many numbers it compared and the one that was furthest off."""

    cases: int
    worst: Comparison

    @classmethod
    def of(cls, name: str, comparisons: Sequence[Comparison], bound: float | None) -> "Measured":
        errors = [round(comparison.error, 4) + 0 for comparison in comparisons]  # adding 0 turns −0 into 0
        worst = max(comparisons, key=lambda comparison: abs(comparison.error))
        return cls(name, min(errors), max(errors), bound, len(errors), worst)


@dataclass
class Proof:
    """`results` counts what the instrument answered. `faults` are failures that have no figure."""

    utc: datetime
    identity: Identity
    profiles: dict[str, str]
    results: int
    checks: list[Measured]
    unbounded: list[tuple[Region, Measured]]
    faults: list[str]

    @property
    def failures(self) -> list[str]:
        return [*self.faults, *(f"'{check.name}' is out of bounds" for check in self.checks if not check.passed)]


def prove(instrument: Instrument, reference: Reference, progress: Callable[[float], None]) -> Proof:
    """Afterwards the instrument has its own settings and profiles again."""
    utc = datetime.now(UTC).replace(microsecond=0)
    regions = [region for p in PROBABILITIES for region in reference.regions(p, [n - 1 for n in LONG_SIZES[1:]])]
    names = instrument.profiles()
    own, faults = _downloaded(instrument, names)
    # A test lends its profiles, so the interval is checked even on a board that stores none.
    profiles = [calibrate(replace(SHAPES[0], name="sample")), *own]
    budgets = (*SHAPES, FRACTIONAL)
    steps = len(budgets) + len(profiles)
    cases: list[Case] = []
    profile_checks: list[Measured] = []
    with instrument.borrowed():
        for done, budget in enumerate(budgets):
            progress(done / steps)
            cases += _budget_cases(instrument, budget, regions)
        identity = _identity(instrument)
        results = len(cases)
        for done, profile in enumerate(profiles, len(budgets)):
            progress(done / steps)
            try:
                of_profile = list(_profile_cases(instrument, profile))
                profile_checks += _profile_checks(profile, of_profile, reference)
                results += len(of_profile)
            except (Refused, ValueError) as error:
                faults.append(f"the profile {profile.id} could not be checked: {error}")
    if identity.tables != host_tables():
        faults.insert(0, f"its tables are {identity.tables}, and the host's are {host_tables()}")
    of_shapes = [case for case in cases if case.budget in SHAPES]
    by_region = [(region, _in_region(region, of_shapes, reference)) for region in regions]
    checks = [*_formula_checks(cases, reference)]
    for p in PROBABILITIES:
        alone = [_against_exact(case, reference) for case in of_shapes if case.p == p and not case.dof]
        checks.append(Measured.of(f"U at {p:g} against exact, type B alone", alone, reference.bounds[p]))
        checks += [check for region, check in by_region if region.p == p]
    unbounded = [(region, check) for region, check in by_region if region.bound is None]
    return Proof(utc, identity, names, results, checks + profile_checks, unbounded, faults)


def _identity(instrument: Instrument) -> Identity:
    """It needs a reading, as firmware 0.1.0 names its tables only in its records."""
    board, version = [*instrument.identity.split(","), "", ""][2:4]
    for _ in range(3):  # a record that arrives damaged is left out
        for record in instrument.records(instrument.status().last - 1, 1)[0]:
            return Identity(board, version, record.tables)
    raise InstrumentError(f"{instrument.link.port}: its records arrive damaged; check the cable")


def _downloaded(instrument: Instrument, stored: dict[str, str]) -> tuple[list[Profile], list[str]]:
    """The board's profiles, and what is wrong with those that cannot be read."""
    in_force = instrument.status().profile
    profiles, faults = [], []
    # The one in force comes last. If it is only lent, the board drops it meanwhile, and so gets it back.
    for key in [*(key for key in stored if key != in_force), in_force]:
        try:
            if key != NO_PROFILE:
                profiles.append(instrument.download(key))
        except (Refused, InputError) as error:
            faults.append(f"the profile {key} could not be checked: {error}")
    return profiles, faults


def _set(instrument: Instrument, p: float, statistic: str) -> None:
    """Only what differs is sent, as either setting makes the board read its whole profile again."""
    for header, value in (("SER:PROB", f"{p:g}"), ("SER:STAT", statistic.upper())):
        if instrument.command(f"{header}?") != value:
            instrument.command(f"{header} {value}", SLOW)


def _series(
    instrument: Instrument, budget: Budget, statistic: str, p: float, scale: float, sizes: Sequence[int]
) -> Iterator[Case]:
    """One series of the levels times `scale`, with a case at each of its `sizes`."""
    _set(instrument, p, statistic)
    instrument.command("SER:NEW")
    readings = [float(f"{level * scale:.6g}") for level in LEVELS[: max(sizes)]]
    for n, reading in enumerate(readings, 1):
        instrument.add(reading)
        if n in sizes:
            result = instrument.result()
            if result.n != n:
                raise InstrumentError(
                    f"{instrument.link.port}: the series has {result.n} readings where {n} were entered; "
                    "leave the instrument's buttons alone, and run the command again"
                )
            yield Case(budget, statistic, p, readings[:n], result)


def _budget_cases(instrument: Instrument, budget: Budget, regions: Sequence[Region]) -> Iterator[Case]:
    """One upload of a few lines serves every p and both statistics."""
    instrument.lend(Profile.of(budget, 0.95))
    for p, statistic in product(PROBABILITIES, STATISTICS):
        yield from _series(instrument, budget, statistic, p, 1, LONG_SIZES if budget == SHAPES[0] else SIZES)
    # A few series would miss the method's worst errors, so these are scaled to where the host found them.
    for region in regions:
        for trial in (region.lowest, region.highest):
            if trial.budget == budget:
                n = trial.dof + 1
                yield from _series(instrument, budget, "max", region.p, trial.u_a / type_a("max", LEVELS[:n]), [n])


def _profile_cases(instrument: Instrument, profile: Profile) -> Iterator[Case]:
    instrument.lend(profile)
    unit = profile.budget.u_c or profile.scatter.s or 1
    for p, statistic in product(PROBABILITIES, STATISTICS):
        if (statistic, p) in profile.worst_errors:
            for ratio, sizes in PROFILE_SERIES.items():
                yield from _series(instrument, profile.budget, statistic, p, min(ratio * unit, LARGEST_SCALE), sizes)
    if not profile.worst_errors:  # it has no tables, and gives U alone
        yield from _series(instrument, profile.budget, "max", profile.on_device().p, min(unit, LARGEST_SCALE), SIZES)


def _by_formula(case: Case, figure: str, reference: Reference) -> Comparison:
    value = max(case.readings) if case.statistic == "max" else math.fsum(case.readings) / len(case.readings)
    formulas = reference.formulas(case.budget, case.p, case.dof, case.u_a)
    expected = {"value": value, "u_a": case.u_a, **formulas._asdict()}
    return Comparison(str(case), getattr(case.result, figure), expected[figure])


def _formula_checks(cases: Sequence[Case], reference: Reference) -> Iterator[Measured]:
    names = {"value": "the maximum and the mean", "u_a": "u_A", "u_c": "u_c", "h": "h", "k": "k", "U": "U"}
    for figure, name in names.items():
        yield Measured.of(f"{name} by formula", [_by_formula(case, figure, reference) for case in cases], ARITHMETIC)


def _against_exact(case: Case, reference: Reference) -> Comparison:
    exact = reference.exact(case.budget, case.p, case.dof, np.array([case.u_a]))
    return Comparison(str(case), case.result.U, float(exact[0]))


def _in_region(region: Region, cases: Sequence[Case], reference: Reference) -> Measured:
    within = [_against_exact(case, reference) for case in cases if case.p == region.p and case.dof in region.dofs]
    return Measured.of(f"U at {region.p:g} against exact, dof {region.span}", within, region.bound)


def _profile_checks(profile: Profile, cases: Sequence[Case], reference: Reference) -> list[Measured]:
    name = f"profile {profile.name} ({profile.id})"
    checks = [Measured.of(f"{name}: U by formula", [_by_formula(case, "U", reference) for case in cases], ARITHMETIC)]
    if not profile.worst_errors:
        return checks
    error = SeriesError(profile.budget, CHECK_TOLERANCE, profile.scatter)
    bound = round(100 * Grid.of(profile.scatter).bound + ARITHMETIC, 4)
    ends = [end for case in cases for end in _ends(case, error)]
    # The series reach only some of a table's entries. The host's copy of the firmware reads all of them.
    tables = [
        Comparison(f"the table for the {statistic} at p = {p:g}", 1 + worst_error(profile, error, statistic, p), 1)
        for statistic, p in profile.worst_errors
    ]
    return [
        *checks,
        Measured.of(f"{name}: interval against exact", ends, bound),
        Measured.of(f"{name}: whole tables, read by the host", tables, bound),
    ]


def _ends(case: Case, error: SeriesError) -> Iterator[Comparison]:
    """Each end's distance from the value. The exact one is that of `exact_interval`, with one convolution for all."""
    exact = error.ends(case.statistic, len(case.readings), error.spread(case.statistic, case.readings), case.p)
    for side, end, expected in zip(("low", "high"), (case.result.low, case.result.high), exact, strict=True):
        yield Comparison(f"{case}, {side} end", math.nan if end is None else end - case.result.value, expected)
