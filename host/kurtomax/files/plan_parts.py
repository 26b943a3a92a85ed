"""The blocks of a plan that describe its set-up: antennas, cables, preamplifiers and budgets."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import combinations
from pathlib import Path

import numpy as np

from kurtomax.emi import spans, units
from kurtomax.emi.chain import Part
from kurtomax.emi.declared import CONDUCTED, IDENTIFICATION, OF_A_PART, RADIATED
from kurtomax.emi.limits import Limit
from kurtomax.emi.parts import KINDS, BudgetRange, Correction, Identification, Serves
from kurtomax.emi.plan import AMBIENT
from kurtomax.emi.positions import counts_as, parsed
from kurtomax.emi.spans import Span
from kurtomax.errors import NotApplicable
from kurtomax.files.budgets import SeveralColumns, read_budget
from kurtomax.files.budgets.variants import EVERYWHERE, Variant, polarisation_in
from kurtomax.files.limits import position_name
from kurtomax.files.settings import Section
from kurtomax.files.text import tidy
from kurtomax.files.traces import NoFrequencyUnit, Trace, read_trace
from kurtomax.files.values import value
from kurtomax.tables.calibrate import uncalibrated
from kurtomax.uncertainty import kurtosis
from kurtomax.uncertainty.budget import Budget
from kurtomax.uncertainty.laws import Floats

CONDUCTED_UP_TO_MHZ = 30
_LISN = re.compile(r"(?i)lisn|\bamn\b|netznachbildung")


@dataclass
class PartsReader:
    """`file` finds a file by its role and name. `file_notes` say how the files were read."""

    top: Section
    limit: Limit
    positions: tuple[str, ...]
    file: Callable[[str, str], Path]
    notes: list[str]
    file_notes: list[str] = field(default_factory=list)

    def budgets(self, bands: Sequence[Span], p: float) -> tuple[BudgetRange, ...]:
        whole, parts, polarised = Span(bands[0].start, bands[-1].stop), [], False
        for section in blocks(self.top, "budget", self.limit):
            serves, name = self._serves("budget", section), section.file_name("file")
            for variant, budget in by_variant(section, self.file("budget", name)):
                start, stop = zip(serves.span, variant.span or EVERYWHERE, whole, strict=True)
                own = replace(serves, span=Span(max(start), min(stop)))
                if variant.polarisation:
                    polarised = True
                    own = replace(own, positions=self._polarised(section, serves, variant.polarisation))
                if max(start) < min(stop) and (own.positions or not variant.polarisation):
                    self.check_budget(section, budget, p)
                    parts.append(BudgetRange(own, budget))
        judged = spans.shared([spans.merged(bands), self.limit.spans], 2)
        if _clash(parts) or spans.gaps(spans.merged([part.reach for part in parts]), judged):
            span_text = str(whole).replace("–", " to ")
            raise self.top.error(
                "[[budget]]",
                f"the budgets must cover {span_text} MHz once, with no gap and no overlap",
                "check their from_mhz and to_mhz",
                "budget-ranges",
            )
        for position in self.positions if polarised else ():
            reaches = [part.reach for part in parts if position in (part.serves.positions or (position,))]
            if not reaches or spans.gaps(spans.merged(reaches), judged):
                raise self.top.error("[[budget]]", f"no budget covers all of {whole} MHz for {position!r}; add one")
        return tuple(sorted(parts, key=lambda part: part.reach.start))

    def _polarised(self, section: Section, serves: Serves, polarisation: str) -> tuple[str, ...]:
        """The positions that a column for one polarisation serves."""
        positions = [name for name in serves.positions or self.positions if name != AMBIENT]
        for name in positions:
            if not _polarisation(name):
                raise section.error(
                    "file",
                    f"{section.text('file')} has a column for each polarisation, and the position {name!r} names "
                    "none; put horizontal or vertical in its name, or choose a column here",
                )
        return tuple(name for name in positions if _polarisation(name) == polarisation)

    def corrections(self) -> tuple[Correction, ...]:
        found = [self.correction(kind, section) for kind in KINDS for section in blocks(self.top, kind, self.limit)]
        if pair := _clash([part for part in found if part.kind == "antenna"]):
            remedy = "give each from_mhz and to_mhz, or tie them to scans or positions"
            raise self.top.error(
                "[[antenna]]", f"{pair[0].name} and {pair[1].name} overlap", remedy, "antennas-overlap"
            )
        if kind_of_test(self.limit) == CONDUCTED:
            self._tell_of_unmarked_cables(found)
        return tuple(found)

    def _tell_of_unmarked_cables(self, applied: Sequence[Correction]) -> None:
        """They are taken to be for radiated tests. A LISN among them would leave the levels too low by its factor."""
        lab = self.top.home_of("cable")
        listed = lab.items("cable") if is_for_radiated_tests(self.top, lab.file) else []
        unmarked = [cable for cable in (Section(block, lab.file) for block in listed) if not cable.has("tests")]
        for cable in unmarked:
            name = f"{cable.text('model', '')} {cable.text('file', '')}"
            if cable.number("to_mhz", math.inf) <= CONDUCTED_UP_TO_MHZ or _LISN.search(name):
                remedy = 'give it tests = "conducted" or "radiated"'
                raise lab.error("[[cable]]", "one looks like a conducted test's, and is not marked as that", remedy)
        if unmarked and not applied:
            self.notes.append("No LISN factor or cable loss was applied: the lab's cables are for radiated tests.")

    def _serves(self, kind: str, section: Section) -> Serves:
        """A block for "left vertical" serves each place on that side, unless a block of its kind names that place."""
        taken = {name for block in self.top.items(kind) for name in _positions(Section(block, section.file))}
        served: list[str] = []
        for name in _positions(section):
            if not (meant := [own for own in (*self.positions, AMBIENT) if counts_as(own, name)]):
                raise section.error("positions", f"{name!r} is not ambient or one of {', '.join(self.positions)}")
            served += [own for own in meant if own == name or own not in taken] or [name]
        return Serves(span_of(section), tuple(section.names("scans")), tuple(dict.fromkeys(served)))

    def check_budget(self, section: Section, budget: Budget, p: float) -> None:
        name = section.text("file")
        if budget.unit[:2] not in ("", "dB"):
            raise section.error("file", f"{name} is in {budget.unit}, and a test's budget must be in dB")
        if not budget.active:
            raise section.error("file", f"{name} has no uncertainty in it")
        try:
            uncalibrated(budget, p)
        except NotApplicable as reason:
            raise section.error("file", f"{name}: {reason}") from None
        if budget.rows == example_budget().rows:
            self.notes.append(f"{name} is the example budget. Its figures are typical ones, and not this lab's own.")
        if budget.y:
            self.notes.append(f"{name}: its estimates add up to {budget.y:g} dB, which is not applied to the levels.")
        self.file_notes += [f"{name}: {note}." for note in budget.notes]
        self.notes += [f"{name}: the kurtosis method is {text}." for text in kurtosis.warnings(budget, p)]

    def correction(self, kind: str, section: Section) -> Correction:
        name, constant = section.file_name("file", None), section.number("db", None, -200, 200)
        if (name is None) == (constant is None):
            raise section.error("file", "give either a file or a constant db")
        if kind == "antenna" and not units.ANTENNA_FACTORS[self.limit.unit]:
            raise self.top.error(
                "[[antenna]]",
                f"a limit in {self.limit.unit} has no antenna",
                "use [[cable]] for a loss",
                "needless-antenna",
            )
        heading, is_gain = None, False
        if name is None:
            name, hz, db = f"{constant:g} dB", np.array([1e-3, 1e15]), np.full(2, constant)
        else:
            table = self._table(kind, section, name)
            hz, db, heading, is_gain = np.maximum(table.hz, 1e-3), table.levels, table.name, table.is_gain
        sign = 1 if kind == "antenna" else _sign(kind, section, name, heading or "", db, is_gain)
        meant = section.get("meant", "")
        if not isinstance(meant, str):
            raise section.error("meant", "give the reason, in quotes: the report repeats it")
        identification = Identification(*(tidy(value(section, setting) or "") for setting in IDENTIFICATION))
        return Correction(kind, name, hz, sign * db, self._serves(kind, section), heading, tidy(meant), identification)

    def _table(self, kind: str, section: Section, name: str) -> Trace:
        given = value(section, OF_A_PART["frequency_unit"])
        try:
            table = read_trace(self.file(kind, name), section.text("column", None), given)
        except NoFrequencyUnit as error:
            raise section.error("frequency_unit", f"{error}; give it here") from None
        if table.guessed:
            raise section.error("frequency_unit", f"{name} states no frequency unit; give it here")
        if len(table.names) > 1 and not section.get("column", None):
            listed = ", ".join(f"{i} ({title})" for i, title in enumerate(table.names, 1))
            raise section.error("column", f"{name} has several: say which of {listed}")
        expected = units.ANTENNA_FACTORS[self.limit.unit] if kind == "antenna" else "dB"
        if table.unit not in (None, "dB", expected):
            problem = f"{name} is in {table.unit}, which is no unit of {kind} correction here; that is {expected}"
            raise section.error("file", problem)
        self.file_notes += [f"{name}: {note}." for note in table.notes]
        return table


def kind_of_test(limit: Limit) -> str:
    return CONDUCTED if limit.unit == "dBuV" else RADIATED


def is_for_radiated_tests(top: Section, file: str) -> bool:
    """What a lab's file with an antenna holds is for radiated tests, unless it says otherwise."""
    lab = top.home_of("antenna")
    return lab is not top and lab.file == file and bool(lab.items("antenna"))


