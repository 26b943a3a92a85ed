"""What a standard asks of a kind of vehicle: its tests, each with a limit and an operating mode."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

DRIVES = ("combustion", "electric", "hybrid")
SUPPLIES = ("ac", "dc")


class Kind(NamedTuple):
    """Of a vehicle. `charging` has the supplies that it takes from the grid."""

    drive: str
    charging: tuple[str, ...] = ()

    def __str__(self) -> str:
        supplies = " and ".join(map(str.upper, self.charging))
        return f"{self.drive} vehicle" + (f" that charges from the grid with {supplies}" if supplies else "")


@dataclass(frozen=True)
class Requirement:
    """One test. Any of its `limits` will do, and a new plan gets the first. Each status is one of a limit's.

    `modes` has the operating mode for each drive that needs the test. With `charging`, only a vehicle that takes that
    supply does. A receiver takes it `in_one_pass_with` the test of that name.
    """

    name: str
    title: str
    limits: tuple[str, ...]
    modes: dict[str, str]
    status: str
    mode_status: str
    charging: str = ""
    in_one_pass_with: str = ""


@dataclass(frozen=True)
class Standard:
    """`not_covered` tells of what else it asks for."""

    title: str
    source: str
    tests: Sequence[Requirement]
    not_covered: str = ""

    def tests_for(self, kind: Kind) -> list[Requirement]:
        return [test for test in self.tests if kind.drive in test.modes and test.charging in ("", *kind.charging)]
