"""What the name of a trace or a column says that it holds."""

import re
from collections.abc import Iterable

from kurtomax.emi import units

RESULT = re.compile(r"(?i)result|(?<!un)(?<!un-)(?<!not )corrected|final")
_RAW = re.compile(r"(?i)\b(raw|read(ing)?|un-?corr\w*|not corrected|meter|indicat\w+|roh\w*|ables\w+|anzeige)\b")
_THE_LEVEL = re.compile(r"(?i)(emission)?(level)?(?<=.)|field(strength)?|measurement|actual|pegel|feldstärke")
_NO_NAME = re.compile(r"(?i)[(\[].*[)\]]|\bdb\S*|\b(qpk?|quasi|pk|peak|avg?|average|max)\b|[\W_]")
_MAXIMUM = re.compile(r"(?i)\bmax(imum)?\b(?!\W*(peak|pk))")
_AMBIENT = re.compile(r"(?i)ambient|\bamb\b|background|noise ?floor|umgebung|hintergrund")
_RELATION = re.compile(
    r"(?i)(?<=\w)\W+(over|above|exceed\w*|under|below|near|within|vs|against|with(out)?|incl\w*|plus|after|before)\b"
    r"|(?<=\w) ?[+>]"
)
_TERM = re.compile(
    r"(?i)\b[ck]orr(ection|ektur)s?\b|fa[ck]tor|\b(a?[ac]f|cl|att|pa|diff|dev)\b|loss|gain|atten|dämpfung|[ck]ab(le|el)"
    r"|transd|offset|difference|deviation|headroom|reserve|abstand|[Δ∆]"
)
_AMPLIFIER = re.compile(r"(?i)pre\W?amp|amplifier")
# Alone, each of these is a correction. "Ant. V" and "QP corr." may be levels.
_TERM_IF_ALONE = re.compile(r"(?i)\b([ck]orr|ant|lisn)\b|antenn")
_MEASURED = re.compile(r"(?i)level|reading|result|messwert|pegel|ampl(itude)?\b")


def subject(name: str) -> str:
    """What it is the name of: "QP over limit" is a QP, and "Margin over limit" a margin."""
    return _RELATION.split(name.replace("_", " "))[0]


def is_a_term(name: str) -> bool:
    """Whether it is surely a correction or a difference, and no level."""
    words = subject(name)
    if _MEASURED.search(words):
        return False
    if _TERM.search(words) or (_AMPLIFIER.search(words) and not units.detector(words)):
        return True
    return bool(_TERM_IF_ALONE.search(words)) and not may_label_levels(words)


def may_label_levels(name: str) -> bool:
    """Whether it says how, where or when something was measured: "Position 2" may head levels, but "Position" not."""
    return bool(units.detector(name) or units.polarisation(name) or re.search(r"(?i)\d|\b(value|wert)", name))


def is_superseded(name: str, others: Iterable[str]) -> bool:
    """Whether it is the receiver's own reading, beside the level that was worked out from it.

    That must be named as the level and no more. A "Noise level" is something else.
    """
    is_raw = _RAW.search(subject(name)) and not RESULT.search(name)
    return bool(is_raw) and any(_THE_LEVEL.fullmatch(_NO_NAME.sub("", other)) for other in others)


def is_the_maximum(name: str) -> bool:
    """Of several views of one scan. "Max peak" is only a detector."""
    return bool(units.MAX_HOLD.search(name) or _MAXIMUM.search(subject(name)))


def is_the_ambient(name: str) -> bool:
    return bool(_AMBIENT.search(subject(name)))
