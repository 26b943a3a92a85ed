"""A budget with a value column for each frequency range, each polarisation, or both."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from kurtomax.emi import units
from kurtomax.emi.spans import Span
from kurtomax.errors import InputError
from kurtomax.files.cells import normal
from kurtomax.files.table import split_unit

EVERYWHERE = Span(0, math.inf)
_RANGE = re.compile(r"(?i)(\d+(?:[.,]\d+)?) ?([kmg]?hz)? ?(?:-|to|\.\.\.?|bis|…) ?(\d+(?:[.,]\d+)?) ?([kmg]?hz)")
_POLARISATION = re.compile(
    r"(?i)(?<![^\W_])(?:pol(?:ari[sz]ation)?\.?[ :]*)?"
    r"(?:(?P<h>h|hor(?:iz?|z|izontal)?|гор(?:из\w*)?)|v|ver(?:t|ti[ck]al)?|верт\w*)"
    r"(?:\.?[ _-]?pol(?:ari[sz](?:ation|ed))?)?(?![^\W_]|/m)\.?"
)


class Variant(NamedTuple):
    """What a column's values are for. `polarisation` is "horizontal", "vertical" or empty."""

    span: Span | None = None
    polarisation: str = ""

    def __str__(self) -> str:
        return " ".join(filter(None, [self.span and f"{self.span} MHz", self.polarisation]))

    def is_named(self, text: str) -> bool:
        """Whether the text names this range, this polarisation, or both."""
        bare = _without_polarisation(text).strip(" ,")
        span, polarisation = span_in(bare) or span_in(f"{bare} MHz"), polarisation_in(text)
        understood = bool(span) or (bool(polarisation) and not re.search(r"\d", text))
        return understood and span in (None, self.span) and polarisation in ("", self.polarisation)


class SeveralColumns(InputError):
    """A budget has values for each of these variants. Each command has its own way to choose.

    `spans` has each column's frequency range, and `named` the numbers of the columns that the choice left.
    """

    def __init__(self, name: str, variants: list[Variant], named: list[int]) -> None:
        listed = ", ".join(f"{i} ({variant})" for i, variant in enumerate(variants, 1))
        kinds = ["ranges"] if any(v.span for v in variants) else []
        kinds += ["polarisations"] if any(v.polarisation for v in variants) else []
        super().__init__(f"{name}: the budget has a column for each of the {' and '.join(kinds)} {listed}")
        self.variants = variants
        self.named = named
        self.spans = [variant.span or EVERYWHERE for variant in variants]


def choose(name: str, variants: list[Variant], wanted: str | None) -> Variant:
    """The one that is wanted, by its number or its name."""
    named = [i for i, each in enumerate(variants, 1) if not wanted or wanted == str(i) or each.is_named(wanted)]
    if len(named) != 1:
        raise SeveralColumns(name, variants, named)
    return variants[named[0] - 1]


def span_in(heading: str) -> Span | None:
    if not (match := _RANGE.search(normal(heading))):
        return None
    ends = ((match[1], match[2] or match[4]), (match[3], match[4]))
    return Span(*(round(float(x.replace(",", ".")) * units.FREQUENCY[units.frequency_unit(u) or ""]) for x, u in ends))


def polarisation_in(name: str) -> str:
    """The one that a name holds. It is empty if the name holds none, or both."""
    found = {"horizontal" if match["h"] else "vertical" for match in _POLARISATION.finditer(normal(name))}
    return found.pop() if len(found) == 1 else ""


def variants_of(row: Sequence[str]) -> list[Variant]:
    """What each heading of a row is for. A range or a polarisation that has no rival there is only a title."""
    spans = [span_in(heading) for heading in row]
    marks = [_POLARISATION.search(normal(heading)) for heading in row]
    keys = [mark and (bool(mark["h"]), mark[0].islower(), _stem(mark.string)) for mark in marks]
    # A lone V may be volts or degrees of freedom, so a letter needs its counterpart.
    sides = [
        ("horizontal" if key[0] else "vertical")
        if mark and key and (len(mark[0]) > 2 or (not key[0], *key[1:]) in keys)
        else ""
        for mark, key in zip(marks, keys, strict=True)
    ]
    ranged, polarised = (len(set(filter(None, found))) > 1 for found in (spans, sides))
    return [Variant(s if ranged else None, p if polarised else "") for s, p in zip(spans, sides, strict=True)]


def plain(heading: str, variant: Variant) -> str:
    """The heading without what names its variant."""
    text = _without_polarisation(heading) if variant.polarisation else normal(heading)
    text = re.sub(r"(?<=[(\[])[\s,;]+|[\s,;]+(?=[)\]])", "", _RANGE.sub("", text))
    return " ".join(re.sub(r"\(\s*\)|\[\s*\]", "", text).strip(" ,_:").split())


def _without_polarisation(text: str) -> str:
    return _POLARISATION.sub("", normal(text), count=1)


def _stem(heading: str) -> str:
    return split_unit(plain(heading, Variant(None, "horizontal")))[0].casefold()
