"""Test plans in TOML (docs/vehicle-test.md), with the limit, corrections and budgets that they name."""

import hashlib
import re
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from kurtomax.emi import spans, units
from kurtomax.emi.limits import Limit
from kurtomax.emi.parts import KINDS, Correction
from kurtomax.emi.plan import (
    AMBIENT,
    COVERAGES,
    EXPLAINABLE,
    RULES,
    Connections,
    Explained,
    FrontEnd,
    Input,
    Issuance,
    Key,
    Picture,
    Plan,
    StandIns,
    Vouched,
    Wanted,
)
from kurtomax.emi.positions import USUAL_BEAMWIDTH, Vehicle, needed, parsed
from kurtomax.emi.spans import Span
from kurtomax.errors import InputError
from kurtomax.files import limits
from kurtomax.files.pictures import MAX_PHOTOS, read_picture
from kurtomax.files.plan_parts import PartsReader, hertz, span_of
from kurtomax.files.settings import Section
from kurtomax.files.table import split_sheet
from kurtomax.files.text import PathLike, read_bytes, tidy
from kurtomax.files.traces import MAX_BYTES
from kurtomax.uncertainty import kurtosis
from kurtomax.uncertainty.scatter import LAWS, Scatter

Locate = Callable[[str], Path]
BUILT_IN = "built-in: "
MOST_PLACES = 25
LENGTHS, BEAMWIDTHS, HOLD_TIMES = (0.1, 100), (5, 150), (1e-3, 1e6)  # the least and the most: metres, degrees, seconds
WATCH_TIMES = (0, 86_400)  # seconds
_OF_ONE_TEST = ("include", "scans", "wanted", "vouched", "explained")
# These only say where things are to be found.
_NO_BEARING = r"format$|include$|\[scans\]|\[instrument\]|\[receiver\] (resource|dialect)$"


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


def read_sections(path: Path, locate: Locate) -> Section:
    """A plan's keys, over those of the lab's file that it includes."""
    top = Section.read(path)
    if name := top.text("include", None):
        if not locate(name).is_file():
            raise top.error("include", f"there is no file {name} beside the plan")
        lab = top.under = Section.read(locate(name))
        lab.folder = re.sub(r"[^/\\]*$", "", name)
        for key in filter(lab.has, _OF_ONE_TEST):
            raise lab.error(key, "this belongs to one test, and cannot be included; move it to the plan")
    return top


def limit_of(section: Section, find: Callable[[str], Path]) -> Limit:
    """From a plan's [limit]. `find` is given the name of its file."""
    section.one_of(["name"], ["file"])
    name = section.file_name("file", None)
    if name is None:
        name = BUILT_IN + section.choice("name", list(limits.built_in()))
    elif section.get("name", None):
        raise section.error("name", "give a built-in limit's name or a file, not both")
    path, distance = find(name), section.number("distance", None)
    limit = limits.read_limit(path, distance, section.flag("production"))
    if limit.distance:
        section.get("distance")  # a radiated limit's is never taken for granted
    return limit


def vehicle_of(method: Section, limit: Limit) -> Vehicle:
    length = method.number("vehicle_length_m", None, *LENGTHS)
    vehicle = Vehicle(length, method.number("beamwidth_deg", USUAL_BEAMWIDTH, *BEAMWIDTHS))
    if (places := vehicle.places(limit) or 0) > MOST_PLACES:
        raise method.error("vehicle_length_m", f"this would take {places} places a side; check it, and beamwidth_deg")
    return vehicle


def positions_of(method: Section, scans: Section, limit: Limit) -> tuple[str, ...]:
    positions = tuple(dict.fromkeys(map(limits.position_name, method.items("positions"))))
    listed = [limits.position_name(key) for key, files in scans.values.items() if files]
    positions = positions or needed(limit, vehicle_of(method, limit), listed)
    if AMBIENT in positions:
        raise method.error("positions", "the ambient is not a position")
    return positions


