"""Test plans in TOML (docs/vehicle-test.md), with the limit, corrections and budgets that they name."""

import hashlib
import re
from collections.abc import Callable
from itertools import combinations
from pathlib import Path

import numpy as np

from kurtomax.emi import units
from kurtomax.emi.corrections import Correction
from kurtomax.emi.limits import BAND_EDGES_MHZ, Limit
from kurtomax.emi.plan import AMBIENT, RULES, BudgetRange, Input, Plan
from kurtomax.errors import NotApplicable
from kurtomax.files import limits
from kurtomax.files.budgets import read_budget
from kurtomax.files.settings import Section
from kurtomax.files.table import split_sheet
from kurtomax.files.text import PathLike, read_bytes
from kurtomax.files.traces import MAX_BYTES, read_trace
from kurtomax.tables.calibrate import uncalibrated
from kurtomax.uncertainty import kurtosis
from kurtomax.uncertainty.laws import Floats

Locate = Callable[[str], Path]
BUILT_IN = "built-in: "
KINDS = ("antenna", "cable", "preamplifier")


def beside(plan: PathLike) -> Locate:
    """Finds what a plan names: relative to the plan, with either kind of slash."""

    def locate(name: str) -> Path:
        if name.startswith(BUILT_IN):
            return limits.built_in()[name.removeprefix(BUILT_IN)]
        return Path(plan).parent / name.replace("\\", "/")

    return locate


def read_plan(path: PathLike, locate: Locate | None = None) -> Plan:
    """A plan, checked whole. Its scans are only listed: `files.exports` reads them."""
    return _Reader(Path(path), locate or beside(path)).plan()


