"""The [procedure] of a limit's file (docs/procedure.md)."""

from collections.abc import Callable
from typing import TypeVar

from kurtomax.emi.limits import STATUSES
from kurtomax.emi.procedure import AmbientDue, AntennaHeight, Basis, Procedure, ScanTime, VideoBandwidth
from kurtomax.emi.units import DETECTORS
from kurtomax.files.settings import Section
from kurtomax.files.text import tidy

Fact = TypeVar("Fact")


def read_procedure(top: Section, distance: float) -> Procedure:
    """As it applies at this distance."""
    if not top.has("procedure"):
        return Procedure()
    if top.number("format", 1) < 2:
        raise top.error("[procedure]", "a limit with a procedure needs format = 2 as its first line")
    section = top.section("procedure")

    def fact(key: str, read: Callable[[Section], Fact]) -> Fact | None:
        tables = _tables(section, key)
        if tables[1:]:
            raise section.error(key, "there may be only one")
        return read(tables[0]) if tables else None

    scans = tuple(map(_scan, _tables(section, "scan")))
    detectors = [detector for scan in scans for detector in scan.detectors]
    for detector in (detector for detector in detectors if detectors.count(detector) > 1):
        raise section.error("scan", f"the {detector} detector is listed twice")
    return Procedure(
        source=tidy(section.text("source", "not stated")),
        margin=fact("margin", _basis),
        production=fact("production", _basis),
        scans=scans,
        video=fact("video_bandwidth", lambda table: VideoBandwidth(table.number("times", least=0.01), _basis(table))),
        height=fact("antenna_height", lambda table: _height(table, distance)),
        ambient=fact("ambient", lambda table: AmbientDue(tidy(table.text("when")), _basis(table))),
        places=fact("places", _basis),
    )


def _tables(section: Section, key: str) -> list[Section]:
    if not all(isinstance(table, dict) for table in section.items(key)):
        raise section.error(key, f"this must be a table headed [procedure.{key}]")
    tables = section.sections(key)
    for table in tables:
        table.name = table.name.replace(key, f"procedure.{key}")
    return tables


def _basis(table: Section) -> Basis:
    return Basis(tidy(table.text("clause", "")), table.choice("status", list(STATUSES), "unchecked"))


def _scan(table: Section) -> ScanTime:
    advice = f"list one or more of {', '.join(DETECTORS)}"
    detectors = tuple(name.strip().casefold() for name in table.names("detectors", advice))
    if not detectors or not set(detectors) <= set(DETECTORS):
        raise table.error("detectors", advice)
    dwell, step = table.number("dwell_s", least=1e-6, most=1e4), 1e3 * table.number("step_khz", least=1e-3, most=1e6)
    # A sweep that takes as long as the stepped scan.
    per_mhz = table.number("seconds_per_mhz", dwell * 1e6 / step, 1e-9, 1e9)
    return ScanTime(detectors, dwell, step, per_mhz, _basis(table))


def _height(table: Section, distance: float) -> AntennaHeight | None:
    table.get("metres")
    listed = table.section("metres")
    listed.name = f"{table.name} metres"
    heights = {listed.as_number(key, key, 0): listed.number(key, least=0, most=100) for key in listed.values}
    tolerance, basis = table.number("tolerance_m", 0.0, 0, 100), _basis(table)
    return AntennaHeight(heights[distance], tolerance, basis) if distance in heights else None
