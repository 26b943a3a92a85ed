"""Limit files: the built-in ones, and users' own in the same form."""

import tomllib
from dataclasses import replace
from pathlib import Path

from kurtomax.emi import units
from kurtomax.emi.limits import POSITIONS, STATUSES, Limit, Segment
from kurtomax.emi.units import ANTENNA_FACTORS, DETECTORS
from kurtomax.files import limit_lines
from kurtomax.files.procedures import read_procedure
from kurtomax.files.settings import Section
from kurtomax.files.text import tidy

FORMAT = 2
_FOLDER = Path(__file__).parent.parent / "limits"
_OF_THE_LINE = ("title", "detector", "bandwidth_khz", "unit", "positions", "distances", "range")


def built_in() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_FOLDER.glob("*.toml"))}


def have_one_line(built_in_then: bytes, built_in_now: bytes) -> bool:
    """Whether two releases of a built-in limit differ only in how readings are judged, and not in what they mean."""
    try:
        then, now = (tomllib.loads(content.decode()) for content in (built_in_then, built_in_now))
    except ValueError:
        return False
    return all(then.get(key) == now.get(key) for key in _OF_THE_LINE)


def position_name(text: object) -> str:
    return tidy(str(text).replace("_", " ").replace("-", " ")).casefold()


def distances(path: Path) -> list[float]:
    """That a limit's file lists, in metres."""
    return list(_offsets(Section.read(path, FORMAT)))


def _offsets(top: Section) -> dict[float, float]:
    listed = top.section("distances")
    return {listed.as_number(key, key, 0): listed.number(key) for key in listed.values}


def read_limit(
    path: Path, distance: float | None = None, production: bool = False, plan: Section | None = None
) -> Limit:
    """The limit at a distance that its file lists; by default the first. The `plan` completes an analyser's line."""
    top = _of_a_line(path, distance, plan) if limit_lines.is_one(path) else Section.read(path, FORMAT)
    offsets = _offsets(top)
    unit = top.choice("unit", list(ANTENNA_FACTORS), "dBuV/m")
    if unit == "dBuV" and not offsets:
        distance, offsets = 0.0, {0.0: 0.0}  # a conducted limit has no distance
    if distance is None and offsets:
        distance = next(iter(offsets))
    if distance is None or distance not in offsets:
        listed = " and ".join(f"{d:g} m" for d in offsets) or "no distance"
        raise top.error(
            "[distances]",
            f"the limit is given for {listed}" + (f", not for {distance:g} m" if distance else ""),
        )
    segments = []
    for part in top.sections("range"):
        start = part.number("from_mhz", least=1e-6, most=1e6)
        stop = part.number("to_mhz", least=start, most=1e6)
        level = part.number("level", least=-100, most=300) + offsets[distance]
        segments.append(Segment(round(start * 1e6), round(stop * 1e6), level, part.number("slope", 0.0)))
    segments.sort(key=lambda segment: segment.start)
    if not any(segment.start < segment.stop for segment in segments):
        raise top.error("[[range]]", "a limit needs a range, with to_mhz above from_mhz")
    allowance = top.number("production", 0.0, 0, 100)
    if production and not allowance:
        raise top.error("production", "this limit gives no allowance for production; add one in dB to a copy of it")
    margin, allowance = top.number("margin", 0.0, 0, 100), allowance if production else 0.0
    # The ambient's clearance is from the line itself, so approval's margin is a part of it.
    clearance = max(top.number("ambient_clearance", 6.0, 0, 100) - max(margin - allowance, 0), 0)
    limit = Limit(
        title=tidy(top.text("title")),
        detector=top.choice("detector", DETECTORS),
        source=tidy(top.text("source", "not stated")),
        status=top.choice("status", list(STATUSES), "unchecked"),
        distance=distance,
        segments=tuple(segments),
        margin=margin,
        positions=tuple(map(position_name, top.items("positions"))) or POSITIONS,
        bandwidth=1e3 * top.number("bandwidth_khz", 0, 0, 1e6) or None,
        unit=unit,
        equality_passes=top.choice("equality", ("fails", "passes"), "fails") == "passes",
        ambient_clearance=clearance,
        production=allowance,
        procedure=read_procedure(top, distance),
    )
    if top.has("quasi_peak_decides"):
        limit = replace(limit, referred_to=_quasi_peak_line(top, limit))
    top.finish()
    return limit


def _of_a_line(path: Path, distance: float | None, plan: Section | None) -> Section:
    """It names no positions either, so those are the ones that the plan has scans for."""
    plan = plan or Section({}, "")
    detector = units.detector(plan.section("receiver").text("detector", ""))
    keys = limit_lines.as_a_limits_keys(path, detector, distance)
    listed = [name for name in plan.section("scans").values if position_name(name) != "ambient"]
    return Section(keys | {"positions": plan.section("method").items("positions") or listed}, str(path))


def _quasi_peak_line(top: Section, peak: Limit) -> Limit:
    if peak.detector != "peak":
        raise top.error("[quasi_peak_decides]", "only a limit with the peak detector can have this")
    section = top.section("quasi_peak_decides")
    lower_by = section.number("lower_by", least=0, most=100)
    return replace(
        peak,
        detector="quasi-peak",
        bandwidth=1e3 * section.number("bandwidth_khz", 0, 0, 1e6) or peak.bandwidth,
        segments=tuple(replace(segment, level=segment.level - lower_by) for segment in peak.segments),
    )
