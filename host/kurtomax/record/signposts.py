"""`NAME-logs.json`, beside a plan. It leads to the plan's logs, and shows when one has gone.

It has its `format`, and a list of `logs`. Each has its `file` as seen from the plan's folder, the `item` with the
plan's lines that name the vehicle, and whether it is `simulated`. `opened` is the time of the log's first plan note,
and identifies the log under any name.
"""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from kurtomax.emi import identity
from kurtomax.emi.plan import Plan
from kurtomax.errors import InputError
from kurtomax.files import versioned
from kurtomax.files.text import beside_as
from kurtomax.logbook.log import Log
from kurtomax.logbook.notes import PlanKept

FORMAT = 1
ENDING = "-logs.json"


class Signpost(NamedTuple):
    """`file` leads from the plan's folder. The time that it was `opened` identifies the log under any other name.

    `item` has the plan's lines that name the vehicle, as the plan's file may go on to serve another.
    """

    file: str
    opened: str
    item: dict[str, str]
    simulated: bool


def file_of(plan: Path) -> Path:
    return beside_as(plan, plan.stem, ENDING)


def read(file: Path) -> list[Signpost]:
    def signpost(body: dict[str, Any]) -> Signpost:
        return Signpost(str(body["file"]), str(body["opened"]), dict(body["item"]), bool(body["simulated"]))

    remedy = "go back to a copy of it, or delete it and run report on each log"
    return versioned.read_list(
        file, FORMAT, "logs", signpost, InputError("this list of the plan's logs is damaged", remedy)
    )


def put_up(file: Path, plan: Plan, log: Log, simulated: bool = False) -> None:
    """To a log that keeps the plan in `file`. It takes the place of any earlier log of that name."""
    name = log.path.resolve().as_posix()
    with suppress(ValueError):  # on another drive
        name = Path(os.path.relpath(name, file.parent.resolve())).as_posix()
    simulated = log.simulated or (simulated and not log.boots())  # before its first reading it cannot tell
    post = Signpost(name, log.read(PlanKept)[0][0], identity.item_of(plan.details), simulated)
    if post not in (posts := read(file_of(file))):
        logs = [each._asdict() for each in (*(each for each in posts if each.file != name), post)]
        versioned.write_list(file_of(file), FORMAT, "logs", logs)
