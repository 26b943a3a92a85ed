"""A job's file (docs/job.md): one vehicle, the plans of the tests that its standard asks for, and its report."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from kurtomax.emi.approval import DRIVES, SUPPLIES, Kind, Requirement, Standard
from kurtomax.emi.plan import Issuance
from kurtomax.errors import InputError
from kurtomax.files import standards
from kurtomax.files.plans import beside, issuance_of, read_sections
from kurtomax.files.settings import Section, plain_key
from kurtomax.files.text import tidy


class Listed(NamedTuple):
    """A test of a job. One that the lab has added has no `requirement`. The `plan` may not have been written yet."""

    name: str
    requirement: Requirement | None
    plan: Path
    waived: str

    @property
    def title(self) -> str:
        return self.requirement.title if self.requirement else self.name


@dataclass(frozen=True)
class Job:
    """`details` are the lines of its [test], and `issuance` is its [report]. Both hold for all its tests."""

    file: Path
    standard: Standard
    kind: Kind
    distance: float
    tests: list[Listed]
    details: dict[str, str]
    issuance: Issuance

    @property
    def exports(self) -> Path:
        """The folder in which its plans look for them, if it was made without a receiver."""
        return self.file.with_name(f"{self.file.stem}-exports")

    @property
    def stated(self) -> dict[str, str]:
        """All that its own file adds to its report."""
        lines = {"the standard": self.standard.title, "the kind of vehicle": str(self.kind)}
        lines |= {f"the test {test.name}": f"waived: {test.waived}" if test.waived else "listed" for test in self.tests}
        lines |= {f"[test] {label}": text for label, text in self.details.items()}
        return lines | {f"[report] {key}": text for key, text in self.issuance._asdict().items()}

    def listed(self, plan: Path) -> Listed | None:
        return next((test for test in self.tests if test.plan.resolve() == plan.resolve()), None)

    def in_one_pass(self, test: Listed) -> list[Listed]:
        """The others that share all its set-ups."""
        leaders = {each.name: each.in_one_pass_with or each.name for each in self.standard.tests}
        own = leaders.get(test.name, "")
        return [other for other in self.tests if other != test and leaders.get(other.name) == own]


def is_a_job(path: Path) -> bool:
    with suppress(InputError):
        return path.suffix.lower() == ".toml" and isinstance(Section.read(path, newest=99).get("job", None), dict)
    return False


def named_by(plan: Path) -> Path | None:
    """The job that a plan says it is a test of."""
    with suppress(InputError):
        if isinstance(name := Section.read(plan).get("job", None), str) and name:
            return beside(plan)(name)
    return None


def of_plan(plan: Path | None) -> Job | None:
    """Unless its job has gone, or no longer lists it. A job's own faults are told when that is asked for."""
    with suppress(InputError):
        if plan and (file := named_by(plan)) and (job := read_job(file)).listed(plan):
            return job
    return None


def standard_of(name: str, job: Path) -> Standard:
    if name in standards.built_in():
        return standards.read_standard(standards.built_in()[name])
    if not name.lower().endswith(".toml"):
        raise InputError(f"there is no standard {name!r}; there are {', '.join(standards.built_in())}, or name a file")
    return standards.read_standard(beside(job)(name), re.sub(r"[^/\\]*$", "", name))


def read_job(path: Path) -> Job:
    top = read_sections(path, beside(path))
    about, plans, waived = map(top.section, ("job", "tests", "waived"))
    standard = standard_of(about.text("standard"), path)
    charging = [about.as_choice("charging", supply, SUPPLIES) for supply in about.items("charging")]
    kind = Kind(about.choice("drive", DRIVES), tuple(supply for supply in SUPPLIES if supply in charging))
    required: dict[str, Requirement | None] = {test.name: test for test in standard.tests_for(kind)}
    if not required:
        raise about.error("drive", f"the standard lists no test for a {kind}")
    required |= {name: None for name in plans.values if plain_key(name) not in map(plain_key, required)}
    tests = [
        Listed(name, requirement, beside(path)(plans.text(name, f"{path.stem}-{name}.toml")), _reason(waived, name))
        for name, requirement in required.items()
    ]
    if len({test.plan.resolve() for test in tests}) < len(tests):
        raise top.error("[tests]", "two tests have the same plan; give each its own")
    top.under = None  # each plan has the lab's lines as they were for that test
    details, issuance = top.section("test").free_text(), issuance_of(top.section("report"))
    job = Job(path, standard, kind, about.number("distance", least=0), tests, details, issuance)
    top.finish()
    return job


def _reason(waived: Section, name: str) -> str:
    if (reason := waived.get(name, None)) is None:
        return ""
    if not (isinstance(reason, str) and tidy(reason)):
        raise waived.error(name, "give the reason, in quotes: the report repeats it")
    return tidy(reason)
