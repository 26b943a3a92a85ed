"""Test plans in TOML (docs/vehicle-test.md), with the limit, corrections and budgets that they name."""

import hashlib
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from kurtomax.emi import spans
from kurtomax.emi.declared import CONDUCTED, ENTRIES, SETTINGS
from kurtomax.emi.limits import Limit
from kurtomax.emi.parts import KINDS, Correction, Identification
from kurtomax.emi.plan import (
    AMBIENT,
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
from kurtomax.emi.positions import Vehicle, needed, parsed
from kurtomax.emi.spans import Span
from kurtomax.errors import InputError
from kurtomax.files import limits
from kurtomax.files.pictures import MAX_PHOTOS, read_picture
from kurtomax.files.plan_parts import PartsReader, is_for_radiated_tests, kind_of_test, span_of
from kurtomax.files.settings import Section
from kurtomax.files.table import split_sheet
from kurtomax.files.text import PathLike, read_bytes, tidy
from kurtomax.files.traces import MAX_BYTES
from kurtomax.files.values import value
from kurtomax.uncertainty.scatter import Scatter

Locate = Callable[[str], Path]
BUILT_IN = "built-in: "
MOST_PLACES = 25
_OF_ONE_TEST = ("include", "job", "tests", "waived", "scans", "wanted", "vouched", "explained")
# These only say where things are to be found.
_NO_BEARING = (
    r"format$|include$|job$|\[scans\]|\[instrument\]|\[receiver\] (resource|dialect)$|\[\[?\w+\]\]?( \d+)? tests$"
)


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


def limit_of(top: Section, find: Callable[[str], Path]) -> Limit:
    """From a plan's [limit]. `find` is given the name of its file."""
    section = top.section("limit")
    section.one_of(["name"], ["file"])
    name = section.file_name("file", None)
    if name is None:
        name = BUILT_IN + section.choice("name", list(limits.built_in()))
    elif section.get("name", None):
        raise section.error("name", "give a built-in limit's name or a file, not both")
    path, distance = find(name), section.number("distance", None)
    limit = limits.read_limit(path, distance, value(section, SETTINGS["limit.production"]), top)
    if limit.distance:
        section.get("distance")  # a radiated limit's is never taken for granted
    return limit


def vehicle_of(method: Section, limit: Limit) -> Vehicle:
    vehicle = Vehicle(*(value(method, SETTINGS[f"method.{key}"]) for key in ("vehicle_length_m", "beamwidth_deg")))
    if (places := vehicle.places(limit) or 0) > MOST_PLACES:
        raise method.error("vehicle_length_m", f"this would take {places} places a side; check it, and the beam width")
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
        if isinstance(top.get("job", None), dict):
            raise InputError(f"{top.file}: this is a job, and no plan of one test", "give it to `kurtomax job`")
        tables = {name: top.section(name) for name in dict.fromkeys(setting.table for setting in SETTINGS.values())}
        method, scans = tables["method"], top.section("scans")
        limit = limit_of(top, lambda name: self._file("limit", name))
        given = self._settings(tables, limit)
        bands, positions = self._bands(method, given["method.bands_mhz"], limit), positions_of(method, scans, limit)
        p = float(given["decision.p"])
        parts = PartsReader(top, limit, positions, self._file, self.notes)
        front_end = _front_end(given, limit)
        corrections = self._without(front_end.transducers, parts.corrections())
        if any(item.role in KINDS for item in self.inputs) and not given["method.interpolation"]:
            raise method.error(
                "interpolation",
                "this is missing. Labs differ on how a correction table is read between its points: "
                'say "log" or "linear" frequency',
            )
        logo, photos = self._pictures(tables["report"])
        scatter, scatter_from, scatter_from_test = _scatter(tables["scatter"], given)
        budgets = parts.budgets(bands, p)
        receiver = Identification(*(tidy(given[f"receiver.{key}"] or "") for key in Identification._fields))
        plan = Plan(
            details=tables["test"].free_text(),
            equipment=self._equipment(limit, receiver, corrections),
            limit=limit,
            bands=bands,
            positions=positions,
            budgets=budgets,
            corrections=corrections,
            interpolation=given["method.interpolation"] or "log",
            repeats=int(given["method.repeats"]),
            rule=given["decision.rule"],
            u_cispr=given["decision.u_cispr"],
            p=p,
            unit=given["receiver.unit"],
            frequency_unit=given["receiver.frequency_unit"],
            detector=given["receiver.detector"],
            trace=given["receiver.trace"],
            spots=self._spots(method, given["method.frequencies_mhz"], bands, limit),
            live_ambient=given["method.ambient"],
            transmitters=tuple(Span(*_hertz(ends)) for ends in given["method.transmitters_mhz"]),
            scans=self._scans(scans, positions),
            inputs=tuple(self.inputs),
            notes=tuple(self.notes),
            coverage=given["method.coverage"],
            wanted=tuple(entry("wanted", section, positions) for section in top.sections("wanted")),
            scatter=scatter,
            scatter_from=scatter_from,
            scatter_from_test=scatter_from_test,
            issuance=issuance_of(tables["report"]),
            logo=logo,
            photos=photos,
            file_notes=tuple(parts.file_notes),
            vouched=tuple(entry("vouched", section, positions) for section in top.sections("vouched")),
            front_end=front_end,
            stand_ins=_stand_ins(given),
            explained=tuple(entry("explained", section, positions) for section in top.sections("explained")),
            recheck=given["method.recheck"],
            recheck_scans=given["method.recheck_scans"],
            live_detector=given["receiver.live_detector"],
            connections=connections_of(tables["receiver"], tables["instrument"]),
            watch=given["method.watch_s"],
            vehicle=vehicle_of(method, limit),
            settings=given,
            receiver=receiver,
        )
        for section in filter(None, (top, top.under)):
            section.finish()
        keys = {label: Key(text, Path(file).name) for label, text, file in top.in_force()}
        return replace(plan, keys={label: key for label, key in keys.items() if not re.match(_NO_BEARING, label)})

    def _settings(self, tables: dict[str, Section], limit: Limit) -> dict[str, Any]:
        """By their names, as they hold for this test."""
        tables["scatter"].one_of(["s", "dof"], ["from"])
        given = {name: value(tables[setting.table], setting) for name, setting in SETTINGS.items()}
        u_cispr = "u_cispr"
        if kind_of_test(limit) == CONDUCTED:
            if is_for_radiated_tests(self.top, tables["receiver"].home_of("transducers").file):
                given["receiver.transducers"] = ()
            # The radiated tests' is about twice as large, and would add too little to a level.
            home = tables["decision"].home_of("u_cispr")
            if given["decision.u_cispr_conducted"] or is_for_radiated_tests(self.top, home.file):
                u_cispr = "u_cispr_conducted"
        given["decision.u_cispr"] = given[f"decision.{u_cispr}"]
        if given["decision.rule"] == "cispr-16-4-2":
            tables["decision"].get(u_cispr)
        elif given["decision.u_cispr"]:
            self.notes.append(f"The plan gives U_cispr, which the {given['decision.rule']} rule does not use.")
        return given

    def _equipment(self, limit: Limit, receiver: Identification, corrections: tuple[Correction, ...]) -> dict[str, str]:
        """The lines of [equipment], without one that is of an item which this test does not use, or has registered."""
        top, section = self.top, self.top.section("equipment")
        lines = section.free_text()

        def is_superseded(label: str) -> bool:
            kind = label.casefold().removesuffix("s")
            if kind not in KINDS:
                return kind == "receiver" and bool(receiver.due)
            parts = [part for part in corrections if part.kind == kind]
            has_other_parts = top.has(kind) and top.under and top.under.has(kind)
            is_of_radiated_tests = kind_of_test(limit) == CONDUCTED and is_for_radiated_tests(
                top, section.home_of(label).file
            )
            is_the_labs = section.home_of(label) is not section
            is_registered = bool(parts) and all(part.identification.due for part in parts)
            return is_registered or is_of_radiated_tests or bool(is_the_labs and has_other_parts)

        return {label: text for label, text in lines.items() if not is_superseded(label)}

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

    def _bands(self, method: Section, edges_mhz: Sequence[float], limit: Limit) -> tuple[Span, ...]:
        edges = _hertz(edges_mhz)
        if not edges:
            return tuple(limit.bands)
        whole = Span(limit.spans[0, 0], limit.spans[-1, 1])
        pairs = [Span(*pair) for pair in pairwise(edges)]
        bands = [band for band in pairs if spans.width(spans.shared([np.array([band]), limit.spans], 2))]
        if not bands or len(edges) > 1001 or edges != sorted(set(edges)) or not whole.holds(np.array(edges)).all():
            raise method.error("bands_mhz", f"list 2 to 1001 rising edges within the limit's {whole} MHz")
        return tuple(bands)

    def _spots(self, method: Section, mhz: Sequence[float], bands: tuple[Span, ...], limit: Limit) -> tuple[float, ...]:
        spots = sorted(_hertz(mhz))
        starts = {band.start for band in bands}
        inside = [a <= f < b or (f == b and b not in starts) for f, (a, b) in zip(spots, bands, strict=False)]
        if spots and (len(spots) != len(bands) or not all(inside) or np.isnan(limit.at(spots)).any()):
            raise method.error("frequencies_mhz", f"give one frequency in each of the {len(bands)} bands")
        return tuple(spots)

    def _scans(self, section: Section, positions: tuple[str, ...]) -> dict[str, list[str]]:
        scans: dict[str, list[str]] = {}
        for key in section.values:
            name, files = limits.position_name(key), section.names(key)
            if name in (*positions, AMBIENT):
                scans.setdefault(name, []).extend(files)
            elif files or not parsed(name):  # the page leaves an empty list, which a new length may have outdated
                raise section.error(key, f"this is not ambient or one of the positions: {', '.join(positions)}")
        return scans


def issuance_of(report: Section) -> Issuance:
    return Issuance(*(tidy(report.text(key, "")) for key in Issuance._fields))


def entry(kind: str, section: Section, positions: Sequence[str]) -> Any:
    """A [[wanted]], [[vouched]] or [[explained]] block."""
    for setting in ENTRIES[kind].fields:
        section.get(setting.key)  # an open end, for one, would mask the whole range
    given = {setting.key: value(section, setting) for setting in ENTRIES[kind].fields}
    if kind == "wanted":
        if not tidy(given["name"]):
            raise section.error("name", "say which transmitter this is")
        return Wanted(tidy(given["name"]), span_of(section))
    if not (isinstance(section.get("reason"), str) and (reason := tidy(given["reason"]))):
        raise section.error("reason", "give the reason, in quotes: the report repeats it")
    if kind == "vouched":
        return Vouched(section.choice("position", positions), _hertz([given["frequency_mhz"]])[0], reason)
    return Explained(given["what"], given["scans"], reason)


def _hertz(mhz: Sequence[float]) -> list[float]:
    return [round(1e6 * each) for each in mhz]


def _scatter(section: Section, given: dict[str, Any]) -> tuple[Scatter, tuple[str, ...], bool]:
    """The scatter as far as the plan gives it, the files to learn it from, and whether to learn it from the test."""
    s, sources = given["scatter.s"], given["scatter.from"]
    from_test = "test" in map(str.casefold, sources)
    if (sources and s is not None) or (from_test and len(sources) > 1):
        remedy = 'give only one of these: s with dof; from = "test"; or from = a list of files'
        raise section.error("from", "the scatter is given in two ways", remedy, "scatter-twice")
    law = given["scatter.law"] or ("gumbel" if sources or s is not None else "uniform")
    if sources and law == "uniform":
        raise section.error("law", "a scatter is learned for the normal or the gumbel law")
    try:
        return (
            Scatter(law, s, given["scatter.dof"] or 0),
            () if from_test else tuple(section.located("from", name) for name in sources),
            from_test,
        )
    except InputError as error:
        raise section.error("", str(error)) from None


def _front_end(given: dict[str, Any], limit: Limit) -> FrontEnd:
    kinds = given["receiver.transducers"]
    return FrontEnd(
        attenuation=given["receiver.attenuation_db"],
        preamplifier=given["receiver.preamplifier"],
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


def _stand_ins(given: dict[str, Any]) -> StandIns:
    bandwidth, video = (1e3 * (given[f"receiver.{key}"] or 0) for key in ("bandwidth_khz", "video_bandwidth_khz"))
    others = (given[f"receiver.{key}"] for key in ("trace_mode", "dwell_s", "max_hold_s"))
    return StandIns(bandwidth or None, video or None, *others)


def _sha256(path: Path) -> str:
    return hashlib.sha256(read_bytes(path, MAX_BYTES)).hexdigest()