class _Reader:
    def __init__(self, path: Path, locate: Locate) -> None:
        self.top = read_sections(path, locate)
        self.locate = locate
        self.inputs = [Input("plan", path.name, _sha256(path))]
        if self.top.under:
            self._file("lab", self.top.text("include"))
        self.notes: list[str] = []

    def plan(self) -> Plan:
        top = self.top
        method, decision, receiver = (top.section(key) for key in ("method", "decision", "receiver"))
        limit = limit_of(top.section("limit"), lambda name: self._file("limit", name))
        bands = self._bands(method, limit)
        scans = top.section("scans")
        positions = positions_of(method, scans, limit)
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
        parts = PartsReader(top, limit, positions, self._file, self.notes)
        front_end = _front_end(receiver, limit)
        corrections = self._without(front_end.transducers, parts.corrections())
        tabulated = any(item.role in KINDS for item in self.inputs)
        interpolation = method.choice("interpolation", ("log", "linear"), None)
        if tabulated and not interpolation:
            raise method.error(
                "interpolation",
                "this is missing. Labs differ on how a correction table is read between its points: "
                'say "log" or "linear" frequency',
            )
        report = top.section("report")
        logo, photos = self._pictures(report)
        scatter, scatter_from, scatter_from_test = _scatter(top.section("scatter"))
        budgets = parts.budgets(bands, p)
        plan = Plan(
            details=top.section("test").free_text(),
            equipment=top.section("equipment").free_text(),
            limit=limit,
            bands=bands,
            positions=positions,
            budgets=budgets,
            corrections=corrections,
            interpolation=interpolation or "log",
            repeats=int(repeats),
            rule=rule,
            u_cispr=decision.number("u_cispr", None, 0.01, 100),
            p=p,
            unit=receiver.choice("unit", units.LEVELS, None),
            frequency_unit=receiver.choice("frequency_unit", list(units.FREQUENCY), None),
            detector=receiver.choice("detector", units.DETECTORS, None),
            trace=receiver.text("trace", None),
            spots=self._spots(method, bands, limit),
            live_ambient=method.flag("ambient", True),
            transmitters=self._transmitters(method),
            scans=self._scans(scans, positions),
            inputs=tuple(self.inputs),
            notes=tuple(self.notes),
            coverage=method.choice("coverage", COVERAGES, "spots"),
            wanted=tuple(map(_wanted, top.sections("wanted"))),
            scatter=scatter,
            scatter_from=scatter_from,
            scatter_from_test=scatter_from_test,
            issuance=Issuance(*(tidy(report.text(key, "")) for key in Issuance._fields)),
            logo=logo,
            photos=photos,
            file_notes=tuple(parts.file_notes),
            vouched=tuple(_vouched(section, positions) for section in top.sections("vouched")),
            front_end=front_end,
            stand_ins=_stand_ins(receiver),
            explained=tuple(map(_explained, top.sections("explained"))),
            recheck=method.flag("recheck"),
            recheck_scans=tuple(method.names("recheck_scans")),
            live_detector=receiver.choice("live_detector", units.DETECTORS, None),
            connections=connections_of(receiver, top.section("instrument")),
            watch=method.number("watch_s", None, *WATCH_TIMES),
            vehicle=vehicle_of(method, limit),
        )
        for section in filter(None, (top, top.under)):
            section.finish()
        keys = {label: Key(value, Path(file).name) for label, value, file in top.in_force()}
        return replace(plan, keys={label: key for label, key in keys.items() if not re.match(_NO_BEARING, label)})

    def _without(self, kinds: tuple[str, ...], corrections: tuple[Correction, ...]) -> tuple[Correction, ...]:
        if kinds:
            self.notes.append(f"The receiver's own transducers correct for the {' and the '.join(kinds)}.")
        if left_out := [part.name for part in corrections if part.kind in kinds]:
            self.notes.append(f"So the plan's {', '.join(left_out)} {'are' if left_out[1:] else 'is'} not applied.")
        return tuple(part for part in corrections if part.kind not in kinds)

    def _file(self, role: str, name: str) -> Path:
        path = self.locate(name)
        self.inputs.append(Input(role, name, _sha256(split_sheet(path)[0])))
        return path

    def _pictures(self, report: Section) -> tuple[Picture | None, tuple[Picture, ...]]:
        advice = f"list up to {MAX_PHOTOS} file names in quotes"
        logo, photos = (
            report.file_name("logo", ""),
            [report.located("photos", name) for name in report.names("photos", advice)],
        )
        if len(photos) > MAX_PHOTOS:
            raise report.error("photos", advice)
        return (
            read_picture(self._file("logo", logo)) if logo else None,
            tuple(read_picture(self._file("photo", name)) for name in photos),
        )

    def _bands(self, method: Section, limit: Limit) -> tuple[Span, ...]:
        edges = hertz(method, "bands_mhz", method.items("bands_mhz"))
        if not edges:
            return tuple(limit.bands)
        whole = Span(limit.spans[0, 0], limit.spans[-1, 1])
        pairs = [Span(*pair) for pair in pairwise(edges)]
        bands = [band for band in pairs if spans.width(spans.shared([np.array([band]), limit.spans], 2))]
        if not bands or len(edges) > 1001 or edges != sorted(set(edges)) or not whole.holds(np.array(edges)).all():
            raise method.error("bands_mhz", f"list 2 to 1001 rising edges within the limit's {whole} MHz")
        return tuple(bands)

    def _spots(self, method: Section, bands: tuple[Span, ...], limit: Limit) -> tuple[float, ...]:
        spots = sorted(hertz(method, "frequencies_mhz", method.items("frequencies_mhz")))
        starts = {band.start for band in bands}
        inside = [a <= f < b or (f == b and b not in starts) for f, (a, b) in zip(spots, bands, strict=False)]
        if spots and (len(spots) != len(bands) or not all(inside) or np.isnan(limit.at(spots)).any()):
            raise method.error("frequencies_mhz", f"give one frequency in each of the {len(bands)} bands")
        return tuple(spots)

    def _transmitters(self, method: Section) -> tuple[Span, ...]:
        pairs = method.items("transmitters_mhz")
        if not all(isinstance(pair, list) and len(pair) == 2 for pair in pairs):
            raise method.error("transmitters_mhz", "list ranges, as in [[87.5, 108]]")
        return tuple(Span(*sorted(hertz(method, "transmitters_mhz", pair))) for pair in pairs)

    def _scans(self, section: Section, positions: tuple[str, ...]) -> dict[str, list[str]]:
        scans: dict[str, list[str]] = {}
        for key in section.values:
            name, files = limits.position_name(key), section.names(key)
            if name in (*positions, AMBIENT):
                scans.setdefault(name, []).extend(files)
            elif files or not parsed(name):  # the page leaves an empty list, which a new length may have outdated
                raise section.error(key, f"this is not ambient or one of the positions: {', '.join(positions)}")
        return scans


