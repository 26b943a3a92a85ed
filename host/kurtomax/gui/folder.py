"""The page's folder: the tests in it, and the only way from a name to a file."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from kurtomax.emi.parts import KINDS
from kurtomax.emi.plan import Connections
from kurtomax.errors import InputError
from kurtomax.files import jobs, versioned
from kurtomax.files.plans import beside, connections_of, read_sections
from kurtomax.files.settings import Section, plain_key
from kurtomax.files.table import split_sheet
from kurtomax.files.text import tidy
from kurtomax.logbook.log import is_sqlite
from kurtomax.record import making, places, signposts
from kurtomax.record.places import Places, Stamp, logged, stamp_of

MOST_FILES = 2000  # of each kind that are looked at, in the folder and in those directly in it
PARTS = (*KINDS, "budget")
PUT_AWAY = "put-away.json"


class Test(NamedTuple):
    """It goes by the `name` of its plan, or of its log if that is not the plan's own.

    A log whose plan has gone has no `plan`, and nor has a plain log. The `log` need not exist yet.
    """

    name: str
    plan: Path | None
    log: Path

    def plan_file(self) -> Path:
        if not self.plan:
            raise InputError(f"{self.name}: there is no plan for this log in the folder, so it can only be looked at")
        return self.plan

    def sections(self) -> Section:
        return read_sections(self.plan_file(), beside(self.plan_file()))

    @property
    def places(self) -> Places:
        return Places(self.plan, self.log)

    @property
    def source(self) -> Path:
        """The file that it goes by."""
        return self.plan if self.plan and self.name.lower().endswith(".toml") else self.log

    @property
    def is_a_job(self) -> bool:
        return bool(self.plan and jobs.is_a_job(self.plan))

    def has_exports(self) -> bool:
        return bool(self.plan and places.has_exports(self.plan))


class Folder:
    def __init__(self, root: Path) -> None:
        if root.exists() and not root.is_dir():
            raise InputError(f"{root}: this is a file; name the folder that holds it")
        root.mkdir(parents=True, exist_ok=True)
        self.root = root.resolve()

    def holds(self, path: Path) -> bool:
        """A link that leads out of the folder is not in it."""
        return path.resolve().is_relative_to(self.root)

    def inside(self, path: Path) -> Path:
        if not self.holds(path):
            raise InputError(f"{path.name} is outside the folder that the page was opened on")
        return path

    def name_of(self, path: Path) -> str:
        return Path(os.path.normpath(path)).relative_to(self.root).as_posix()

    def shortened(self, message: str) -> str:
        return tidy(message.replace(f"{self.root}{os.sep}", ""))

    def test(self, name: str) -> Test:
        # Checked as text first, as even looking at a name such as //host/share would reach the network.
        if re.search(r"^/|[\\:\0]|(^|/)\.\.?(/|$)", name):
            raise InputError(f"{name} is outside the folder that the page was opened on")
        path = self.inside(self.root / name)
        if not path.is_file():
            raise InputError(f"{name}: there is no such test in the folder")
        if path.suffix.lower() == ".toml":
            return Test(name, path, self.inside(places.of_plan(path, self.holds).log))
        plan = places.of_log(path).plan
        return Test(name, plan if plan and self.holds(plan) else None, path)

    def tests(self) -> list[Test]:
        """The latest first."""
        found: list[Test] = []
        for path in chain(filter(_is_a_plan, self._files("*.toml")), filter(is_sqlite, self._files("*.db"))):
            if not any(str(path) == os.path.normpath(test.log) for test in found):
                with suppress(InputError):  # such as another program's database
                    found.append(self.test(self.name_of(path)))
        return sorted(found, key=changed_at, reverse=True)

    def free(self, path: Path) -> Path:
        return self.inside(making.free(path))

    def files_with(self, *keys: str) -> list[Path]:
        """The TOML files that have all these keys at their top, as a limit has [[range]]."""
        return sorted(path for path in self._files("*.toml") if set(keys) <= (_keys_of(path) or set()))

    def put_away(self) -> list[str]:
        """The names of the tests that the list leaves out."""
        damaged = InputError("this list is damaged", "delete it, and all tests are listed again")
        return versioned.read_list(self.root / PUT_AWAY, 1, "tests", str, damaged)

    def set_put_away(self, name: str, is_put_away: bool) -> None:
        others = [other for other in self.put_away() if other != name]
        versioned.write_list(self.inside(self.root / PUT_AWAY), 1, "tests", [*others, name] if is_put_away else others)

    def _files(self, pattern: str) -> Iterator[Path]:
        paths = islice(chain(self.root.glob(pattern), self.root.glob(f"*/{pattern}")), MOST_FILES)
        return (path for path in paths if not re.search(r"(^|/)\.", self.name_of(path)) and self.holds(path))


def connections(test: Test) -> Connections:
    """The plan's; but a log that was begun with others, as from the terminal, carries on with those."""
    top, log = test.sections(), logged(test.log)
    own = connections_of(top.section("receiver"), top.section("instrument"))
    return own if not log.plan or (any(own) and own.simulated == log.simulated) else log.connections


def stamp(test: Test) -> Stamp:
    """Changes with any file that the test's verdict rests on."""
    files = [test.log, test.places.issued]
    if test.is_a_job:
        with suppress(InputError):
            parts = [Test("", *places.of_plan(each.plan)) for each in jobs.read_job(test.plan_file()).tests]
            return (*stamp_of(test.plan_file()), *chain(*(stamp(part) for part in parts if not part.is_a_job)))
    if test.plan:
        files += [test.plan, signposts.file_of(test.plan), *filter(None, [jobs.named_by(test.plan)])]
        with suppress(InputError):  # then the plan must change first
            top = test.sections()
            files += [Path(top.under.file)] if top.under else []
            named = [each.file_name("file", "") for kind in (*PARTS, "limit") for each in top.sections(kind)]
            scatter = top.section("scatter")
            report = top.section("report")
            named += [
                report.file_name("logo", ""),
                *(report.located("photos", name) for name in report.names("photos")),
            ]
            named += [scatter.located("from", name) for name in scatter.names("from")]
            named += chain(*places.listed_exports(test.plan).values())
            files += [split_sheet(beside(test.plan)(name))[0] for name in named if name]
    return stamp_of(*files)


def changed_at(test: Test) -> float:
    """In seconds, as the clock counts them."""
    return max((ns / 1e9 for _, ns, _ in stamp_of(test.log, test.plan or test.log)), default=0)


def _is_a_plan(path: Path) -> bool:
    """Or a job. One that cannot be read is listed, so that its fault shows."""
    keys = _keys_of(path)
    return keys is None or bool(keys & {"include", "scans", "job"}) or keys >= {"limit", "test"}


def _keys_of(path: Path) -> set[str] | None:
    with suppress(InputError):
        return set(map(plain_key, Section.read(path, newest=99).values))
    return None
