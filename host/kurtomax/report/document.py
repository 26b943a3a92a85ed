"""A report before it has a format. HTML, XLSX, JSON and the terminal all show these same tables."""

from dataclasses import dataclass, field

Value = str | int | float | None


@dataclass(frozen=True)
class Shown:
    """A number in full, with the rounded text that people see."""

    value: float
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


@dataclass(frozen=True)
class Document:
    """`figure` is SVG. `facts` are the headline numbers, for programs."""

    title: str
    verdict: str | None
    summary: list[str]
    remarks: list[str]
    figure: str
    caption: str
    sheets: list[Sheet]
    simulated: bool = False
    facts: dict[str, object] = field(default_factory=dict)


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