def blocks(top: Section, kind: str, limit: Limit) -> list[Section]:
    """Those that serve this kind of test."""

    def serves(section: Section) -> bool:
        usual = RADIATED if is_for_radiated_tests(top, section.file) else kind_of_test(limit)
        return bool(section.choice("tests", (RADIATED, CONDUCTED), usual) == kind_of_test(limit))

    return top.sections(kind, serves)


def _positions(section: Section) -> list[str]:
    return list(map(position_name, section.items("positions")))


def _polarisation(name: str) -> str | None:
    position = parsed(name)
    return (position and position.polarisation) or polarisation_in(name)


def by_variant(section: Section, path: Path) -> list[tuple[Variant, Budget]]:
    """A file with a column for each frequency range or polarisation gives a budget for each."""
    column = section.text("column", None)
    try:
        return [(Variant(), read_budget(path, column=column))]
    except SeveralColumns as several:
        if not several.named:
            raise section.error("column", f"{several}; name one, or leave this line out") from None
        found = [(several.variants[i - 1], read_budget(path, column=str(i))) for i in several.named]
    # A polarisation that the plan chose serves whatever the plan says.
    chosen = polarisation_in(column or "")
    return [(Variant(variant.span) if chosen else variant, budget) for variant, budget in found]


def span_of(section: Section) -> Span:
    start, stop = section.number("from_mhz", 0.0, 0, 1e6), section.number("to_mhz", 1e9, 0, 1e6)
    if start >= stop:
        raise section.error("to_mhz", "the range must end above its start", "check from_mhz", "empty-range")
    return Span(round(start * 1e6), round(stop * 1e6))


