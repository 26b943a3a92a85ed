"""Limit files: the built-in ones, and users' own in the same form."""

from pathlib import Path

from kurtomax.emi.limits import POSITIONS, STATUSES, Limit, Segment
from kurtomax.emi.units import ANTENNA_FACTORS, DETECTORS
from kurtomax.files.settings import Section
from kurtomax.files.text import tidy

_FOLDER = Path(__file__).parent.parent / "limits"


def built_in() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_FOLDER.glob("*.toml"))}


def position_name(text: object) -> str:
    return tidy(str(text).replace("_", " ").replace("-", " ")).casefold()


def distances(path: Path) -> list[float]:
    """That a limit's file lists, in metres."""
    return list(_offsets(Section.read(path)))


def _offsets(top: Section) -> dict[float, float]:
    listed = top.section("distances")
    return {listed.as_number(key, key, 0): listed.number(key) for key in listed.values}


def read_limit(path: Path, distance: float | None = None, production: bool = False) -> Limit:
    """The limit at a distance that its file lists; by default the first."""
    top = Section.read(path)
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
    limit = Limit(
        title=tidy(top.text("title")),
        detector=top.choice("detector", DETECTORS),
        source=tidy(top.text("source", "not stated")),
        status=top.choice("status", list(STATUSES), "unchecked"),
        distance=distance,
        segments=tuple(segments),
        margin=top.number("margin", 0.0, 0, 100),
        positions=tuple(map(position_name, top.items("positions"))) or POSITIONS,
        bandwidth=1e3 * top.number("bandwidth_khz", 0, 0, 1e6) or None,
        unit=unit,
        equality_passes=top.choice("equality", ("fails", "passes"), "fails") == "passes",
        ambient_clearance=top.number("ambient_clearance", 6.0, 0, 100),
        production=allowance if production else 0.0,
    )
    top.finish()
    return limit