class _Reader:
    def __init__(self, path: Path, locate: Locate) -> None:
        self.top = Section.read(path)
        self.locate = locate
        self.inputs = [Input("plan", path.name, _sha256(path))]
        self.notes: list[str] = []

    def plan(self) -> Plan:
        top = self.top
        method, decision, receiver = (top.section(key) for key in ("method", "decision", "receiver"))
        limit = self._limit(top.section("limit"))
        edges = self._edges(method, limit)
        positions = tuple(dict.fromkeys(map(limits.position_name, method.items("positions")))) or limit.positions
        if AMBIENT in positions:
            raise method.error("positions", "the ambient is not a position")
        rule = decision.choice("rule", RULES, "plain")
        if rule == "cispr-16-4-2":
            decision.get("u_cispr")
        elif decision.get("u_cispr", None):
            self.notes.append(f"The plan gives u_cispr, which the {rule} rule does not use.")
        p = decision.number("p", 0.95)
        if p not in kurtosis.PROBABILITIES:
            raise decision.error("p", "use 0.9, 0.95, 0.9545 or 0.99")
        repeats = method.number("repeats", 1, 1, 1000)
        if repeats % 1:
            raise method.error("repeats", "this must be a whole number")
        corrections = self._corrections()
        tabulated = any(item.role in KINDS for item in self.inputs)
        interpolation = method.choice("interpolation", ("log", "linear"), None)
        if tabulated and not interpolation:
            raise method.error("interpolation", 'labs differ on this: say "log" or "linear" frequency')
        plan = Plan(
            top.section("test").free_text(),
            top.section("equipment").free_text(),
            limit,
            edges,
            positions,
            self._budgets(edges, p),
            corrections,
            interpolation or "log",
            int(repeats),
            rule,
            decision.number("u_cispr", None, 0.01, 100),
            p,
            receiver.choice("unit", units.LEVELS, None),
            receiver.choice("frequency_unit", list(units.FREQUENCY), None),
            receiver.choice("detector", units.DETECTORS, None),
            receiver.text("trace", None),
            self._spots(method, edges),
            method.choice("ambient", ("true", "false"), "true") == "true",
            self._transmitters(method),
            self._scans(top.section("scans"), positions),
            tuple(self.inputs),
            tuple(self.notes),
        )
        top.finish()
        return plan

    def _file(self, role: str, name: str) -> Path:
        path = self.locate(name)
        self.inputs.append(Input(role, name, _sha256(split_sheet(path)[0])))
        return path

    def _limit(self, section: Section) -> Limit:
        name = section.text("file", None)
        if name is None:
            name = BUILT_IN + section.choice("name", list(limits.built_in()))
        elif section.get("name", None):
            raise section.error("name", "give a built-in limit's name or a file, not both")
        return limits.read_limit(self._file("limit", name), section.number("distance"))

    def _edges(self, method: Section, limit: Limit) -> tuple[float, ...]:
        start, stop = limit.segments[0].start, limit.segments[-1].stop
        usual = [start, *(edge * 1e6 for edge in BAND_EDGES_MHZ if start < edge * 1e6 < stop), stop]
        edges = _hertz(method, "bands_mhz", method.items("bands_mhz")) or usual
        if not 2 <= len(edges) <= 1001 or edges != sorted(set(edges)) or edges[0] < start or edges[-1] > stop:
            span = f"{units.megahertz(start)} to {units.megahertz(stop)} MHz"
            raise method.error("bands_mhz", f"list 2 to 1001 rising edges within the limit's {span}")
        return tuple(edges)

    def _spots(self, method: Section, edges: tuple[float, ...]) -> tuple[float, ...]:
        spots = sorted(_hertz(method, "frequencies_mhz", method.items("frequencies_mhz")))
        inside = [a <= f < b or f == b == edges[-1] for f, a, b in zip(spots, edges, edges[1:], strict=False)]
        if spots and (len(spots) != len(edges) - 1 or not all(inside)):
            raise method.error("frequencies_mhz", f"give one frequency in each of the {len(edges) - 1} bands")
        return tuple(spots)

    def _transmitters(self, method: Section) -> tuple[tuple[float, float], ...]:
        pairs = method.items("transmitters_mhz")
        if not all(isinstance(pair, list) and len(pair) == 2 for pair in pairs):
            raise method.error("transmitters_mhz", "list ranges, as in [[87.5, 108]]")
        return tuple((min(ends), max(ends)) for pair in pairs if (ends := _hertz(method, "transmitters_mhz", pair)))

    def _scans(self, section: Section, positions: tuple[str, ...]) -> dict[str, list[str]]:
        scans = {}
        for key in section.values:
            if limits.position_name(key) not in (*positions, AMBIENT):
                raise section.error(key, f"this is not ambient or one of the positions: {', '.join(positions)}")
            if not all(isinstance(name, str) and name for name in section.items(key)):
                raise section.error(key, "list file names in quotes")
            scans[limits.position_name(key)] = section.items(key)
        return scans

    def _budgets(self, edges: tuple[float, ...], p: float) -> tuple[BudgetRange, ...]:
        parts = []
        for section in self.top.sections("budget"):
            name = section.text("file")
            budget = read_budget(self._file("budget", name))
            if budget.unit[:2] not in ("", "dB"):
                raise section.error("file", f"{name} is in {budget.unit}, and a test's budget must be in dB")
            if not budget.active:
                raise section.error("file", f"{name} has no uncertainty in it")
            try:
                uncalibrated(budget, p)
            except NotApplicable as reason:
                raise section.error("file", f"{name}: {reason}") from None
            if budget.y:
                self.notes.append(
                    f"{name}: its estimates add up to {budget.y:g} dB, which is not applied to the levels."
                )
            self.notes += [f"{name}: {note}." for note in budget.notes]
            self.notes += [f"{name}: the kurtosis method is {text}." for text in kurtosis.warnings(budget, p)]
            start, stop = _range(section)
            parts.append(BudgetRange(max(start, edges[0]), min(stop, edges[-1]), budget))
        parts = sorted((part for part in parts if part.start < part.stop), key=lambda part: part.start)
        if [edges[0], *(part.stop for part in parts)] != [*(part.start for part in parts), edges[-1]]:
            span = f"{units.megahertz(edges[0])} to {units.megahertz(edges[-1])} MHz"
            raise self.top.error("[[budget]]", f"the budgets' from_mhz and to_mhz must cover {span} once")
        return tuple(parts)

    def _corrections(self) -> tuple[Correction, ...]:
        found = [self._correction(kind, section) for kind in KINDS for section in self.top.sections(kind)]
        for a, b in combinations([c for c in found if c.kind == "antenna"], 2):
            if min(a.stop, b.stop, a.hz[-1], b.hz[-1]) > max(a.start, b.start, a.hz[0], b.hz[0]):
                raise self.top.error("[[antenna]]", f"{a.name} and {b.name} overlap; give each from_mhz and to_mhz")
        return tuple(found)

    def _correction(self, kind: str, section: Section) -> Correction:
        name, constant = section.text("file", None), section.number("db", None, -200, 200)
        if (name is None) == (constant is None):
            raise section.error("file", "give either a file or a constant db")
        heading = ""
        if name is None:
            name, hz, db = f"{constant:g} dB", np.array([1e-3, 1e15]), np.full(2, constant)
        else:
            given = section.choice("frequency_unit", list(units.FREQUENCY), None)
            trace = read_trace(self._file(kind, name), section.text("column", None), given)
            if trace.guessed:
                raise section.error("frequency_unit", f"{name} states no frequency unit; give it here")
            if len(trace.names) > 1 and not section.get("column", None):
                listed = ", ".join(f"{i} ({title})" for i, title in enumerate(trace.names, 1))
                raise section.error("column", f"{name} has several: say which of {listed}")
            if trace.unit not in (None, "dB", *["dB/m"] * (kind == "antenna")):
                raise section.error("file", f"{name} is in {trace.unit}, which is no unit of {kind} correction")
            if kind == "antenna" and re.search(r"(?i)gain", trace.name):
                raise section.error("file", f"{name} holds {trace.name!r}, not an antenna factor")
            hz, db, heading = np.maximum(trace.hz, 1e-3), trace.levels, trace.name
            self.notes += [f"{name}: {note}." for note in trace.notes]
        sign = 1 if kind == "antenna" else _sign(kind, section, name, heading, db)
        return Correction(kind, name, hz, sign * db, *_range(section))


