"""Files that list a standard's tests: the built-in ones, and users' own in the same form."""

import re
from pathlib import Path

from kurtomax.emi.approval import DRIVES, SUPPLIES, Requirement, Standard
from kurtomax.emi.limits import STATUSES
from kurtomax.files import limits
from kurtomax.files.settings import Section
from kurtomax.files.text import tidy

MOST_TESTS = 50
_FOLDER = Path(__file__).parent.parent / "standards"


def built_in() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_FOLDER.glob("*.toml"))}


def read_standard(path: Path, folder: str = "") -> Standard:
    """`folder` leads from a job to this file, and so to the limits' files that it names."""
    top = Section.read(path)
    tests = [_requirement(section, folder) for section in top.sections("test")]
    names = [test.name for test in tests]
    if not 0 < len(tests) <= MOST_TESTS or len(set(names)) < len(names):
        raise top.error("[[test]]", f"list 1 to {MOST_TESTS} tests, each with a name of its own")
    for place, test in enumerate(tests):
        if test.in_one_pass_with not in ("", *names[:place]):
            raise top.error("in_one_pass_with", f"there is no test {test.in_one_pass_with!r} before {test.name}")
    title, source, not_covered = top.text("title"), top.text("source", "not stated"), top.text("not_covered", "")
    top.finish()
    return Standard(tidy(title), tidy(source), tests, tidy(not_covered))


def _requirement(section: Section, folder: str) -> Requirement:
    if not re.fullmatch(r"[a-z0-9-]{1,40}", name := section.text("name")):
        raise section.error("name", "this goes into a file's name: use up to 40 small letters, digits and hyphens")
    named = section.names("limits", "list built-in limits, or their files")
    for limit in (limit for limit in named if limit not in limits.built_in() and not limit.lower().endswith(".toml")):
        raise section.error("limits", f"{limit!r} is no built-in limit, and no .toml file")
    if not named:
        raise section.error("limits", "this is missing")
    if isinstance(section.get("mode"), dict):
        by_drive = section.section("mode")
        modes = {drive: tidy(by_drive.text(drive, "")) for drive in DRIVES}
    else:
        modes = dict.fromkeys(DRIVES, tidy(section.text("mode")))
    if not any(modes.values()):
        raise section.error("mode", "give the operating mode")
    return Requirement(
        name=name,
        title=tidy(section.text("title", name)),
        limits=tuple(limit if limit in limits.built_in() else folder + limit for limit in named),
        modes={drive: mode for drive, mode in modes.items() if mode},
        status=section.choice("status", list(STATUSES), "unchecked"),
        mode_status=section.choice("mode_status", list(STATUSES), "unchecked"),
        charging=section.choice("charging", SUPPLIES, ""),
        in_one_pass_with=section.text("in_one_pass_with", ""),
    )
