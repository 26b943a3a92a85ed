"""A report before it has a format. HTML, XLSX, JSON and the terminal all show these same tables."""

from dataclasses import dataclass, field

from kurtomax.emi.observations import LogMark
from kurtomax.emi.plan import Picture

Value = str | int | float | None
ON_THE_INSTRUMENT = "on the instrument"  # among the checksums, the name of its tables


@dataclass(frozen=True)
class Shown:
    """A number in full, with the rounded text that people see."""

    value: float | None
    text: str


Cell = Value | Shown


@dataclass(frozen=True)
class Sheet:
    """`columns` maps each key, which programs use, to its heading."""

    key: str
    title: str
    columns: dict[str, str]
    rows: list[list[Cell]]
    note: str = ""
    headed: bool = True
    printed: tuple[str, ...] = ()  # the columns that fit on a page, in their order there; by default all

    def places(self) -> list[int]:
        """Of the columns that are printed."""
        own = list(self.columns)
        return [own.index(key) for key in self.printed or own if key in own]


@dataclass(frozen=True)
class Cover:
    """What identifies a test report. It is a draft for the plan's `missing` keys, and for the reasons in `unfit`."""

    number: str
    issued: str
    authorised_by: str
    replaces: str
    item: dict[str, str]
    missing: list[str]
    logo: Picture | None
    photos: list[Picture]
    unfit: list[str] = field(default_factory=list)

    @property
    def label(self) -> str:
        return ("DRAFT report" if self.draft else "Report") + f" {self.number}".rstrip()

    @property
    def draft(self) -> str:
        reasons = ([f"The plan does not give: {', '.join(self.missing)}."] if self.missing else []) + self.unfit
        return " ".join(["DRAFT, not for issue.", *reasons]) if reasons else ""


@dataclass(frozen=True)
class Finding:
    """A "failure", an "obstacle" to a pass, or a "remark". Its `code` stays as it is when its words change."""

    kind: str
    code: str
    text: str
    remedy: str = ""


@dataclass(frozen=True)
class Document:
    """`figure` is SVG. `facts` are the headline numbers, for programs. `data` is too long to print.

    `spectrum` and its `png` go only into the workbook.
    """

    title: str
    verdict: str | None
    summary: list[str]
    remarks: list[str]
    figure: str
    caption: str
    sheets: list[Sheet]
    simulated: bool = False
    facts: dict[str, object] = field(default_factory=dict)
    scope: str = ""
    file_notes: list[str] = field(default_factory=list)
    annex: list[Sheet] = field(default_factory=list)
    data: list[Sheet] = field(default_factory=list)
    spectrum: Sheet | None = None
    png: bytes = b""
    cover: Cover | None = None
    parts: list["Document"] = field(default_factory=list)
    fingerprint: str = ""
    log: LogMark | None = None
    findings: list[Finding] = field(default_factory=list)


def shown(value: float | None, form: str = "z.1f") -> Cell:
    return None if value is None else Shown(value, format(value, form))


def text_of(cell: Cell) -> str:
    return cell.text if isinstance(cell, Shown) else "" if cell is None else str(cell)


def value_of(cell: Cell) -> Value:
    return cell.value if isinstance(cell, Shown) else cell


def pairs(key: str, title: str, items: dict[str, str] | list[tuple[str, str]]) -> Sheet:
    """A table of labels and their text."""
    return Sheet(
        key,
        title,
        {"item": "Item", "text": "Text"},
        [[a, b] for a, b in (items.items() if isinstance(items, dict) else items) if b],
        headed=False,
    )