def _sign(kind: str, section: Section, name: str, heading: str, db: Floats) -> int:
    """+1 for a table of loss, −1 for one of gain."""
    usual, other = ("loss", r"(?i)gain|s21|transmi") if kind == "cable" else ("gain", r"(?i)loss|atten")
    holds = section.choice("holds", ("loss", "gain"), None)
    # A network analyser's noise takes a short cable's loss a little under zero.
    if holds is None and (db.min() < -0.1 or np.median(db) < 0 or re.search(other, heading)):
        raise section.error("holds", f'the sign of {name} is in doubt: say holds = "loss" or holds = "gain"')
    sign = 1 if (holds or usual) == "loss" else -1
    if sign * np.median(db) * (1 if kind == "cable" else -1) < -0.1:
        wrong = "the cable would amplify" if kind == "cable" else "the preamplifier would attenuate"
        raise section.error("holds", f"if {name} holds {holds}, {wrong}; check the sign")
    return sign


def _hertz(section: Section, key: str, values: list[object]) -> list[float]:
    return [round(section.as_number(key, value, 0, 1e6) * 1e6) for value in values]


def _range(section: Section) -> tuple[float, float]:
    start, stop = section.number("from_mhz", 0.0, 0, 1e6), section.number("to_mhz", 1e9, 0, 1e6)
    if start >= stop:
        raise section.error("to_mhz", "this must be above from_mhz")
    return round(start * 1e6), round(stop * 1e6)


def _sha256(path: Path) -> str:
    return hashlib.sha256(read_bytes(path, MAX_BYTES)).hexdigest()
