"""An error's remedy names a key or an option. By its code, the page has one that names the control."""

import traceback

from kurtomax.emi.declared import ENTRIES, OF_A_PART, SETTINGS
from kurtomax.errors import KurtomaxError
from kurtomax.files.settings import BadKey
from kurtomax.files.text import described
from kurtomax.gui.folder import PARTS

_STAND_INS = 'at "If a file does not say", under Set up or Exports'
_REMEDIES = {
    "no-unit": f"choose it {_STAND_INS}, and drop the file again",
    "no-typed-unit": f"choose their unit {_STAND_INS}",
    "no-pre-scans": "give the receiver's address under Set up, or drop them under Exports",
    "no-pre-scan-yet": "drop it under Exports",
    "pre-scans-are-exports": "clear the receiver's address under Set up, or start a new test",
    "no-antenna": "drop the antenna's table under Set up",
    "needless-antenna": "remove the antenna under Set up",
    "no-bandwidth": "make a copy of the limit under Set up, and give it one",
    "cannot-be-set": 'clear that field at "Receiver\'s input", under Set up',
    "sign-in-doubt": "choose loss or gain on its card under Set up",
    "wrong-table": "drop the right table; or say on its card under Set up why it is no mistake",
    "antennas-overlap": "remove the old one, or give each its range",
    "budget-ranges": "check their ranges",
    "empty-range": "check both ends",
    "scatter-twice": 'give either the known deviation or "Learned from"',
    "issued": 'to amend it, give a new report number, and the old one under "Replaces the report"',
    "report-in-the-way": "move that file away",
    "another-test": "put the plan back as it was, or start a new test",
    "two-vehicles": "give both the same vehicle",
    "too-many-steps": "measure it under Measure instead",
    "no-port": "choose one from the list",
    "no-answer": "check the cable and the port",
    "not-an-instrument": "check the port, or send it a plan, which installs the firmware",
    "another-description": "if that is this test, say so",
}
_FIELDS = {setting.name: setting for entry in ENTRIES.values() for setting in entry.fields} | SETTINGS
_FIELDS |= {f"{kind}.{key}": setting for kind in PARTS for key, setting in OF_A_PART.items()}


def for_the_page(error: Exception) -> str:
    if isinstance(error, BadKey):
        if setting := _FIELDS.get(f"{error.table}.{error.key}"):
            part = f"the {error.table}, at " if error.table in PARTS else ""
            return f'{part}"{setting.label}": {for_the_page(error.reason)}'
        if error.key.startswith("[") or (error.table in PARTS and error.key == "file"):
            return for_the_page(error.reason)
    if isinstance(error, KurtomaxError) and error.code in _REMEDIES:
        return f"{error.finding}; {_REMEDIES[error.code]}"
    if isinstance(error, KurtomaxError | OSError):
        return described(error) if isinstance(error, OSError) else str(error)
    traceback.print_exception(error)
    return "kurtomax has a fault of its own. The window that it was started in shows the details"