def _clash(parts: Sequence[Part]) -> tuple[Part, Part] | None:
    """Two that would serve the same levels."""
    for a, b in combinations(parts, 2):
        if a.serves.clashes_with(b.serves) and a.reach.overlaps(b.reach):
            return a, b
    return None


def _sign(kind: str, section: Section, name: str, heading: str, db: Floats, is_gain: bool) -> int:
    """+1 for a table of loss, −1 for one of gain."""
    usual, other = ("loss", r"(?i)gain|s21|transmi") if kind == "cable" else ("gain", r"(?i)loss|atten")
    holds = value(section, OF_A_PART["holds"])
    if is_gain and holds == "loss":
        raise section.error("holds", f"{name} holds S21, which is a gain; leave this line out")
    holds = "gain" if is_gain else holds
    # A network analyser's noise takes a short cable's loss a little under zero.
    if holds is None and (db.min() < -0.1 or np.median(db) < 0 or re.search(other, heading)):
        raise section.error(
            "holds", f"the sign of {name} is in doubt", 'say holds = "loss" or holds = "gain"', "sign-in-doubt"
        )
    sign = 1 if (holds or usual) == "loss" else -1
    if sign * np.median(db) * (1 if kind == "cable" else -1) < -0.1:
        wrong = "the cable would amplify" if kind == "cable" else "the preamplifier would attenuate"
        raise section.error("holds", f"if {name} holds {holds}, {wrong}; check the sign")
    return sign


@cache
def example_budget() -> Budget:
    return read_budget(Path(__file__).parents[1] / "examples" / "radiated-10m.csv")
