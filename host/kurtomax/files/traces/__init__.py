"""Analyser exports and correction tables.

A format that declares itself has a module in `formats`, with a NAME and a function `read`. That is given the file's
text, and returns its curves, or none if the file is not of its format. One that DECLARES_ITS_ROWS
has any further rows of numbers passed over. Any other file is read as a plain table.
"""

import pkgutil
import re
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from kurtomax.emi import units
from kurtomax.errors import InputError
from kurtomax.files import table as tables
from kurtomax.files.table import Table
from kurtomax.files.text import MB, PathLike
from kurtomax.files.traces import formats, leftovers, long_table, plain, stated
from kurtomax.files.traces.trace import NoFrequencyUnit as NoFrequencyUnit
from kurtomax.files.traces.trace import Origin, chosen
from kurtomax.files.traces.trace import Trace as Trace

MAX_BYTES = 200 * MB
PLAIN = "plain table"


def is_of_a_log(head: str) -> bool:
    """Whether a file that begins so is what `kurtomax export` writes, even after a spreadsheet has saved it."""
    return bool(re.match(r"\W*seq\W+utc\W+kind\W+reading\b", head))


def read_trace(path: PathLike, trace: str | int | None = None, frequency_unit: str | None = None) -> Trace:
    """The live trace that fits best, or the one named or numbered. `frequency_unit` is for a file with none."""
    if frequency_unit and not units.frequency_unit(frequency_unit):
        raise InputError(f"the frequency unit must be one of {', '.join(units.FREQUENCY)}, not {frequency_unit!r}")
    given = frequency_unit and units.frequency_unit(frequency_unit)
    source = tables.load(Path(path), MAX_BYTES)

    def of_table(table: Table) -> Trace:
        if is_of_a_log(",".join(table.rows[0])):
            raise InputError(f"{table.name}: this is kurtomax's own export of a log, and no receiver's; move it away")
        simulated = table.rows[0][0].lstrip("# ").startswith("Simulated")
        clock = stated.clock(source.text or "\n".join(map(" ".join, table.rows[:200])))
        origin = Origin(table.name, PLAIN, source.sha256, simulated, tuple(table.notes), clock)
        return chosen(origin, plain.curves(table, given), trace)

    if source.text is not None:
        text = formats.Text(source.file, source.text)
        for module in (
            import_module(f"{formats.__name__}.{each.name}") for each in pkgutil.iter_modules(formats.__path__)
        ):
            if curves := module.read(text):
                curves += leftovers.of_format(text, curves) if hasattr(module, "DECLARES_ITS_ROWS") else []
                clock = stated.clock(source.text)
                origin = Origin(str(source.file), module.NAME, source.sha256, False, source.notes, clock)
                return chosen(origin, curves, trace)
        source = replace(source, text=leftovers.as_a_table(source.text))
        if (short := long_table.abridged(source)) and long_table.stands_for_the_whole(short):
            return of_table(short)
    return tables.interpret(source, of_table)
