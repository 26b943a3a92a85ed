"""Checked access to the generated tables."""

from array import array

source = None


def checksum(text: str) -> int:
    """A polynomial hash. It stays within small integers, and small ports have no crc32."""
    total = 0
    for char in text:
        total = (total * 251 + ord(char)) % 4194301
    return total


def load(module: object = None) -> str:
    """Put a module of tables in force, by default kurtomax_tables. Refuses a damaged one."""
    global source
    module = module or __import__("kurtomax_tables")
    rows = getattr(module, "ROWS", "")
    if getattr(module, "VERSION", 0) != 1 or checksum(rows) != getattr(module, "CHECKSUM", -1):
        raise ValueError("damaged tables, or of another format; deploy kurtomax_tables again")
    source = rows
    return rows


def names(kind: str) -> "list[str]":
    """What the rows of one kind are for, such as each p of "k"."""
    return [rest[: rest.find(":")] for rest in (source or load()).split("\n%s " % kind)[1:]]


def row(name: str) -> array:
    """The numbers of one row, such as "alpha", "law rectangular" or "k 0.95"."""
    text = source or load()
    start = text.find("\n%s:" % name) + len(name) + 2
    if ":" in name or start < len(name) + 2:
        raise ValueError("not in the tables: " + name)
    return array("d", [float(word) for word in text[start : text.find("\n", start)].split()])
