"""A remedy names the plan's key or the command's option. By its code, the page has one that names the control."""

from kurtomax.emi.obstacle import Obstacle
from kurtomax.emi.rules.time import BY_THE_PLAN
from kurtomax.errors import InputError
from kurtomax.files.text import described

_STAND_INS = 'under Exports, at "If a file does not say"'
_OF_ERRORS = {
    "no-unit": f"choose it {_STAND_INS}, and drop the file again",
    "no-typed-unit": f"choose their unit {_STAND_INS}",
    "no-pre-scans": "give the receiver's address under Set up, or drop them under Exports",
    "no-pre-scan-yet": "drop it under Exports",
    "pre-scans-are-exports": "clear the receiver's address under Set up, or start a new test",
    "no-antenna": "drop the antenna's table under Set up",
    "sign-in-doubt": "choose loss or gain on its card under Set up",
    "wrong-table": 'drop the right table; or, if it is meant, say why with meant = "…" in its block of the file',
    "antennas-overlap": "remove the old one, or give each its range",
    "budget-ranges": "check their ranges",
    "issued": 'to amend it, give a new report number, and the old one under "Replaces the report"',
    "report-in-the-way": "move that file away",
    "another-test": "put the plan back as it was, or start a new test",
}
_OF_OBSTACLES = {"finals-detector": f"Choose the exports' detector again {_STAND_INS}."}


def for_the_page(error: Exception) -> str:
    if isinstance(error, InputError) and error.code in _OF_ERRORS:
        return f"{error.finding}; {_OF_ERRORS[error.code]}"
    return described(error) if isinstance(error, OSError) else str(error)


def remedy_of(obstacle: Obstacle) -> str:
    return _OF_OBSTACLES.get(obstacle.code, obstacle.remedy).replace(BY_THE_PLAN, _STAND_INS)