def _scatter(section: Section) -> tuple[Scatter, tuple[str, ...], bool]:
    """The scatter as far as the plan gives it, the files to learn it from, and whether to learn it from the test."""
    section.one_of(["s", "dof"], ["from"])
    s = section.number("s", None)
    sources = section.names("from", 'give "test", or a list of logs and files of readings')
    from_test = "test" in map(str.casefold, sources)
    if (sources and s is not None) or (from_test and len(sources) > 1):
        raise section.error("from", 'give only one of these: s with dof; from = "test"; or from = a list of files')
    law = section.choice("law", LAWS, "gumbel" if sources or s is not None else "uniform")
    if sources and law == "uniform":
        raise section.error("law", "a scatter is learned for the normal or the gumbel law")
    dof = section.number("dof", 0)
    try:
        return (
            Scatter(law, s, dof),
            () if from_test else tuple(section.located("from", name) for name in sources),
            from_test,
        )
    except InputError as error:
        raise section.error("", str(error)) from None


def _wanted(section: Section) -> Wanted:
    for key in ("from_mhz", "to_mhz"):
        section.get(key)  # an open end would mask the whole range
    if not (name := tidy(section.text("name"))):
        raise section.error("name", "say which transmitter this is")
    return Wanted(name, span_of(section))


def _front_end(receiver: Section, limit: Limit) -> FrontEnd:
    advice = 'list what the receiver corrects for, as in ["antenna", "cable"]'
    kinds = [name.strip().casefold() for name in receiver.names("transducers", advice)]
    if not set(kinds) <= set(KINDS):
        raise receiver.error("transducers", advice)
    preamplifier = receiver.choice("preamplifier", ("true", "false", "on", "off"), None)
    return FrontEnd(
        attenuation=receiver.number("attenuation_db", None, 0, 100),
        preamplifier=preamplifier and preamplifier in ("true", "on"),
        transducers=tuple(kind for kind in KINDS if kind in kinds),
        unit=limit.unit if "antenna" in kinds else "dBuV",
    )


def connections_of(receiver: Section, instrument: Section) -> Connections:
    dialect = receiver.text("dialect", "")
    return Connections(
        receiver.text("resource", "") or None,
        receiver.located("dialect", dialect) if dialect.lower().endswith(".toml") else dialect or None,
        instrument.text("port", "") or None,
    )


def _stand_ins(receiver: Section) -> StandIns:
    bandwidth, video = (receiver.number(key, 0, 1e-3, 1e6) for key in ("bandwidth_khz", "video_bandwidth_khz"))
    mode = receiver.choice("trace_mode", ("clear write", "max hold", "min hold", "average"), None)
    dwell, max_hold = receiver.number("dwell_s", None, 1e-6, 1e4), receiver.number("max_hold_s", None, *HOLD_TIMES)
    return StandIns(1e3 * bandwidth or None, 1e3 * video or None, mode, dwell, max_hold)


def _explained(section: Section) -> Explained:
    section.get("scans")
    return Explained(section.choice("what", EXPLAINABLE), tuple(section.names("scans")), _reason(section))


def _reason(section: Section) -> str:
    reason = section.get("reason")
    if not (isinstance(reason, str) and tidy(reason)):
        raise section.error("reason", "give the reason, in quotes: the report repeats it")
    return tidy(reason)


def _vouched(section: Section, positions: tuple[str, ...]) -> Vouched:
    hz = hertz(section, "frequency_mhz", [section.get("frequency_mhz")])[0]
    return Vouched(section.choice("position", positions), hz, _reason(section))


def _sha256(path: Path) -> str:
    return hashlib.sha256(read_bytes(path, MAX_BYTES)).hexdigest()
