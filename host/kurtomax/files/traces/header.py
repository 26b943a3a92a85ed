"""What the lines above a block of numbers say about it. The nearest statement counts."""

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import takewhile, zip_longest

from kurtomax.emi import units
from kurtomax.errors import InputError
from kurtomax.files.cells import is_number, normal
from kurtomax.files.table import Table, split_unit, unbracketed
from kurtomax.files.traces import stated
from kurtomax.files.traces.blocks import Block, are_distances

MAX_LINES = 1000
MOST_HEADING_ROWS = 3
SURELY_HZ = 1e7  # as kHz, that would be past any EMI antenna
OVERLOAD = re.compile(r"(?i)ovl|overload|overrange")
FREQUENCY_HEADING = re.compile(r"(?i)\bfre[qk]|^f\b|^x\b|частота")
_DESCRIBED = re.compile(r"(?i)\W*(?:(\d\d?)(?:st|nd|rd|th|\.) ?(?:column|spalte)|(?:column|spalte) ?(\d\d?))\W+(.+)")


class Header:
    def __init__(self, table: Table, block: Block, earlier: list[Block]) -> None:
        skipped = {i for other in earlier for i in other.rows}
        indices = [i for i in range(block.rows[0] - 1, -1, -1) if i not in skipped][:MAX_LINES]
        self.table, self._found = table, dict[tuple[str, bool], list[str]]()
        self.lines = [[normal(cell) for cell in table.cells(i)] for i in indices]
        self.own = self.lines[: block.rows[0] - block.above]
        self.width = max(i for i, cell in enumerate(table.rows[block.rows[0]]) if is_number(cell) or not i) + 1

    @cached_property
    def headings(self) -> list[str]:
        """Each column's heading, with any row of units under it."""
        if described := self._described_headings():
            return described
        rows: list[list[str]] = []
        for line in self.own[:MOST_HEADING_ROWS]:
            if len(line) == 1:  # such as "[Frequency][AF]"
                line = re.findall(r"\[([^\]]*)\]", line[0]) if re.fullmatch(r"(\[[^\]]*\] ?){2,}", line[0]) else line
            filled = [cell for cell in line if cell]
            has_numbers = any(map(is_number, filled)) and not are_distances(line)
            # A heading that is merged over its subheadings leaves the rest of its row empty.
            is_too_short = len(line) < self.width and not (rows and are_distances(rows[0]))
            if len(filled) < 2 or is_too_short or has_numbers or _is_setting(line):
                break
            rows.append(line)
            if FREQUENCY_HEADING.search(" ".join(line)):
                break
        if len(rows) > 1 and FREQUENCY_HEADING.search(" ".join(rows[-1])):
            return _joined(upper=_unwrapped(rows[:0:-1]), lower=rows[0])
        return [cell.lstrip("#% ") for cell in rows[0]] if rows else self._listed_headings()

    def _described_headings(self) -> list[str]:
        """From comments, one for each column, as in "2nd column: loss in dB"."""
        described = filter(None, (_DESCRIBED.fullmatch(" ".join(line).strip()) for line in self.own[:20]))
        by_number = {int(match[1] or match[2]): match[3] for match in described}
        has_an_axis = any(map(FREQUENCY_HEADING.search, by_number.values()))
        return [by_number.get(number, "") for number in range(1, max(by_number) + 1)] if has_an_axis else []

    def _listed_headings(self) -> list[str]:
        """Headings given further up as a setting, as in "! DATA Freq,Max Hold", or in "Name=" over "Unit="."""
        lines = {line[0].rstrip("= ").casefold(): line[1:] for line in self.own[:10]}
        if len(lines.get("name", ())) >= self.width and FREQUENCY_HEADING.search(lines["name"][0]):
            return [
                f"{name} [{unit}]" for name, unit in zip_longest(lines["name"], lines.get("unit", ()), fillvalue="")
            ]
        listed = (line for line in self.own[:10] if re.fullmatch(r"(?i)\W*data freq\w*", line[0]))
        return next(listed, [])

    def hides_a_row(self) -> bool:
        """Whether the last line is no setting but a damaged first row, since the column headings stand above it."""
        if len(self.own) < 2 or not any(map(is_number, self.own[0])) or len(self.own[0]) < self.width:
            return False
        if are_distances(self.own[0]):
            return False
        # A row of units or of subheadings may stand between.
        above = takewhile(lambda line: are_distances(line) or not any(map(is_number, line)), self.own[1:3])
        return any(len(line) >= self.width > 1 and re.match(r"(?i)fre[qk]\w* ?[(\[]", line[0]) for line in above)

    def values(self, key: str, own: bool = False) -> list[str]:
        """The cells after the nearest key that matches."""
        if (key, own) not in self._found:
            matching = (cells[i + 1 :] for name, cells, i in self._keys(own) if re.fullmatch(key, name))
            self._found[key, own] = next(filter(None, matching), [])
        return self._found[key, own]

    def frequency_unit(self) -> str | None:
        """As declared for the x axis. It may be a unit of something else, such as "s"."""
        declared = self.values(r"x ?(axis )?units?|f(req(uency)?)? ?units?")
        return (units.frequency_unit(declared[0]) or declared[0]) if declared else None

    @cached_property
    def level_units(self) -> list[str]:
        """One unit, or one to a trace. A default unit or a reference level's may not be the trace's."""
        for line in self.lines:
            text = " ".join(line)
            if re.search(r"(?i)default|\bref|marker|\bx\W?(axis )?unit|limit|offset|atten|trigger", text):
                continue
            declared = re.search(r"(?i)\b(y\W?(axis )?|amplitude |level |vertical )?units?\b", text)
            if declared or (line in self.own[:6] and re.search(r"(?i)trace|level|amplitude|magnitude", text)):
                words = [word for cell in line for word in _unit_words(cell)]
                found = [unit for word in words if (unit := units.level_unit(word)) and (declared or unit[:2] == "dB")]
                if found:
                    return found
                if declared and declared[1] and len(filled := [cell for cell in line if cell]) > 1:
                    return filled[1:]
        return []

    @cached_property
    def statements(self) -> list[stated.Statement]:
        """Without the row of headings, whose settings are those of a column."""
        lines = self.lines[self._heading_rows :]
        if self.table.separator == " ":
            lines = [[" ".join(line)] for line in lines]
        return list(stated.in_lines(lines))

    @property
    def _heading_rows(self) -> int:
        with_a_frequency = [i for i, line in enumerate(self.own[:2], 1) if any(map(FREQUENCY_HEADING.search, line))]
        return max(with_a_frequency, default=0) if self.headings != self._listed_headings() else 0

    def overloaded(self) -> bool:
        flag, status = ("".join(self.values(key)[:1]).casefold() for key in ("overload|ovld?|overrange", "status"))
        return flag in ("yes", "true", "1") or OVERLOAD.search(status) is not None

    def transducer(self) -> str:
        name = "".join(self.values("transducer")[:1])
        return "" if name.casefold().strip("- ") in ("", "off", "none") else name

    def trace_name(self) -> str:
        for line in self.own:
            if match := re.match(r"(?i)(?:trace name\W+)?(trace ?(\d+|[a-f]\b))", " ".join(line)):
                return match[1]
        return ""

    def points(self) -> int | None:
        cells = self.values(r"values|number ?(of )?points|(sweep )?points", own=True)
        return int(cells[0]) if cells and cells[0].isdecimal() and len(cells[0]) < 10 else None

    def edge(self, which: str) -> tuple[float, str | None] | None:
        """The "start" or "stop" frequency, with its unit if it has one."""
        found = self._frequency(rf"x? ?{which}( ?freq(uency)?)?")
        return (found[0], "Hz") if found and not found[1] and found[0] >= SURELY_HZ else found

    def _frequency(self, key: str) -> tuple[float, str | None] | None:
        cells = self.values(key)
        try:
            value, unit = self.table.numbers(cells[:1]).quantity(cells[0])
        except (IndexError, InputError):
            return None
        return value, units.frequency_unit(unit or "".join(cells[1:2]))

    def _keys(self, own: bool) -> Iterator[tuple[str, list[str], int]]:
        """Each cell as a key, with its line and its place there."""
        for line in self.own if own else self.lines:
            cells = [cell for cell in line if cell]
            if len(cells) == 1:
                cells = re.split(r" ?[:=] ?|(?<=UNIT) ", cells[0], maxsplit=1)
            # Some exports put several settings on a line.
            for i in range(len(cells)):
                yield " ".join(re.sub(r"[\W_]+", " ", cells[i].casefold()).split()), cells, i


def heading_unit(heading: str) -> str:
    """The unit in a heading such as "Level (dBµV/m)", "dBm" or "Trace1 [dB(µV)] MaxHold"."""
    for word in _unit_words(heading):
        if units.frequency_unit(word) or (units.level_unit(word) and word[:2].lower() == "db"):
            return word
    inside = split_unit(heading)[1]
    return inside if units.level_unit(inside) or inside.lower() in ("s", "ms", "us", "µs", "deg", "°", "%") else ""


def _unwrapped(rows: list[list[str]]) -> list[str]:
    """Headings that run on into the row below, as "Measure-" does over "ment"."""
    return [re.sub(r"(?<=\w)- ", "", " ".join(cells)).strip() for cells in zip_longest(*rows, fillvalue="")]


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """Two rows of headings as one. The lower has units, or divides a merged heading, as "3 m" and "10 m" do."""
    headings, name, is_divided = [], "", are_distances(lower)
    for above, below in zip_longest(upper, lower, fillvalue=""):
        words, unit = split_unit(above or name)
        if below and is_divided:
            headings.append(f"{words} {below} [{unit}]" if unit else f"{words} {below}")
        else:
            headings.append(f"{above} [{unbracketed(below)}]" if below else above)
        name = above or name
    return headings


def _unit_words(cell: str) -> list[str]:
    """Words, with a unit such as "dB(µV/m)" or "dB µV" kept whole."""
    joined = re.sub(r"(?i)\bdB ?\(([^()]*)\)", r"dB\1", cell)
    return [word for word in re.split(r"[\s()\[\]:=,;_]+", re.sub(r"(?i)\bdB (?=[µum]V)", "dB", joined)) if word]


def _is_setting(line: list[str]) -> bool:
    if any(map(FREQUENCY_HEADING.search, line[1:])) and stated.named(line[0]):
        return False
    return bool(re.search(r"(?i)\bunits?\b|^(trace (name|mode|type)|detect)", line[0]) or stated.named(line[0]))
